//! Times as the chain keeps them: seconds since 1970.

use std::time::{Duration, SystemTime};

pub(crate) use hexaproof_sparql::show_duration;
pub(crate) use hexaproof_verify::registry::show_time;

pub(crate) fn seconds(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

/// A time that the system cannot hold is taken as far away.
pub(crate) fn time(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.min(1 << 39))
}

//! Times as the chain keeps them: seconds since 1970.

use std::time::{Duration, SystemTime};

pub use hexaproof_sparql::show_duration;
pub use hexaproof_verify::registry::show_time;

/// Converts `time` to seconds since 1970. An earlier time gives 0.
pub fn seconds(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

/// A time that the system cannot hold is taken as far away.
pub fn time(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.min(1 << 39))
}

//! Whether the block that an answer rests on is recent enough to say which versions are current.

use std::time::{Duration, SystemTime};

use crate::Basis;
#[cfg(feature = "client")]
use crate::{Error, Unchecked};

/// A live chain makes a block every few seconds. One whose newest block is older than this has stalled, or its RPC has.
#[cfg(feature = "client")]
const STALLED_AFTER: Duration = Duration::from_mins(15);

impl Basis {
    /// How old the block is that the versions were read at, if they were read at one.
    pub fn age(&self) -> Option<Duration> {
        let (Self::Chain { time, .. } | Self::Block { time, .. }) = self else { return None };
        Some(SystemTime::now().duration_since(*time).unwrap_or_default())
    }
}

#[cfg(feature = "client")]
impl crate::Context {
    /// Says so if this client's chain has stalled, unless the caller has a `max_age` of its own. A development chain
    /// never stalls: it makes no blocks while it is idle.
    pub fn doubt_about_block(&self, basis: Basis, max_age: Option<Duration>) -> Result<Option<Unchecked>, Error> {
        let Some(age) = basis.age().filter(|age| max_age.is_none() && *age > STALLED_AFTER) else { return Ok(None) };
        Ok((!self.chain.is_for_development().map_err(Error::chain)?).then_some(Unchecked::OldBlock { age }))
    }
}

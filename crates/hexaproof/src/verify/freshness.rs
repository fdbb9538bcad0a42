//! Whether the block that an answer rests on is recent enough to say which versions are current.

use std::time::{Duration, SystemTime};

#[cfg(feature = "client")]
use crate::Unchecked;
use crate::time::show_duration;
use crate::{Basis, Error, Rejection};

/// A live chain makes a block every few seconds. One whose newest block is older than this has stalled, or its RPC has.
#[cfg(feature = "client")]
const STALLED_AFTER: Duration = Duration::from_mins(15);

impl Basis {
    /// How old the block is that the versions were read at, if they were read at one.
    pub fn age(&self) -> Option<Duration> {
        let (Self::Chain { time, .. } | Self::Block { time, .. }) = self else { return None };
        Some(SystemTime::now().duration_since(*time).unwrap_or_default())
    }

    /// Fails if the block is older than `max_age`, or if only roots were given, which have no age.
    pub(crate) fn check_age(&self, max_age: Option<Duration>) -> Result<(), Error> {
        let Some(max_age) = max_age else { return Ok(()) };
        let cause = match (self, self.age()) {
            (Self::Chain { block, .. } | Self::Block { block, .. }, Some(age)) if age > max_age => {
                format!("block {block} is {} old, and the limit is {}", show_duration(age), show_duration(max_age))
            }
            (Self::Roots { .. }, _) => "it was checked against roots, which do not tell how old they are".to_owned(),
            _ => return Ok(()),
        };
        Err(Rejection::TooOld(cause).into())
    }
}

#[cfg(feature = "client")]
impl crate::Client {
    /// Says so if this client's chain has stalled, unless the caller has a `max_age` of its own. A development chain
    /// never stalls: it makes no blocks while it is idle.
    pub(crate) fn doubt_about_block(
        &self,
        basis: Basis,
        max_age: Option<Duration>,
    ) -> Result<Option<Unchecked>, Error> {
        let Some(age) = basis.age().filter(|age| max_age.is_none() && *age > STALLED_AFTER) else { return Ok(None) };
        Ok((!self.chain.is_for_development().map_err(Error::chain)?).then_some(Unchecked::OldBlock { age }))
    }
}

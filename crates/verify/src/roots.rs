//! The second step of a check: asking a source that the caller trusts which root each name has.

use std::time::{Duration, SystemTime};

use hexaproof_sparql::show_duration;

use crate::{Anchor, Proof, Rejection, Resolution, Unchecked};

/// A source of the roots of names, such as pinned values, a block's hash or a chain.
///
/// It is asked once, before any page is checked, so the verifier never waits for a network. A caller whose source is
/// asynchronous does without this trait, and passes its [`TrustedRoots`] to [`Proof::verify`].
pub trait RootSource {
    /// A rejection, or a failure to reach the source.
    type Error: From<Rejection>;

    /// Returns the versions that the names in [`Proof::statements`] truly stand for.
    fn roots_for(&self, proof: &Proof<'_>) -> Result<TrustedRoots, Self::Error>;
}

/// The reply of a [`RootSource`].
#[derive(Clone, Debug)]
pub struct TrustedRoots {
    /// The kind of source.
    pub basis: Basis,
    /// The one state that an answer must be for, or each state that a timeline must have an answer for.
    pub states: Vec<TrustedState>,
}

/// The versions that one answer must be for.
#[derive(Clone, Debug, Default)]
pub struct TrustedState {
    /// The versions for each name in the statement, in its order.
    pub graphs: Vec<Resolution>,
    /// The epoch of the index whose accumulators the answer may rely on.
    pub accumulators: Option<Anchor>,
    /// The current versions that `graphs` passes over, because stale answers are allowed.
    pub newer_versions: Vec<Anchor>,
    /// The things that the source cannot confirm.
    pub unchecked: Vec<Unchecked>,
}

/// The kind of source that the roots came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The registry on a chain, at its newest block.
    Chain {
        /// The block's number.
        block: u64,
        /// The block's hash. The embedded chain's blocks have none.
        hash: Option<[u8; 32]>,
        /// The block's time.
        time: SystemTime,
    },
    /// The registry as storage proofs show it, at a block whose hash the caller gave.
    Block {
        /// The block's number.
        block: u64,
        /// The block's hash.
        hash: [u8; 32],
        /// The block's time.
        time: SystemTime,
    },
    /// The CIDs that the question itself names.
    Cids,
    /// Roots that the caller gave.
    Roots {
        /// Whether the caller also said which version of which graph each root belongs to.
        names_checked: bool,
    },
}

impl Basis {
    /// Rejects a block that is older than `max_age` at the time of the `clock`. Pinned roots have no age, so they are
    /// rejected too.
    pub fn check_age(self, max_age: Duration, clock: Option<SystemTime>) -> Result<(), Rejection> {
        let cause = match (self, clock) {
            (Self::Cids, _) => return Ok(()),
            (Self::Roots { .. }, _) => "it was checked against roots, which do not tell how old they are".to_owned(),
            (_, None) => "the present time was not given, so the age of its block is not known".to_owned(),
            (Self::Chain { block, time, .. } | Self::Block { block, time, .. }, Some(clock)) => {
                let age = clock.duration_since(time).unwrap_or_default();
                if age <= max_age {
                    return Ok(());
                }
                format!("block {block} is {} old, and the limit is {}", show_duration(age), show_duration(max_age))
            }
        };
        Err(Rejection::TooOld(cause))
    }
}

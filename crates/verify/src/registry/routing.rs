//! Choosing the epoch of the index that stands for the graphs of `all`.

use super::{Epoch, Ledger, Located, ResolveError, Update};
use crate::{Question, Rejection, Statement};

/// An epoch is not used if the updates since then pass those before it by this many: then the graphs are fewer.
const LAG: u64 = 200;
/// Clients pass over fewer void epochs than this.
const LOOK_BACK: u64 = 64;

/// Which epoch stands for the graphs of `all` that have not changed since.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Via {
    /// None: every graph is read.
    Direct,
    /// The best that there is.
    Latest,
    /// The one that a proof names.
    Epoch(u64),
}

pub(super) fn refused(epoch: u64, why: &str) -> ResolveError {
    Rejection::OtherGraphs(format!("it relies on epoch {epoch} of the index, which {why}")).into()
}

/// The epoch that a proof names, if it stands.
pub(super) fn named_epoch(ledger: &dyn Ledger, number: u64) -> Result<Epoch, ResolveError> {
    match ledger.epoch(number)? {
        None => Err(refused(number, "does not exist")),
        Some(epoch) if epoch.is_void => Err(refused(number, "is void")),
        Some(epoch) => Ok(epoch),
    }
}

/// The time that the epoch of `claimed` must cover no update after.
pub(super) fn time_of_epoch(claimed: &Statement) -> u64 {
    match (&claimed.question, claimed.epoch()) {
        (Question { at: Some(from), until: Some(_), .. }, Some(_)) => from.saturating_sub(1),
        (Question { at, until, .. }, _) => until.or(*at).unwrap_or(u64::MAX),
    }
}

/// The first epoch after `number` that stands and covers no update after `time`.
pub(super) fn successor(ledger: &dyn Ledger, number: u64, time: u64) -> Result<Option<Epoch>, ResolveError> {
    for later in (1..=LOOK_BACK).map(|passed| number + passed) {
        match ledger.epoch(later)?.filter(|epoch| epoch.log_time <= time) {
            Some(epoch) if epoch.is_void => {}
            found => return Ok(found),
        }
    }
    Err(refused(number, "is too far behind the last"))
}

impl Via {
    pub(super) fn claimed(statement: &Statement) -> Self {
        statement.epoch().map_or(Self::Direct, |epoch| Self::Epoch(epoch.version))
    }

    /// The epoch and then each graph that has changed since, in the order of its first change, as they were `at` a time.
    pub(super) fn locate(self, ledger: &dyn Ledger, at: Option<u64>) -> Result<Option<Vec<Located>>, ResolveError> {
        let until = at.unwrap_or(u64::MAX);
        let epoch = match self {
            Self::Direct => None,
            Self::Latest => ledger.standing_epoch(until)?,
            Self::Epoch(number) => match named_epoch(ledger, number)? {
                epoch if epoch.log_time > until => return Err(refused(number, "is later than its question")),
                epoch => Some(epoch),
            },
        };
        let Some(epoch) = epoch else { return Ok(None) };
        let count = ledger.update_count()?;
        let mut changed = indexmap::IndexMap::new();
        if self == Self::Latest && at.is_none() && count.saturating_sub(epoch.position) > epoch.position + LAG {
            return Ok(None);
        }
        if self == Self::Latest && ledger.unstaked_signers(&epoch)? == epoch.signers.count_ones() {
            return Err(ResolveError::UnbackedEpoch(epoch.number));
        }
        let mut position = epoch.position;
        while position < count {
            // What lies beyond a time is not needed, so the steps start small.
            let end = if at.is_some() { count.min(2 * position - epoch.position + 8) } else { count };
            let mut updates = ledger.updates(position, end)?;
            updates.retain(|update| update.version.time <= until);
            position = if (updates.len() as u64) < end - position { count } else { end };
            for Update { graph, name, version, .. } in updates {
                changed.insert(graph, Located::new(&name, version));
            }
        }
        Ok(Some([Located::of_epoch(epoch)].into_iter().chain(changed.into_values()).collect()))
    }
}

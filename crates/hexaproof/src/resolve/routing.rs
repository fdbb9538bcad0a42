//! Through which epoch of the index a question about all graphs is put.

use hexaproof_chain::{self as chain, Ledger};
use hexaproof_sparql::{Question, Statement};

use crate::resolve::{Located, label};
use crate::{Anchor, Error, Opaque, Rejection};

/// An epoch is not used if the updates since then pass those before it by this many: then the graphs are fewer.
const LAG: u64 = 200;
/// Clients pass over fewer void epochs than this.
const LOOK_BACK: u64 = 64;

/// Which epoch stands for the graphs of `all` that have not changed since.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Via {
    /// None: every graph is read.
    Direct,
    /// The best that there is.
    Latest,
    /// The one that a proof names.
    Epoch(u64),
}

pub(crate) fn refused(epoch: u64, why: &str) -> Error {
    Rejection::OtherGraphs(format!("it relies on epoch {epoch} of the index, which {why}")).into()
}

/// The epoch that a proof names, if it stands.
pub(crate) fn named_epoch(ledger: &dyn Ledger, number: u64) -> Result<chain::Epoch, Error> {
    match ledger.epoch(number).map_err(Error::chain)? {
        None => Err(refused(number, "does not exist")),
        Some(epoch) if epoch.is_void => Err(refused(number, "is void")),
        Some(epoch) => Ok(epoch),
    }
}

/// The time that the epoch of `claimed` must cover no update after.
pub(crate) fn time_of_epoch(claimed: &Statement) -> u64 {
    match (&claimed.question, claimed.epoch()) {
        (Question { at: Some(from), until: Some(_), .. }, Some(_)) => from.saturating_sub(1),
        (Question { at, until, .. }, _) => until.or(*at).unwrap_or(u64::MAX),
    }
}

/// The first epoch after `number` that stands and covers no update after `time`.
pub(crate) fn successor(ledger: &dyn Ledger, number: u64, time: u64) -> Result<Option<chain::Epoch>, Error> {
    for later in (1..=LOOK_BACK).map(|passed| number + passed) {
        match ledger.epoch(later).map_err(Error::chain)?.filter(|epoch| epoch.log_time <= time) {
            Some(epoch) if epoch.is_void => {}
            found => return Ok(found),
        }
    }
    Err(refused(number, "is too far behind the last"))
}

impl Via {
    pub(crate) fn claimed(statement: &Statement) -> Self {
        statement.epoch().map_or(Self::Direct, |epoch| Self::Epoch(epoch.version))
    }

    /// The epoch and then each graph that has changed since, in the order of its first change, as they were `at` a time.
    pub(crate) fn locate(self, ledger: &dyn Ledger, at: Option<u64>) -> Result<Option<Vec<Located>>, Error> {
        let until = at.unwrap_or(u64::MAX);
        let epoch = match self {
            Self::Direct => None,
            Self::Latest => ledger.standing_epoch(until).map_err(Error::chain)?,
            Self::Epoch(number) => match named_epoch(ledger, number)? {
                epoch if epoch.log_time > until => return Err(refused(number, "is later than its question")),
                epoch => Some(epoch),
            },
        };
        let Some(epoch) = epoch else { return Ok(None) };
        let (count, mut changed) = (ledger.update_count().map_err(Error::chain)?, indexmap::IndexMap::new());
        if self == Self::Latest && at.is_none() && count.saturating_sub(epoch.position) > epoch.position + LAG {
            return Ok(None);
        }
        if self == Self::Latest && ledger.unstaked_signers(&epoch).map_err(Error::chain)? == epoch.signers.count_ones()
        {
            let cause =
                Opaque::new("its signers have withdrawn their stakes, or are free to, so nobody answers for it");
            return Err(Error::Unavailable { graph: label(Anchor::EPOCH, epoch.number), cause });
        }
        let mut position = epoch.position;
        while position < count {
            // What lies beyond a time is not needed, so the steps start small.
            let end = if at.is_some() { count.min(2 * position - epoch.position + 8) } else { count };
            let mut updates = ledger.updates(position, end).map_err(Error::chain)?;
            updates.retain(|update| update.version.time <= until);
            position = if (updates.len() as u64) < end - position { count } else { end };
            for chain::Update { graph, name, version, .. } in updates {
                changed.insert(graph, Located::new(&name, version));
            }
        }
        Ok(Some([Located::of_epoch(epoch)].into_iter().chain(changed.into_values()).collect()))
    }
}

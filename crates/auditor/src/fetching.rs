//! Getting graphs and tries from those who may never send them.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use hexaproof_chain::bindings::Registry;
use hexaproof_client::context::calls::View;
use hexaproof_client::{Cid, Error, Root};
use hexaproof_merkle::{self as merkle, Interrupt};
use hexaproof_rgb_trie::{GraphId, Target, Trie, View as TrieView};

use crate::Index;

/// How many graphs are waited for at once.
const PARALLEL: usize = 16;
/// Each graph first gets only this long, so that those which are served do not wait behind those which are not.
const FIRST_WAIT: Duration = Duration::from_secs(1);

pub(super) fn after(wait: Duration) -> Interrupt {
    let deadline = Instant::now().checked_add(wait);
    Arc::new(move || deadline.is_some_and(|deadline| Instant::now() > deadline))
}

impl Index<'_> {
    /// For the CID of each version whose first block does not come, why not.
    pub(super) fn absent(self, targets: &[Target]) -> HashMap<Cid, String> {
        let wanted = targets.iter().filter(|target| !target.skip && self.client.store.is_remote());
        let wanted = Vec::from_iter(wanted.filter_map(|target| Cid::try_from(&target.record.as_ref()?.cid[..]).ok()));
        let slow = self.ask_for(&wanted, FIRST_WAIT.min(self.graph_timeout));
        self.ask_for(&Vec::from_iter(slow.into_keys()), self.graph_timeout)
    }

    /// Waits for each block for so long, and for all of them for as long as for one graph.
    fn ask_for(self, cids: &[Cid], wait: Duration) -> HashMap<Cid, String> {
        let (overall, next) = (after(self.graph_timeout), AtomicUsize::new(0));
        let ask = |cid: &Cid| {
            let (overall, own) = (overall.clone(), after(wait));
            match self.client.store.until(&(Arc::new(move || overall() || own()) as Interrupt)).block(cid) {
                Err(merkle::Error::NotFetched { reasons, .. }) => Some((*cid, reasons)),
                _ => None,
            }
        };
        let work = || Vec::from_iter(std::iter::from_fn(|| cids.get(next.fetch_add(1, Relaxed))).filter_map(ask));
        thread::scope(|scope| {
            let workers = Vec::from_iter((0..PARALLEL.min(cids.len())).map(|_| scope.spawn(work)));
            workers.into_iter().flat_map(|worker| worker.join().unwrap_or_default()).collect()
        })
    }

    /// A trie that anyone may have made. Its blocks are waited for only as long as a graph's.
    pub(super) fn open_trie(self, cid: &[u8], root: [u8; 32]) -> Option<Trie> {
        let packs = self.client.packs().over(&self.client.store.until(&after(self.graph_timeout)));
        Trie::open(&packs, &Cid::try_from(cid).ok()?, Root(root)).ok()
    }

    /// The registry's graphs that `trie` marks as skipped, or none if that cannot be read.
    pub(super) fn skipped_in(self, view: &View, trie: Option<&Trie>) -> Result<Vec<GraphId>, Error> {
        let last = view.call(self.client.registry()?, Registry::graphCountCall {})?.try_into().unwrap_or(GraphId::MAX);
        Ok(trie
            .and_then(|trie| TrieView::new(trie).and_then(|trie| trie.skipped_through(last)).ok())
            .unwrap_or_default())
    }
}

//! Checking a trie against the copy of the registry's log that it will be judged by.

use hexaproof_chain::bindings::{Auditors, LogCopy};
use hexaproof_chain::{Account, Block, Ledger, U256};
use hexaproof_client::context::calls::View;
use hexaproof_client::{Address, Error};
use hexaproof_rgb_trie::View as TrieView;

use crate::Index;
use crate::computing::Computed;

/// How many entries one transaction copies. Each takes about 55,000 gas.
const COPIED_AT_ONCE: u64 = 200;
/// How many records one call checks.
const CHECKED_AT_ONCE: usize = 500;

/// The copy of the log that `contract` keeps. That of release 0.1.0 has none: it believes the registry.
pub fn log_of(view: &View, contract: Address) -> Result<Option<Address>, Error> {
    view.call_if_known(contract, Auditors::LOGCall {})
}

impl Index<'_> {
    /// Has the log copied up to the position of `computed`, and fails unless that is the trie of the copy. Returns the
    /// block at which it was.
    ///
    /// A hostile registry can tell the contract something else than it tells this client. A signature of the trie would
    /// then cost the stake.
    pub(super) fn confirm_with_log(self, log: Address, from: &Account, computed: &Computed) -> Result<Block, Error> {
        let position = computed.position;
        let mut copied = self.client.view()?.call(log, LogCopy::countCall {})?;
        while copied < position {
            copied = position.min(copied + COPIED_AT_ONCE);
            self.client.send(from, "copying the log", log, U256::ZERO, &LogCopy::copyCall { position: copied })?;
        }
        let trie = TrieView::new(&computed.trie).map_err(Error::storing)?;
        let view = self.client.view()?;
        let mut is_confirmed = true;
        let mut versions = 0_u64;
        for graphs in trie.graphs().map_err(Error::storing)?.chunks(CHECKED_AT_ONCE) {
            let mut records = Vec::new();
            for graph in graphs {
                let record = trie.record(*graph).map_err(Error::storing)?;
                versions = versions.saturating_add(record.as_ref().map_or(0, |record| record.version));
                records.push(record.map(|record| record.to_bytes()).unwrap_or_default().into());
            }
            is_confirmed &= view.call(log, LogCopy::areCurrentCall { graphs: graphs.into(), records, position })?;
        }
        // Each entry of the log adds one version, so with this sum no graph is missing.
        if !is_confirmed || versions != position {
            self.forget_last_computed()?;
            return Err(Error::invalid(
                "the registry shows this client another log than it has given the auditors' contract, so nothing was \
                 signed: the chain was reorganised meanwhile, or the registry's code has been replaced",
            ));
        }
        Ok(view.0.block())
    }
}

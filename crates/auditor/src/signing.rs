//! Making an epoch, and signing it.

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{self as chain, Ledger, U256};
use hexaproof_client::context::calls::View;
use hexaproof_client::context::stakes::{self, Stake};
use hexaproof_client::{Address, Cid, Error, Root};

use crate::computing::{Computed, Skip};
use crate::log_copy::log_of;
use crate::membership::Seated;
use crate::{Accumulators, Index};

/// A trie that this account has made and signed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Built {
    /// Its epoch, once it has enough signatures.
    pub epoch: Option<u64>,
    /// It covers the registry's log up to here.
    pub position: u64,
    /// The commitment to the trie.
    pub root: Root,
    /// Where its blocks are.
    pub cid: Cid,
    /// How many more signatures it needs.
    pub missing_signatures: u16,
    /// False if it was anchored, or signed by this account, already.
    pub changed: bool,
    /// The size of the blocks that it does not share with the trie before it.
    pub new_bytes: u64,
    /// The number of graphs that it skips.
    pub skipped: usize,
    /// Why, for those that were tried this time.
    pub unreadable: Vec<Error>,
    /// Its accumulators, if it has any.
    pub accumulators: Option<Accumulators>,
}

impl Computed {
    pub(super) fn proposal(&self) -> Auditors::Proposal {
        Auditors::Proposal {
            root: self.trie.root().0.into(),
            position: self.position,
            cid: self.trie.cid().to_bytes().into(),
        }
    }

    pub(super) fn is(&self, epoch: &chain::Epoch) -> bool {
        (epoch.position, epoch.root, &epoch.cid) == (self.position, self.trie.root().0, &self.trie.cid().to_bytes())
    }
}

/// The last epoch that `contract` has anchored, void or not.
pub(super) fn last_epoch(view: &View, contract: Address) -> Result<Option<chain::Epoch>, Error> {
    view.0.epoch_in(contract, view.call(contract, Auditors::epochCountCall {})?).map_err(Error::chain)
}

impl Index<'_> {
    /// Brings this home's trie up to date with the registry, and signs it. That anchors an epoch if it is the last
    /// signature needed, as it is on the embedded chain, which needs no set-up.
    pub fn build(self) -> Result<Built, Error> {
        if self.client.view()?.0.update_count().map_err(Error::chain)? == 0 {
            return Err(Error::invalid("the registry has no graphs to index yet"));
        }
        self.check_wanted()?;
        let (auditor, view) = (self.auditor()?, self.client.view()?);
        let has_joined = self.seats_of(&view, &auditor.account)?.iter().any(|seat| seat.contract == auditor.contract);
        if !auditor.is_active || !has_joined {
            return Err(Error::invalid(
                "this account's signature does not count: it has left, or not yet run `hexaproof index join` in this home",
            ));
        }
        let position = view.0.update_count().map_err(Error::chain)?;
        let mut computed = self.compute(&view.0, position, Skip::Only(&[]))?;
        // A run with nothing to fold in has the time to look at every block.
        if computed.base == *computed.trie.cid() && self.forget_if_damaged(&view.0)? {
            computed = self.compute(&view.0, position, Skip::Only(&[]))?;
        }
        drop(view);
        self.sign(&auditor, computed)
    }

    /// Keeps `computed`, and signs it unless that would change nothing.
    pub(super) fn sign(self, auditor: &Seated, computed: Computed) -> Result<Built, Error> {
        let (new_bytes, view) = (self.keep(&computed)?, self.client.view()?);
        let (contract, proposal) = (auditor.contract, computed.proposal());
        // The epoch that it is, and otherwise who has signed it and how many more must.
        let standing = |view: &View| {
            let epoch = last_epoch(view, contract)?.filter(|epoch| !epoch.is_void && computed.is(epoch));
            let signers = view.call(contract, Auditors::signersOfCall { proposal: proposal.clone() })?;
            let missing = view.call(contract, Auditors::thresholdCall {})?.saturating_sub(signers.count_ones() as u16);
            Ok::<_, Error>((epoch.map(|epoch| epoch.number), signers, missing))
        };
        let (mut epoch, signers, mut missing_signatures) = standing(&view)?;
        let changed = epoch.is_none() && ((signers & auditor.seats).is_zero() || missing_signatures == 0);
        if changed {
            let log = log_of(&view, contract)?;
            drop(view);
            stakes::remember(self.client, contract, Stake::Seat)?;
            let read_at =
                log.map_or(Ok(computed.block), |log| self.confirm_with_log(log, &auditor.account, &computed))?;
            let block = self.client.chain.recent_block_from(read_at).map_err(Error::chain)?;
            let reorganised =
                || Error::invalid("the chain was reorganised meanwhile; nothing was signed, so try again");
            let block = block.ok_or_else(reorganised)?;
            let call = Auditors::signCall {
                proposal: proposal.clone(),
                blockNumber: block.number,
                blockHash: block.hash.unwrap_or_default().into(),
            };
            let sent = self.client.send(&auditor.account, "signing", contract, U256::ZERO, &call);
            (epoch, _, missing_signatures) = standing(&self.client.view()?)?;
            // Others may have anchored the same trie first, or a later one since.
            match sent {
                Ok(sent) => {
                    epoch = sent.events::<Auditors::Anchored>(contract).next().map(|event| event.epoch).or(epoch)
                }
                Err(error) if epoch.is_none() => return Err(error),
                Err(_) => {}
            }
        }
        let Computed { trie, position, skipped, unreadable, .. } = computed;
        let missing_signatures = if epoch.is_some() { 0 } else { missing_signatures };
        let (root, cid, skipped) = (trie.root(), *trie.cid(), skipped.len());
        let accumulators = Accumulators::of(&trie).map_err(Error::storing)?;
        Ok(Built {
            epoch,
            position,
            root,
            cid,
            missing_signatures,
            changed,
            new_bytes,
            skipped,
            unreadable,
            accumulators,
        })
    }
}

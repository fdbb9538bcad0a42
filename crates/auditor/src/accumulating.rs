//! Which accumulators an auditor's trie is to have, and whether an epoch's setup is sound.

use std::cell::RefCell;
use std::collections::HashSet;
use std::time::Duration;

use hexaproof_accumulator::{self as accumulator, Accumulator, Manifest, Set};
use hexaproof_chain::{self as chain, Ledger, Snapshot};
use hexaproof_client::context::epochs::settings_in;
use hexaproof_client::{Cid, Error};
use hexaproof_merkle as merkle;
use hexaproof_rgb_trie::audit::Claim;
use hexaproof_rgb_trie::{Accumulation, Trie, View};

use crate::Index;
use crate::fetching::after;

/// An epoch's trie is waited for only so long to learn its settings.
const SETTINGS_WAIT: Duration = Duration::from_secs(10);

/// The accumulators of a trie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Accumulators {
    /// The hash of their setup.
    pub setup: Cid,
    /// No smaller set has one.
    pub threshold: u32,
    /// Nor has a larger one.
    pub capacity: u32,
    /// How many there are.
    pub sets: usize,
}

impl Accumulators {
    pub(super) fn of(trie: &Trie) -> Result<Option<Self>, merkle::Error> {
        let view = View::new(trie)?;
        let describe = |Accumulation { setup, threshold, capacity, .. }| {
            Ok(Self { setup, threshold, capacity, sets: view.accumulators(None)?.len() })
        };
        view.accumulation()?.map(describe).transpose()
    }
}

/// What an auditor has been told about accumulators.
#[derive(Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "an `Index` is `Copy`")]
pub(super) enum Wanted {
    /// Nothing: they stay as the standing epoch has them.
    AsInEpoch,
    /// The same, but where it does not accept the epoch's, they stay as its own last trie has them.
    AsInEpochOrOwn,
    /// Those of the setup that the home imported last, from this threshold on.
    From(u32),
    Exactly(Option<Accumulation>),
}

impl Index<'_> {
    /// The threshold that [`Index::accumulate`] is usually given.
    pub const DEFAULT_THRESHOLD: u32 = 1024;

    /// Gives an accumulator to each set of at least `threshold` terms, with the [setup](hexaproof_client::setup) that the home
    /// imported last. Without this, an auditor keeps to the setup and the threshold of the epoch in use.
    #[must_use]
    pub fn accumulate(self, threshold: u32) -> Self {
        Self { wanted: Wanted::From(threshold.max(1)), ..self }
    }

    /// Makes tries without accumulators, whatever the epoch in use has.
    #[must_use]
    pub fn without_accumulators(self) -> Self {
        self.with_settings(None)
    }

    pub(super) fn with_settings(self, settings: Option<Accumulation>) -> Self {
        Self { wanted: Wanted::Exactly(settings), ..self }
    }

    fn open_briefly(self, epoch: &chain::Epoch) -> Option<Trie> {
        self.graph_timeout(self.graph_timeout.min(SETTINGS_WAIT)).open_trie(&epoch.cid, epoch.root)
    }

    /// The settings for the next trie. `last` is the last one that this home made.
    pub(super) fn settings(self, snapshot: &Snapshot, last: Option<&Trie>) -> Result<Option<Accumulation>, Error> {
        match self.wanted {
            Wanted::Exactly(settings) => Ok(settings),
            Wanted::From(threshold) => {
                let missing = "accumulators need a setup: give `hexaproof setup import` a .ptau file, or one from `hexaproof setup new`";
                self.client
                    .accumulation(self.client.imported_setups()?.pop().ok_or(Error::invalid(missing))?, threshold)
                    .map(Some)
            }
            Wanted::AsInEpoch | Wanted::AsInEpochOrOwn => {
                let (own, standing) = (settings_in(last), snapshot.standing_epoch(u64::MAX).map_err(Error::chain)?);
                match standing.and_then(|epoch| settings_in(self.open_briefly(&epoch).as_ref())).or(own).flatten() {
                    Some(settings) if own != Some(Some(settings)) => match (self.accepted(settings), own) {
                        (Err(Error::Invalid(_)), Some(own)) if matches!(self.wanted, Wanted::AsInEpochOrOwn) => Ok(own),
                        (accepted, _) => accepted.map(Some),
                    },
                    unchanged => Ok(unchanged),
                }
            }
        }
    }

    /// A signature vouches for a setup, whose secret others may know, and a low threshold takes an auditor's time.
    fn accepted(self, Accumulation { setup, threshold, .. }: Accumulation) -> Result<Accumulation, Error> {
        let remedy = "or do without them with --no-accumulate";
        if self.client.imported_setups()?.last() != Some(&setup) {
            return Err(Error::Invalid(format!(
                "the index has accumulators of the setup {setup}, which is not the one that this home imported last: \
                 give its file to `hexaproof setup import`, {remedy}"
            )));
        }
        if threshold
            < self.client.used_settings()?.iter().map(|(_, used)| *used).fold(Self::DEFAULT_THRESHOLD, u32::min)
        {
            return Err(Error::Invalid(format!(
                "the index has accumulators for sets as small as {threshold}: agree with --accumulate --threshold {threshold}, {remedy}"
            )));
        }
        self.client.accumulation(setup, threshold)
    }

    /// Whether `epoch` has another trie than `own`, and only in its accumulators.
    pub(super) fn differs_only_in_sets(self, epoch: &chain::Epoch, own: &Trie) -> bool {
        let Some(stored) = self.open_briefly(epoch).filter(|stored| stored.root() != own.root()) else { return false };
        Claim::new(stored.root(), Some(&stored), own, &|_| None).is_ok_and(|claim| {
            let own = View::new(own).and_then(|view| view.skipped());
            claim.skipped().is_ok_and(|skipped| own.is_ok_and(|own| own == skipped))
                && claim.compare(&HashSet::new(), false).is_ok()
        })
    }

    /// Fails if accumulators are asked for that cannot be made.
    pub(super) fn check_wanted(self) -> Result<(), Error> {
        if let Wanted::From(_) = self.wanted { self.settings(&self.client.view()?.0, None).map(drop) } else { Ok(()) }
    }

    /// Accumulates sets, and loads only as much of the setup as they need.
    pub(super) fn accumulator(self, setup: Cid) -> impl Fn(&Set) -> Result<Accumulator, merkle::Error> {
        let loaded = RefCell::new(None::<accumulator::Setup>);
        let accumulate = move |set: &Set| {
            let (store, mut loaded) = (&self.client.store, loaded.borrow_mut());
            let powers = match loaded.take().filter(|powers| powers.capacity() >= set.len()) {
                Some(powers) => powers,
                None => Manifest::open(store, &setup)?.load(store, 2 * set.len())?,
            };
            Accumulator::of(set, loaded.insert(powers))
        };
        move |set| accumulate(set).map_err(|error| merkle::Error::Storage(Error::of_setup(&setup, error).into()))
    }

    /// Fetches the setup that an epoch names, and checks it and what the epoch says of it. It is `Unavailable` or `Invalid`.
    pub(super) fn check_setup(self, settings: &Accumulation) -> Result<(), Error> {
        let store = self.client.store.until(&after(self.graph_timeout));
        let check = || {
            let manifest = Manifest::open(&store, &settings.setup)?;
            if (manifest.key, manifest.capacity) != (settings.key, settings.capacity as usize) {
                return Err(accumulator::Error::Unproved(
                    "it does not have the key and the capacity that the epoch gives",
                ));
            }
            manifest.load(&store, manifest.capacity)?.check()
        };
        check().map_err(|error| Error::of_setup(&settings.setup, error))
    }
}

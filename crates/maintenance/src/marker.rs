//! What a home keeps, and the blocks that each such thing consists of.

use std::collections::HashSet;

use hexaproof_accumulator::Manifest;
use hexaproof_chain::Chain;
use hexaproof_client::context::pinning::raw_cid;
use hexaproof_client::home::Home;
use hexaproof_client::resolve::label;
use hexaproof_client::{Cid, Error};
use hexaproof_emst::Emst;
use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{self as merkle, DAG_CBOR, Store, Tree};
use hexaproof_rgb_trie::Packs;

/// A walk gives up on one thing once this many of its blocks could not be fetched. Each may have taken long.
const MAX_FAILED_FETCHES: usize = 8;

/// Something that the home keeps: a graph, a private graph, a trie of the index, a setup or a single block.
pub(super) struct Kept {
    /// What messages call it.
    pub(super) label: String,
    /// Its first block, in binary. A chain may hold something that is no CID.
    pub(super) cid: Vec<u8>,
}

/// The versions and metadata on the embedded chain, and then the pins.
pub(super) fn kept_items(home: Home<'_>, embedded: Option<&Chain>) -> Result<Vec<Kept>, Error> {
    let mut kept = Vec::new();
    if let Some(chain) = embedded {
        let snapshot = chain.snapshot().map_err(Error::chain)?;
        for graph in snapshot.graphs().map_err(Error::chain)? {
            for version in snapshot.history(&graph).map_err(Error::chain)? {
                kept.push(Kept { label: label(graph.name.as_str(), version.number), cid: version.cid });
            }
            let metadata = raw_cid(graph.metadata.as_deref()).map(|cid| cid.to_bytes());
            kept.extend(metadata.map(|cid| Kept { label: format!("the metadata of {}", graph.name), cid }));
        }
    }
    let named = HashSet::<_>::from_iter(kept.iter().map(|kept| kept.cid.clone()));
    let pins = home.blocks.pins().map_err(Error::storing)?;
    let pins = pins.iter().map(|cid| Kept { label: format!("ipfs://{cid}"), cid: cid.to_bytes() });
    kept.extend(pins.filter(|pin| !named.contains(&pin.cid)));
    Ok(kept)
}

/// Walks from first blocks to all that lie under them.
pub(super) struct Marker {
    store: Store,
    /// Whether to read the blocks that have no links too, and so find out whether they are whole.
    reads_leaves: bool,
    /// The subtrees that an earlier walk has found whole.
    seen: HashSet<Tree>,
    /// The same for the packs of the index, of which successive tries share most.
    seen_packs: HashSet<Cid>,
    /// Every block that a walk has come to, whether or not it could be read.
    pub(super) marked: HashSet<Cid>,
}

impl Marker {
    pub(super) fn new(store: Store, reads_leaves: bool) -> Self {
        Self { store, reads_leaves, seen: HashSet::new(), seen_packs: HashSet::new(), marked: HashSet::new() }
    }

    /// Marks the blocks of `kept`. If some cannot be read, it marks all that it can reach, and fails with
    /// [`Error::Unavailable`] for the first.
    pub(super) fn mark(&mut self, Kept { label, cid }: &Kept) -> Result<(), Error> {
        let invalid = |_| Error::reading(label, merkle::Error::Malformed("the chain holds no valid CID for it"));
        let cid = Cid::try_from(&cid[..]).map_err(invalid)?;
        let mut label = label.clone();
        let outcome = self.walk(&cid, &mut label);
        if outcome.is_err() {
            // What lies under a fault is seen and not whole, and the next thing that has it must be told so too.
            self.seen.clear();
            self.seen_packs.clear();
        }
        outcome.map_err(|error| Error::reading(label, error))
    }

    fn walk(&mut self, top: &Cid, label: &mut String) -> Result<(), hexastore::Error> {
        let Self { store, reads_leaves, seen, seen_packs, marked } = self;
        let mut first_fault = None;
        let mut failed_fetches = 0;
        // Only a block that can be read is entered, so that one bad link hides no other.
        let mut enter = |cid: &Cid| {
            marked.insert(*cid);
            let is_read = *reads_leaves || cid.codec() == DAG_CBOR || cid == top;
            let Some(fault) = is_read.then(|| store.block(cid).err()).flatten() else { return Ok(true) };
            failed_fetches += usize::from(matches!(fault, merkle::Error::NotFetched { .. }));
            if matches!(fault, merkle::Error::Storage(_)) || failed_fetches == MAX_FAILED_FETCHES {
                return Err(fault);
            }
            first_fault.get_or_insert(fault);
            Ok(false)
        };
        let packs = Packs::new(store.clone(), 0);
        if !enter(top)? || top.codec() != DAG_CBOR {
            // There is nothing under it, or nothing that can be known.
        } else if packs.is_pack(top) {
            *label = format!("a block of the index {top}");
            walk_trie(&packs, top, seen_packs, &mut enter)?;
        } else if let Ok(setup) = Manifest::open(store, top) {
            *label = format!("the setup {top}");
            setup.blocks.iter().try_for_each(|cid| enter(cid).map(drop))?;
        } else if let Ok(private) = Emst::open(store, top) {
            *label = format!("the private graph at {top}");
            store.walk(private.tree(), seen, false, &mut enter)?;
        } else {
            Dataset::open(store, top)?.walk_unseen(seen, &mut enter)?;
        }
        first_fault.map_or(Ok(()), |fault| Err(fault.into()))
    }
}

fn walk_trie(
    packs: &Packs,
    top: &Cid,
    visited: &mut HashSet<Cid>,
    enter: &mut dyn FnMut(&Cid) -> Result<bool, merkle::Error>,
) -> Result<(), merkle::Error> {
    let mut failure = None;
    let mut is_entered = |cid: &Cid| {
        failure.is_none() && visited.insert(*cid) && enter(cid).unwrap_or_else(|error| failure.replace(error).is_some())
    };
    packs.walk(top, &mut is_entered, &mut |_| Ok::<_, merkle::Error>(()))?;
    failure.map_or(Ok(()), Err)
}

#[cfg(feature = "embeddings")]
pub(super) use hexaproof_federation::federation_blocks;

/// This build cannot read the records of federations, so it cannot tell which blocks they need.
#[cfg(not(feature = "embeddings"))]
pub(super) fn federation_blocks(home: Home<'_>, _: &Store) -> Result<(HashSet<Cid>, Vec<Error>), Error> {
    let cause = "the home has federations, and the program was built without the feature `embeddings`";
    let faults = home.folder.join(hexaproof_client::home::FEDERATIONS).exists().then(|| Error::invalid(cause));
    Ok((HashSet::new(), Vec::from_iter(faults)))
}

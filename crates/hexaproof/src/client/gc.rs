//! Deleting the blocks that nothing needs.

use std::collections::HashSet;

use hexaproof_accumulator::Manifest;
use hexaproof_emst::Emst;
use hexaproof_hexastore::Dataset;
use hexaproof_merkle as merkle;

use crate::resolve::Located;
use crate::{Cid, Client, Error};

/// The folder of the home with the records of federations.
pub(crate) const FEDERATIONS: &str = "federations";

/// What [`Client::collect_garbage`] deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collected {
    /// The number of blocks.
    pub blocks: u64,
    /// Their size.
    pub bytes: u64,
}

impl Client {
    /// Deletes the home's blocks that no pin or federation needs, and no version or metadata on the embedded chain,
    /// once running writers have ended. So it empties the cache of what came from IPFS.
    ///
    /// If a version's links cannot be read, what it needs is not known, and nothing is deleted
    /// unless `force` is set.
    pub fn collect_garbage(&self, force: bool) -> Result<Collected, Error> {
        let collector = self.blocks.collector().map_err(Error::storing)?;
        let pins = self.blocks.pins().map_err(Error::storing)?;
        let (datasets, mut metadata): (Vec<_>, Vec<_>) =
            pins.into_iter().partition(|cid| cid.codec() == merkle::DAG_CBOR);
        let store = self.home_store();
        let packs = self.packs().over(&store);
        let (tries, datasets): (Vec<_>, Vec<_>) = datasets.into_iter().partition(|cid| packs.is_pack(cid));
        let setup = |cid: &Cid| Manifest::open(&store, cid).ok();
        let (setups, datasets): (Vec<_>, Vec<_>) = datasets.into_iter().partition(|cid| setup(cid).is_some());
        let powers = setups.iter().filter_map(setup).flat_map(|manifest| manifest.blocks);
        let private = Vec::from_iter(datasets.iter().filter_map(|cid| Emst::open(&store, cid).ok()));
        let datasets = Vec::from_iter(datasets.into_iter().filter(|cid| private.iter().all(|emst| emst.cid() != cid)));
        let mut roots = Vec::from_iter(datasets.iter().map(Located::unregistered));
        // Whatever chain this client uses, the home's own has no other copy of its blocks.
        if let Some(chain) = self.chain.embedded_beside().map_err(Error::chain)? {
            let snapshot = chain.snapshot().map_err(Error::chain)?;
            for graph in snapshot.graphs().map_err(Error::chain)? {
                metadata.extend(graph.metadata.as_deref().and_then(|cid| Cid::try_from(cid).ok()));
                let history = snapshot.history(&graph).map_err(Error::chain)?;
                roots.extend(history.into_iter().map(|version| Located::new(&graph.name, version)));
            }
        }
        let (mut keep, mut seen) = (self.federation_blocks(force)?, HashSet::new());
        for (root, cid) in roots.iter().filter_map(|root| Some((root, root.cid().ok()?))) {
            let marked = Dataset::open(&store, &cid).and_then(|dataset| {
                // Only a block that can be read is entered, so that one bad link hides no other.
                let mut fault = None;
                let mut mark = |cid: &Cid| {
                    keep.insert(*cid);
                    let unreadable = (cid.codec() == merkle::DAG_CBOR).then(|| store.block(cid).err()).flatten();
                    let enter = unreadable.is_none();
                    fault = fault.take().or(unreadable);
                    Ok::<_, merkle::Error>(enter)
                };
                // A walk that stops short leaves subtrees that are seen but not marked.
                dataset.walk_unseen(&mut seen, &mut mark).inspect_err(|_| seen.clear())?;
                fault.map_or(Ok(()), |fault| Err(fault.into()))
            });
            keep.insert(cid);
            match marked.map_err(|error| Error::reading(root.label(), error)) {
                Err(Error::Unavailable { .. }) if force => {}
                Err(error @ Error::Unavailable { .. }) => {
                    return Err(Error::Invalid(format!(
                        "{error}; nothing was deleted, since the blocks that it needs are not known (--force goes on)"
                    )));
                }
                other => other?,
            }
        }
        for emst in private {
            keep.insert(*emst.cid());
            let mut mark = |cid: &Cid| {
                keep.insert(*cid);
                Ok::<_, merkle::Error>(true)
            };
            match store.walk(emst.tree(), &mut seen, false, &mut mark).inspect_err(|_| seen.clear()) {
                Err(error) if !force => {
                    return Err(Error::Invalid(format!(
                        "cannot read the private graph at {}: {error}; nothing was deleted (--force goes on)",
                        emst.cid()
                    )));
                }
                _ => {}
            }
        }
        let mut packed = HashSet::new();
        for trie in tries {
            let mut is_whole = true;
            let mut enter = |cid: &Cid| {
                let (is_new, is_here) = if packed.insert(*cid) { (true, packs.is_pack(cid)) } else { (false, true) };
                is_whole &= is_here;
                is_new && is_here
            };
            packs.walk(&trie, &mut enter, &mut |_| Ok::<_, merkle::Error>(())).map_err(Error::storing)?;
            if !is_whole && !force {
                return Err(Error::Invalid(format!(
                    "a block of the index {trie} is lost; nothing was deleted, since those below it are not known (--force goes on)"
                )));
            }
        }
        keep.extend(metadata.into_iter().chain(packed).chain(powers).chain(setups.iter().copied()));
        let (blocks, bytes) = collector.sweep(&keep).map_err(Error::storing)?;
        Ok(Collected { blocks, bytes })
    }

    /// This build cannot read the records of federations, so it cannot tell which blocks they need.
    #[cfg(not(feature = "embeddings"))]
    fn federation_blocks(&self, force: bool) -> Result<HashSet<Cid>, Error> {
        let why = "the home has federations, and the program was built without the feature `embeddings`";
        match self.home.join(FEDERATIONS).exists() && !force {
            true => Err(Error::Invalid(format!("{why}; nothing was deleted"))),
            false => Ok(HashSet::new()),
        }
    }
}

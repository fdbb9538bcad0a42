//! A stored trie, and the cache of its packs.

use std::sync::Arc;

use hexaproof_merkle::{Block, Cid, Error, Hash, Store};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::item::{Item, Place};
use crate::node::{Counts, Summary};
use crate::pack::{self, Pack};

#[derive(Clone)]
struct Footprint;

impl Weighter<Cid, Arc<Pack>> for Footprint {
    fn weight(&self, _: &Cid, pack: &Arc<Pack>) -> u64 {
        256 + pack.memory() as u64
    }
}

/// A store with a bounded cache of decoded packs. Clones share both.
#[derive(Clone)]
pub struct Packs {
    store: Store,
    cache: Arc<Cache<Cid, Arc<Pack>, Footprint>>,
}

impl Packs {
    /// Reads from `store`, keeping about `cache_bytes` of packs.
    pub fn new(store: Store, cache_bytes: usize) -> Self {
        Self { store, cache: Arc::new(Cache::with_weighter(1 + (cache_bytes >> 20), cache_bytes as u64, Footprint)) }
    }

    /// The same cache over another store.
    #[must_use]
    pub fn over(&self, store: &Store) -> Self {
        Self { store: store.clone(), cache: self.cache.clone() }
    }

    fn get(&self, cid: &Cid) -> Result<Arc<Pack>, Error> {
        self.cache.get_or_insert_with(cid, || Pack::decode(&self.store.block(cid)?).map(Arc::new))
    }

    /// The pack or the page that `item` stands for, unless it is a leaf.
    pub(crate) fn behind(&self, item: &Item) -> Result<Option<Arc<Pack>>, Error> {
        let pack = match item.folded.as_ref().map(|folded| &folded.place) {
            None => return Ok(None),
            Some(Place::Block(cid)) => self.get(cid)?,
            Some(Place::Page(bytes, decoded)) => match decoded.get() {
                Some(page) => page.clone(),
                None => Pack::decode_page(item, bytes).map(|page| decoded.get_or_init(|| page.into()).clone())?,
            },
        };
        pack.check_is(item).map(|()| Some(pack))
    }

    /// Passes each block of the trie at `cid` to `visit`, parents first, and skips those for which `enter` returns
    /// false, with all that lies under them. Since links are not checked here, `enter` must bound the work.
    pub fn walk<E: From<Error>>(
        &self,
        cid: &Cid,
        enter: &mut dyn FnMut(&Cid) -> bool,
        visit: &mut dyn FnMut(&Block) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut unread = Vec::from_iter(enter(cid).then_some(*cid));
        while let Some(cid) = unread.pop() {
            let block = self.store.block(&cid)?;
            let mut links = pack::links_of(&block)?;
            links.retain(&mut *enter);
            visit(&block)?;
            self.store.prefetch(&links);
            unread.extend(links);
        }
        Ok(())
    }

    /// Whether the block `cid` is here, and is a pack.
    pub fn is_pack(&self, cid: &Cid) -> bool {
        self.store.block(cid).is_ok_and(|block| pack::links_of(&block).is_ok())
    }
}

/// A trie in a block store. Every pack is checked against the root as it is read.
#[derive(Clone)]
pub struct Trie {
    pub(crate) packs: Packs,
    pub(crate) cid: Cid,
    pub(crate) summary: Summary,
}

impl Trie {
    /// Reads the top pack, and fails unless it has this `root`.
    pub fn open(packs: &Packs, cid: &Cid, root: Hash) -> Result<Self, Error> {
        let summary = packs.get(cid)?.summary();
        if summary.hash != root {
            return Err(Error::damaged(cid, "it does not have the root that the chain holds"));
        }
        Ok(Self { packs: packs.clone(), cid: *cid, summary })
    }

    /// The trie with this top pack, whatever its root. Nothing vouches for it, so this is for fuzzing.
    pub fn claimed(packs: &Packs, cid: &Cid) -> Result<Self, Error> {
        Self::open(packs, cid, packs.get(cid)?.summary().hash)
    }

    /// Where the blocks are. Like the root, it depends on the content alone.
    pub fn cid(&self) -> &Cid {
        &self.cid
    }

    /// The commitment to the content.
    pub fn root(&self) -> Hash {
        self.summary.hash
    }

    /// The occurrences of all terms.
    pub fn counts(&self) -> Counts {
        self.summary.counts
    }

    /// The store that it is read from.
    pub fn store(&self) -> &Store {
        &self.packs.store
    }

    /// The top pack and the top node's place in it, unless there are no keys.
    pub(crate) fn top(&self) -> Result<Option<(Arc<Pack>, u16)>, Error> {
        if self.summary == Summary::empty() {
            return Ok(None);
        }
        let pack = self.packs.get(&self.cid)?;
        Ok(pack.top().map(|top| (pack, top)))
    }

    /// Passes every leaf to `visit`, in no order, and keeps no pack.
    pub(crate) fn for_each_leaf(&self, visit: &mut dyn FnMut(&Item) -> Result<(), Error>) -> Result<(), Error> {
        self.packs.walk(&self.cid, &mut |_| true, &mut |block| {
            for item in Pack::decode(block)?.items.iter().filter(|item| item.link().is_none()) {
                match self.packs.behind(item)? {
                    Some(page) => page.items.iter().try_for_each(&mut *visit)?,
                    None => visit(item)?,
                }
            }
            Ok(())
        })
    }
}

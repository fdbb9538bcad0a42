//! Items, which are the entries of the trie's packs and pages, and their encoding.

use std::sync::{Arc, OnceLock};

use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_merkle::{Cid, Error, Hash};

use crate::bits::Bits;
use crate::node::{Counts, Label, Node, Summary, count_bytes};
use crate::pack::Pack;

/// The greatest weight of a pack. Weight is a rough measure of size, in which a short leaf counts as 1.
pub(crate) const PACK_WEIGHT: usize = 1024;
/// The range of weights that a page may have.
pub(crate) const PAGE_WEIGHTS: std::ops::RangeInclusive<usize> = 16..=128;
/// The weight of a link, which takes about as many bytes as this many postings.
pub(crate) const LINK_WEIGHT: usize = 16;
/// An item's kind is one of these, or for a posting, the last plus its count.
const LINK: u64 = 0;
const PAGE: u64 = 1;
const LEAF: u64 = 2;

/// Where the items under a fork are.
#[derive(Debug)]
pub(crate) enum Place {
    /// In another pack.
    Block(Cid),
    /// In these bytes, which are only leaves, and are not hashed before they are needed.
    Page(Box<[u8]>, OnceLock<Arc<Pack>>),
}

#[derive(Debug)]
pub(crate) struct Folded {
    pub(crate) place: Place,
    /// The total weight of the items under the fork.
    pub(crate) weight: usize,
}

/// A leaf, or a fork whose items are elsewhere.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) label: Label,
    pub(crate) summary: Summary,
    pub(crate) folded: Option<Arc<Folded>>,
}

impl Item {
    pub(crate) fn leaf(key: &[u8], value: &[u8]) -> Result<Self, Error> {
        let node = Node { label: Label::leaf(key, value)?, children: None };
        Ok(Self { summary: node.summary()?, label: node.label, folded: None })
    }

    pub(crate) fn link(&self) -> Option<&Cid> {
        if let Place::Block(cid) = &self.folded.as_ref()?.place { Some(cid) } else { None }
    }

    pub(crate) fn weight(&self) -> usize {
        match &self.folded {
            Some(_) if self.link().is_some() => LINK_WEIGHT,
            Some(page) => page.weight,
            None => 1 + self.label.size() / 128,
        }
    }
}

/// The first item shares its start with `above`.
pub(crate) fn encode(items: &[Item], above: Bits<'_>) -> Vec<u8> {
    let mut out = Vec::new();
    let mut last = Vec::new();
    let mut prefix = Vec::new();
    above.write(&mut last);
    for Item { label, summary, folded } in items {
        prefix.clear();
        label.bits().write(&mut prefix);
        let shared = Bits::of(&prefix).shared_after(Bits::of(&last), 0) / 8;
        put_uint(&mut out, shared as u64);
        put_bytes(&mut out, &prefix[shared..]);
        std::mem::swap(&mut last, &mut prefix);
        let Some(Folded { place, weight }) = folded.as_deref() else {
            put_uint(&mut out, LEAF + summary.counts.total());
            if summary.counts.total() == 0 {
                put_bytes(&mut out, label.value());
            }
            continue;
        };
        let page = if let Place::Page(bytes, _) = place { Some(bytes) } else { None };
        let head = [if page.is_some() { PAGE } else { LINK }, label.bits().length as u64, *weight as u64];
        head.into_iter().for_each(|number| put_uint(&mut out, number));
        summary.counts.write_short(&mut out);
        out.extend(summary.hash.0);
        page.into_iter().for_each(|bytes| put_bytes(&mut out, bytes));
    }
    out
}

/// Fails if the items weigh more than `most`.
pub(crate) fn decode(bytes: &[u8], above: Bits<'_>, links: Vec<Cid>, mut most: usize) -> Result<Vec<Item>, Error> {
    let mut input = Input(bytes);
    let mut links = links.into_iter();
    let mut prefix = Vec::new();
    let mut items = Vec::new();
    above.write(&mut prefix);
    while !input.0.is_empty() {
        let shared = usize::try_from(input.uint()?).ok().filter(|shared| *shared <= prefix.len());
        prefix.truncate(shared.ok_or(Error::Malformed("a key shares more than the one before it has"))?);
        prefix.extend_from_slice(input.bytes()?);
        let item = match input.uint()? {
            kind @ (LINK | PAGE) => {
                let label = Label::fork(&prefix, input.uint()?)?;
                let weight = input.uint()?.clamp(1, u16::MAX.into()) as usize;
                let counts = Counts::read_short(&mut input)?;
                let hash = Hash(input.array()?);
                let place = match kind {
                    LINK => Place::Block(links.next().ok_or(Error::Malformed("a link has no CID"))?),
                    _ => Place::Page(input.bytes()?.into(), OnceLock::new()),
                };
                Item { label, summary: Summary { hash, counts }, folded: Some(Folded { place, weight }.into()) }
            }
            LEAF => Item::leaf(&prefix, input.bytes()?)?,
            kind => Item::leaf(&prefix, &count_bytes(kind - LEAF)?)?,
        };
        most = most.checked_sub(item.weight()).ok_or(Error::Malformed("it holds more than it may"))?;
        items.push(item);
    }
    if links.next().is_some() { Err(Error::Malformed("a CID belongs to no link")) } else { Ok(items) }
}

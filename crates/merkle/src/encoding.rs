//! The stored form of a tree: packs of pages, and index nodes that link them.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_bytes::{ByteArray, ByteBuf};

use crate::page::MAX_PAGE_BYTES;
use crate::wire::Input;
use crate::{Block, Cid, Entry, Error, Hash, RAW, Summary};

const VERSION: u8 = 1;
pub(crate) const MAX_PACK_PAGES: usize = 256;
pub(crate) const MAX_INDEX_LINKS: usize = 64;
/// Nine levels of index nodes cover 2^40 entries, and keep every path within 64 hashes.
const MAX_LEVEL: u8 = 9;
const MAX_PACK_BYTES: usize = 1 + MAX_PACK_PAGES * (3 + MAX_PAGE_BYTES);

/// A stored, non-empty tree or subtree: where it is and what it commits to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "TreeFields", into = "TreeFields")]
pub struct Tree {
    /// The top block.
    pub cid: Cid,
    /// The commitment.
    pub summary: Summary,
    /// 0 if the top block is a pack, otherwise the number of levels of index nodes.
    pub level: u8,
}

#[derive(Serialize, Deserialize)]
struct TreeFields(Cid, ByteArray<32>, u64, u8);

impl From<TreeFields> for Tree {
    fn from(TreeFields(cid, hash, count, level): TreeFields) -> Self {
        Self { cid, summary: Summary { hash: Hash(hash.into_array()), count }, level }
    }
}

impl From<Tree> for TreeFields {
    fn from(tree: Tree) -> Self {
        Self(tree.cid, tree.summary.hash.0.into(), tree.summary.count, tree.level)
    }
}

/// A subtree and its first entry. That entry only steers a search; it is not committed to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Link(pub(crate) Tree, pub(crate) [ByteBuf; 4]);

impl Link {
    pub(crate) fn new(tree: Tree, first: Entry<'_>) -> Self {
        Self(tree, first.map(ByteBuf::from))
    }

    pub(crate) fn first(&self) -> Entry<'_> {
        self.1.each_ref().map(|field| field.as_slice())
    }
}

/// An index node's block: the format's version, and the links.
#[derive(Serialize, Deserialize)]
struct IndexFields<L>(u64, L);

pub(crate) fn encode_index(links: &[Link]) -> Result<Block, Error> {
    Block::cbor(&IndexFields(VERSION.into(), links))
}

/// `pages` gives each page's summary and length, and `text` their bytes, end to end.
pub(crate) fn encode_pack(
    pages: &[(Summary, usize)],
    text: &[u8],
    compressor: &mut zstd::bulk::Compressor<'_>,
) -> Result<Block, Error> {
    let mut plain = Vec::with_capacity(1 + 3 * pages.len() + text.len());
    plain.push((pages.len() - 1) as u8);
    for (summary, length) in pages {
        plain.push(summary.count as u8);
        plain.extend_from_slice(&(*length as u16).to_be_bytes());
    }
    plain.extend_from_slice(text);
    Ok(Block::new(RAW, [&[VERSION], &compressor.compress(&plain)?[..]].concat()))
}

/// Returns the decompressed contents of a pack.
pub(crate) fn unpack(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut input = Input(bytes);
    check_version("a pack", input.byte()?.into())?;
    let size = zstd::zstd_safe::get_frame_content_size(input.0).ok().flatten();
    size.filter(|&size| size <= MAX_PACK_BYTES as u64)
        .and_then(|size| zstd::bulk::decompress(input.0, size as usize).ok())
        .ok_or(Error::Malformed("it does not decompress to the size of a pack"))
}

/// Each page's count, and its place in `text`.
pub(crate) fn pages_of(text: &[u8]) -> Result<Vec<(u8, Range<usize>)>, Error> {
    let mut input = Input(text);
    let count = usize::from(input.byte()?) + 1;
    let (table, _) = input.take(3 * count)?.as_chunks::<3>();
    let mut pages = Vec::with_capacity(count);
    for &[entries, high, low] in table {
        let start = text.len() - input.0.len();
        pages.push((entries, start..start + input.take(u16::from_be_bytes([high, low]).into())?.len()));
    }
    input.finish().map(|()| pages)
}

pub(crate) fn links_of(bytes: &[u8]) -> Result<Vec<Link>, Error> {
    // The version is the byte after the head of the list, whatever a later format puts next.
    check_version("an index node", Input(bytes).array::<2>()?[1].into())?;
    let IndexFields::<Vec<Link>>(_, links) =
        serde_ipld_dagcbor::from_slice(bytes).map_err(|_| Error::Malformed("it is not an index node"))?;
    let level = links.first().map_or(0, |link| link.0.level);
    if links.len() > MAX_INDEX_LINKS || level >= MAX_LEVEL || links.iter().any(|link| link.0.level != level) {
        return Err(Error::Malformed("it has too many links, or links of the wrong level"));
    }
    Ok(links)
}

fn check_version(what: &'static str, found: u64) -> Result<(), Error> {
    match found {
        1 => Ok(()),
        2..24 => Err(Error::NewerFormat { what, found }),
        _ => Err(Error::Malformed("it does not start with a format version")),
    }
}

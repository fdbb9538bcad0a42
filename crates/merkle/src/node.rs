//! The stored form of a tree: packs of pages, and index nodes that link them.

use std::ops::Range;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use serde_bytes::{ByteArray, ByteBuf};

use crate::entries::{Entries, Heads, Span};
use crate::page::MAX_PAGE_BYTES;
use crate::summary::balanced;
use crate::wire::Input;
use crate::{Block, Bound, Cid, DAG_CBOR, Entry, Error, Hash, Page, RAW, Summary};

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
    let bytes = serde_ipld_dagcbor::to_vec(&IndexFields(VERSION.into(), links))
        .map_err(|error| Error::Storage(error.into()))?;
    Ok(Block::new(DAG_CBOR, bytes))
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

/// A decoded block: a group of pages or of subtrees, with the binary tree over them.
#[derive(Debug)]
pub(crate) struct Node {
    cid: Cid,
    /// The binary tree over the members, in preorder.
    pub(crate) summaries: Vec<Summary>,
    /// The rank of each member's first entry within the node, then the node's count.
    pub(crate) starts: Vec<u64>,
    /// The members' first entries. In a pack, their buffer is the pages themselves.
    firsts: Entries,
    heads: Heads,
    /// Empty in a pack.
    pub(crate) subtrees: Vec<Tree>,
    /// Empty in an index node.
    pages: Vec<(Range<usize>, OnceLock<Page>)>,
}

impl Node {
    pub(crate) fn decode(block: &Block) -> Result<Self, Error> {
        let mut node = Self {
            cid: *block.cid(),
            summaries: Vec::new(),
            starts: vec![0],
            firsts: Entries::default(),
            heads: Heads::default(),
            subtrees: Vec::new(),
            pages: Vec::new(),
        };
        node.fill(block).map_err(|error| match error {
            Error::Malformed(reason) => Error::damaged(block.cid(), reason),
            other => other,
        })?;
        Ok(node)
    }

    fn fill(&mut self, block: &Block) -> Result<(), Error> {
        let members = match block.cid().codec() {
            RAW => self.fill_pack(block.bytes())?,
            DAG_CBOR => self.fill_index(block.bytes())?,
            _ => return Err(Error::Malformed("it is neither a pack nor an index node")),
        };
        if members.iter().any(|member| member.count == 0) {
            return Err(Error::Malformed("it has an empty member"));
        }
        self.summaries = balanced(&members)?;
        let (first, last) = (self.first(0), self.first(members.len() - 1));
        self.firsts.shared = first.iter().zip(last).take_while(|(first, last)| **first == *last).count();
        self.heads = Heads::new(&self.firsts);
        self.starts.extend(members.iter().scan(0, |sum, member| {
            *sum += member.count;
            Some(*sum)
        }));
        Ok(())
    }

    fn fill_pack(&mut self, bytes: &[u8]) -> Result<Vec<Summary>, Error> {
        self.firsts.text = unpack(bytes)?;
        let pages = pages_of(&self.firsts.text)?;
        let mut members = Vec::with_capacity(pages.len());
        for (entries, range) in pages {
            members.push(Summary::page(&self.firsts.text[range.clone()], entries.into()));
            self.firsts.spans.push(Page::opening(&self.firsts.text, range.start)?);
            self.pages.push((range, OnceLock::new()));
        }
        Ok(members)
    }

    fn fill_index(&mut self, bytes: &[u8]) -> Result<Vec<Summary>, Error> {
        let links = links_of(bytes)?;
        for link in links {
            if link.first().iter().any(|field| field.len() > crate::MAX_FIELD_BYTES) {
                return Err(Error::Malformed("a field is too long"));
            }
            self.firsts.spans.push(link.first().map(|field| {
                self.firsts.text.extend_from_slice(field);
                Span::new(self.firsts.text.len() - field.len(), field.len())
            }));
            self.subtrees.push(link.0);
        }
        Ok(self.subtrees.iter().map(|tree| tree.summary).collect())
    }

    /// Fails unless this node is the top of `tree`.
    pub(crate) fn check_is(&self, tree: &Tree) -> Result<(), Error> {
        let level = self.subtrees.first().map_or(0, |child| child.level + 1);
        if self.summaries[0] != tree.summary || level != tree.level {
            return Err(Error::damaged(&self.cid, "it does not hold what the root commits to"));
        }
        Ok(())
    }

    pub(crate) fn is_pack(&self) -> bool {
        self.subtrees.is_empty()
    }

    pub(crate) fn members(&self) -> usize {
        self.firsts.spans.len()
    }

    pub(crate) fn first(&self, member: usize) -> Entry<'_> {
        self.firsts.get(member)
    }

    /// The number of members that `bound` can be reached from.
    #[inline]
    pub(crate) fn members_reaching(&self, bound: Bound<'_>) -> usize {
        self.heads.partition(&self.firsts, bound, bound.reaches_equal())
    }

    pub(crate) fn page_bytes(&self, member: usize) -> &[u8] {
        &self.firsts.text[self.pages[member].0.clone()]
    }

    pub(crate) fn member_count(&self, member: usize) -> u64 {
        self.starts[member + 1] - self.starts[member]
    }

    /// Decodes a page without keeping it.
    pub(crate) fn decode_page(&self, member: usize) -> Result<Page, Error> {
        let page = Page::decode(self.page_bytes(member)).map_err(|error| Error::damaged(&self.cid, error))?;
        if page.count() as u64 != self.member_count(member) {
            return Err(Error::damaged(&self.cid, "a page's count is false"));
        }
        Ok(page)
    }

    pub(crate) fn page(&self, member: usize) -> Result<&Page, Error> {
        let cell = &self.pages[member].1;
        match cell.get() {
            Some(page) => Ok(page),
            None => self.decode_page(member).map(|page| cell.get_or_init(|| page)),
        }
    }

    /// About how much memory the node takes once all its pages are decoded.
    pub(crate) fn memory(&self) -> usize {
        let decoded = if self.is_pack() { self.firsts.text.len() + 80 * self.summaries[0].count as usize } else { 0 };
        self.memory_when_opened() + decoded
    }

    /// The same before any page is decoded.
    pub(crate) fn memory_when_opened(&self) -> usize {
        self.firsts.text.len() + 256 * self.members()
    }
}

/// What a pack holds, uncompressed.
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

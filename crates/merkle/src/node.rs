//! A pack or an index node, decoded for searching.

use std::ops::Range;
use std::sync::OnceLock;

use crate::balance::balanced;
use crate::encoding::{links_of, pages_of, unpack};
use crate::entries::{Entries, Span};
use crate::heads::Heads;
use crate::wire::Input;
use crate::{Block, Bound, Cid, DAG_CBOR, Entry, Error, Page, RAW, Summary, Tree};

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
        if self.summaries[0] != tree.summary || self.level() != tree.level {
            return Err(Error::damaged(&self.cid, "it does not hold what the root commits to"));
        }
        Ok(())
    }

    pub(crate) fn level(&self) -> u8 {
        self.subtrees.first().map_or(0, |child| child.level + 1)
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

impl Page {
    /// Locates the first entry of the encoded page at `start` in `text`, without decoding the rest.
    pub(crate) fn opening(text: &[u8], start: usize) -> Result<[Span; 4], Error> {
        let mut input = Input(text);
        input.take(start + 1)?;
        let mut spans = [Span::default(); 4];
        for span in &mut spans {
            let [_, length] = input.array()?.map(usize::from);
            *span = Span::new(text.len() - input.0.len(), length);
            input.take(length)?;
        }
        Ok(spans)
    }
}

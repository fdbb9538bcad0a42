//! Builds a tree from its entries in order, one pack at a time.

use crate::balance::balanced;
use crate::encoding::{Link, MAX_INDEX_LINKS, MAX_PACK_PAGES, encode_index, encode_pack};
use crate::entries::Span;
use crate::{Block, BlockSink, Entry, Error, Page, PageWriter, Summary, Tree};

const ZSTD_LEVEL: i32 = 1;

/// Where a level's groups end: at `max` members, or from `min` on at a member whose hash starts
/// with a byte below `odds`.
struct Grouping {
    min: usize,
    max: usize,
    odds: u8,
}

const PACKS: Grouping = Grouping { min: 32, max: MAX_PACK_PAGES, odds: 4 };
const INDEX_NODES: Grouping = Grouping { min: 16, max: MAX_INDEX_LINKS, odds: 16 };

impl Grouping {
    fn ends(&self, size: usize, last: Summary) -> bool {
        size == self.max || (size >= self.min && last.hash.0[0] < self.odds)
    }
}

/// Turns increasing entries into blocks. The tree depends on the entries alone.
pub struct TreeBuilder<'a> {
    sink: &'a dyn BlockSink,
    compressor: zstd::bulk::Compressor<'static>,
    page: PageWriter,
    /// The open pack: each page's summary and length, and their bytes.
    pages: Vec<(Summary, usize)>,
    text: Vec<u8>,
    /// For each level, the finished subtrees that have no parent yet.
    levels: Vec<Vec<Link>>,
}

impl<'a> TreeBuilder<'a> {
    /// Starts a tree whose blocks go to `sink`.
    pub fn new(sink: &'a dyn BlockSink) -> Result<Self, Error> {
        let compressor = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
        Ok(Self {
            sink,
            compressor,
            page: PageWriter::default(),
            pages: Vec::new(),
            text: Vec::new(),
            levels: Vec::new(),
        })
    }

    /// Appends `entry`, which must be greater than the last one.
    #[inline]
    pub fn push(&mut self, entry: Entry<'_>) -> Result<(), Error> {
        if self.page.push(entry)? { self.end_page() } else { Ok(()) }
    }

    /// Appends `entry`, and ends its page. Entries of one large size need that: the content would cut them at a fixed
    /// step, so that one more entry would change all pages after it. Such a tree is not for [`edit`](crate::edit).
    pub fn push_alone(&mut self, entry: Entry<'_>) -> Result<(), Error> {
        self.page.push(entry).and_then(|_| self.end_page())
    }

    /// Stores what is still open. Returns `None` for the empty tree.
    pub fn finish(mut self) -> Result<Option<Tree>, Error> {
        if !self.between_pages() {
            self.end_page()?;
        }
        if !self.pages.is_empty() {
            self.end_pack()?;
        }
        let mut level = 0;
        while let Some(links) = self.levels.get(level) {
            match &links[..] {
                [] => {}
                [top] if level + 1 == self.levels.len() => return Ok(Some(top.0.clone())),
                _ => self.end_index(level)?,
            }
            level += 1;
        }
        Ok(None)
    }

    pub(crate) fn between_pages(&self) -> bool {
        self.page.count() == 0
    }

    /// Whether a subtree of `level` would start here.
    pub(crate) fn between_subtrees(&self, level: u8) -> bool {
        self.between_pages() && self.pages.is_empty() && self.levels.iter().take(level.into()).all(Vec::is_empty)
    }

    fn end_page(&mut self) -> Result<(), Error> {
        let mut page = std::mem::take(&mut self.page);
        self.push_page(page.bytes(), page.count())?;
        page.clear();
        self.page = page;
        Ok(())
    }

    pub(crate) fn push_page(&mut self, bytes: &[u8], count: usize) -> Result<(), Error> {
        let summary = Summary::page(bytes, count);
        self.pages.push((summary, bytes.len()));
        self.text.extend_from_slice(bytes);
        if PACKS.ends(self.pages.len(), summary) { self.end_pack() } else { Ok(()) }
    }

    fn end_pack(&mut self) -> Result<(), Error> {
        let block = encode_pack(&self.pages, &self.text, &mut self.compressor)?;
        let members: Vec<_> = self.pages.drain(..).map(|(summary, _)| summary).collect();
        let link = Link::new(self.store(block, &members, 0)?, Span::entry(Page::opening(&self.text, 0)?, &self.text));
        self.text.clear();
        self.push_subtree(link)
    }

    pub(crate) fn push_subtree(&mut self, link: Link) -> Result<(), Error> {
        let level = usize::from(link.0.level);
        let summary = link.0.summary;
        if self.levels.len() <= level {
            self.levels.resize(level + 1, Vec::new());
        }
        self.levels[level].push(link);
        if INDEX_NODES.ends(self.levels[level].len(), summary) { self.end_index(level) } else { Ok(()) }
    }

    fn end_index(&mut self, level: usize) -> Result<(), Error> {
        let links = std::mem::take(&mut self.levels[level]);
        let members: Vec<_> = links.iter().map(|link| link.0.summary).collect();
        let tree = self.store(encode_index(&links)?, &members, level as u8 + 1)?;
        self.push_subtree(Link::new(tree, links[0].first()))
    }

    fn store(&self, block: Block, members: &[Summary], level: u8) -> Result<Tree, Error> {
        let tree = Tree { cid: *block.cid(), summary: balanced(members)?[0], level };
        self.sink.put(block)?;
        Ok(tree)
    }
}

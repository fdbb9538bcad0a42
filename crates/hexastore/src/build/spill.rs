//! Sorted runs of one tree's entries in a temporary file, and their merge.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use hexaproof_merkle::{Entry, Page, PageWriter};

use super::sorted::Emit;
use crate::Error;

const BUFFER_BYTES: usize = 1 << 16;

/// The file has no name, so it goes away however the process ends.
pub(crate) struct Spill {
    file: File,
    runs: Vec<Range<u64>>,
}

impl Spill {
    pub(crate) fn new(directory: &Path) -> Result<Self, Error> {
        Ok(Self { file: tempfile::tempfile_in(directory).map_err(Error::Scratch)?, runs: Vec::new() })
    }

    /// Appends the increasing entries that `fill` emits, as pages.
    pub(crate) fn add_run(&mut self, fill: impl FnOnce(&mut Emit<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, &self.file);
        let mut write = |page: &mut PageWriter| {
            out.write_all(&(page.bytes().len() as u16).to_be_bytes())?;
            out.write_all(page.bytes())?;
            page.clear();
            Ok(())
        };
        let mut page = PageWriter::default();
        fill(&mut |entry| {
            if page.push(entry)? { write(&mut page).map_err(Error::Scratch) } else { Ok(()) }
        })?;
        if page.count() > 0 {
            write(&mut page).map_err(Error::Scratch)?;
        }
        let end = out.stream_position().map_err(Error::Scratch)?;
        self.runs.push(self.runs.last().map_or(0, |run| run.end)..end);
        Ok(())
    }

    /// Passes the distinct entries of all runs to `emit`, in order.
    pub(crate) fn merge(&self, emit: &mut Emit<'_>) -> Result<(), Error> {
        let mut heads = BinaryHeap::new();
        for run in &self.runs {
            let mut input = BufReader::with_capacity(BUFFER_BYTES, Section { file: &self.file, left: run.clone() });
            heads.extend(read_page(&mut input)?.map(|page| Box::new(Head { input, page, index: 0 })));
        }
        while let Some(least) = heads.peek() {
            // Of equal entries only the last is emitted. An equal one, if any, is a child of the top.
            if !heads.as_slice().iter().skip(1).take(2).any(|other| other == least) {
                emit(least.entry())?;
            }
            if let Some(mut head) = heads.peek_mut()
                && !head.advance()?
            {
                PeekMut::pop(head);
            }
        }
        Ok(())
    }
}

/// The unread part of one run.
struct Section<'a> {
    file: &'a File,
    left: Range<u64>,
}

impl Read for Section<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.left.start))?;
        let read = self.file.take(self.left.end - self.left.start).read(buffer)?;
        self.left.start += read as u64;
        Ok(read)
    }
}

fn read_page(input: &mut BufReader<Section<'_>>) -> Result<Option<Page>, Error> {
    if input.buffer().is_empty() && input.get_ref().left.is_empty() {
        return Ok(None);
    }
    let mut length = [0; 2];
    input.read_exact(&mut length).map_err(Error::Scratch)?;
    let mut bytes = vec![0; u16::from_be_bytes(length).into()];
    input.read_exact(&mut bytes).map_err(Error::Scratch)?;
    Ok(Some(Page::decode(&bytes)?))
}

/// A run at its least unread entry. The least entry is the greatest head.
struct Head<'a> {
    input: BufReader<Section<'a>>,
    page: Page,
    index: usize,
}

impl Head<'_> {
    fn entry(&self) -> Entry<'_> {
        self.page.entry(self.index)
    }

    fn advance(&mut self) -> Result<bool, Error> {
        if self.index + 1 < self.page.count() {
            self.index += 1;
            return Ok(true);
        }
        Ok(read_page(&mut self.input)?.map(|page| (self.page, self.index) = (page, 0)).is_some())
    }
}

impl Ord for Head<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.page.compare(other.index, &self.page, self.index)
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.entry().iter().zip(other.entry()).rev().all(|(a, b)| a.len() == b.len() && (a.is_empty() || *a == b))
    }
}

impl Eq for Head<'_> {}

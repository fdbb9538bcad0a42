//! Statements with blank nodes, which can be labelled only once all have been seen.
//!
//! Past a budget they wait in a temporary file, and only which nodes are connected stays in memory.
//! At the end they are dealt into shares of whole components, and each share is labelled alone.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::partition::Partition;
use super::{for_each_component, is_blank};
use crate::{Batch, Error, Quad};

const MAX_SHARES: usize = 200;

/// Statements as encodings, in a file without a name.
struct Tape(BufWriter<File>);

impl Tape {
    fn new(directory: &Path) -> io::Result<Self> {
        tempfile::tempfile_in(directory).map(|file| Self(BufWriter::with_capacity(1 << 15, file)))
    }

    fn write(&mut self, quad: Quad<'_>) -> io::Result<()> {
        quad.iter().try_for_each(|term| {
            self.0.write_all(&(term.len() as u32).to_le_bytes()).and_then(|()| self.0.write_all(term))
        })
    }

    fn replay(self, mut visit: impl FnMut(Quad<'_>) -> io::Result<()>) -> io::Result<()> {
        let mut input = BufReader::with_capacity(1 << 16, self.0.into_inner()?);
        input.rewind()?;
        let mut terms: [Vec<u8>; 4] = Default::default();
        while !input.fill_buf()?.is_empty() {
            for term in &mut terms {
                let mut length = [0; 4];
                input.read_exact(&mut length)?;
                term.resize(u32::from_le_bytes(length) as usize, 0);
                input.read_exact(term)?;
            }
            visit(terms.each_ref().map(Vec::as_slice))?;
        }
        Ok(())
    }
}

struct Spilled {
    tape: Tape,
    /// How many times the budget has been filled.
    fills: usize,
    /// Numbers the nodes by the hash of their label. Two that collide merely end up in one share.
    nodes: HashMap<u64, u32>,
    partition: Partition,
}

pub(crate) struct Pending {
    held: Batch,
    spilled: Option<Spilled>,
    budget: usize,
    scratch: PathBuf,
}

impl Pending {
    pub(crate) fn new(budget: usize, scratch: PathBuf) -> Self {
        Self { held: Batch::default(), spilled: None, budget, scratch }
    }

    /// About how much memory this takes, or will while it is labelled.
    pub(crate) fn memory(&self) -> usize {
        if self.spilled.is_some() { self.budget } else { self.held.memory(2) }
    }

    /// Adds `quads`, which are statements of `batch`.
    pub(crate) fn extend(&mut self, batch: &Batch, quads: &[[u32; 4]]) -> Result<(), Error> {
        self.held.extend(batch, quads);
        if self.held.memory(2) > self.budget { self.spill().map_err(Error::Scratch) } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        let Spilled { tape, fills, nodes, partition } = match &mut self.spilled {
            Some(spilled) => spilled,
            none => none.insert(Spilled {
                tape: Tape::new(&self.scratch)?,
                fills: 0,
                nodes: HashMap::default(),
                partition: Partition::new(0),
            }),
        };
        *fills += 1;
        let held = std::mem::take(&mut self.held);
        held.statements_as_terms().try_for_each(|quad| {
            let ids =
                quad.map(|term| is_blank(term).then(|| *nodes.entry(xxh3_64(term)).or_insert_with(|| partition.add())));
            partition.connect(ids.into_iter().flatten());
            tape.write(quad)
        })
    }

    fn into_shares(mut self) -> io::Result<(Batch, Vec<Tape>)> {
        if self.spilled.is_some() {
            self.spill()?;
        }
        let Some(Spilled { tape, fills, nodes, partition }) = self.spilled else { return Ok((self.held, Vec::new())) };
        let leaders = partition.leaders();
        let mut shares =
            (0..(2 * fills).min(MAX_SHARES)).map(|_| Tape::new(&self.scratch)).collect::<io::Result<Vec<_>>>()?;
        tape.replay(|quad| {
            let node = quad.into_iter().find(|term| is_blank(term)).and_then(|term| nodes.get(&xxh3_64(term)));
            let share = xxh3_64(&node.map_or(0, |&node| leaders[node as usize]).to_le_bytes()) as usize % shares.len();
            shares[share].write(quad)
        })?;
        Ok((Batch::default(), shares))
    }

    /// Labels every statement, and returns the number of nodes whose labels are not stable.
    pub(crate) fn label(self, mut emit: impl FnMut(Quad<'_>) -> Result<(), Error>) -> Result<usize, Error> {
        let mut copies = HashMap::<u64, u64>::default();
        let mut unstable = 0;
        let mut label = |batch| {
            for_each_component(batch, |component| {
                let copies = copies.entry(component.hash).or_default();
                *copies += 1;
                unstable += if component.stable { 0 } else { component.places.len() };
                component.emit(*copies - 1, &mut emit)
            })
        };
        let (held, shares) = self.into_shares().map_err(Error::Scratch)?;
        label(held)?;
        for share in shares {
            let mut batch = Batch::default();
            let add = |quad: Quad<'_>| {
                batch.add_encoded(quad);
                Ok(())
            };
            share.replay(add).map_err(Error::Scratch)?;
            label(batch)?;
        }
        Ok(unstable)
    }
}

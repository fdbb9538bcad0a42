//! CAR files, version 1: a header that names roots, then blocks.

use std::io::{self, Read, Write};

use hexaproof_merkle::wire::{Input, put_bytes};
use hexaproof_merkle::{Block, Cid, Error, MAX_BLOCK_BYTES};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(default)]
    roots: Vec<Cid>,
    version: u64,
}

/// Writes a CAR file as a stream.
pub struct CarWriter<W>(W);

impl<W: Write> CarWriter<W> {
    /// Writes the header.
    pub fn new(roots: Vec<Cid>, out: W) -> io::Result<Self> {
        let mut writer = Self(out);
        writer.section(&serde_ipld_dagcbor::to_vec(&Header { roots, version: 1 }).map_err(io::Error::other)?)?;
        Ok(writer)
    }

    /// Writes one block.
    pub fn write(&mut self, block: &Block) -> io::Result<()> {
        self.section(&[&block.cid().to_bytes(), block.bytes()].concat())
    }

    /// Flushes the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }

    fn section(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut section = Vec::new();
        put_bytes(&mut section, bytes);
        self.0.write_all(&section)
    }
}

/// Reads a CAR file as a stream of blocks, each checked against its CID.
pub struct CarReader<R> {
    input: R,
    roots: Vec<Cid>,
}

impl<R: Read> CarReader<R> {
    /// Reads the header. `input` is best buffered.
    pub fn new(input: R) -> Result<Self, Error> {
        let mut reader = Self { input, roots: Vec::new() };
        let header = match reader.section() {
            Err(error @ Error::Storage(_)) => return Err(error),
            section => section.ok().flatten().and_then(|bytes| serde_ipld_dagcbor::from_slice(&bytes).ok()),
        };
        match header {
            Some(Header { roots, version: 1 }) => Ok(Self { roots, ..reader }),
            Some(_) => Err(Error::Malformed("only version 1 of CAR can be read")),
            None => Err(Error::Malformed("it is not a CAR file")),
        }
    }

    /// The CIDs that the header names.
    pub fn roots(&self) -> &[Cid] {
        &self.roots
    }

    /// The next block, or `None` at the end.
    pub fn block(&mut self) -> Result<Option<Block>, Error> {
        let Some(section) = self.section()? else { return Ok(None) };
        let mut bytes = &section[..];
        let cid = Cid::read_bytes(&mut bytes).map_err(|_| Error::Malformed("a block has no valid CID"))?;
        Block::checked(&cid, bytes.to_vec()).map(Some)
    }

    fn section(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let mut prefix = Vec::new();
        while prefix.len() < 10
            && prefix.last().is_none_or(|byte| byte & 0x80 != 0)
            && self.input.by_ref().take(1).read_to_end(&mut prefix)? > 0
        {}
        if prefix.is_empty() {
            return Ok(None);
        }
        let length = Input(&prefix).uint()?;
        if length > MAX_BLOCK_BYTES as u64 + 128 {
            return Err(Error::Malformed("a block is larger than 1 MiB"));
        }
        let mut section = Vec::with_capacity(length as usize);
        if self.input.by_ref().take(length).read_to_end(&mut section)? as u64 != length {
            return Err(Error::Malformed("the file is cut short"));
        }
        Ok(Some(section))
    }
}

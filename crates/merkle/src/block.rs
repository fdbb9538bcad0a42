//! Content-addressed blocks, and where they come from and go.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cid::multihash::Multihash;
use sha2::{Digest, Sha256};

use crate::{Cid, Error, Interrupt};

/// The multicodec of packs and other opaque blocks.
pub const RAW: u64 = 0x55;
/// The multicodec of blocks that link to others.
pub const DAG_CBOR: u64 = 0x71;
/// No block is larger: older IPFS peers refuse more.
pub const MAX_BLOCK_BYTES: usize = 1 << 20;
const SHA2_256: u64 = 0x12;

/// Bytes with the CID that they hash to.
#[derive(Clone, Debug)]
pub struct Block {
    cid: Cid,
    bytes: Vec<u8>,
}

impl Block {
    /// Names `bytes` with a version 1 CID of the given codec.
    pub fn new(codec: u64, bytes: Vec<u8>) -> Self {
        let hash = Multihash::wrap(SHA2_256, &Sha256::digest(&bytes)).expect("a CID has room for 32 bytes");
        Self { cid: Cid::new_v1(codec, hash), bytes }
    }

    /// Accepts `bytes` only if they are the block `cid`.
    pub fn checked(cid: &Cid, bytes: Vec<u8>) -> Result<Self, Error> {
        if bytes.len() > MAX_BLOCK_BYTES {
            return Err(Error::damaged(cid, "it is larger than 1 MiB"));
        }
        let block = Self::new(cid.codec(), bytes);
        if block.cid != *cid {
            return Err(Error::damaged(cid, "its bytes do not match its CID"));
        }
        Ok(block)
    }

    /// Fetches the block `cid` from `source` and checks it.
    pub fn fetch(source: &dyn BlockSource, cid: &Cid) -> Result<Self, Error> {
        Self::checked(cid, source.get(cid)?.ok_or_else(|| Error::MissingBlock(Box::new(*cid)))?)
    }

    /// The block's name.
    pub fn cid(&self) -> &Cid {
        &self.cid
    }

    /// The block's content.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// Somewhere to read blocks from. It is not trusted: [`Block::fetch`] checks what it returns.
pub trait BlockSource: Send + Sync {
    /// The bytes kept under `cid`, if any.
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error>;

    /// Whether a block may take a round trip to get, so that [`BlockSource::prefetch`] pays.
    fn is_remote(&self) -> bool {
        false
    }

    /// A hint that these blocks are about to be read.
    fn prefetch(&self, _cids: &[Cid]) {}

    /// The same source, which stops waiting for a network once `interrupt` says so. `None` if it never waits.
    fn until(&self, _interrupt: &Interrupt) -> Option<Arc<dyn BlockSource>> {
        None
    }
}

/// Somewhere to write blocks to.
pub trait BlockSink: Sync {
    /// Keeps `block`.
    fn put(&self, block: Block) -> Result<(), Error>;
}

/// Blocks kept in memory.
#[derive(Debug, Default)]
pub struct MemoryBlocks(Mutex<BTreeMap<Cid, Vec<u8>>>);

impl MemoryBlocks {
    /// The blocks themselves.
    pub fn contents(&self) -> MutexGuard<'_, BTreeMap<Cid, Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl BlockSource for MemoryBlocks {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.contents().get(cid).cloned())
    }
}

impl BlockSink for MemoryBlocks {
    fn put(&self, block: Block) -> Result<(), Error> {
        self.contents().insert(block.cid, block.bytes);
        Ok(())
    }
}

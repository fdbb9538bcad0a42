//! A setup in a block store, from which a prover fetches only the powers that it needs.

use hexaproof_merkle::{Block, BlockSink, Cid, RAW, Store};
use serde::{Deserialize, Serialize};

use super::{read_powers, write_powers};
use crate::{Error, Setup, VerifyingKey};

const VERSION: u64 = 1;
/// The powers in each block but the last.
const IN_A_BLOCK: usize = 8192;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(with = "serde_bytes")]
    key: Vec<u8>,
    setup: u64,
    powers: Vec<Cid>,
    capacity: usize,
}

/// The first block of a stored setup. Its CID is the setup's hash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The size of the largest set that the setup takes.
    pub capacity: usize,
    /// The part that a verifier needs.
    pub key: VerifyingKey,
    /// The other blocks.
    pub blocks: Vec<Cid>,
}

impl Setup {
    /// Writes its blocks, and returns the CID of the manifest, which depends on the points alone.
    pub fn store(&self, sink: &dyn BlockSink) -> Result<Cid, Error> {
        let put = |block: Block| {
            let cid = *block.cid();
            sink.put(block).map(|()| cid)
        };
        let powers = self.powers.chunks(IN_A_BLOCK).map(|powers| put(Block::new(RAW, write_powers(powers).collect())));
        let key = self.key.to_words().concat();
        let powers = powers.collect::<Result<_, _>>()?;
        Ok(put(Block::cbor(&Fields { key, setup: VERSION, powers, capacity: self.capacity() })?)?)
    }
}

impl Manifest {
    /// Reads the block `cid`.
    pub fn open(store: &Store, cid: &Cid) -> Result<Self, Error> {
        let foreign = || Error::malformed("its first block", "is not the manifest of a setup");
        let Fields { key, powers, capacity, .. } =
            store.block(cid)?.versioned(("setup", VERSION), "the setup")?.ok_or_else(foreign)?;
        if powers.len() != Setup::check_capacity(capacity)? / IN_A_BLOCK + 1
            || powers.iter().any(|cid| cid.codec() != RAW)
        {
            return Err(Error::malformed("the setup", "does not have the blocks for its capacity"));
        }
        Ok(Self { capacity, key: VerifyingKey::from_bytes(&key)?, blocks: powers })
    }

    /// The size of the other blocks together.
    pub fn bytes(&self) -> u64 {
        64 * (self.capacity as u64 + 1)
    }

    /// As much of the setup as sets of up to `size` elements need. Each point is checked, but not that they are powers.
    pub fn load(&self, store: &Store, size: usize) -> Result<Setup, Error> {
        let blocks = self.blocks.iter().take(size / IN_A_BLOCK + 1);
        let mut powers = Vec::new();
        store.prefetch(blocks.clone());
        for cid in blocks {
            let block = store.block(cid)?;
            if block.bytes().len() != 64 * IN_A_BLOCK.min(self.capacity + 1 - powers.len()) {
                return Err(Error::malformed(format_args!("block {cid}"), "has too many or too few powers"));
            }
            powers.extend(read_powers(block.bytes(), powers.len())?);
        }
        Ok(Setup { powers, key: self.key })
    }
}

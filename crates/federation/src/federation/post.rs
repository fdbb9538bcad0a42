//! A post on IPFS: a DAG-CBOR block that links the raw blocks of each of its parts.

use hexaproof_client::{Cid, Error};
use hexaproof_merkle::{self as merkle, Block, RAW, Store};
use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;
/// The bytes in each block of a part but its last.
const BLOCK_BYTES: usize = 1_000_000;

/// The SHA-256 in a post's CID, which is what the chain holds.
pub(super) type Digest = [u8; 32];

pub(super) fn cid(digest: &Digest) -> Cid {
    Cid::try_from([&[0x01, 0x71, 0x12, 0x20], &digest[..]].concat()).expect("these are the bytes of a CID")
}

/// Why a member's post cannot be used.
pub(super) enum Flaw {
    /// Its blocks are not to be had now.
    Missing(String),
    /// It is not what the protocol asks for.
    Malformed(String),
    /// This participant's own machine is to blame.
    Local(Error),
}

impl Flaw {
    pub(super) fn malformed(cause: impl ToString) -> Self {
        Self::Malformed(cause.to_string())
    }
}

impl From<merkle::Error> for Flaw {
    fn from(error: merkle::Error) -> Self {
        match error {
            merkle::Error::Storage(_) => Self::Local(Error::storing(error)),
            _ => Self::Missing(format!("it has missing blocks, or they are out of reach: {error}")),
        }
    }
}

impl From<hexaproof_custody::Error> for Flaw {
    fn from(error: hexaproof_custody::Error) -> Self {
        Self::malformed(error)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Post {
    federation: u64,
    parts: Vec<Vec<Cid>>,
}

impl Post {
    /// The digest and the blocks of a post with these `parts`.
    pub(super) fn blocks(parts: Vec<Vec<u8>>) -> Result<(Digest, Vec<Block>), Error> {
        let (mut blocks, mut post) = (Vec::new(), Self { federation: VERSION, parts: Vec::new() });
        for part in parts {
            let first = blocks.len();
            blocks.extend(part.chunks(BLOCK_BYTES).map(|bytes| Block::new(RAW, bytes.to_vec())));
            post.parts.push(blocks[first..].iter().map(|block| *block.cid()).collect());
        }
        let root = Block::cbor(&post).map_err(Error::invalid)?;
        if root.bytes().len() > merkle::MAX_BLOCK_BYTES {
            return Err(Error::Limit("an update would take more than 25 GB: lower the dimension".to_owned()));
        }
        let digest = root.cid().hash().digest().try_into().map_err(Error::invalid)?;
        blocks.push(root);
        Ok((digest, blocks))
    }

    pub(super) fn open(store: &Store, digest: &Digest) -> Result<Self, Flaw> {
        let post = store.block(&cid(digest))?.versioned(("federation", VERSION), "it").map_err(Flaw::malformed)?;
        post.ok_or_else(|| Flaw::malformed("it is not a post of a federation"))
    }

    pub(super) fn links(&self) -> impl Iterator<Item = Cid> {
        self.parts.iter().flatten().copied()
    }

    /// The bytes of one part, or `None` if it has more than `limit`. Only the blocks that those take are fetched.
    pub(super) fn part(&self, store: &Store, index: usize, limit: usize) -> Result<Option<Vec<u8>>, Flaw> {
        let links = self.parts.get(index).filter(|links| !links.is_empty());
        let links = links.ok_or_else(|| Flaw::malformed("it has nothing for this participant"))?;
        if links.len() > limit.div_ceil(BLOCK_BYTES) {
            return Ok(None);
        }
        // Any other CID could only be waited for in vain.
        if links.iter().any(|link| (link.codec(), link.hash().code(), link.hash().size()) != (RAW, 0x12, 32)) {
            return Err(Flaw::malformed("it links to what is not a raw block"));
        }
        store.prefetch(links);
        let mut bytes = Vec::new();
        for link in links {
            bytes.extend_from_slice(store.block(link)?.bytes());
        }
        Ok(Some(bytes).filter(|bytes| bytes.len() <= limit))
    }
}

//! A block is accepted only under its own CID.

use cid::multihash::Multihash;
use hexaproof_merkle::{Block, BlockSink, Cid, Error, MAX_BLOCK_BYTES, MemoryBlocks, RAW};

use crate::fixture::assert_refused;

#[test]
fn a_block_has_the_cid_that_ipfs_gives_it() {
    assert_eq!(
        Block::new(RAW, Vec::new()).cid().to_string(),
        "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku"
    );
}

#[test]
fn fetching_checks_what_the_source_returns() {
    let (blocks, block) = (MemoryBlocks::default(), Block::new(RAW, b"true".into()));
    let cid = *block.cid();
    assert!(matches!(Block::fetch(&blocks, &cid), Err(Error::MissingBlock(named)) if *named == cid));
    blocks.put(block).unwrap();
    assert_eq!(Block::fetch(&blocks, &cid).unwrap().bytes(), b"true");
    blocks.contents().insert(cid, b"false".into());
    assert_refused(Block::fetch(&blocks, &cid), "do not match its CID");
}

#[test]
fn a_cid_of_another_hash_function_never_matches() {
    let block = Block::new(RAW, b"true".into());
    let keccak = Multihash::wrap(0x1b, block.cid().hash().digest()).unwrap();
    assert_refused(Block::checked(&Cid::new_v1(RAW, keccak), b"true".into()), "do not match");
}

#[test]
fn a_block_has_at_most_one_mebibyte() {
    let checked = |size| Block::checked(Block::new(RAW, vec![0; size]).cid(), vec![0; size]);
    checked(MAX_BLOCK_BYTES).unwrap();
    assert_refused(checked(MAX_BLOCK_BYTES + 1).map(drop), "larger than 1 MiB");
}

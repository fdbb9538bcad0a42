//! The outer bytes of a proof, around any content.

use hexaproof_merkle::wire::{put_bytes, put_uint};
use xxhash_rust::xxh3::xxh3_64;

pub const ZSTD: u8 = 1;

/// Appends the checksum.
pub fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(xxh3_64(&bytes).to_be_bytes());
    bytes
}

/// A proof whose `payload` claims to unpack to `size` bytes.
pub fn frame(hashes: &[u8], codec: u8, size: u64, payload: &[u8]) -> Vec<u8> {
    let mut bytes = b"HXPF\x01".to_vec();
    put_bytes(&mut bytes, hashes);
    bytes.push(codec);
    put_uint(&mut bytes, size);
    bytes.extend(payload);
    seal(bytes)
}

/// A Zstandard frame of 2 MB that states no size and unpacks to 64 GiB of zeros.
pub fn endless_zstd() -> Vec<u8> {
    let (header, run_of_128_kib) = ([0x28, 0xb5, 0x2f, 0xfd, 0, 0x38], [2, 0, 0x10, 0]);
    [&header[..], &run_of_128_kib.repeat(1 << 19), &[1, 0, 0]].concat()
}

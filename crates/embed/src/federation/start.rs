//! The numbers from which all members start an entity's vector. They are part of the protocol, so they do not come
//! from a library that may change its stream.

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Fractions from 0 to below 1: the upper 63 bits of WyRand 4.2, seeded with the hash of `name`.
pub(super) fn fractions(name: &str, seed: u64) -> impl Iterator<Item = f32> + use<> {
    let mut state = xxh3_64_with_seed(name.as_bytes(), seed);
    let draws = std::iter::repeat_with(move || {
        state = state.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        let product = u128::from(state) * u128::from(state ^ 0x8bb8_4b93_962e_acc9);
        (product as u64 ^ (product >> 64) as u64) >> 1
    });
    draws.map(|draw| draw as f32 / 2f32.powi(63)).filter(|fraction| *fraction < 1.0)
}

#[test]
fn the_stream_is_pinned() {
    assert_eq!(Vec::from_iter(fractions("urn:x:aspirin", 1).take(3)), [0.95512515, 0.17683916, 0.24226612]);
}

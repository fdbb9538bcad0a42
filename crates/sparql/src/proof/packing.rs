//! Compresses the body of a proof.

use std::cell::RefCell;
use std::thread;

use zstd::bulk::Compressor;

const LEVEL: i32 = 1;
/// From this size on, a second thread saves more than it costs to start.
const TWO_FRAMES_BYTES: usize = 192 << 10;

thread_local! {
    /// Setting zstd up costs as much as a small proof, so each thread does it once.
    static PACKER: RefCell<Option<Compressor<'static>>> = RefCell::new(Compressor::new(LEVEL).ok());
}

fn frame(bytes: &[u8]) -> Option<Vec<u8>> {
    PACKER.with_borrow_mut(|packer| packer.as_mut()?.compress(bytes).ok())
}

/// One zstd frame, or two for a large body. The bytes are the same if no thread can be started.
pub(super) fn pack(bytes: &[u8]) -> Option<Vec<u8>> {
    if bytes.len() < TWO_FRAMES_BYTES {
        return frame(bytes);
    }
    // The other thread starts later, so it gets less.
    let (first, second) = bytes.split_at((bytes.len() + TWO_FRAMES_BYTES / 4) / 2);
    thread::scope(|scope| {
        let other = thread::Builder::new().spawn_scoped(scope, || frame(second));
        let mut packed = frame(first)?;
        packed.extend(other.map_or_else(|_| frame(second), |other| other.join().ok()?)?);
        Some(packed)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proof::wire::unpack;

    #[test]
    fn bodies_around_the_size_for_two_frames_unpack_even_after_a_damaged_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in [TWO_FRAMES_BYTES - 1, TWO_FRAMES_BYTES, TWO_FRAMES_BYTES + 1] {
            let body = Vec::from_iter((0..length).map(|_| rng.u8(..16)));
            let packed = pack(&body).unwrap();
            assert_eq!(unpack(&packed[..packed.len() - 9], length), None);
            assert_eq!(unpack(&packed, length - 1), None);
            assert_eq!(unpack(&packed, length), Some(body));
        }
    }
}

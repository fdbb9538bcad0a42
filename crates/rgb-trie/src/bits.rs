//! Strings of bits.

/// The first `length` bits of `bytes`, which has at least that many.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bits<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) length: usize,
}

impl<'a> Bits<'a> {
    pub(crate) const NONE: Self = Self { bytes: &[], length: 0 };

    pub(crate) fn of(bytes: &'a [u8]) -> Self {
        Self { bytes, length: 8 * bytes.len() }
    }

    /// Bit 0 is the highest of the first byte.
    #[inline]
    pub(crate) fn get(self, at: usize) -> bool {
        self.bytes[at / 8] << (at % 8) >= 0x80
    }

    /// How many bits both start with, given that they share the first `known`.
    #[inline]
    pub(crate) fn shared_after(self, other: Self, known: usize) -> usize {
        let most = self.length.min(other.length);
        let from = known / 8;
        let pairs = self.bytes.iter().zip(other.bytes).enumerate().take(most.div_ceil(8)).skip(from);
        for (at, (own, theirs)) in pairs {
            if own != theirs {
                return most.min(8 * at + (own ^ theirs).leading_zeros() as usize);
            }
        }
        most
    }

    pub(crate) fn starts_with(self, prefix: Self) -> bool {
        self.shared_after(prefix, 0) == prefix.length
    }

    /// Whether this parts from `other`, to the lower side.
    pub(crate) fn precedes(self, other: Self) -> bool {
        self.parting(other).is_some()
    }

    pub(crate) fn parting(self, next: Self) -> Option<usize> {
        Some(self.shared_after(next, 0)).filter(|&bit| bit < self.length.min(next.length) && next.get(bit))
    }

    /// Appends the bits, and zeros up to a whole byte.
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.bytes[..self.length / 8]);
        if !self.length.is_multiple_of(8) {
            out.push(self.bytes[self.length / 8] & !(0xff >> (self.length % 8)));
        }
    }

    /// The bytes of these bits and one more.
    pub(crate) fn then(self, bit: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.length / 8 + 1);
        self.write(&mut bytes);
        bytes.resize(self.length / 8 + 1, 0);
        bytes[self.length / 8] |= u8::from(bit) << (7 - self.length % 8);
        bytes
    }
}

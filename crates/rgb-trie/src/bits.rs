//! Strings of bits, and the trie that a sorted run of them makes.

use hexaproof_merkle::Error;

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
        let (most, from) = (self.length.min(other.length), known / 8);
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

    fn parting(self, next: Self) -> Option<usize> {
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

/// The right edge of a trie that grows from left to right: its finished subtrees, each with the bit at which it parts
/// from the one before.
pub(crate) struct Edge<T> {
    subtrees: Vec<(T, usize)>,
    last: Vec<u8>,
    last_length: usize,
}

/// Makes the fork at a bit over two subtrees.
pub(crate) type Join<'a, T> = dyn FnMut(T, T, usize) -> Result<T, Error> + 'a;

impl<T> Edge<T> {
    pub(crate) fn new() -> Self {
        Self { subtrees: Vec::new(), last: Vec::new(), last_length: 0 }
    }

    /// Joins all that lies before `prefix` and can get no more keys. Returns the bit to [`Edge::push`] with.
    pub(crate) fn reach(&mut self, prefix: Bits<'_>, join: &mut Join<'_, T>) -> Result<usize, Error> {
        let parting = Bits { bytes: &self.last, length: self.last_length }.parting(prefix);
        let bit = parting.or(self.subtrees.is_empty().then_some(0)).ok_or(Error::Malformed("keys are out of order"))?;
        self.join_from(bit, join)?;
        prefix.bytes[..prefix.length.div_ceil(8)].clone_into(&mut self.last);
        self.last_length = prefix.length;
        Ok(bit)
    }

    pub(crate) fn push(&mut self, subtree: T, bit: usize) {
        self.subtrees.push((subtree, bit));
    }

    pub(crate) fn finish(mut self, join: &mut Join<'_, T>) -> Result<Option<T>, Error> {
        self.join_from(0, join)?;
        Ok(self.subtrees.pop().map(|(top, _)| top))
    }

    fn join_from(&mut self, lowest: usize, join: &mut Join<'_, T>) -> Result<(), Error> {
        while self.subtrees.len() > 1
            && let Some((right, bit)) = self.subtrees.pop_if(|(_, bit)| *bit >= lowest)
            && let Some((left, above)) = self.subtrees.pop()
        {
            self.subtrees.push((join(left, right, bit)?, above));
        }
        Ok(())
    }
}

//! The trie that a sorted run of keys makes, built from left to right.

use hexaproof_merkle::Error;

use crate::bits::Bits;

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

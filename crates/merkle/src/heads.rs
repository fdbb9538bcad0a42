//! A faster search among the first entries of the members of a stored node.

use crate::Bound;
use crate::entries::Entries;

/// For each of some [`Entries`], the first bytes in which it can differ from the others. Most steps
/// of a search then compare two integers, and touch none of the entries' scattered bytes.
#[derive(Debug, Default)]
pub(crate) struct Heads {
    /// The prefix that all entries have in common, in the first field that they do not share whole.
    prefix: Vec<u8>,
    heads: Vec<u64>,
}

/// The first eight bytes, padded with zeros, so that a lesser head means a lesser field.
#[inline]
fn head(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(first) => u64::from_be_bytes(*first),
        None => bytes.iter().zip((0..8).rev()).fold(0, |head, (&byte, place)| head | u64::from(byte) << (8 * place)),
    }
}

impl Heads {
    pub(crate) fn new(entries: &Entries) -> Self {
        let field = |index| entries.get(index).get(entries.shared).copied().unwrap_or_default();
        let common =
            field(0).iter().zip(field(entries.spans.len() - 1)).take_while(|(first, last)| first == last).count();
        let heads =
            (0..entries.spans.len()).map(|index| head(field(index).get(common..).unwrap_or_default())).collect();
        Self { prefix: field(0)[..common].to_vec(), heads }
    }

    /// Like [`Entries::partition`].
    #[inline]
    pub(crate) fn partition(&self, entries: &Entries, bound: Bound<'_>, or_equal: bool) -> usize {
        let rest = bound.fields.get(entries.shared).and_then(|field| field.strip_prefix(&self.prefix[..]));
        let Some(rest) = rest.filter(|_| entries.compare(0, bound, 0..entries.shared).is_eq()) else {
            return entries.partition(bound, or_equal);
        };
        let sought = head(rest);
        let start = self.heads.partition_point(|&head| head < sought);
        let ties = if self.heads.get(start) == Some(&sought) {
            self.heads[start..].partition_point(|&head| head == sought)
        } else {
            0
        };
        entries.search(bound, or_equal, start..start + ties)
    }
}

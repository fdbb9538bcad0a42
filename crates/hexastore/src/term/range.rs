//! The keys that can satisfy a comparison.

use super::{Kind, date, number};

/// The most that an unknown time zone can move a time, and a second for its fraction.
const ZONE_SECONDS: i64 = 14 * 3600 + 1;

/// The keys from `start` up to but excluding `end`.
///
/// A range for a comparison is wider than the comparison: it holds every term that may pass, so
/// the exact filter must still run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyRange {
    /// The least key in the range.
    pub start: Vec<u8>,
    /// The least key after it.
    pub end: Vec<u8>,
}

impl KeyRange {
    /// The range of one key.
    pub fn only(key: &[u8]) -> Self {
        Self { start: key.to_vec(), end: [key, &[0]].concat() }
    }

    /// The numbers that may compare as at least `min` and at most `max`, neither of which is NaN.
    pub fn numbers(min: f64, max: f64) -> Self {
        // A comparison may round both sides to a 32-bit float, where anything beyond 3.4e38 is
        // infinite, or to a decimal of 18 places.
        let lower = |value: f64| {
            let value = value.min(3e38);
            if value < -3e38 { f64::NEG_INFINITY } else { value - value.abs() * 1e-6 - 1e-17 }
        };
        let key = |value: f64| {
            let mut key = Vec::new();
            number::put_sort_key(&format!("{value:e}").replace("inf", "INF"), &mut key);
            key
        };
        Self::through(key(lower(min)), key(-lower(-max)))
    }

    /// The dates or times of `kind` that may compare as within these seconds from 1970.
    pub fn times(kind: Kind, min: i64, max: i64) -> Self {
        let key = |seconds| {
            let mut key = Vec::new();
            date::put_sort_key(kind, seconds, &mut key);
            key
        };
        Self::through(key(min.saturating_sub(ZONE_SECONDS)), key(max.saturating_add(ZONE_SECONDS)))
    }

    /// From one sort key through every term with another. A datatype's code follows a sort key.
    fn through(start: Vec<u8>, mut end: Vec<u8>) -> Self {
        end.push(0xff);
        Self { start, end }
    }

    /// The keys in both ranges.
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        let start = self.start.max(other.start);
        Self { end: self.end.min(other.end).max(start.clone()), start }
    }
}

//! The update that one participant sends another after a round: the change of each vector that they share.

use half::f16;
use half::slice::HalfFloatSliceExt;

use super::Terms;
use crate::Matrix;
use crate::kernel::squared;
use crate::train::spread;

/// The numbers of rows and of columns, in four bytes each.
const HEADER: usize = 8;

/// Why an update is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    /// It has other rows or columns than are shared.
    #[error("it has the wrong shape: {0} vectors of {1} numbers are shared")]
    Shape(usize, usize),
    /// It has a NaN or an infinity.
    #[error("it has a NaN or an infinity")]
    NotFinite,
    /// A row is longer than training makes one.
    #[error("it moves a vector by a norm of {0:.0}, and the limit is {1:.0}")]
    Norm(f32, f32),
}

/// Changes that have the right shape, are finite and within the limit, and that 16-bit floats hold exactly.
#[derive(Clone, Debug, PartialEq)]
pub struct Update(pub(crate) Matrix);

/// The longest change of a vector in one round: many times the length of a trained vector.
fn limit(terms: &Terms) -> f32 {
    let of_a_number = 10.0 * spread(&terms.settings).max(100.0 * terms.settings.rate);
    (of_a_number * (terms.width() as f32).sqrt()).min(f16::MAX.to_f32())
}

fn halves(values: &[f32]) -> Vec<f16> {
    let mut halves = vec![f16::ZERO; values.len()];
    halves.convert_from_f32_slice(values);
    halves
}

fn header(rows: usize, width: usize) -> Vec<u8> {
    [rows, width].map(|count| (count as u32).to_le_bytes()).concat()
}

impl Update {
    /// The nearest to finite `changes` that no partner refuses.
    pub(crate) fn new(mut changes: Matrix, terms: &Terms) -> Self {
        // Rounding may lengthen a row a little.
        let limit = 0.99 * limit(terms);
        for row in changes.values.chunks_exact_mut(changes.width) {
            let factor = limit / squared(row).sqrt().max(limit);
            row.iter_mut().for_each(|value| *value *= factor);
        }
        halves(&changes.values).convert_to_f32_slice(&mut changes.values);
        Self(changes)
    }

    /// The changes of the `wanted` rows, if this has those of `rows`, which are in order.
    pub(crate) fn part(&self, rows: &[u32], wanted: &[u32]) -> Self {
        let places = wanted.iter().flat_map(|row| rows.binary_search(row));
        Self(self.0.select(&Vec::from_iter(places.map(|place| place as u32))))
    }

    /// The length of the bytes for so many `rows`.
    pub fn size(rows: usize, terms: &Terms) -> usize {
        HEADER + 2 * rows * terms.width()
    }

    /// Its shape, and then its numbers as 16-bit floats. All are little-endian.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = header(self.0.rows(), self.0.width);
        bytes.extend(halves(&self.0.values).into_iter().flat_map(f16::to_le_bytes));
        bytes
    }

    /// Checks what a partner sent for so many shared `rows`.
    pub fn from_bytes(bytes: &[u8], rows: usize, terms: &Terms) -> Result<Self, Fault> {
        let width = terms.width();
        let limit = limit(terms);
        let body = bytes.strip_prefix(&header(rows, width)[..]).filter(|_| bytes.len() == Self::size(rows, terms));
        let halves = body.ok_or(Fault::Shape(rows, width))?.as_chunks().0.iter().copied().map(f16::from_le_bytes);
        let changes = Matrix { width, values: Vec::from_iter(halves).to_f32_vec() };
        if !changes.is_finite() {
            return Err(Fault::NotFinite);
        }
        let longest = changes.values.chunks_exact(width).map(squared).fold(0.0, f32::max).sqrt();
        if longest > limit { Err(Fault::Norm(longest, limit)) } else { Ok(Self(changes)) }
    }
}

//! The vectors that training learns, and the matrices that hold them.

use crate::{End, Model};

/// Rows of numbers, end to end.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    /// The numbers in a row.
    pub width: usize,
    /// All of them.
    pub values: Vec<f32>,
}

impl Matrix {
    pub(crate) fn zeros(rows: usize, width: usize) -> Self {
        Self { width, values: vec![0.0; rows * width] }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    /// One row.
    pub fn row(&self, number: u32) -> &[f32] {
        &self.values[number as usize * self.width..][..self.width]
    }

    pub(crate) fn row_mut(&mut self, number: u32) -> &mut [f32] {
        &mut self.values[number as usize * self.width..][..self.width]
    }

    /// Returns a matrix with copies of the given `rows`, in that order.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        let mut values = Vec::with_capacity(rows.len() * self.width);
        rows.iter().for_each(|row| values.extend_from_slice(self.row(*row)));
        Self { width: self.width, values }
    }

    /// Adds `factor` times `change` to a row.
    pub(crate) fn add(&mut self, row: u32, factor: f32, change: &[f32]) {
        self.row_mut(row).iter_mut().zip(change).for_each(|(value, change)| *value += factor * change);
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }
}

/// A vector for each entity and each relation.
#[derive(Clone, Debug, PartialEq)]
pub struct Vectors {
    /// The model that defines how these vectors score a triple.
    pub model: Model,
    /// Complex vectors have their real parts first.
    pub entities: Matrix,
    /// For RotatE these are angles, in radians.
    pub relations: Matrix,
}

impl Vectors {
    pub(crate) fn query(&self, end: End, given: u32, relation: u32) -> Vec<f32> {
        let mut query = vec![0.0; self.entities.width];
        self.model.query(end, self.entities.row(given), &self.model.operator(self.relations.row(relation)), &mut query);
        query
    }

    /// The score of each entity as the `end` of a triple with this `relation`, whose other end is `given`.
    pub fn scores(&self, end: End, given: u32, relation: u32) -> Vec<f32> {
        let mut scores = vec![0.0; self.entities.rows()];
        self.model.kernel().scores(&self.query(end, given, relation), &self.entities.values, &mut scores);
        scores
    }
}

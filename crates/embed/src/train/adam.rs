//! Adam, for the rows that a step touches. The others keep their moments as they are.

use rayon::prelude::*;

use crate::Matrix;
use crate::kernel::vectorised;

const DECAY: [f32; 2] = [0.9, 0.999];
const EPSILON: f32 = 1e-8;
/// A table is updated in this many slices at once.
const SLICES: usize = 16;

/// For each row of a table, the means of its gradients and then those of their squares.
pub(crate) struct Moments(pub(crate) Matrix);

/// A moment that decays would become subnormal, and then slow.
#[inline(always)]
fn flushed(moment: f32) -> f32 {
    if moment.abs() < 1e-30 { 0.0 } else { moment }
}

impl Moments {
    pub(crate) fn new(table: &Matrix) -> Self {
        Self(Matrix::zeros(table.rows(), 2 * table.width))
    }

    /// Takes the step with this `number`, from 1, against the sum of `gradients`.
    pub(crate) fn step<'a>(
        &mut self,
        table: &mut Matrix,
        gradients: impl Iterator<Item = &'a (Vec<u32>, Vec<f32>)>,
        rate: f32,
        number: u64,
    ) {
        let width = table.width;
        let mut rows = Vec::from_iter(
            gradients.flat_map(|(numbers, rows)| numbers.iter().map(|at| *at as usize).zip(rows.chunks_exact(width))),
        );
        // Stable, so that each row's parts are summed in one order.
        rows.sort_by_key(|row| row.0);
        let [first, second] = DECAY.map(|decay| (1.0 - f64::from(decay).powf(number as f64)) as f32);
        let rate = rate * second.sqrt() / first;
        let slice = table.rows().div_ceil(SLICES);
        let slices = table.values.par_chunks_mut(slice * width).zip(self.0.values.par_chunks_mut(2 * slice * width));
        slices.enumerate().for_each(|(at, (values, moments))| {
            let [start, end] = [at, at + 1].map(|at| rows.partition_point(|row| row.0 < at * slice));
            let mut sum = vec![0.0; width];
            vectorised(
                #[inline(always)]
                || {
                    for parts in rows[start..end].chunk_by(|a, b| a.0 == b.0) {
                        sum.fill(0.0);
                        for (_, part) in parts {
                            sum.iter_mut().zip(*part).for_each(|(sum, slope)| *sum += slope);
                        }
                        let row = parts[0].0 - at * slice;
                        let (means, squares) = moments[2 * row * width..][..2 * width].split_at_mut(width);
                        for (((value, mean), square), slope) in
                            values[row * width..][..width].iter_mut().zip(means).zip(squares).zip(&sum)
                        {
                            *mean = flushed(DECAY[0] * *mean + (1.0 - DECAY[0]) * slope);
                            *square = flushed(DECAY[1] * *square + (1.0 - DECAY[1]) * slope * slope);
                            *value -= rate * *mean / (square.sqrt() + EPSILON);
                        }
                    }
                },
            );
        });
    }
}

//! The inner loops. They are written over arrays, so that the compiler vectorises them for the processor that runs
//! them.
//!
//! No sum is reordered or fused, so every processor gives the same bits.

use pulp::{Arch, Simd, WithSimd};

/// The partial sums of a score: enough to keep a processor's adders busy.
const LANES: usize = 16;
/// Keeps the modulus of zero differentiable.
const TINY: f32 = 1e-12;

/// How a query and a candidate are compared. A higher score is a better fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kernel {
    /// Minus the sum of the differences' absolute values.
    Manhattan,
    /// The same for complex numbers, whose real parts come first.
    Modulus,
    /// The dot product.
    Product,
}

#[inline(always)]
fn sum<const N: usize>(rows: [&[f32]; N], term: impl Fn([f32; N]) -> f32) -> f32 {
    let length = rows[0].len();
    let mut sums = [0.0; LANES];
    let mut blocks = [&[][..]; N];
    for (blocks, row) in blocks.iter_mut().zip(rows) {
        *blocks = &row.as_chunks::<LANES>().0[..length / LANES];
    }
    #[expect(clippy::needless_range_loop, reason = "it indexes every row")]
    for block in 0..length / LANES {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += term(std::array::from_fn(|row| blocks[row][block][lane]));
        }
    }
    let rest: f32 = (length / LANES * LANES..length).map(|at| term(std::array::from_fn(|row| rows[row][at]))).sum();
    rest + total(sums)
}

/// Out of line, since the compiler would otherwise arrange the lanes for this, and not for the loop that fills them.
#[inline(never)]
fn total(sums: [f32; LANES]) -> f32 {
    let quarter = |lane: usize| (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]);
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

/// The square of a row's Euclidean norm.
#[inline]
pub(crate) fn squared(row: &[f32]) -> f32 {
    sum([row], |[value]| value * value)
}

#[inline(always)]
fn halves(row: &[f32]) -> (&[f32], &[f32]) {
    row.split_at(row.len() / 2)
}

/// Work that is compiled once for each kind of processor.
struct Vectorised<F>(F);

impl<F: FnOnce()> WithSimd for Vectorised<F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0()
    }
}

/// Runs `work`, which must be marked to be inlined, with the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorised(work: impl FnOnce()) {
    Arch::new().dispatch(Vectorised(work))
}

impl Kernel {
    #[inline(always)]
    fn score(self, query: &[f32], candidate: &[f32]) -> f32 {
        match self {
            Self::Manhattan => -sum([query, candidate], |[q, c]| (q - c).abs()),
            Self::Product => sum([query, candidate], |[q, c]| q * c),
            Self::Modulus => {
                let (q_re, q_im) = halves(query);
                let (c_re, c_im) = halves(candidate);
                -sum([q_re, q_im, c_re, c_im], |[a, b, c, d]| ((a - c) * (a - c) + (b - d) * (b - d) + TINY).sqrt())
            }
        }
    }

    /// Adds `weight` times the score's gradient to those of the query and of the candidate.
    #[inline(always)]
    fn add_gradient(
        self,
        query: &[f32],
        candidate: &[f32],
        weight: f32,
        of_query: &mut [f32],
        of_candidate: &mut [f32],
    ) {
        let width = query.len();
        let candidate = &candidate[..width];
        let of_query = &mut of_query[..width];
        let of_candidate = &mut of_candidate[..width];
        match self {
            Self::Manhattan => {
                for at in 0..width {
                    let pull = f32::from_bits(weight.to_bits() ^ ((query[at] - candidate[at]).to_bits() & 1 << 31));
                    (of_query[at], of_candidate[at]) = (of_query[at] - pull, of_candidate[at] + pull);
                }
            }
            Self::Product => {
                for at in 0..width {
                    of_query[at] += weight * candidate[at];
                    of_candidate[at] += weight * query[at];
                }
            }
            Self::Modulus => {
                let half = width / 2;
                let (q_re, q_im) = query.split_at(half);
                let (c_re, c_im) = candidate.split_at(half);
                let (of_q_re, of_q_im) = of_query.split_at_mut(half);
                let (of_c_re, of_c_im) = of_candidate.split_at_mut(half);
                let q_im = &q_im[..half];
                let c_im = &c_im[..half];
                let of_q_im = &mut of_q_im[..half];
                let of_c_im = &mut of_c_im[..half];
                for at in 0..half {
                    let re = q_re[at] - c_re[at];
                    let im = q_im[at] - c_im[at];
                    let scale = weight / (re * re + im * im + TINY).sqrt();
                    (of_q_re[at], of_c_re[at]) = (of_q_re[at] - scale * re, of_c_re[at] + scale * re);
                    (of_q_im[at], of_c_im[at]) = (of_q_im[at] - scale * im, of_c_im[at] + scale * im);
                }
            }
        }
    }

    /// No score's gradient in its candidate has a larger squared norm.
    pub(crate) fn steepest(self, query: &[f32]) -> f32 {
        match self {
            Self::Manhattan => query.len() as f32,
            Self::Modulus => (query.len() / 2) as f32,
            Self::Product => squared(query),
        }
    }

    /// Scores each of `candidates`, which lie end to end.
    pub(crate) fn scores(self, query: &[f32], candidates: &[f32], scores: &mut [f32]) {
        vectorised(
            #[inline(always)]
            || {
                for (candidate, score) in candidates.chunks_exact(query.len()).zip(scores) {
                    *score = self.score(query, candidate);
                }
            },
        )
    }

    /// Adds the gradients of those scores, each times its weight.
    pub(crate) fn add_gradients(
        self,
        query: &[f32],
        candidates: &[f32],
        weights: &[f32],
        of_query: &mut [f32],
        of_candidates: &mut [f32],
    ) {
        vectorised(
            #[inline(always)]
            || {
                let candidates = candidates.chunks_exact(query.len()).zip(of_candidates.chunks_exact_mut(query.len()));
                for ((candidate, of_candidate), weight) in candidates.zip(weights) {
                    if *weight != 0.0 {
                        self.add_gradient(query, candidate, *weight, of_query, of_candidate);
                    }
                }
            },
        )
    }
}

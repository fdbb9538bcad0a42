//! Searches for a cheap order of a join's operands.
//!
//! Costs are in bytes of proof. Time is converted at the rate at which a proof is made and checked.

use hexaproof_sparql::program::Slots;

/// A sibling's hash and count.
pub(super) const SIBLING: f64 = 34.0;
pub(super) const SEEK: f64 = 12.0;
pub(super) const ROW: f64 = 2.0;

const WORTH_A_WIDE_SEARCH: f64 = 100_000.0;

/// The rows that something yields, and what that costs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) rows: f64,
    pub(super) cost: f64,
}

/// The entries in a page, and the page's compressed size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Density {
    pub(super) entries: f64,
    pub(super) bytes: f64,
}

impl Density {
    pub(super) const TYPICAL: Self = Self { entries: 26.0, bytes: 150.0 };

    /// Pages with few entries hold long literals, which compress badly.
    pub(super) fn of_pages_with(entries: f64) -> Self {
        if entries < 16.0 { Self { entries, bytes: 3.0 * Self::TYPICAL.bytes } } else { Self::TYPICAL }
    }

    /// The cost of reading `entries` in a row.
    pub(super) fn scan(self, entries: f64) -> f64 {
        (1.0 + entries / self.entries) * self.bytes
    }

    /// The cost of the pages that `seeks` scattered seeks of `each` entries touch among `entries`.
    pub(super) fn scatter(self, entries: f64, seeks: f64, each: f64) -> f64 {
        let pages = 1.0 + entries / self.entries;
        let touched = |reads: f64| pages * -(-reads / pages).exp_m1();
        let runs = touched(seeks).max(1e-9);
        touched(seeks * (1.0 + each / self.entries)) * self.bytes + runs * SIBLING * (pages / runs.max(1.0)).log2()
    }
}

/// Some operands in order.
#[derive(Clone)]
pub(super) struct Prefix {
    pub(super) order: Vec<usize>,
    pub(super) done: Slots,
    /// The rows after the last operand, and the cost so far.
    pub(super) estimate: Estimate,
}

/// A cheap order of `operands` operands. `step` prices one more operand after a prefix. The search is
/// wide only if a narrow one finds an order so dear that a better one would pay for it.
pub(super) fn search<E>(
    operands: usize,
    inputs: f64,
    mut step: impl FnMut(&Prefix, usize) -> Result<Estimate, E>,
) -> Result<Prefix, E> {
    let widest = (2048 / (operands * operands).max(1)).clamp(1, 24);
    let narrow = beam_search(operands, widest.min(3), inputs, &mut step)?;
    if widest <= 3 || operands <= 3 || narrow.estimate.cost < WORTH_A_WIDE_SEARCH {
        return Ok(narrow);
    }
    beam_search(operands, widest, inputs, &mut step)
        .map(|wide| if wide.estimate.cost < narrow.estimate.cost { wide } else { narrow })
}

fn beam_search<E>(
    operands: usize,
    width: usize,
    inputs: f64,
    step: &mut impl FnMut(&Prefix, usize) -> Result<Estimate, E>,
) -> Result<Prefix, E> {
    let mut beam = vec![Prefix {
        order: Vec::new(),
        done: Slots::with_capacity(operands),
        estimate: Estimate { rows: inputs, cost: 0.0 },
    }];
    for left in (0..operands).rev() {
        let mut longer = Vec::new();
        for (at, prefix) in beam.iter().enumerate() {
            for next in prefix.done.zeroes() {
                let Estimate { rows, cost } = step(prefix, next)?;
                let estimate = Estimate { rows: rows.min(1e30), cost: prefix.estimate.cost + cost };
                // Rows will be paid for by the operands that are left.
                longer.push((
                    estimate.cost + estimate.rows * Density::TYPICAL.bytes * left.min(1) as f64,
                    at,
                    next,
                    estimate,
                ));
            }
        }
        longer.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut kept: Vec<Prefix> = Vec::new();
        for (_, at, next, estimate) in longer {
            let mut done = beam[at].done.clone();
            done.insert(next);
            if kept.iter().all(|other| other.done != done) {
                kept.push(Prefix { order: [&beam[at].order[..], &[next]].concat(), done, estimate });
            }
            if kept.len() == width {
                break;
            }
        }
        beam = kept;
    }
    Ok(beam.swap_remove(0))
}

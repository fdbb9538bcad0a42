//! Adding a participant's own changes and its partners' to the shared vectors.

use super::Update;
use crate::Matrix;
use crate::kernel::squared;

/// The sender of an update.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The participant itself. Its update covers all rows that it shares.
    Own,
    /// The partner with this number.
    Partner(usize),
}

/// The rows that are shared with one partner, in the order of its updates.
pub(crate) struct Link {
    pub(crate) rows: Vec<u32>,
    /// How far the partner has moved each.
    pub(crate) total: Matrix,
}

/// Aggregation at one participant. What it does depends on nothing but the updates and their order.
pub(crate) struct Aggregator {
    pub(crate) own: Link,
    pub(crate) partners: Vec<Link>,
    /// For each entity, how many participants have it.
    holders: Vec<f32>,
    bound: Option<f32>,
}

fn median(matrix: &Matrix) -> f32 {
    let mut norms = Vec::from_iter(matrix.values.chunks_exact(matrix.width).map(squared));
    let middle = norms.len() / 2;
    if norms.is_empty() { 0.0 } else { norms.select_nth_unstable_by(middle, f32::total_cmp).1.sqrt() }
}

impl Aggregator {
    /// `shared` has, for each partner, the rows among so many `entities` that it has too.
    pub(crate) fn new(entities: usize, width: usize, shared: &[Vec<u32>], bound: Option<f32>) -> Self {
        let mut holders = vec![1.0; entities];
        shared.iter().flatten().for_each(|row| holders[*row as usize] += 1.0);
        let link = |rows: Vec<u32>| Link { total: Matrix::zeros(rows.len(), width), rows };
        let own = link((0..entities as u32).filter(|row| holders[*row as usize] > 1.0).collect());
        Self { own, partners: shared.iter().cloned().map(link).collect(), holders, bound }
    }

    /// How far each source has moved its rows, which is all of the state.
    pub(crate) fn totals(&mut self) -> Vec<&mut Matrix> {
        [&mut self.own].into_iter().chain(&mut self.partners).map(|link| &mut link.total).collect()
    }

    /// Puts a server in place of the partners. It sends the sum of their changes, and is trusted as far as one.
    pub(crate) fn relay(&mut self) {
        self.partners = vec![Link { rows: self.own.rows.clone(), total: self.own.total.clone() }];
    }

    pub(crate) fn holders(&self, row: u32) -> f32 {
        self.holders[row as usize]
    }

    /// The own update of which these are the parts, each with its partner.
    pub(crate) fn whole(&self, parts: &[(usize, Update)]) -> Update {
        let mut whole = Matrix::zeros(self.own.rows.len(), self.own.total.width);
        for (partner, part) in parts {
            let places = self.partners[*partner].rows.iter().flat_map(|row| self.own.rows.binary_search(row));
            for (place, change) in places.zip(part.0.values.chunks_exact(whole.width)) {
                whole.row_mut(place as u32).copy_from_slice(change);
            }
        }
        Update(whole)
    }

    /// Moves `entities` by the share that `update` has in each, as far as the bound lets it.
    ///
    /// The bound is on the sum of a partner's changes. One on each change would only slow an attacker down.
    pub(crate) fn apply(&mut self, entities: &mut Matrix, source: Source, update: &Update) {
        let reach = self.bound.filter(|_| source != Source::Own).map(|bound| bound * median(&self.own.total));
        let Link { rows, total } = match source {
            Source::Own => &mut self.own,
            Source::Partner(partner) => &mut self.partners[partner],
        };
        let mut next = vec![0.0; entities.width];
        let totals = total.values.chunks_exact_mut(entities.width);
        for ((row, change), total) in rows.iter().zip(update.0.values.chunks_exact(entities.width)).zip(totals) {
            let holders = self.holders[*row as usize];
            next.iter_mut().zip(&*total).zip(change).for_each(|((next, total), change)| *next = total + change);
            let norm = squared(&next).sqrt();
            let factor = reach.filter(|reach| norm > *reach).map_or(1.0, |reach| reach / norm);
            for ((value, total), next) in entities.row_mut(*row).iter_mut().zip(total).zip(&next) {
                *value += (factor * next - *total) / holders;
                *total = factor * next;
            }
        }
    }
}

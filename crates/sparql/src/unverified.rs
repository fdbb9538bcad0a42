//! Answers that come from a run over data which the caller has checked in another way, as for private graphs.
//!
//! Nothing here checks a proof, so a verifier is built without this module.

use foldhash::{HashMap, HashSet};
use oxrdf::Term;

use crate::answer::Grid;
use crate::{Answer, Query, Resolution, Results, Solutions, Statement, Triples};

/// Makes an answer of the `results` of a run. `has_chosen` says whether that run chose among several right answers.
pub fn answer(query: &Query, statement: Statement, results: Results, has_chosen: bool) -> Answer {
    Answer { one_of_several: query.program.one_of_several || has_chosen, ..Answer::new(query, statement, results) }
}

/// Returns the terms in the results of `answer`, each once.
pub fn terms(answer: &Answer) -> &[Term] {
    match &answer.results {
        Results::Solutions(Solutions { grid, .. }) | Results::Graph(Triples(grid)) => &grid.terms,
        Results::Boolean(_) => &[],
    }
}

/// Returns `answer` as the answer for the versions in `graphs`, with each term for which `replacement` has another
/// replaced by that.
pub fn replace_terms(
    mut answer: Answer,
    graphs: Vec<Resolution>,
    replacement: impl Fn(&Term) -> Option<Term>,
) -> Answer {
    if let Results::Solutions(Solutions { grid, .. }) | Results::Graph(Triples(grid)) = &mut answer.results {
        grid.terms
            .iter_mut()
            .filter_map(|term| Some((replacement(term)?, term)))
            .for_each(|(true_term, term)| *term = true_term);
    }
    if let Results::Graph(Triples(grid)) = &mut answer.results {
        drop_repeated_triples(grid);
    }
    answer.statement.graphs = graphs;
    answer
}

/// A template's own term may turn out to be one that was hidden.
fn drop_repeated_triples(grid: &mut Grid) {
    let mut firsts = HashMap::default();
    let mut seen = HashSet::default();
    let first = Vec::from_iter((0..).zip(&grid.terms).map(|(cell, term)| *firsts.entry(term).or_insert(cell)));
    let triples = grid.cells.as_chunks::<3>().0.iter().map(|triple| triple.map(|cell| first[cell as usize]));
    grid.cells = triples.filter(|triple| seen.insert(*triple)).flatten().collect();
    grid.rows = seen.len();
}

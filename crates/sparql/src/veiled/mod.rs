//! Queries over graphs whose terms are hidden behind tags.
//!
//! [`Needs`] says which statements can matter to a query, and which of their terms it must see. The caller gathers
//! those statements into datasets, with one stand-in for each term that stays hidden. The executor cannot tell a
//! stand-in from any other term, so it runs unchanged, and the stand-ins in its results are replaced afterwards.

mod filters;
mod levels;
mod paths;
mod patterns;

use foldhash::{HashMap, HashSet};
pub use levels::Level;
use oxrdf::Term;

use crate::answer::Grid;
use crate::program::NamedGraphs;
use crate::proof::{Job, Mode};
use crate::{Answer, Error, Limits, Query, Resolution, Results, Source, Triples};

/// A term of a [`Pattern`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// One of [`Needs::constants`].
    Constant(usize),
    /// A variable's number.
    Variable(usize),
}

/// A triple pattern that reads hidden graphs.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// The subject, the predicate and the object.
    pub places: [Place; 3],
    /// The hidden ones among the [`Query::references`] that it reads.
    pub references: Vec<usize>,
    /// Whether it reads no others, so that its hidden matches are all that its variables can be.
    pub binds: bool,
    /// Whether the names of its matches' graphs must be seen.
    pub names_graphs: bool,
}

/// Patterns that must all match together. A match that fits no solution of its group, or of one around it, is not needed.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// The group around it, which comes before it.
    pub parent: Option<usize>,
    /// The variables of which that group says nothing here.
    pub hidden: Vec<usize>,
    /// The patterns.
    pub patterns: Vec<Pattern>,
    /// Variables, each with the constants that it may be.
    pub values: Vec<(usize, Vec<usize>)>,
    /// Variables, each with what its text must start with.
    pub prefixes: Vec<(usize, String)>,
    /// What groups inside it say of its variables.
    pub sources: Vec<Sources>,
}

/// That in every solution, a variable has one of some constants, or a value that one of some others has.
#[derive(Clone, Debug)]
pub struct Sources {
    /// The variable.
    pub variable: usize,
    /// The constants and the others, each with the later group that it is in.
    pub places: Vec<(usize, Place)>,
}

/// What a query needs of hidden graphs.
#[derive(Clone, Debug)]
pub struct Needs {
    /// The groups.
    pub groups: Vec<Group>,
    /// The encodings of the terms that must be recognised wherever they occur.
    pub constants: Vec<Vec<u8>>,
    /// For each variable, how much of its values must be seen before the query runs.
    pub levels: Vec<Level>,
}

impl Needs {
    /// The most patterns, and steps of paths, that may read hidden graphs in one query.
    pub const MAX_PATTERNS: usize = 1000;
}

impl Query {
    /// The places among [`Query::references`] of those that a dataset of the query has. `FROM` may replace the question's.
    pub fn read_references(&self) -> Vec<usize> {
        let named = |named: &NamedGraphs| match named {
            NamedGraphs::Inside(reference) | NamedGraphs::Members(reference) => *reference,
            NamedGraphs::One(_, selection) => selection.reference,
        };
        let views = self.program.views.iter();
        views
            .flat_map(|view| view.default.iter().map(|part| part.reference).chain(view.named.iter().map(named)))
            .collect()
    }

    /// `is_hidden` has an item for each of [`Query::references`].
    pub fn needs(&self, is_hidden: &[bool]) -> Result<Needs, Error> {
        stacker::maybe_grow(self.program.stack, self.program.stack, || patterns::needs(&self.program, is_hidden))
    }
}

/// Results that may hold stand-ins.
pub struct Veiled(Answer);

impl Veiled {
    /// Runs `query`. The caller vouches that `sources` hold all that it [needs](Query::needs), and nothing false.
    pub fn new(query: &Query, sources: &[Vec<Source>], limits: &Limits) -> Result<Self, Error> {
        let job = Job { query, sources, routing: None, limits };
        let ((results, has_chosen), proof) =
            job.run(None, Mode::Run, |executor| Ok((executor.results()?, executor.has_chosen.get())))?;
        let one_of_several = query.program.one_of_several || has_chosen;
        Ok(Self(Answer { one_of_several, ..Answer::new(query, proof.statement, results) }))
    }

    /// The terms in the results, each once.
    pub fn terms(&self) -> &[Term] {
        match &self.0.results {
            Results::Solutions(crate::Solutions { grid, .. }) | Results::Graph(Triples(grid)) => &grid.terms,
            Results::Boolean(_) => &[],
        }
    }

    /// The answer for the versions in `graphs`, with each term for which `behind` has another replaced by that.
    pub fn unveil(self, graphs: Vec<Resolution>, behind: impl Fn(&Term) -> Option<Term>) -> Answer {
        let mut answer = self.0;
        if let Results::Solutions(crate::Solutions { grid, .. }) | Results::Graph(Triples(grid)) = &mut answer.results {
            grid.terms
                .iter_mut()
                .filter_map(|term| Some((behind(term)?, term)))
                .for_each(|(true_term, term)| *term = true_term);
        }
        if let Results::Graph(Triples(grid)) = &mut answer.results {
            drop_repeated_triples(grid);
        }
        answer.statement.graphs = graphs;
        answer
    }
}

/// A template's own term may turn out to be one that was hidden.
fn drop_repeated_triples(grid: &mut Grid) {
    let (mut firsts, mut seen) = (HashMap::default(), HashSet::default());
    let first = Vec::from_iter((0..).zip(&grid.terms).map(|(cell, term)| *firsts.entry(term).or_insert(cell)));
    let triples = grid.cells.as_chunks::<3>().0.iter().map(|triple| triple.map(|cell| first[cell as usize]));
    grid.cells = triples.filter(|triple| seen.insert(*triple)).flatten().collect();
    grid.rows = seen.len();
}

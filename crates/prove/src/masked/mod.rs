//! Queries over graphs whose terms are hidden behind tags.
//!
//! [`Needs`] says which statements can matter to a query, and which of their terms it must see. The caller gathers
//! those statements into datasets, with one stand-in for each term that stays hidden. The executor cannot tell a
//! stand-in from any other term, so it runs unchanged, and the stand-ins in its results are replaced afterwards.

mod filters;
mod levels;
mod paths;
mod patterns;

use hexaproof_sparql::{Answer, Error, Limits, Query, Resolution, unverified};
use oxrdf::Term;

pub use self::levels::Level;
use crate::Source;
use crate::prover::{Job, Mode};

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
    /// Variables, each with a prefix that its text must start with.
    pub prefixes: Vec<(usize, String)>,
    /// The constraints that the groups inside this one put on its variables.
    pub sources: Vec<Sources>,
}

/// A constraint on a variable: in every solution, it equals one of some constants, or a value of one of some other
/// variables.
#[derive(Clone, Debug)]
pub struct Sources {
    /// The variable.
    pub variable: usize,
    /// The constants and the other variables, each with the index of the later group that it is in.
    pub places: Vec<(usize, Place)>,
}

/// The statements and terms of hidden graphs that a query needs.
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

    /// Works out what `query` needs. `is_hidden` has an item for each of [`Query::references`].
    pub fn new(query: &Query, is_hidden: &[bool]) -> Result<Self, Error> {
        stacker::maybe_grow(query.program.stack, query.program.stack, || patterns::needs(&query.program, is_hidden))
    }
}

/// Results that may hold stand-ins.
pub struct MaskedAnswer(Answer);

impl MaskedAnswer {
    /// Runs `query`. The caller vouches that `sources` hold all that it [needs](Needs), and nothing false.
    pub fn new(query: &Query, sources: &[Vec<Source>], limits: &Limits) -> Result<Self, Error> {
        let job = Job { query, sources, routing: None, limits };
        let ((results, has_chosen), proof) =
            job.run(None, Mode::Run, |executor| Ok((executor.results()?, executor.has_chosen.get())))?;
        Ok(Self(unverified::answer(query, proof.statement, results, has_chosen)))
    }

    /// The terms in the results, each once.
    pub fn terms(&self) -> &[Term] {
        unverified::terms(&self.0)
    }

    /// The answer for the versions in `graphs`, with each term for which `behind` has another replaced by that.
    pub fn unmask(self, graphs: Vec<Resolution>, behind: impl Fn(&Term) -> Option<Term>) -> Answer {
        unverified::replace_terms(self.0, graphs, behind)
    }
}

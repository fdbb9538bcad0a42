//! Results that only the verifier can construct.

use oxrdf::{NamedOrBlankNodeRef, Term, TermRef, TripleRef, Variable};

use crate::{Anchor, Query, Statement};

/// The verified answer to a statement.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) statement: Statement,
    pub(crate) results: Results,
    pub(crate) one_of_several: bool,
    pub(crate) uses_time: bool,
    pub(crate) uses_seed: bool,
    pub(crate) pages: usize,
    pub(crate) routed: Vec<Anchor>,
    pub(crate) left_out: u64,
    pub(crate) set_proof_bytes: usize,
}

impl Answer {
    pub(crate) fn new(query: &Query, statement: Statement, results: Results) -> Self {
        Self {
            statement,
            results,
            one_of_several: query.program.one_of_several,
            uses_time: query.program.uses_time,
            uses_seed: query.program.uses_seed,
            pages: 0,
            routed: Vec::new(),
            left_out: 0,
            set_proof_bytes: 0,
        }
    }

    /// The question and the versions that this answers.
    pub fn statement(&self) -> &Statement {
        &self.statement
    }

    /// The versions that the index led to.
    pub fn routed(&self) -> &[Anchor] {
        &self.routed
    }

    /// For a search, the occurrences in the branches that it left out.
    pub fn left_out(&self) -> u64 {
        self.left_out
    }

    /// The rows, the boolean or the triples.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// Whether SPARQL may allow other answers too, so that the prover's plan picked this one.
    pub fn is_one_of_several(&self) -> bool {
        self.one_of_several
    }

    /// Whether the query uses the question's time.
    pub fn uses_time(&self) -> bool {
        self.uses_time
    }

    /// Whether the query uses the question's random seed.
    pub fn uses_seed(&self) -> bool {
        self.uses_seed
    }

    /// About how much memory the results take.
    pub fn memory(&self) -> usize {
        match &self.results {
            Results::Solutions(Solutions { grid, .. }) | Results::Graph(Triples(grid)) => grid.memory,
            Results::Boolean(_) => 0,
        }
    }

    /// The size of its set proofs, without their results.
    pub fn set_proof_bytes(&self) -> usize {
        self.set_proof_bytes
    }

    /// The number of pages in the proof.
    pub fn pages(&self) -> usize {
        self.pages
    }
}

/// The results of a query, in the form that its kind of query returns.
#[derive(Clone, Debug)]
pub enum Results {
    /// The rows of `SELECT`.
    Solutions(Solutions),
    /// The result of `ASK`.
    Boolean(bool),
    /// The triples of `CONSTRUCT` or `DESCRIBE`.
    Graph(Triples),
}

/// Rows of terms, each term kept once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grid {
    pub(crate) terms: Vec<Term>,
    /// Row by row, a place in `terms`, or [`Grid::UNBOUND`].
    pub(crate) cells: Vec<u32>,
    pub(crate) rows: usize,
    pub(crate) memory: usize,
}

impl Grid {
    pub(crate) const UNBOUND: u32 = u32::MAX;

    fn term(&self, cell: u32) -> Option<TermRef<'_>> {
        self.terms.get(cell as usize).map(Term::as_ref)
    }
}

/// The rows of a `SELECT` query.
#[derive(Clone, Debug)]
pub struct Solutions {
    pub(crate) variables: Vec<Variable>,
    pub(crate) grid: Grid,
}

impl Solutions {
    /// The columns.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The rows, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Solution<'_>> {
        let width = self.variables.len();
        (0..self.grid.rows)
            .map(move |row| Solution { solutions: self, cells: &self.grid.cells[row * width..][..width] })
    }
}

/// One row of a `SELECT` query.
#[derive(Clone, Copy, Debug)]
pub struct Solution<'a> {
    solutions: &'a Solutions,
    cells: &'a [u32],
}

impl<'a> Solution<'a> {
    /// The value of the variable called `name` (without `?`), if it is bound.
    pub fn get(self, name: &str) -> Option<TermRef<'a>> {
        self.iter().find(|(variable, _)| variable.as_str() == name).map(|(_, term)| term)
    }

    /// The value in each column.
    pub fn values(self) -> impl ExactSizeIterator<Item = Option<TermRef<'a>>> {
        self.cells.iter().map(|&cell| self.solutions.grid.term(cell))
    }

    /// The bound variables and their values.
    pub fn iter(self) -> impl Iterator<Item = (&'a Variable, TermRef<'a>)> {
        self.solutions.variables.iter().zip(self.values()).filter_map(|(variable, term)| Some((variable, term?)))
    }
}

/// The distinct triples of a `CONSTRUCT` or `DESCRIBE` query.
#[derive(Clone, Debug)]
pub struct Triples(pub(crate) Grid);

impl Triples {
    /// The triples.
    pub fn iter(&self) -> impl Iterator<Item = TripleRef<'_>> {
        self.0.cells.as_chunks().0.iter().filter_map(|cells| {
            let [Some(subject), Some(TermRef::NamedNode(predicate)), Some(object)] =
                cells.map(|cell| self.0.term(cell))
            else {
                return None;
            };
            let subject: NamedOrBlankNodeRef<'_> = match subject {
                TermRef::NamedNode(node) => node.into(),
                TermRef::BlankNode(node) => node.into(),
                TermRef::Literal(_) => return None,
            };
            Some(TripleRef::new(subject, predicate, object))
        })
    }
}

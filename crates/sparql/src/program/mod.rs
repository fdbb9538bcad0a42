//! A query compiled to operators over numbered variables. Prover and verifier compile alike.

mod compile;
mod dataset;
mod expression;
mod filter;
mod finish;
mod node;
mod path;
mod pattern;

pub use compile::modification;
pub use dataset::{Graphs, NamedGraphs, Selection, View};
pub use expression::{Aggregate, Arithmetic, Comparison, Expression};
pub use node::{Arg, Filter, Group, Join, Node, Op, Scope, Slot, Slots, Triple};
use oxrdf::Variable;
pub use path::Path;

use crate::{Error, Question, Reference, Search, syntax};

/// A term of a `CONSTRUCT` template.
#[derive(Debug)]
pub enum TemplateTerm {
    Arg(Arg),
    /// The template's blank node with this number: a new node for each solution.
    Fresh(usize),
}

/// A subject, a predicate, an object and, unless it is the default one, a graph.
pub type QuadTemplate = Vec<TemplateTerm>;

/// The form of a query or an update, which says how its solutions become its result.
#[derive(Debug)]
pub enum Form {
    Select(Vec<(Variable, Slot)>),
    Ask,
    Construct(Vec<[TemplateTerm; 3]>),
    Describe {
        resources: Vec<Slot>,
        view: usize,
    },
    /// A search of this view's named graphs. It takes no solutions.
    Search(Search, usize),
    Modify {
        delete: Vec<QuadTemplate>,
        insert: Vec<QuadTemplate>,
    },
}

/// A comparison of a variable with a constant, which narrows the range that a scan reads.
pub type Restriction = (Comparison, Expression);

#[derive(Debug)]
pub struct Program {
    pub root: Node,
    pub form: Form,
    pub nodes: usize,
    /// Each slot's name, for explaining a plan.
    pub slots: Vec<String>,
    /// The slots that hold the active graph of a `GRAPH ?g`.
    pub graph_slots: Slots,
    pub references: Vec<Reference>,
    pub views: Vec<View>,
    pub restrictions: Vec<Vec<Restriction>>,
    /// The encodings of the long terms in the query.
    pub bodies: Vec<Vec<u8>>,
    pub base: Option<oxiri::Iri<String>>,
    pub one_of_several: bool,
    pub uses_time: bool,
    pub uses_seed: bool,
    /// The stack that planning and running may need.
    pub stack: usize,
}

/// A question whose query has been parsed.
#[derive(Debug)]
pub struct Query {
    #[doc(hidden)]
    pub question: Question,
    #[doc(hidden)]
    pub program: Program,
}

impl Query {
    /// Parses and compiles the query of `question`.
    pub fn new(question: Question) -> Result<Self, Error> {
        let program = match Search::parse(&question.query)? {
            Some(search) => compile::search(search, &question)?,
            None => {
                syntax::with_query(&question.query, question.base.as_deref(), |query| compile::query(query, &question))?
            }
        };
        Ok(Self { question, program })
    }

    /// The question.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// The published graphs that the query reads, each once.
    pub fn references(&self) -> &[Reference] {
        &self.program.references
    }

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
}

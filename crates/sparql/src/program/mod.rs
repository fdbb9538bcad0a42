//! A query compiled to operators over numbered variables. Prover and verifier compile alike.

mod compile;
mod dataset;
mod expression;
mod filter;
mod finish;
mod node;
mod path;
mod pattern;

pub(crate) use compile::modification;
pub(crate) use dataset::{Graphs, NamedGraphs, Selection, View};
pub(crate) use expression::{Aggregate, Arithmetic, Comparison, Expression};
pub(crate) use node::{Arg, Filter, Group, Join, Node, Op, Scope, Slot, Slots, Triple};
use oxrdf::Variable;
pub(crate) use path::Path;

use crate::{Error, Question, Reference, Search, syntax};

/// A term of a `CONSTRUCT` template.
#[derive(Debug)]
pub(crate) enum TemplateTerm {
    Arg(Arg),
    /// The template's blank node with this number: a new node for each solution.
    Fresh(usize),
}

/// A subject, a predicate, an object and, unless it is the default one, a graph.
pub(crate) type QuadTemplate = Vec<TemplateTerm>;

/// What is made of the solutions.
#[derive(Debug)]
pub(crate) enum Form {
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
pub(crate) type Restriction = (Comparison, Expression);

#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) root: Node,
    pub(crate) form: Form,
    pub(crate) nodes: usize,
    /// Each slot's name, for explaining a plan.
    pub(crate) slots: Vec<String>,
    /// The slots that hold the active graph of a `GRAPH ?g`.
    pub(crate) graph_slots: Slots,
    pub(crate) references: Vec<Reference>,
    pub(crate) views: Vec<View>,
    pub(crate) restrictions: Vec<Vec<Restriction>>,
    /// The encodings of the long terms in the query.
    pub(crate) bodies: Vec<Vec<u8>>,
    pub(crate) base: Option<oxiri::Iri<String>>,
    pub(crate) one_of_several: bool,
    pub(crate) uses_time: bool,
    pub(crate) uses_seed: bool,
    /// The stack that planning and running may need.
    pub(crate) stack: usize,
}

/// A question whose query has been parsed.
#[derive(Debug)]
pub struct Query {
    pub(crate) question: Question,
    pub(crate) program: Program,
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
}

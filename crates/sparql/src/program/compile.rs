//! The state of a compilation, and the four forms of query.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hexaproof_hexastore::term::{self, MAX_TERM_BYTES};
use indexmap::IndexSet;
use oxrdf::{BlankNode, NamedNode, TermRef, Variable};
use spargebra::algebra::{GraphPattern, QueryDataset};
use spargebra::term::{GraphNamePattern, GroundQuadPattern, NamedNodePattern, QuadPattern, TermPattern, TriplePattern};

use super::{Arg, Form, Node, Program, Scope, Slot, Slots, TemplateTerm, View, finish};
use crate::{Error, Question, Reference, Search};

const MAX_SLOTS: usize = 10_000;
const MAX_OPERATORS: usize = 20_000;
pub(super) const MAX_DEPTH: usize = 1_000;

pub(super) struct Compiler<'a> {
    pub(super) question: &'a Question,
    /// The variables in scope. A subquery starts with those that it projects.
    pub(super) variables: HashMap<Variable, Slot>,
    blank_nodes: HashMap<BlankNode, Slot>,
    slots: Vec<String>,
    /// The slots of blank nodes.
    pub(super) anonymous: Slots,
    pub(super) graph_slots: Slots,
    pub(super) references: IndexSet<Reference, RandomState>,
    pub(super) views: IndexSet<View, RandomState>,
    /// The dataset, if it is not the question's.
    pub(super) view: Option<usize>,
    /// The active graph, if it is not the dataset's default graph.
    pub(super) scope: Option<Scope>,
    bodies: Vec<Vec<u8>>,
    pub(super) one_of_several: bool,
    pub(super) uses_time: bool,
    pub(super) uses_seed: bool,
    operators: usize,
    depth: usize,
    deepest: usize,
}

pub(super) fn too_complex(limit: usize, what: &str) -> Error {
    Error::Unsupported(format!("the query has more than the limit of {limit} {what}"))
}

pub(super) fn query(query: &spargebra::Query, question: &Question) -> Result<Program, Error> {
    use spargebra::Query;
    let (Query::Select { dataset, pattern, base_iri }
    | Query::Construct { dataset, pattern, base_iri, .. }
    | Query::Describe { dataset, pattern, base_iri }
    | Query::Ask { dataset, pattern, base_iri }) = query;
    let mut compiler = Compiler::new(question);
    let iris = |list: &[String]| {
        list.iter()
            .map(NamedNode::new)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| Error::Unsupported(format!("a graph of the dataset is not an IRI: {error}")))
    };
    let given = QueryDataset { default: iris(&question.from)?, named: Some(iris(&question.from_named)?) };
    let dataset =
        if question.from.is_empty() && question.from_named.is_empty() { dataset.as_ref() } else { Some(&given) };
    compiler.view = dataset.map(|dataset| compiler.declared_view(dataset)).transpose()?;
    let root = compiler.pattern(pattern)?;
    let columns = projection(pattern).iter().map(|variable| Ok((variable.clone(), compiler.variable(variable)?)));
    let columns = columns.collect::<Result<Vec<_>, Error>>()?;
    let form = match query {
        Query::Select { .. } => Form::Select(columns),
        Query::Ask { .. } => Form::Ask,
        Query::Construct { template, .. } => Form::Construct(compiler.template(template)?),
        Query::Describe { .. } => {
            Form::Describe { resources: columns.iter().map(|column| column.1).collect(), view: compiler.current_view() }
        }
    };
    Ok(compiler.into_program(root, form, base_iri.clone()))
}

pub(super) fn search(search: Search, question: &Question) -> Result<Program, Error> {
    if question.graph.is_some() || !question.from.is_empty() || !question.from_named.is_empty() {
        return Err(Error::Unsupported("a search is of all graphs".to_owned()));
    }
    let mut compiler = Compiler::new(question);
    let root = compiler.pattern(&GraphPattern::default())?;
    let view = compiler.published_view(Reference::All);
    Ok(compiler.into_program(root, Form::Search(search, view), None))
}

/// Compiles the `DELETE … INSERT … WHERE` of an update.
pub fn modification(
    delete: &[GroundQuadPattern],
    insert: &[QuadPattern],
    using: Option<&QueryDataset>,
    pattern: &GraphPattern,
    base: Option<&oxiri::Iri<String>>,
    question: &Question,
) -> Result<Program, Error> {
    let mut compiler = Compiler::new(question);
    compiler.view = using.map(|dataset| compiler.declared_view(dataset)).transpose()?;
    let root = compiler.pattern(pattern)?;
    let mut fresh = IndexSet::new();
    let mut template =
        |subject: &TermPattern, predicate: &NamedNodePattern, object: &TermPattern, graph: &GraphNamePattern| {
            let graph = match graph {
                GraphNamePattern::NamedNode(node) => Some(node.clone().into()),
                GraphNamePattern::Variable(variable) => Some(variable.clone().into()),
                GraphNamePattern::DefaultGraph => None,
            };
            let predicate = predicate.clone().into();
            [subject, &predicate, object]
                .into_iter()
                .chain(&graph)
                .map(|term| compiler.template_term(term, &mut fresh))
                .collect()
        };
    let ground = |quad: &GroundQuadPattern| {
        template(&quad.subject.clone().into(), &quad.predicate, &quad.object.clone().into(), &quad.graph_name)
    };
    let delete = delete.iter().map(ground).collect::<Result<_, Error>>()?;
    let insert = insert
        .iter()
        .map(|quad| template(&quad.subject, &quad.predicate, &quad.object, &quad.graph_name))
        .collect::<Result<_, Error>>()?;
    Ok(compiler.into_program(root, Form::Modify { delete, insert }, base.cloned()))
}

fn projection(pattern: &GraphPattern) -> &[Variable] {
    match pattern {
        GraphPattern::Project { variables, .. } => variables,
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            projection(inner)
        }
        _ => &[],
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn new(question: &'a Question) -> Self {
        Self {
            question,
            variables: HashMap::default(),
            blank_nodes: HashMap::default(),
            slots: Vec::new(),
            anonymous: Slots::new(),
            graph_slots: Slots::new(),
            references: question.graph.iter().cloned().collect(),
            views: IndexSet::default(),
            view: None,
            scope: None,
            bodies: Vec::new(),
            one_of_several: false,
            uses_time: false,
            uses_seed: false,
            operators: 0,
            depth: 0,
            deepest: 0,
        }
    }

    pub(super) fn into_program(mut self, mut root: Node, form: Form, base: Option<oxiri::Iri<String>>) -> Program {
        let stack = (128 << 10) + (8 << 10) * (self.operators + self.deepest);
        let (nodes, restrictions) = stacker::maybe_grow(stack, stack, || finish::finish(&mut root));
        self.graph_slots.grow(self.slots.len());
        Program {
            root,
            form,
            nodes,
            slots: self.slots,
            graph_slots: self.graph_slots,
            references: self.references.into_iter().collect(),
            views: self.views.into_iter().collect(),
            restrictions,
            bodies: self.bodies,
            base,
            // The plan decides the order of the rows, and so which row gets which draw.
            one_of_several: self.one_of_several || self.uses_seed,
            uses_time: self.uses_time,
            uses_seed: self.uses_seed,
            stack,
        }
    }

    /// Runs one level of a recursive compilation.
    pub(super) fn nested<T>(&mut self, compile: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == MAX_DEPTH {
            return Err(too_complex(MAX_DEPTH, "levels of operators"));
        }
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        let compiled = stacker::maybe_grow(96 << 10, 1 << 20, || compile(self));
        self.depth -= 1;
        compiled
    }

    pub(super) fn count_operator(&mut self) -> Result<(), Error> {
        self.operators += 1;
        if self.operators > MAX_OPERATORS { Err(too_complex(MAX_OPERATORS, "patterns and operators")) } else { Ok(()) }
    }

    pub(super) fn new_slot(&mut self, name: String) -> Result<Slot, Error> {
        if self.slots.len() == MAX_SLOTS {
            return Err(too_complex(MAX_SLOTS, "variables"));
        }
        self.slots.push(name);
        Ok(self.slots.len() - 1)
    }

    pub(super) fn variable(&mut self, variable: &Variable) -> Result<Slot, Error> {
        if let Some(slot) = self.variables.get(variable) {
            return Ok(*slot);
        }
        let slot = self.new_slot(variable.to_string())?;
        self.variables.insert(variable.clone(), slot);
        Ok(slot)
    }

    pub(super) fn key<'t>(&mut self, term: impl Into<TermRef<'t>>) -> Result<Box<[u8]>, Error> {
        let encoding = term::encode(term);
        if encoding.len() > MAX_TERM_BYTES {
            return Err(hexaproof_hexastore::Error::TermTooLarge(encoding.len()).into());
        }
        let key: Box<[u8]> = term::key(&encoding).into();
        if *key != *encoding {
            self.bodies.push(encoding);
        }
        Ok(key)
    }

    pub(super) fn term(&mut self, term: &TermPattern) -> Result<Arg, Error> {
        Ok(match term {
            TermPattern::NamedNode(node) => Arg::Key(self.key(node)?),
            TermPattern::Literal(literal) => Arg::Key(self.key(literal)?),
            TermPattern::Variable(variable) => Arg::Slot(self.variable(variable)?),
            TermPattern::BlankNode(node) => {
                if !self.blank_nodes.contains_key(node) {
                    let slot = self.new_slot(format!("_:{}", self.blank_nodes.len()))?;
                    self.anonymous.grow_and_insert(slot);
                    self.blank_nodes.insert(node.clone(), slot);
                }
                Arg::Slot(self.blank_nodes[node])
            }
        })
    }

    pub(super) fn name(&mut self, name: &NamedNodePattern) -> Result<Arg, Error> {
        Ok(match name {
            NamedNodePattern::NamedNode(node) => Arg::Key(self.key(node)?),
            NamedNodePattern::Variable(variable) => Arg::Slot(self.variable(variable)?),
        })
    }

    pub(super) fn template_term(
        &mut self,
        term: &TermPattern,
        fresh: &mut IndexSet<BlankNode>,
    ) -> Result<TemplateTerm, Error> {
        match term {
            TermPattern::BlankNode(node) => Ok(TemplateTerm::Fresh(fresh.insert_full(node.clone()).0)),
            other => self.term(other).map(TemplateTerm::Arg),
        }
    }

    fn template(&mut self, template: &[TriplePattern]) -> Result<Vec<[TemplateTerm; 3]>, Error> {
        let mut fresh = IndexSet::new();
        let mut triple = |triple: &TriplePattern| {
            let subject = self.template_term(&triple.subject, &mut fresh)?;
            Ok([
                subject,
                TemplateTerm::Arg(self.name(&triple.predicate)?),
                self.template_term(&triple.object, &mut fresh)?,
            ])
        };
        template.iter().map(&mut triple).collect()
    }
}

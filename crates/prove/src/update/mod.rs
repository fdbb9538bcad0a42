//! SPARQL 1.1 Update: each operation becomes an edit of the stored trees.

mod parts;
mod templates;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hexaproof_hexastore::{Batch, Dataset, Edit, Edited};
use hexaproof_sparql::{Error, Query, Question, Reference, program};
use indexmap::IndexSet;
use oxrdf::{GraphName, GraphNameRef, NamedNode, QuadRef, TermRef};
use spargebra::GraphUpdateOperation as Parsed;
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::{GroundTerm, NamedNodePattern};

use self::parts::Transfer;
use crate::prover::{Job, Mode};
use crate::{Editor, Source};

enum Operation {
    /// `DELETE DATA`, then `INSERT DATA`.
    Data(Box<Edit>),
    /// A query whose form is a pair of templates.
    Modify(Box<Query>),
    /// Fails if the query finds the graph.
    Create(NamedNode, Box<Query>),
    /// The start of a `COPY` or a `MOVE`, which is the next so many `steps`. Unless the query `exists` finds the
    /// `source`, it fails, or if it `is_silent`, does nothing.
    Transfer {
        source: NamedNode,
        exists: Box<Query>,
        is_silent: bool,
        steps: usize,
    },
    ClearAll,
}

/// A parsed update of one published graph.
pub struct Update {
    operations: Vec<Operation>,
    references: Vec<Reference>,
}

impl Update {
    /// Parses the text of `question` as an update of `question.graph`.
    pub fn new(question: &Question) -> Result<Self, Error> {
        let mut operations = Vec::new();
        // A graph without statements is not stored, so the update itself must remember the ones that it creates.
        let mut created = HashSet::<NamedNode>::default();
        parts::for_each_update(&question.query, question.base.as_deref(), |update, transfer| {
            let start = operations.len();
            for parsed in &update.operations {
                add(&mut operations, parsed, update.base_iri.as_ref(), question)?;
            }
            let source = update.operations.iter().find_map(copied_graph).filter(|source| {
                // A published graph that does not exist is an error in any case.
                !created.contains(*source) && Reference::strip_scheme(source.as_str().as_bytes()).is_none()
            });
            if let Some((Transfer { is_silent }, source)) = transfer.zip(source) {
                let exists = Box::new(existence_query(source, question)?);
                let steps = operations.len() - start;
                operations.insert(start, Operation::Transfer { source: source.clone(), exists, is_silent, steps });
            }
            for parsed in &update.operations {
                match parsed {
                    Parsed::Create { graph, .. } => _ = created.insert(graph.clone()),
                    Parsed::Drop { graph: GraphTarget::NamedNode(graph), .. } => _ = created.remove(graph),
                    Parsed::Drop { graph: GraphTarget::NamedGraphs | GraphTarget::AllGraphs, .. } => created.clear(),
                    _ => {}
                }
            }
            Ok(())
        })?;
        let queries = operations
            .iter()
            .filter_map(|operation| if let Operation::Modify(query) = operation { Some(query) } else { None });
        let references: IndexSet<_, RandomState> =
            queries.flat_map(|query| query.references().iter().skip(1).cloned()).collect();
        Ok(Self { operations, references: references.into_iter().collect() })
    }

    /// The other published graphs that the update reads.
    pub fn references(&self) -> &[Reference] {
        &self.references
    }

    /// Applies every operation to `target`. `sources` has the versions for each of [`Update::references`].
    pub fn apply(&self, target: &Source, sources: &[Vec<Source>], editor: &Editor<'_>) -> Result<Edited, Error> {
        let mut done = Edited { dataset: target.dataset.clone(), absent: 0, unstable_blank_nodes: 0 };
        let mut operations = self.operations.iter();
        while let Some(operation) = operations.next() {
            let sources_for = |query: &Query, dataset: &Dataset| -> Vec<Vec<Source>> {
                let other = |reference| {
                    self.references.iter().zip(sources).find(|known| known.0 == reference).map(|known| known.1.clone())
                };
                let working = vec![Source { dataset: dataset.clone(), ..target.clone() }];
                [working].into_iter().chain(query.references().iter().skip(1).filter_map(other)).collect()
            };
            let limits = &editor.limits();
            let edited = match operation {
                Operation::Data(edit) => editor.apply(&done.dataset, edit)?,
                Operation::Modify(query) => {
                    let job = Job { query, sources: &sources_for(query, &done.dataset), routing: None, limits };
                    let (edit, _) = job.run(None, Mode::Run, templates::edit)?;
                    editor.apply(&done.dataset, &edit)?
                }
                Operation::Create(graph, query) => {
                    let job = Job { query, sources: &sources_for(query, &done.dataset), routing: None, limits };
                    if job.run(None, Mode::Run, |executor| executor.finds_anything())?.0 {
                        return Err(Error::Unsupported(format!("CREATE GRAPH {graph} failed: that graph exists")));
                    }
                    continue;
                }
                Operation::Transfer { source, exists, is_silent, steps } => {
                    let job =
                        Job { query: exists, sources: &sources_for(exists, &done.dataset), routing: None, limits };
                    match job.run(None, Mode::Run, |executor| executor.finds_anything())?.0 {
                        true => {}
                        false if *is_silent => operations.by_ref().take(*steps).for_each(drop),
                        false => {
                            return Err(Error::Unsupported(format!(
                                "there is no graph {source} to copy or move, so nothing was changed; with SILENT, \
                                 that operation is skipped"
                            )));
                        }
                    }
                    continue;
                }
                Operation::ClearAll => editor.clear(&done.dataset)?,
            };
            done = Edited {
                dataset: edited.dataset,
                absent: 0,
                unstable_blank_nodes: done.unstable_blank_nodes + edited.unstable_blank_nodes,
            };
        }
        Ok(done)
    }
}

/// The named graph that an operation reads, if it is one that the parser makes of `COPY` or `MOVE`.
fn copied_graph(parsed: &Parsed) -> Option<&NamedNode> {
    let Parsed::DeleteInsert { pattern, .. } = parsed else { return None };
    if let GraphPattern::Graph { name: NamedNodePattern::NamedNode(graph), .. } = &**pattern {
        Some(graph)
    } else {
        None
    }
}

/// The query for whether the graph that `update` changes has the named `graph`.
fn existence_query(graph: &NamedNode, update: &Question) -> Result<Query, Error> {
    let query = format!("ASK {{ GRAPH {graph} {{}} }}");
    Query::new(Question { query, graph: update.graph.clone(), ..Question::default() })
}

/// Adds a statement to one side of an edit.
fn put(batch: &mut Batch, quad: QuadRef<'_>) -> Result<(), Error> {
    if let GraphNameRef::NamedNode(graph) = quad.graph_name
        && Reference::strip_scheme(graph.as_str().as_bytes()).is_some()
    {
        return Err(Error::Unsupported(format!(
            "an update changes only the graph that it is given, so it cannot write to GRAPH {graph}"
        )));
    }
    Ok(batch.add(quad, 0)?)
}

fn graph_name(name: &spargebra::term::GraphName) -> GraphNameRef<'_> {
    match name {
        spargebra::term::GraphName::NamedNode(node) => node.into(),
        spargebra::term::GraphName::DefaultGraph => GraphNameRef::DefaultGraph,
    }
}

/// The edit that data operations go into. Neighbours share one, unless a deletion follows an insertion.
fn data(
    operations: &mut Vec<Operation>,
    deleting: bool,
    fill: impl FnOnce(&mut Edit) -> Result<(), Error>,
) -> Result<(), Error> {
    let shared =
        operations.pop_if(|last| matches!(last, Operation::Data(edit) if !deleting || edit.add.statements() == 0));
    let mut edit = if let Some(Operation::Data(edit)) = shared { edit } else { Box::default() };
    fill(&mut edit)?;
    operations.push(Operation::Data(edit));
    Ok(())
}

fn add(
    operations: &mut Vec<Operation>,
    parsed: &Parsed,
    base: Option<&oxiri::Iri<String>>,
    question: &Question,
) -> Result<(), Error> {
    // Each operation draws its own random values.
    let mut question = Question {
        query: String::new(),
        graph: question.graph.clone(),
        now: question.now,
        seed: question.seed,
        ..Question::default()
    };
    question.seed.iter_mut().zip((operations.len() as u64).to_le_bytes()).for_each(|(seed, number)| *seed ^= number);
    let mut rewritten = |text: String| {
        parts::for_each_update(&text, None, |update, _| {
            update.operations.iter().try_for_each(|parsed| add(operations, parsed, None, &question))
        })
    };
    match parsed {
        Parsed::Clear { graph, .. } | Parsed::Drop { graph, .. } => match graph {
            GraphTarget::NamedNode(graph) => {
                return rewritten(format!("DELETE WHERE {{ GRAPH {graph} {{ ?s ?p ?o }} }}"));
            }
            GraphTarget::DefaultGraph => return rewritten("DELETE WHERE { ?s ?p ?o }".to_owned()),
            GraphTarget::NamedGraphs => {
                return rewritten("DELETE WHERE { GRAPH ?g { ?s ?p ?o } }".to_owned());
            }
            GraphTarget::AllGraphs => operations.push(Operation::ClearAll),
        },
        Parsed::Load { silent: true, .. } | Parsed::Create { silent: true, .. } => {}
        Parsed::Load { source, .. } => {
            return Err(Error::Unsupported(format!(
                "LOAD {source} would fetch a document: download it, and give it with --add"
            )));
        }
        Parsed::Create { graph, .. } if Reference::strip_scheme(graph.as_str().as_bytes()).is_some() => {
            return Err(Error::Unsupported(format!("an update cannot create {graph}: publish a graph of that name")));
        }
        Parsed::Create { graph, .. } => {
            operations.push(Operation::Create(graph.clone(), Box::new(existence_query(graph, &question)?)));
        }
        Parsed::DeleteData { data: quads } => data(operations, true, |edit| {
            quads.iter().try_for_each(|quad| {
                let object: TermRef<'_> = match &quad.object {
                    GroundTerm::NamedNode(node) => node.into(),
                    GroundTerm::Literal(literal) => literal.into(),
                };
                put(
                    &mut edit.remove,
                    QuadRef::new(&quad.subject, &quad.predicate, object, graph_name(&quad.graph_name)),
                )
            })
        })?,
        Parsed::InsertData { data: quads } => data(operations, false, |edit| {
            // A label in an update never names a stored node, nor a node of another operation.
            let operation = edit.add.statements();
            let fresh =
                |node: &oxrdf::BlankNode| oxrdf::BlankNode::new_unchecked(format!("d-{operation}-{}", node.as_str()));
            quads.iter().try_for_each(|quad| {
                let mut quad = oxrdf::Quad::new(
                    quad.subject.clone(),
                    quad.predicate.clone(),
                    quad.object.clone(),
                    GraphName::from(graph_name(&quad.graph_name)),
                );
                if let oxrdf::NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
                    *node = fresh(node);
                }
                if let oxrdf::Term::BlankNode(node) = &mut quad.object {
                    *node = fresh(node);
                }
                put(&mut edit.add, quad.as_ref())
            })
        })?,
        Parsed::DeleteInsert { delete, insert, using, pattern } => {
            let program = program::modification(delete, insert, using.as_ref(), pattern, base, &question)?;
            operations.push(Operation::Modify(Box::new(Query { question, program })));
        }
    }
    Ok(())
}

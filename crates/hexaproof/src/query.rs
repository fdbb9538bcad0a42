//! Queries: prove, then verify as any other client would.

use std::time::SystemTime;

use hexaproof_sparql::{self as sparql, Proof, Question, Resolution, Source, Statement};
use oxrdf::{NamedNode, Term};

use crate::resolve::{Located, reference};
use crate::{Answer, Basis, Client, Error, Limits, Opaque, Rejection};

/// A SPARQL 1.1 query, and what it is asked of.
#[derive(Clone, Debug)]
pub struct Query {
    text: String,
    label: String,
    graph: Option<String>,
    base: Option<String>,
    union: bool,
    limits: Limits,
}

impl Query {
    /// A query of the graphs that its `FROM` names, or else of every graph in the registry.
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            label: "the query".to_owned(),
            graph: None,
            base: None,
            union: false,
            limits: Limits::default(),
        }
    }

    /// The query for the triples that match a pattern, or for their number as `?count`.
    ///
    /// Each term is written as in Turtle, or is an IRI without brackets. `None` matches anything.
    pub fn pattern(terms: [Option<&str>; 3], count: bool) -> Result<Self, Error> {
        let [s, p, o] = terms;
        let pattern = format!(
            "{} {} {}",
            place(s, "?s", false)?,
            place(p, "?p", false)?,
            place(o, "?o", true)?
        );
        Ok(Self::new(if count {
            format!("SELECT (COUNT(*) AS ?count) {{ {pattern} }}")
        } else {
            format!("CONSTRUCT WHERE {{ {pattern} }}")
        }))
    }

    /// Asks `graph`, which is `NAME`, `NAME:VERSION`, an address or `ipfs://CID`.
    #[must_use]
    pub fn graph(mut self, graph: impl Into<String>) -> Self {
        self.graph = Some(graph.into());
        self
    }

    /// Whether the default graph of a published graph includes its named graphs.
    #[must_use]
    pub fn union(mut self, union: bool) -> Self {
        self.union = union;
        self
    }

    /// Resolves relative IRIs against `iri`.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Calls the query `label` in errors, as with the name of its file.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Parses the query, and chooses its time and seed.
    fn prepare(&self) -> Result<sparql::Query, Error> {
        let mut seed = [0; 16];
        getrandom::fill(&mut seed).map_err(|error| {
            Error::Storage(Opaque::new(format!("the system gives no random bytes: {error}")))
        })?;
        let question = Question {
            query: self.text.clone(),
            base: self.base.clone(),
            graph: self.graph.as_deref().map(reference).transpose()?,
            union: self.union,
            at: None,
            now: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as u64),
            seed,
        };
        sparql::Query::new(question).map_err(|error| Error::sparql(&self.label, "", error))
    }
}

/// A term of a pattern as SPARQL. It is parsed and written again, so it stays one term.
fn place(text: Option<&str>, variable: &str, may_be_literal: bool) -> Result<String, Error> {
    let Some(text) = text.map(str::trim) else { return Ok(variable.to_owned()) };
    let refuse = |why: &str| Err(Error::Invalid(format!("{text:?} {why}")));
    match text.parse::<Term>().or_else(|_| NamedNode::new(text).map(Term::from)) {
        Ok(Term::BlankNode(_)) => refuse(
            "is a blank node, which a query cannot name: match it through a triple that points to it",
        ),
        Ok(Term::Literal(_)) if !may_be_literal => {
            refuse("is a literal, which only the object can be")
        }
        Ok(term) => Ok(term.to_string()),
        Err(_) => {
            refuse("is not a term: write <IRI>, \"text\", \"text\"@en, \"text\"^^<IRI> or a number")
        }
    }
}

/// A proof made here, with the statement that the chain says it must prove.
struct Proved {
    proof: Vec<u8>,
    expected: Statement,
    block: u64,
    has_only_named_graphs: bool,
}

impl Client {
    /// Answers `query`. The rows come from checking a proof against the roots on the chain.
    pub fn query(&self, query: &Query) -> Result<Answer, Error> {
        let limits = query.limits.start();
        let Proved { proof, expected, block, has_only_named_graphs } =
            self.make_proof(query, &limits)?;
        let verified = Proof::from_bytes(&proof, &limits)
            .and_then(|decoded| sparql::verify(&decoded, &expected, &limits));
        // The proof is this client's own, so these rejections blame the limits or the data.
        let verified = verified.map_err(|rejection| match rejection {
            Rejection::Limit(cause) => Error::Limit(cause),
            Rejection::TooLarge => {
                Error::Limit("the proof is larger than the limit on its size".to_owned())
            }
            Rejection::Invalid(cause) => {
                let graphs: Vec<_> = expected
                    .anchors()
                    .map(|anchor| format!("{}:{}", anchor.name, anchor.version))
                    .collect();
                Error::Unavailable { graph: describe(&graphs), cause: Opaque::new(cause) }
            }
            other => other.into(),
        })?;
        Ok(Answer {
            verified,
            proof,
            basis: Basis::Chain { block },
            stale: Vec::new(),
            has_only_named_graphs,
        })
    }

    /// The proof for `query`, unchecked: what a node sends to a client that will verify it.
    pub fn prove(&self, query: &Query) -> Result<Vec<u8>, Error> {
        Ok(self.make_proof(query, &query.limits.start())?.proof)
    }

    fn make_proof(&self, query: &Query, limits: &sparql::Limits) -> Result<Proved, Error> {
        let prepared = query.prepare()?;
        let resolver = self.resolver()?;
        let (mut graphs, mut sources, mut labels) =
            (Vec::new(), Vec::<Vec<Source>>::new(), Vec::new());
        for reference in prepared.references() {
            let located = resolver.locate(reference)?;
            let anchors =
                located.iter().map(|located| resolver.anchor(located)).collect::<Result<_, _>>()?;
            graphs.push(Resolution { reference: reference.clone(), anchors });
            sources.push(
                located
                    .iter()
                    .map(|located| self.open_version(located))
                    .collect::<Result<_, _>>()?,
            );
            labels.extend(located.iter().map(Located::label));
        }
        let block = resolver.snapshot.block().number;
        drop(resolver);
        let proof = sparql::prove(&prepared, &sources, limits)
            .map_err(|error| Error::sparql(&query.label, &describe(&labels), error))?;
        let has_only_named_graphs = !query.union
            && prepared
                .references()
                .iter()
                .zip(&sources)
                .filter(|(reference, _)| !reference.is_collection())
                .flat_map(|(_, sources)| sources)
                .any(|source| {
                    source.dataset.statements() > 0
                        && source.dataset.statements() == source.dataset.named_statements()
                });
        Ok(Proved {
            proof: proof.to_bytes(),
            expected: Statement { question: prepared.question().clone(), graphs },
            block,
            has_only_named_graphs,
        })
    }
}

fn describe(versions: &[String]) -> String {
    match versions {
        [one] => one.clone(),
        few if few.len() <= 5 => format!("one of {}", few.join(", ")),
        many => format!("one of {} graphs", many.len()),
    }
}

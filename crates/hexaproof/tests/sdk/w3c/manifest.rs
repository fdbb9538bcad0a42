//! Reads manifests, and holds a suite to its list of exceptions.

use std::fs;
use std::path::PathBuf;
use std::rc::Rc;

use hexaproof::oxrdf::vocab::rdf;
use hexaproof::oxrdf::{Graph, NamedNodeRef, NamedOrBlankNodeRef, Quad, Term, Triple};
use oxrdfio::{RdfFormat, RdfParser};

use crate::data;

/// Where the suites are published. A file's IRI is this and its path.
const SITE: &str = "https://w3c.github.io/rdf-tests/";

const PREFIXES: [(&str, &str); 6] = [
    ("mf:", "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"),
    ("qt:", "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"),
    ("rdf:", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs:", "http://www.w3.org/2000/01/rdf-schema#"),
    ("rs:", "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"),
    ("ut:", "http://www.w3.org/2009/sparql/tests/test-update#"),
];

/// Why a test did not pass.
pub type Failure = Box<dyn std::error::Error>;

fn expand(name: &str) -> String {
    let expanded = |(prefix, iri): &(&str, &str)| Some(format!("{iri}{}", name.strip_prefix(prefix)?));
    PREFIXES.iter().find_map(expanded).unwrap_or_else(|| panic!("{name} has no known prefix"))
}

/// A file of the suites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct File {
    pub iri: String,
}

impl File {
    pub fn path(&self) -> PathBuf {
        data::path("w3c").join(self.iri.strip_prefix(SITE).expect("a file of the suites"))
    }

    pub fn extension(&self) -> &str {
        self.iri.rsplit('.').next().unwrap()
    }

    pub fn text(&self) -> String {
        fs::read_to_string(self.path()).unwrap_or_else(|error| panic!("{}: {error}", self.iri))
    }

    pub fn quads(&self) -> Vec<Quad> {
        let format = RdfFormat::from_extension(self.extension()).expect("an RDF syntax");
        let parser = RdfParser::from_format(format).with_base_iri(&self.iri).unwrap();
        let quads: Result<_, _> = parser.for_slice(&self.text()).collect();
        quads.unwrap_or_else(|error| panic!("{}: {error}", self.iri))
    }

    /// The file's one resource of this class, if it has one.
    pub fn instance_of(&self, class: &str) -> Option<Resource> {
        let graph: Graph = self.quads().into_iter().map(Triple::from).collect();
        let class = expand(class);
        let term =
            graph.subject_for_predicate_object(rdf::TYPE, NamedNodeRef::new_unchecked(&class))?.into_owned().into();
        Some(Resource { graph: Rc::new(graph), term })
    }
}

/// A term, with the document that describes it. Properties are given as prefixed names.
#[derive(Clone)]
pub struct Resource {
    graph: Rc<Graph>,
    pub term: Term,
}

impl Resource {
    pub fn all(&self, property: &str) -> Vec<Self> {
        let subject: NamedOrBlankNodeRef<'_> = match &self.term {
            Term::NamedNode(node) => node.into(),
            Term::BlankNode(node) => node.into(),
            Term::Literal(_) => return Vec::new(),
        };
        self.graph
            .objects_for_subject_predicate(subject, NamedNodeRef::new_unchecked(&expand(property)))
            .map(|term| Self { graph: self.graph.clone(), term: term.into_owned() })
            .collect()
    }

    pub fn get(&self, property: &str) -> Option<Self> {
        self.all(property).pop()
    }

    pub fn one(&self, property: &str) -> Self {
        self.get(property).unwrap_or_else(|| panic!("{} has no {property}", self.term))
    }

    /// The members of the list that is the value of `property`.
    fn list(&self, property: &str) -> Vec<Self> {
        std::iter::successors(self.get(property), |cell| cell.get("rdf:rest"))
            .filter_map(|cell| cell.get("rdf:first"))
            .collect()
    }

    /// An IRI, a label or a lexical form.
    pub fn text(&self) -> &str {
        match &self.term {
            Term::NamedNode(node) => node.as_str(),
            Term::BlankNode(node) => node.as_str(),
            Term::Literal(literal) => literal.value(),
        }
    }

    pub fn file(&self) -> File {
        File { iri: self.text().to_owned() }
    }

    fn local_name(&self) -> &str {
        self.text().rsplit(['#', '/']).next().unwrap()
    }
}

/// One entry of a manifest.
pub struct Test {
    /// The manifest's folder and the entry's local name, as in `bind/bind01`.
    pub name: String,
    /// The local name of its class, as in `QueryEvaluationTest`.
    pub kind: String,
    pub entry: Resource,
}

/// The tests of some manifests and of those that they include.
pub struct Suite(Vec<Test>);

impl Suite {
    /// `None` if the suites are not installed, which is a failure in CI.
    pub fn read(manifests: &[&str]) -> Option<Self> {
        data::folder("w3c")?;
        let mut suite = Self(Vec::new());
        manifests.iter().for_each(|path| suite.include(&File { iri: format!("{SITE}{path}") }));
        Some(suite)
    }

    fn include(&mut self, file: &File) {
        let manifest = file.instance_of("mf:Manifest").expect("a manifest");
        let folder = file.iri.rsplit('/').nth(1).unwrap();
        self.0.extend(manifest.list("mf:entries").into_iter().map(|entry| Test {
            name: format!("{folder}/{}", entry.local_name()),
            kind: entry.one("rdf:type").local_name().to_owned(),
            entry,
        }));
        manifest.list("mf:include").iter().for_each(|included| self.include(&included.file()));
    }

    /// Runs every test. There must be `count`, and exactly the `exceptions` must fail: each is a
    /// test's name and the reason.
    pub fn run(&self, count: usize, exceptions: &[(&str, &str)], mut run: impl FnMut(&Test) -> Result<(), Failure>) {
        let mut problems = Vec::new();
        for test in &self.0 {
            match (run(test), exceptions.iter().find(|(name, _)| *name == test.name)) {
                (Err(failure), None) => problems.push(format!("{} fails: {failure}", test.name)),
                (Ok(()), Some((name, reason))) => {
                    problems.push(format!("{name} passes, but is listed because {reason}"));
                }
                _ => {}
            }
        }
        for (name, _) in exceptions {
            if self.0.iter().all(|test| test.name != *name) {
                problems.push(format!("{name} is listed, but is not in the suite"));
            }
        }
        assert!(problems.is_empty(), "{}", problems.join("\n\n"));
        assert_eq!(self.0.len(), count, "the number of tests");
    }
}

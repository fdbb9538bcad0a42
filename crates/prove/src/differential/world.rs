//! Random published graphs, and the RDF dataset that a query of them should see.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use fastrand::Rng;
use hexaproof_accumulator::{Accumulator, Ceremony, Setup};
use hexaproof_hexastore::{self as hexastore, Batch, BuildOptions, Builder};
use hexaproof_merkle::{MemoryBlocks, Store};
use hexaproof_rgb_trie::{Accumulating, Accumulation, Folding, Packs, Record, Target, Trie, fold};
use hexaproof_sparql::{Query, Question, Reference};
use oxrdf::{BlankNode, GraphName, Term};
use oxrdfio::{RdfFormat, RdfParser};

use crate::{Epoch, Source};

pub(super) const PREFIXES: &str = "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";

const PLAIN: &str = "0 1 2 3 -2 1.5 -0.25 '2.5'^^xsd:double '0.75'^^xsd:float 'a' 'ab' '' true \
    '2020-01-01T00:00:00Z'^^xsd:dateTime '2021-06-01T12:00:00-14:00'^^xsd:dateTime \
    '2020-01-01Z'^^xsd:date '2020-01-03+09:00'^^xsd:date 'a'@en 'b'@en 'a'@fr";

const AWKWARD: &str = "01 1.0 1e0 '2'^^xsd:float '3'^^xsd:int 0.1 1e-1 '0.1'^^xsd:float 16777217 \
    '16777216'^^xsd:float '-INF'^^xsd:double 'NaN'^^xsd:double 'one'^^xsd:integer 'a'^^:type \
    '2020-01-01T02:00:00+02:00'^^xsd:dateTime '2020-01-01T00:00:00.5Z'^^xsd:dateTime \
    '2020-01-01T10:00:00'^^xsd:dateTime '2019-12-30T23:00:00'^^xsd:dateTime '2020-01-01'^^xsd:date";

/// Which literals data and queries may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Literals {
    /// Only literals that Oxigraph neither rewrites nor compares wrongly.
    Plain,
    /// Also equal values in other spellings, close values that differ only by rounding or by a missing time zone, and
    /// values that are not ordered.
    Awkward,
}

pub(super) type Graph = Vec<[Rc<Term>; 3]>;

/// The terms that data and queries are made of, as Turtle and SPARQL write them.
pub(super) struct Vocabulary {
    pub(super) nodes: Vec<String>,
    pub(super) literals: Vec<String>,
    pub(super) graphs: Vec<String>,
}

pub(crate) struct World {
    pub(super) vocabulary: Vocabulary,
    pub(super) default: Graph,
    pub(super) named: Vec<(Rc<Term>, Graph)>,
    /// The `FROM` and `FROM NAMED` of every query.
    pub(super) from: String,
    sources: Vec<Source>,
    union: bool,
    /// An epoch, and the graphs that have changed since.
    index: Option<(Epoch, Vec<String>)>,
    blocks: Arc<MemoryBlocks>,
}

impl Vocabulary {
    fn random(rng: &mut Rng, kind: Literals, large: bool) -> Self {
        // These share all of the prefix that a key keeps, so only their bodies tell them apart.
        let long = "w".repeat(260);
        let mut nodes: Vec<_> = (0..if large { 40 } else { 3 }).map(|n| format!(":n{n}")).collect();
        nodes.push(if rng.bool() { format!(":{long}a") } else { ":g0".to_owned() });
        let mut literals: Vec<_> = PLAIN.split(' ').map(str::to_owned).collect();
        literals.extend([format!("'{long}a'"), format!("'{long}b'"), format!("'{long}'@en"), format!(":{long}b")]);
        if kind == Literals::Awkward {
            literals.extend(AWKWARD.split(' ').map(str::to_owned));
            literals.push(format!("{}2", "0".repeat(130)));
        }
        if large {
            literals.extend((4..40).map(|n| n.to_string()));
        } else {
            rng.shuffle(&mut literals);
            literals.truncate(8);
            literals.extend(["1", "2"].map(str::to_owned));
        }
        Self { nodes, literals, graphs: [":g0", ":g1", ":g2"].map(str::to_owned).to_vec() }
    }

    /// `:p` and `:q` link nodes, and `:v` gives values.
    fn trig(&self, rng: &mut Rng, statements: usize) -> String {
        let node = |rng: &mut Rng| match rng.u8(..8) {
            0 => format!("_:b{}", rng.u8(..2)),
            _ => rng.choice(&self.nodes).unwrap().clone(),
        };
        let mut text = PREFIXES.to_owned();
        for _ in 0..statements {
            let graph = rng.choice(["", "", "", "", "", ":g0", ":g0", ":g1", ":g1", "_:b0"]).unwrap();
            let subject = node(rng);
            let predicate = rng.choice([":p", ":q", ":v"]).unwrap();
            let object = if predicate == ":v" || rng.u8(..12) == 0 {
                rng.choice(&self.literals).unwrap().clone()
            } else {
                node(rng)
            };
            text += &format!("{graph} {{ {subject} {predicate} {object} }}\n");
        }
        text
    }
}

/// Some sets are too small for an accumulator, and some too large.
fn epoch_of(rng: &mut Rng, blocks: &Arc<MemoryBlocks>, targets: &[Target]) -> Epoch {
    static SETUP: LazyLock<Setup> = LazyLock::new(|| Ceremony::new(48, "tester").unwrap().into_setup());
    let store = Store::new(blocks.clone(), 1 << 26);
    let setup = SETUP.clone().limited(rng.choice([6, 48, 48]).unwrap());
    let key = *setup.key();
    let capacity = setup.capacity() as u32;
    let settings = Accumulation { setup: setup.store(&**blocks).unwrap(), key, threshold: rng.u32(1..4), capacity };
    let accumulating = Some(&Accumulating { settings, accumulate: &|set| Ok(Accumulator::of(set, &setup).unwrap()) });
    let open = |record: &Record| hexastore::Dataset::open_version(&store, &record.cid, record.root);
    let io =
        Folding { open: &open, sink: &**blocks, flush: &|| Ok(()), memory: 1 << 20, accumulating, progress: &|_| () };
    let empty = Trie::empty(&Packs::new(store.clone(), 1 << 24), &**blocks).unwrap();
    Epoch { number: 1, trie: fold(&empty, targets, &io).unwrap().trie }
}

fn record_of(name: &str, dataset: &hexastore::Dataset) -> Record {
    Record { name: name.to_owned(), version: 1, root: dataset.root(), cid: dataset.cid().to_bytes() }
}

fn publish(blocks: &Arc<MemoryBlocks>, name: &str, trig: &str) -> Source {
    let mut batch = Batch::default();
    for quad in RdfParser::from_format(RdfFormat::TriG).for_slice(trig) {
        batch.add(quad.unwrap().as_ref(), 0).unwrap();
    }
    let mut builder = Builder::new(BuildOptions { threads: NonZeroUsize::MIN, ..Default::default() });
    builder.add(&batch).unwrap();
    let built = builder.finish(&Store::new(blocks.clone(), 1 << 26), &**blocks).unwrap();
    Source { name: name.to_owned(), version: 1, dataset: built.dataset }
}

type InGraph = (Option<Rc<Term>>, [Rc<Term>; 3]);

/// A source's statements by graph, with the labels that answers give its blank nodes.
fn statements(source: &Source, suffix: &str) -> Vec<InGraph> {
    let scoped = |term| match term {
        Term::BlankNode(node) => Rc::new(BlankNode::new_unchecked(format!("{}{suffix}", node.as_str())).into()),
        other => Rc::new(other),
    };
    let mut all = Vec::new();
    let read = source.dataset.for_each(|quad| {
        let quad = quad.into_owned();
        let graph = match quad.graph_name {
            GraphName::DefaultGraph => None,
            GraphName::NamedNode(node) => Some(node.into()),
            GraphName::BlankNode(node) => Some(node.into()),
        };
        let triple = [quad.subject.into(), quad.predicate.into(), quad.object];
        all.push((graph.map(scoped), triple.map(scoped)));
        Ok::<_, hexastore::Error>(())
    });
    read.unwrap();
    all
}

fn iri(text: &str) -> Rc<Term> {
    Rc::new(oxrdf::NamedNode::new_unchecked(text).into())
}

impl World {
    /// One in six has orderings of many pages.
    pub(crate) fn random(rng: &mut Rng, literals: Literals) -> Self {
        let large = rng.u8(..6) == 0;
        let size = if large { rng.usize(300..900) } else { rng.usize(..70) };
        let vocabulary = Vocabulary::random(rng, literals, large);
        let blocks = Arc::default();
        let sources = vec![publish(&blocks, "a", &vocabulary.trig(rng, size))];
        let (default, named, from) = Default::default();
        let mut world = Self { vocabulary, default, named, from, sources, union: false, index: None, blocks };
        match rng.u8(..8) {
            0 => world.ask_two_graphs(rng, size / 2),
            1 => world.ask_with_from(),
            kind => world.ask_one_graph(kind == 2),
        }
        world.without_repeats()
    }

    /// Six graphs behind an index. Each may be skipped in it, have changed since, or be new.
    pub(crate) fn indexed(rng: &mut Rng, literals: Literals) -> Self {
        let large = rng.u8(..6) == 0;
        let blocks = Arc::default();
        let vocabulary = Vocabulary::random(rng, literals, large);
        let mut sources = Vec::new();
        let mut targets = Vec::new();
        let mut changed = Vec::new();
        for (graph, name) in (1..).zip(["a", "b", "c-1", "c.1", "e", "f"]) {
            let version = |rng: &mut Rng| {
                let size = rng.usize(..if large { 120 } else { 12 });
                publish(&blocks, name, &vocabulary.trig(rng, size))
            };
            let source = version(rng);
            let fate = rng.u8(..10);
            let old = if fate == 0 { version(rng).dataset } else { source.dataset.clone() };
            targets.push(Target { graph, record: (fate != 1).then(|| record_of(name, &old)), skip: fate == 2 });
            changed.extend((fate < 2).then(|| name.to_owned()));
            sources.push(Source { version: 1 + u64::from(fate == 0), ..source });
        }
        let (default, named, from) = Default::default();
        let index = Some((epoch_of(rng, &blocks, &targets), changed));
        let mut world = Self { vocabulary, default, named, from, sources, union: false, index, blocks };
        world.ask_all_graphs();
        world.without_repeats()
    }

    fn without_repeats(mut self) -> Self {
        for graph in self.named.iter_mut().map(|named| &mut named.1).chain([&mut self.default]) {
            let mut seen = HashSet::new();
            graph.retain(|triple| seen.insert(triple.clone()));
        }
        self
    }

    pub(crate) fn epoch(&self) -> Option<&Epoch> {
        self.index.as_ref().map(|(epoch, _)| epoch)
    }

    /// Its epoch, or else one of its graphs as they are.
    pub(crate) fn accumulated(&self, rng: &mut Rng) -> Epoch {
        let target = |(graph, source): (_, &Source)| Target {
            graph,
            record: Some(record_of(&source.name, &source.dataset)),
            skip: false,
        };
        let of_sources = || epoch_of(rng, &self.blocks, &Vec::from_iter((1..).zip(&self.sources).map(target)));
        self.epoch().cloned().unwrap_or_else(of_sources)
    }

    fn ask_one_graph(&mut self, union: bool) {
        self.union = union;
        for (graph, triple) in statements(&self.sources[0], "") {
            if union || graph.is_none() {
                self.default.push(triple.clone());
            }
            match (graph, self.named.last_mut()) {
                (Some(name), Some(last)) if last.0 == name => last.1.push(triple),
                (Some(name), _) => self.named.push((name, vec![triple])),
                (None, _) => {}
            }
        }
    }

    fn ask_with_from(&mut self) {
        self.from = "FROM :g0 FROM :g1 FROM NAMED :g1 FROM NAMED :g2".to_owned();
        self.named = vec![(iri("urn:x:g1"), Vec::new()), (iri("urn:x:g2"), Vec::new())];
        for (graph, triple) in statements(&self.sources[0], "") {
            if graph == Some(iri("urn:x:g1")) {
                self.named[0].1.push(triple.clone());
            }
            if graph.is_some_and(|name| name.is_named_node()) {
                self.default.push(triple);
            }
        }
    }

    fn ask_two_graphs(&mut self, rng: &mut Rng, size: usize) {
        self.sources.push(publish(&self.blocks, "b", &self.vocabulary.trig(rng, size)));
        self.ask_all_graphs();
    }

    fn ask_all_graphs(&mut self) {
        self.vocabulary.graphs = ["<dkg:a>", "<dkg:b>", ":g0"].map(str::to_owned).to_vec();
        for source in &self.sources {
            let all = statements(source, str::from_utf8(&hexastore::scope::suffix(&source.name)).unwrap());
            let triples: Graph = all.into_iter().map(|(_, triple)| triple).collect();
            self.default.extend(triples.clone());
            self.named.push((iri(&format!("dkg:{}", source.name)), triples));
        }
    }

    /// Compiles `text`, and finds the versions for each of its references.
    pub(crate) fn prepare(&self, text: &str) -> (Query, Vec<Vec<Source>>) {
        let graph = if self.sources.len() == 1 { "a" } else { "all" }.parse().ok();
        let question = Question { query: text.to_owned(), graph, union: self.union, ..Question::default() };
        let query = Query::new(question).unwrap_or_else(|error| panic!("{text}\n{error}"));
        let sources = query.references().iter().map(|reference| {
            let is_named = |source: &&Source| {
                let is_direct = self.index.as_ref().is_none_or(|(_, changed)| changed.contains(&source.name));
                (reference.is_collection() && is_direct) || *reference == Reference::Name(source.name.clone(), None)
            };
            self.sources.iter().filter(is_named).cloned().collect()
        });
        let sources = sources.collect();
        (query, sources)
    }
}

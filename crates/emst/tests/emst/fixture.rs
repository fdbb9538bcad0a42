//! Graphs that are both private and public, and a node that can be made to lie.

use std::cell::RefCell;
use std::sync::Arc;

use hexaproof_accumulator::{Manifest, Setup};
use hexaproof_custody::message::Purpose;
use hexaproof_custody::{Ciphertext, Key, Secret};
use hexaproof_emst::node::{self, Powers, Request, Version};
use hexaproof_emst::{Answered, Asked, Check, Content, Emst, Error, Graph, Graphs, Inputs, Owner, Services, Tag, Tags};
use hexaproof_hexastore::{Batch, Dataset};
use hexaproof_merkle::{Hash, MemoryBlocks, Store};
use hexaproof_prove::Source;
use hexaproof_sparql::{self as sparql, Limits, Query, Question, Reference, Results};

pub const PREFIXES: &str = "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";
/// What a query without a graph is asked of.
pub const SPACE: Reference = Reference::List([5; 20]);

pub fn dataset(trig: &str) -> Dataset {
    let (mut batch, mut builder) = (Batch::default(), Content::builder());
    oxttl::TriGParser::new()
        .for_slice(&format!("{PREFIXES}{trig}"))
        .for_each(|quad| batch.add(quad.unwrap().as_ref(), 0).unwrap());
    builder.add(&batch).unwrap();
    Content::finish(builder).unwrap().0.dataset
}

fn join_key() -> Key {
    Key::derive(&Secret([1; 32]), "join")
}

pub fn tag(key: &[u8]) -> Tag {
    Tag::new(key, &join_key().output(key).unwrap())
}

pub struct Member {
    pub owner: Owner,
    pub emst: Emst,
    pub public: Source,
    pub allows_prefixes: bool,
}

impl Member {
    pub fn version(&self) -> Version {
        Version { name: self.public.name.clone(), number: self.public.version, root: self.emst.root().0 }
    }
}

type Node<'a> = dyn Fn(&Request, Vec<u8>) -> Vec<u8> + 'a;

pub struct Space {
    pub blocks: Arc<MemoryBlocks>,
    pub store: Store,
    pub members: Vec<Member>,
    pub public: Vec<Source>,
    pub setup: Option<Setup>,
    /// The contents that have been decrypted.
    pub decrypted: RefCell<Vec<Vec<u8>>>,
    pub limits: Limits,
}

impl Space {
    pub fn new(graphs: &[(&str, &str)]) -> Self {
        let blocks = Arc::<MemoryBlocks>::default();
        let (store, members, public, setup, decrypted, limits) =
            (Store::new(blocks.clone(), 1 << 28), vec![], vec![], None, RefCell::default(), Limits::default());
        let mut space = Self { blocks, store, members, public, setup, decrypted, limits };
        graphs.iter().for_each(|(name, trig)| space.publish(name, dataset(trig), 1, Tags::default()));
        space
    }

    /// Makes the next version with the `keys` of that number. Its owner takes `tags` for true.
    pub fn publish(&mut self, name: &str, dataset: Dataset, keys: u32, mut tags: Tags) {
        let (owner, content) =
            (Owner::new(&Secret(Hash::of(b"owner", name.as_bytes()).0), keys), Content::of(&dataset).unwrap());
        tags.extend(Vec::from_iter(content.untagged(&tags).into_iter().map(|key| (key.to_vec(), tag(key)))));
        let emst = owner.build(content, &tags, self.setup.as_ref(), &self.store, &*self.blocks).unwrap();
        let at = self.members.iter().position(|member| member.public.name == name);
        let version = at.map_or(1, |at| self.members.remove(at).public.version + 1);
        let member =
            Member { owner, emst, public: Source { name: name.into(), version, dataset }, allows_prefixes: true };
        self.members.insert(at.unwrap_or(self.members.len()), member);
    }

    pub fn emsts(&self) -> Vec<Emst> {
        self.members.iter().map(|member| member.emst.clone()).collect()
    }

    /// What an honest node replies, if it has `graphs`.
    pub fn prove(&self, request: &Request, graphs: &[Emst]) -> Result<Vec<u8>, Error> {
        let manifest = |setup: &Setup| Manifest::open(&self.store, &setup.store(&*self.blocks).unwrap()).unwrap();
        let powers = self.setup.as_ref().map(|setup| Powers { manifest: manifest(setup), store: self.store.clone() });
        node::prove(&Request::from_bytes(&request.to_bytes()?)?, graphs, powers.as_ref(), &Limits::default())
    }

    fn graphs(&self, reference: &Reference) -> Graphs {
        let is_meant = |name: &str| *reference == SPACE || *reference == Reference::Name(name.into(), None);
        match Vec::from_iter((0..self.members.len()).filter(|at| is_meant(&self.members[*at].public.name))) {
            places if places.is_empty() => {
                Graphs::Public(self.public.iter().filter(|source| is_meant(&source.name)).cloned().collect())
            }
            places => Graphs::Private(places),
        }
    }

    /// Asks through a `node`, which gets each request and its true proof.
    pub fn ask_through(&self, query: &Query, succinct: bool, node: &Node<'_>) -> Result<Answered, Error> {
        let graphs = &Vec::from_iter(
            self.members
                .iter()
                .map(|member| Graph { version: member.version(), allows_prefixes: member.allows_prefixes }),
        );
        let references = query.references().iter().map(|reference| self.graphs(reference)).collect();
        let setup = self.setup.as_ref().filter(|_| succinct).map(Setup::key);
        self.decrypted.take();
        hexaproof_emst::answer(
            &Asked { query, space: "space", graphs, references, setup, limits: &self.limits },
            &Helpers(self, node),
        )
    }

    pub fn ask(&self, text: &str) -> Result<Answered, Error> {
        self.ask_through(&query(text), false, &|_, proof| proof)
    }

    /// The answer if all were public.
    pub fn in_public(&self, query: &Query) -> Result<sparql::Answer, String> {
        let sources = query.references().iter().map(|reference| match self.graphs(reference) {
            Graphs::Private(places) => places.iter().map(|at| self.members[*at].public.clone()).collect(),
            Graphs::Public(sources) => sources,
        });
        let proof = hexaproof_prove::prove(query, &Vec::from_iter(sources), &Limits::default())
            .map_err(|error| error.to_string())?;
        sparql::verify(&proof, &proof.statement, &Limits::default()).map_err(|error| error.to_string())
    }
}

pub fn query(text: &str) -> Query {
    Query::new(Question { query: format!("{PREFIXES}{text}"), graph: Some(SPACE), ..Question::default() }).unwrap()
}

/// Sorted, and without the labels of blank nodes.
pub fn rows(results: &Results) -> Vec<String> {
    let show = |term: oxrdf::TermRef<'_>| if term.is_blank_node() { "_".to_owned() } else { term.to_string() };
    let mut rows: Vec<String> = match results {
        Results::Solutions(rows) => rows
            .iter()
            .map(|row| Vec::from_iter(row.values().map(|term| term.map(show).unwrap_or_default())).join(" "))
            .collect(),
        Results::Boolean(value) => vec![value.to_string()],
        Results::Graph(triples) => triples
            .iter()
            .map(|triple| [triple.subject.into(), triple.predicate.into(), triple.object].map(show).join(" "))
            .collect(),
    };
    rows.sort_unstable();
    rows
}

struct Helpers<'a>(&'a Space, &'a Node<'a>);

impl Services for Helpers<'_> {
    type Error = Error;

    fn outputs(&self, batches: &[Inputs]) -> Result<Vec<Vec<Secret>>, Error> {
        let output = |batch: &Inputs, input: &[u8]| match batch.purpose {
            Purpose::Tags => join_key().output(input).unwrap(),
            purpose => self.0.members[batch.graph].owner.keys()[purpose as usize].output(input).unwrap(),
        };
        Ok(batches.iter().map(|batch| batch.inputs.iter().map(|input| output(batch, input)).collect()).collect())
    }

    fn decrypt(&self, ciphertexts: &[Vec<Ciphertext>]) -> Result<Vec<Vec<Vec<u8>>>, Error> {
        let decrypt = |(all, member): (&Vec<_>, &Member)| {
            Vec::from_iter(all.iter().map(|one| member.owner.keys()[2].decrypt(one).unwrap()))
        };
        let contents = Vec::from_iter(ciphertexts.iter().zip(&self.0.members).map(decrypt));
        self.0.decrypted.borrow_mut().extend(contents.iter().flatten().cloned());
        Ok(contents)
    }

    fn prove<T>(&self, request: &Request, check: &Check<'_, T>) -> Result<T, Error> {
        check(&self.1(request, self.0.prove(request, &self.0.emsts())?), &self.0.limits)
    }
}

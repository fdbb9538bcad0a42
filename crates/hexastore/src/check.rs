//! Checks that a dataset is well formed: what a proof trusts its publisher for.

use std::hash::{BuildHasher, RandomState};

use foldhash::HashSet;
use hexaproof_merkle::{Entry, MAX_FIELD_BYTES};
use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNodeRef, TermRef};

use crate::blank::{self, Stored};
use crate::root::BODIES;
use crate::term::{self, Kind, MAX_TERM_BYTES};
use crate::{Batch, Dataset, Error, GRAPH, Order, Quad};

struct Checker<'a> {
    dataset: &'a Dataset,
    /// Keyed afresh for each check, so no publisher can make two sets of statements look alike.
    hasher: RandomState,
    /// The keys of the long terms that statements use.
    long: HashSet<Vec<u8>>,
    /// The statements with blank nodes, as keys.
    blank: Vec<[Box<[u8]>; 4]>,
    /// Counts entries.
    progress: &'a mut dyn FnMut(),
}

impl Dataset {
    /// Reads every block, and fails at the first fault. `progress` is called for each entry, of
    /// which there are [`Dataset::entries`].
    pub fn check(&self, progress: &mut dyn FnMut()) -> Result<(), Error> {
        let mut checker = Checker {
            dataset: self,
            hasher: RandomState::new(),
            long: HashSet::default(),
            blank: Vec::new(),
            progress,
        };
        let [named, all] = checker.ordering(Order::Gspo)?;
        for order in &Order::ALL[1..] {
            if checker.ordering(*order)?[1] != if order.holds_default_graph() { all } else { named } {
                return Err(Error::Malformed("its orderings do not hold the same statements"));
            }
        }
        checker.bodies()?;
        checker.labels()
    }

    /// The number of entries in all trees.
    pub fn entries(&self) -> u64 {
        self.summaries().iter().map(|summary| summary.count).sum()
    }
}

impl Checker<'_> {
    fn each_entry(
        &mut self,
        tree: usize,
        mut visit: impl FnMut(&mut Self, Entry<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let dataset = self.dataset;
        let Some(tree) = &dataset.trees[tree] else { return Ok(()) };
        dataset.store.for_each(tree, &mut |entry| {
            (self.progress)();
            visit(self, entry)
        })
    }

    /// Checks each term once, in an ordering that leads with it. Returns the sums of the hashes of
    /// the statements in named graphs, and of all.
    fn ordering(&mut self, order: Order) -> Result<[u128; 2], Error> {
        let checks_terms = matches!(order, Order::Gspo | Order::Gpso | Order::Gosp);
        let mut sums = [0; 2];
        let mut last = [Vec::new(), Vec::new()];
        self.each_entry(order as usize, |checker, entry| {
            let quad = order.quad(entry);
            let hash = u128::from(checker.hasher.hash_one(quad));
            sums = [sums[0] + if quad[GRAPH].is_empty() { 0 } else { hash }, sums[1] + hash];
            for (key, last) in
                entry.iter().zip(&mut last).filter(|(key, last)| checks_terms && **key != &last[..] && !key.is_empty())
            {
                key[..].clone_into(last);
                if term::body_hash(key).is_some() {
                    checker.long.insert(key.to_vec());
                } else if **key == *term::key(key) {
                    check_term(key)?;
                } else {
                    return Err(Error::Malformed("a long term is stored whole"));
                }
            }
            if order == Order::Gspo && quad.iter().any(|key| Kind::of(key) == Some(Kind::Blank)) {
                checker.blank.push(quad.map(Box::from));
            }
            check_kinds(quad)
        })?;
        Ok(sums)
    }

    /// An edit finds a component by its labels, so they must be those that a build gives.
    fn labels(self) -> Result<(), Error> {
        let mut statements = Batch::default();
        for [s, p, o, g] in self.blank {
            let encoding = |key| self.dataset.encoding(key);
            statements.add_encoded([&encoding(&s)?, &encoding(&p)?, &encoding(&o)?, &encoding(&g)?]);
        }
        blank::check_labels(statements)
    }

    fn bodies(&mut self) -> Result<(), Error> {
        let mut hash = Vec::new();
        let mut body = Vec::new();
        self.each_entry(BODIES, |checker, [next, number, chunk, rest]| {
            if next != hash {
                checker.body(&hash, &std::mem::take(&mut body))?;
                hash = next.to_vec();
            }
            let in_place = body.len().is_multiple_of(MAX_FIELD_BYTES)
                && number == ((body.len() / MAX_FIELD_BYTES) as u32).to_be_bytes();
            if !in_place || chunk.is_empty() || !rest.is_empty() || body.len() + chunk.len() > MAX_TERM_BYTES {
                return Err(Error::Malformed("a long term's body is not cut into chunks as it should be"));
            }
            body.extend_from_slice(chunk);
            Ok(())
        })?;
        self.body(&hash, &body)?;
        if self.long.is_empty() { Ok(()) } else { Err(Error::Malformed("a long term has no body")) }
    }

    fn body(&mut self, hash: &[u8], body: &[u8]) -> Result<(), Error> {
        if body.is_empty() {
            return Ok(());
        }
        let key = term::key(body);
        if term::body_hash(&key).is_none_or(|actual| actual != hash) || !self.long.remove(&*key) {
            return Err(Error::Malformed("a body belongs to no term of the graph"));
        }
        check_term(body)
    }
}

impl Batch {
    /// Whether every IRI and language tag is valid. A parser that leaves this to the batch checks each
    /// term once, however often it occurs.
    pub fn has_valid_terms(&self) -> bool {
        self.terms.strings.iter().all(|term| {
            matches!(
                Kind::of(term),
                None | Some(Kind::Blank | Kind::String | Kind::Number | Kind::DateTime | Kind::Date)
            ) || check_term(term).is_ok()
        })
    }
}

fn check_kinds(quad: Quad<'_>) -> Result<(), Error> {
    match quad.map(Kind::of) {
        [Some(Kind::Iri | Kind::Blank), Some(Kind::Iri), Some(_), graph]
            if quad[GRAPH].is_empty() || matches!(graph, Some(Kind::Iri | Kind::Blank)) =>
        {
            Ok(())
        }
        _ => Err(Error::Malformed("a statement has a term where RDF allows none of its kind")),
    }
}

fn check_term(encoding: &[u8]) -> Result<(), Error> {
    let is_iri = |iri: NamedNodeRef<'_>| NamedNodeRef::new(iri.as_str()).is_ok();
    let valid = match term::decode(encoding)? {
        TermRef::NamedNode(node) => is_iri(node),
        TermRef::BlankNode(node) => Stored::parse(node.as_str().as_bytes()).is_some(),
        TermRef::Literal(literal) => match literal.language() {
            Some(language) => Literal::new_language_tagged_literal("", language).is_ok(),
            None => {
                Kind::of(encoding) != Some(Kind::Typed)
                    || (is_iri(literal.datatype()) && literal.datatype() != rdf::LANG_STRING)
            }
        },
    };
    if valid { Ok(()) } else { Err(Error::Malformed("an IRI, a language tag or a blank node's label is not valid")) }
}

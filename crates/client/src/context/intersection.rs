//! Proofs for contracts of what large sets have in common.

use std::collections::HashMap;

use hexaproof_accumulator::{self as accumulator, Claim, Element, Expression, Manifest, Members, Set};
use hexaproof_chain::bindings::SetChecker;
use hexaproof_chain::{SolCall, U256};
use hexaproof_hexastore::scope::{scoped, suffix};
use hexaproof_hexastore::{Dataset, DatasetReader, Index, Order, term};
use hexaproof_merkle::{self as merkle, Bound, Cursor};
use hexaproof_rgb_trie::{Accumulation, SetName, Side, TrieKey, VersionSets, View, audit};
use oxrdf::Term;

use crate::context::on_chain::key_of;
use crate::resolve::{Resolve, reference};
use crate::{Anchor, Context, Error};

/// A set of terms in a graph. Terms are written as for [`Query::pattern`](crate::Query::pattern).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TermSet<'a> {
    /// The subjects of a predicate.
    Subjects(&'a str),
    /// The objects of a predicate.
    Objects(&'a str),
    /// The subjects that have a predicate with an object.
    SubjectsWith(&'a str, &'a str),
}

/// What the contract `SetChecker` needs to accept some terms as the intersection of sets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IntersectionProof {
    /// The version that the sets are in.
    pub graph: Anchor,
    /// The epoch that has their accumulators.
    pub epoch: Anchor,
    /// What they have in common.
    pub terms: Vec<Term>,
    /// The whole call of `SetChecker.indexedIntersection`, which trusts only the roots of those two.
    pub calldata: Vec<u8>,
    /// The whole call of `SetChecker.intersection`, for a contract that knows the key and the accumulators.
    pub bare_calldata: Vec<u8>,
}

impl TermSet<'_> {
    fn for_contract(self, version: &Anchor, graph: &[u8]) -> Result<SetChecker::TermSet, Error> {
        let (Self::Subjects(predicate) | Self::Objects(predicate) | Self::SubjectsWith(predicate, _)) = self;
        let object = if let Self::SubjectsWith(_, object) = self { Some(object) } else { None };
        Ok(SetChecker::TermSet {
            name: version.name.clone(),
            root: version.root.0.into(),
            graph: graph.to_vec().into(),
            predicate: key_of(Some(predicate), false)?.into(),
            isOfObjects: matches!(self, Self::Objects(_)),
            object: key_of(object, true)?.into(),
        })
    }
}

fn name_of(set: &SetChecker::TermSet) -> SetName<'_> {
    let subjects = if set.object.is_empty() { Side::Subjects } else { Side::SubjectsWith(&set.object) };
    SetName {
        graph: Some(&set.graph),
        predicate: &set.predicate,
        side: if set.isOfObjects { Side::Objects } else { subjects },
    }
}

/// The terms of `set`, by their elements.
fn read(dataset: &Dataset, set: &SetChecker::TermSet) -> Result<HashMap<Element, Vec<u8>>, merkle::Error> {
    let (reader, fields, scope) =
        (DatasetReader::new(dataset), [&set.graph, &set.predicate, &set.object].map(|key| &key[..]), suffix(&set.name));
    let (bound, mut cursor) =
        (Bound::before(&fields[..2 + usize::from(!set.object.is_empty())]), Cursor::new(reader.run(Order::Gpos)));
    let mut terms = HashMap::new();
    cursor.seek(bound)?;
    while let Some([_, _, object, subject]) = cursor.advance()?.filter(|entry| bound.matches(*entry)) {
        let key = if set.isOfObjects { object } else { subject };
        terms.entry(VersionSets::element(key, &scope)).or_insert_with(|| key.to_vec());
    }
    Ok(terms)
}

fn numbers<const N: usize>(words: [[u8; 32]; N]) -> [U256; N] {
    words.map(U256::from_be_bytes)
}

impl Context {
    /// Proves for a contract what `sets` have in common, in the default graph of `graph` or the one `named`.
    pub fn prove_intersection(
        &self,
        graph: &str,
        sets: &[TermSet<'_>],
        named: Option<&str>,
    ) -> Result<IntersectionProof, Error> {
        if sets.len() < 2 {
            return Err(Error::invalid("an intersection is of two sets or more"));
        }
        let resolver = self.resolver();
        let located = resolver.locate_one(&reference(graph)?)?;
        let (version, inner) = (self.anchor_of(&located)?, key_of(named, false)?);
        let no_accumulators =
            || Error::invalid("the index has no accumulators: `hexaproof index build --accumulate` makes them");
        let standing = resolver.accumulating(&[vec![located.clone()]], None)?.ok_or_else(no_accumulators)?;
        let (trie, dataset) = (self.open_epoch(&standing)?.trie, self.open_version(&located)?.dataset);
        let unreadable = |error| Error::reading(standing.label(), error);
        let view = View::new(&trie).map_err(unreadable)?;
        let settings = view.accumulation().map_err(unreadable)?.ok_or_else(no_accumulators)?;

        let (named_sets, own) =
            (sets.iter().map(|set| set.for_contract(&version, &inner)), VersionSets::of(&version.name, version.root));
        let named_sets = named_sets.collect::<Result<Vec<_>, _>>()?;
        let (mut accumulators, mut members, mut keys) = (Vec::new(), Members::new(), HashMap::new());
        for (number, set) in (1..).zip(&named_sets) {
            let Some(found) = view.accumulated(own, name_of(set)).map_err(unreadable)? else {
                let Accumulation { threshold, capacity, .. } = settings;
                return Err(Error::Invalid(format!(
                    "{} has no accumulator for set {number}: it must cover {}, and the set must have {threshold} to {capacity} terms",
                    standing.label(),
                    located.label()
                )));
            };
            keys = read(&dataset, set).map_err(|error| Error::reading(located.label(), error))?;
            members.insert(found.accumulator, keys.keys().copied().collect());
            accumulators.push(found.accumulator);
        }
        let expression = Expression::Intersection(accumulators.iter().copied().map(Expression::Accumulated).collect());
        let (result, proof) = self.prove_result(expression, &members, &settings).map_err(|error| match error {
            accumulator::Error::Unproved(why) => Error::Invalid(format!("{} cannot be used: {why}", standing.label())),
            error => Error::of_setup(&settings.setup, error),
        })?;

        let common = Vec::from_iter(result.elements().iter().filter_map(|element| keys.remove(element)));
        let decode =
            |key: &Vec<u8>| dataset.encoding(key).and_then(|encoding| Ok(term::decode(&encoding)?.into_owned()));
        let decoded = common
            .iter()
            .map(decode)
            .collect::<Result<_, _>>()
            .map_err(|error| Error::reading(located.label(), error))?;
        let suffix = suffix(&version.name);
        let terms = Vec::from_iter(common.iter().map(|key| scoped(key, &suffix).into_owned().into()));
        let trie_keys = Vec::<TrieKey>::from_iter(
            [Accumulation::key()].into_iter().chain(named_sets.iter().map(|set| own.key(name_of(set)))),
        );
        let look_ups = audit::look_up(&trie, &trie_keys).map_err(unreadable)?;

        let (key, accumulators) =
            (numbers(settings.key.to_words()), accumulators.into_iter().map(|one| numbers(one.to_words())).collect());
        let bare = SetChecker::intersectionCall { key, accumulators, terms: terms.clone(), proof: proof.clone() };
        let indexed = SetChecker::indexedIntersectionCall {
            epochRoot: trie.root().0.into(),
            sets: named_sets,
            lookUps: look_ups.into(),
            terms,
            proof,
        };
        let (epoch, calldata, bare_calldata) = (self.anchor_of(&standing)?, indexed.abi_encode(), bare.abi_encode());
        Ok(IntersectionProof { graph: version, epoch, terms: decoded, calldata, bare_calldata })
    }

    fn prove_result(
        &self,
        expression: Expression,
        members: &Members,
        settings: &Accumulation,
    ) -> Result<(Set, SetChecker::SetProof), accumulator::Error> {
        let (result, largest) = expression.evaluate(members)?;
        let (claim, setup) = (
            Claim::Is(expression, result.clone()),
            Manifest::open(&self.store, &settings.setup)?.load(&self.store, largest)?,
        );
        let proof = accumulator::Proof::checked(&claim, members, &setup, &settings.key, &|| false)?.for_contract();
        let (witnesses, values) = (
            proof.witnesses.into_iter().map(numbers).collect(),
            proof.values.into_iter().map(U256::from_be_bytes).collect(),
        );
        Ok((result, SetChecker::SetProof { witnesses, values, opening: numbers(proof.opening) }))
    }
}

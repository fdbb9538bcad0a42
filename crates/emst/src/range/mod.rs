//! Proofs, for anyone, that all values of one subject and predicate lie in a range.
//!
//! The owner discloses the one token under which their commitments are kept, with proof that it is the right one. The
//! Merkle path then shows that the commitments are all there are, and Bulletproofs that each is in the range.

mod bounds;
mod readings;
mod value;

use hexaproof_custody::{Commitment, Disclosure};
use hexaproof_hexastore::term;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_merkle::{Hash, Summary, Witness, WitnessReader, WitnessWriter};
use hexaproof_sparql::{Limits, Rejection};
use oxrdf::NamedNode;
pub(crate) use readings::commit;

use self::bounds::Bounds;
use self::readings::Readings;
use crate::budget::Budget;
use crate::store::{Records, root};
use crate::{Emst, Error, Owner};

/// The bytes that a range proof starts with.
pub const MAGIC: &[u8; 4] = b"HXRP";
const VERSION: u8 = 1;

/// The claim that a version has values for a subject and a predicate, and that each is a number from `min` to `max`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// The graph's name.
    pub graph: String,
    /// The version.
    pub version: u64,
    /// The subject.
    pub subject: NamedNode,
    /// The predicate.
    pub predicate: NamedNode,
    /// The lower bound, as a decimal.
    pub min: String,
    /// The upper bound.
    pub max: String,
}

/// The facts that a verified proof reveals besides its claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shown {
    /// The number of values that the subject and predicate have.
    pub values: usize,
    /// The size of the proof's Merkle path, including the pages on it.
    pub path_bytes: usize,
}

fn bound(text: &str) -> Result<i128, Error> {
    value::parse(text).filter(|bound| bound % 2 == 0 && text.len() <= 64).ok_or_else(|| {
        Error::Invalid(format!("a bound is a number below 10^27 with at most {} decimals", value::DECIMALS))
    })
}

impl Claim {
    fn bounds(&self) -> Result<Bounds, Error> {
        let low = bound(&self.min)?;
        let high = bound(&self.max)?;
        if low <= high {
            Ok(Bounds { low, high })
        } else {
            Err(Error::Invalid("the range's minimum is above its maximum".into()))
        }
    }

    /// Whether its range lies within `min` and `max`, as far as those are given.
    pub fn is_within(&self, min: Option<&str>, max: Option<&str>) -> Result<bool, Error> {
        let Bounds { low, high } = self.bounds()?;
        let min = min.map(bound).transpose()?;
        let max = max.map(bound).transpose()?;
        Ok(min.is_none_or(|min| min <= low) && max.is_none_or(|max| high <= max))
    }

    fn input(&self) -> Vec<u8> {
        let [subject, predicate] = [&self.subject, &self.predicate].map(term::encode);
        readings::input([&term::key(&subject), &term::key(&predicate)])
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &[VERSION]].concat();
        put_uint(&mut bytes, self.version);
        let texts = [&self.graph, self.subject.as_str(), self.predicate.as_str(), &self.min, &self.max];
        texts.into_iter().for_each(|text| put_bytes(&mut bytes, text.as_bytes()));
        bytes
    }

    fn read(input: &mut Input<'_>) -> Result<Self, Error> {
        match (input.array().as_ref(), input.byte()) {
            (Ok(MAGIC), Ok(VERSION)) => {}
            (Ok(MAGIC), Ok(version @ 2..)) => return Err(Rejection::NewerFormat(version).into()),
            _ => return Err(Rejection::NotAProof.into()),
        }
        let iri = |text| NamedNode::new(text).map_err(|_| Error::malformed("its subject or predicate is no IRI"));
        let version = input.uint()?;
        let graph = input.text()?.to_owned();
        let subject = iri(input.text()?)?;
        let predicate = iri(input.text()?)?;
        let claim = Self { graph, version, subject, predicate, min: input.text()?.into(), max: input.text()?.into() };
        claim.bounds().map(|_| claim)
    }

    /// Returns the claim that `proof` states, without verifying the proof.
    pub fn of(proof: &[u8]) -> Result<Self, Error> {
        Self::read(&mut Input(proof)).map_err(blame)
    }

    /// The proof, or why the claim is not true. `emst` is the version's data.
    pub fn prove(&self, owner: &Owner, emst: &Emst) -> Result<Vec<u8>, Error> {
        let bounds = self.bounds()?;
        let input = self.input();
        let limits = Limits::default();
        let reader = emst.reader();
        let budget = Budget::new(&limits);
        reader.record();
        let refuse = |why: &str| Err(Error::Invalid(format!("that cannot be proved: {why}")));
        let Some(readings) = Readings::read(Records { run: &reader, budget: &budget }, &owner.tokens.output(&input)?)?
        else {
            return refuse("the graph has no number for that subject and predicate");
        };
        let values = readings.open(owner, &input)?;
        let outside = values.iter().filter(|opened| !(bounds.low..=bounds.high).contains(&opened.value)).count();
        if readings.others > 0 {
            return refuse(&format!("of the values, {} are not finite numbers below 10^27", readings.others));
        } else if outside > 0 {
            return refuse(&format!("of {} values, {outside} are outside the range", values.len()));
        }
        self.assemble(owner, &reader, &values)
    }

    /// `reader` has recorded the readings.
    fn assemble(
        &self,
        owner: &Owner,
        reader: &hexaproof_merkle::Reader,
        values: &[readings::Opened],
    ) -> Result<Vec<u8>, Error> {
        let mut proof = self.to_bytes();
        let mut witness = WitnessWriter::default();
        let context = [&proof[..], &root(reader.summary()).0].concat();
        reader.write_witness(&mut witness);
        proof.extend(owner.tokens.disclose(&self.input())?.0.into_iter().chain(reader.summary().to_bytes()));
        [&witness.hashes, &witness.body].into_iter().for_each(|part| put_bytes(&mut proof, part));
        self.bounds()?.prove(values, &context, &mut proof).map(|()| proof)
    }
}

/// Whatever is wrong in a proof or in the data that it shows, the proof is not accepted.
fn blame(error: Error) -> Error {
    match error {
        Error::Rejected(_) => error,
        Error::Query(error) => Error::Rejected(error.into()),
        other => Error::false_proof(other.to_string()),
    }
}

/// Fails unless `proof` shows its [claim](Claim::of) of the version with the `trusted` root and this `index_key`.
pub fn verify(proof: &[u8], trusted: Hash, index_key: &Commitment, limits: &Limits) -> Result<Shown, Error> {
    let check = || {
        let mut input = Input(proof);
        let budget = Budget::new(limits);
        let claim = Claim::read(&mut input)?;
        let token = Disclosure(input.array()?).output(&claim.input(), index_key);
        let token = token.map_err(|_| Error::false_proof("its token is not that of its subject and predicate"))?;

        let before = input.0.len();
        let summary = Summary::from_bytes(input.array()?);
        if root(summary) != trusted {
            return Err(Rejection::OtherGraphs("it does not have the root that the chain holds".into()).into());
        }
        let mut reader =
            WitnessReader { hashes: Input(input.bytes()?), body: Input(input.bytes()?), memory: limits.memory };
        let witness = Witness::open(&mut reader, summary)?;
        let path_bytes = before - input.0.len();
        reader.body.finish().and(reader.hashes.finish())?;
        let readings = Readings::read(Records { run: &witness, budget: &budget }, &token)?;
        let readings = readings.filter(|readings| readings.others == 0);
        let Readings { commitments, .. } =
            readings.ok_or_else(|| Error::false_proof("the values are not all numbers"))?;

        claim.bounds()?.verify(&commitments, &[&claim.to_bytes()[..], &trusted.0].concat(), &mut input, &budget)?;
        input.finish()?;
        Ok(Shown { values: commitments.len(), path_bytes })
    };
    check().map_err(blame)
}

#[cfg(test)]
mod forgeries;

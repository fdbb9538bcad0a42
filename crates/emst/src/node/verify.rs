//! The verifier: follows the node's steps over nothing but the witness.

use hexaproof_accumulator::{Claim, Proof, VerifyingKey};
use hexaproof_custody::Ciphertext;
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{self as merkle, Summary, Witness, WitnessReader};
use hexaproof_sparql::{Limits, Rejection};

use super::gather::{Guide, Step, gather};
use super::meet::Meeting;
use super::{Group, Join, Match, VERSION, Version};
use crate::budget::Budget;
use crate::store::{Pointer, Records, read_term, root};
use crate::{Error, Tag};

fn rejected(error: merkle::Error) -> Error {
    Error::Rejected(error.into())
}

/// The steps of `proof`, and its witness for each of `graphs`.
fn open<'p>(proof: &'p [u8], graphs: &[Version], budget: &Budget<'_>) -> Result<(Input<'p>, Vec<Witness>), Error> {
    let mut input = Input(proof);
    match input.byte() {
        _ if proof.len() > budget.limits.proof_bytes => return Err(Rejection::TooLarge.into()),
        Ok(VERSION) => {}
        Ok(version @ 2..32) => return Err(Rejection::NewerFormat(version).into()),
        _ => return Err(Rejection::NotAProof.into()),
    }
    let mut summaries = Vec::new();
    for Version { name, number, root: trusted } in graphs {
        let proved = input.uint().map_err(rejected)?;
        let summary = Summary::from_bytes(input.array().map_err(rejected)?);
        if proved < *number {
            return Err(Rejection::stale(name, proved, *number).into());
        }
        if (proved, root(summary).0) != (*number, *trusted) {
            return Err(Rejection::OtherGraphs(format!("it does not have the root of {name}:{number}")).into());
        }
        summaries.push(summary);
    }
    let mut read = || {
        let steps = Input(input.bytes()?);
        let hashes = Input(input.bytes()?);
        let body = Input(input.bytes()?);
        let mut reader = WitnessReader { body, hashes, memory: budget.left() };
        let witnesses =
            summaries.iter().map(|summary| Witness::open(&mut reader, *summary)).collect::<Result<_, _>>()?;
        input.finish().and(reader.body.finish()).and(reader.hashes.finish()).map(|()| (steps, witnesses, reader.memory))
    };
    let (steps, witnesses, left) = read().map_err(rejected)?;
    budget.charge(budget.left() - left).map(|()| (steps, witnesses))
}

struct Follower<'p> {
    steps: Input<'p>,
    /// Without one, no set proof is taken.
    key: Option<&'p VerifyingKey>,
    set_proof_bytes: usize,
    budget: &'p Budget<'p>,
}

impl Guide for Follower<'_> {
    fn next(&mut self, _: &Join<'_>) -> Result<Step, Error> {
        let mut number =
            || self.steps.uint().ok().and_then(|number| usize::try_from(number).ok()).ok_or(Rejection::Plan);
        if let Some(pattern) = number()?.checked_sub(1) {
            return Ok(Step::Read(pattern));
        }
        let meeting = Meeting([(number()?, number()?), (number()?, number()?)]);
        let (tags, []) = self.steps.bytes().map_err(rejected)?.as_chunks() else { return Err(Rejection::Plan.into()) };
        self.budget.charge(tags.len().saturating_mul(128))?;
        Ok(Step::Meet(meeting, tags.iter().copied().map(Tag).collect()))
    }

    fn show(&mut self, claim: &Claim) -> Result<(), Error> {
        let key = self.key.ok_or_else(|| Error::false_proof("it has a set proof, and none was asked for"))?;
        let bytes = self.steps.bytes().map_err(rejected)?;
        self.set_proof_bytes += bytes.len();
        let checked = Proof::from_bytes(bytes, claim).and_then(|proof| proof.verify(claim, key));
        checked.map_err(|error| Error::false_proof(format!("a set proof fails: {error}")))
    }
}

/// For each pattern of each group that was opened, its matches that matter.
pub(crate) struct Rows {
    pub(crate) matches: Vec<Vec<Option<Vec<Match>>>>,
    pub(crate) set_proof_bytes: usize,
}

/// The rows of `groups` in `graphs`, if `proof` proves them.
pub(crate) fn verify_rows(
    proof: &[u8],
    (graphs, groups): (&[Version], &[Group]),
    key: Option<&VerifyingKey>,
    limits: &Limits,
) -> Result<Rows, Error> {
    let budget = Budget::new(limits);
    let (steps, witnesses) = open(proof, graphs, &budget)?;
    let records = Vec::from_iter(witnesses.iter().map(|run| Records { run, budget: &budget }));
    let mut follower = Follower { steps, key, set_proof_bytes: 0, budget: &budget };
    let joins = gather(groups, &records, &mut follower, &budget)?;
    follower.steps.finish().map_err(rejected)?;
    Ok(Rows {
        matches: joins.into_iter().map(|join| join.matches).collect(),
        set_proof_bytes: follower.set_proof_bytes,
    })
}

/// The ciphertexts of `terms` in `graphs`, if `proof` proves them.
pub(crate) fn verify_terms(
    proof: &[u8],
    (graphs, terms): (&[Version], &[(usize, Pointer)]),
    limits: &Limits,
) -> Result<Vec<Ciphertext>, Error> {
    let budget = Budget::new(limits);
    let (steps, witnesses) = open(proof, graphs, &budget)?;
    steps.finish().map_err(rejected)?;
    let read = |&(graph, pointer): &(usize, _)| {
        read_term(Records { run: &witnesses[graph], budget: &budget }, pointer).map_err(|error| error.of_graph(graph))
    };
    terms.iter().map(read).collect()
}

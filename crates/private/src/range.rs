//! Range proofs: showing an outsider that all values of a subject and a predicate lie between two bounds.

use std::time::SystemTime;

use hexaproof_chain::Ledger;
use hexaproof_client::context::query::parse_term;
use hexaproof_client::time::time;
use hexaproof_client::{Address, Anchor, Basis, Context, Error, Limits, Rejection, Unchecked};
use hexaproof_custody::message::Purpose;
use hexaproof_emst::range::{self, Claim};
use oxrdf::{NamedNode, Term};

use crate::PrivateGraph;
use crate::directory::{open_private, private_error, space_of};
use crate::publish::keys_of;

/// That a subject has values for a predicate, and that each is a number from `min` to `max`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Range {
    /// The subject.
    pub subject: NamedNode,
    /// The predicate.
    pub predicate: NamedNode,
    /// The lower bound, as a decimal below 10^27 with at most nine places.
    pub min: String,
    /// The upper bound.
    pub max: String,
}

fn iri(text: &str) -> Result<NamedNode, Error> {
    match parse_term(text, false)? {
        Term::NamedNode(node) => Ok(node),
        _ => Err(Error::invalid("a range proof is of a subject and a predicate that are IRIs")),
    }
}

impl Range {
    /// Whether `proof` starts as a range proof does.
    pub fn is_proof(proof: &[u8]) -> bool {
        proof.starts_with(range::MAGIC)
    }

    /// The IRIs may be with or without brackets.
    pub fn new(subject: &str, predicate: &str, min: impl ToString, max: impl ToString) -> Result<Self, Error> {
        Ok(Self { subject: iri(subject)?, predicate: iri(predicate)?, min: min.to_string(), max: max.to_string() })
    }
}

/// What a range proof must be a proof of. By default it may be of anything in a latest version.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RangeChecks {
    /// The graph's name.
    pub graph: Option<String>,
    /// The subject's IRI.
    pub subject: Option<String>,
    /// The predicate's IRI.
    pub predicate: Option<String>,
    /// The proved range must not start below this.
    pub min: Option<String>,
    /// The proved range must not end above this.
    pub max: Option<String>,
    /// Whether the version may have been replaced.
    pub allow_stale: bool,
    /// The greatest age of the chain's newest block.
    pub max_age: Option<std::time::Duration>,
    /// Whether to reject the proof if anything is [unchecked](VerifiedRange::unchecked).
    pub strict: bool,
}

/// A range whose proof has passed. Only verifying makes one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifiedRange {
    /// What is proved.
    pub range: Range,
    /// How many values there are.
    pub values: usize,
    /// The version that has them.
    pub graph: Anchor,
    /// Its owner, whose word the values are.
    pub owner: Address,
    /// When it was published.
    pub time: SystemTime,
    /// The number of the graph's latest version.
    pub latest: u64,
    /// How much of the proof is the Merkle path, with the pages on it.
    pub path_bytes: usize,
    /// What nothing has confirmed: the question, unless the checks give all of it, and that the chain is not stalled.
    pub unchecked: Vec<Unchecked>,
}

impl PrivateGraph<'_> {
    /// The proof of `range` in the version with this `number`, or else the latest. That takes no custodian.
    pub fn prove_range(self, number: Option<u64>, range: &Range) -> Result<Vec<u8>, Error> {
        let (space, listing) = self.owned()?;
        let (version, Range { subject, predicate, min, max }) =
            (space.version(&self.client.view()?, &listing, number)?, range.clone());
        let claim = Claim { graph: listing.name, version: version.record.number, subject, predicate, min, max };
        let proof = claim.prove(&keys_of(self.client, &space, &version)?, &version.open(&self.client.store)?);
        proof.map_err(|error| private_error(&[version], error))
    }
}

impl RangeChecks {
    fn check(&self, claim: &Claim) -> Result<(), Error> {
        let is = |wanted: &Option<String>, own: &NamedNode| {
            wanted.as_deref().map_or(Ok(true), |text| iri(text).map(|iri| iri == *own))
        };
        let parts = [
            (self.graph.as_ref().is_none_or(|graph| *graph == claim.graph), "graph"),
            (is(&self.subject, &claim.subject)?, "subject"),
            (is(&self.predicate, &claim.predicate)?, "predicate"),
            (claim.is_within(self.min.as_deref(), self.max.as_deref()).map_err(Error::invalid)?, "range"),
        ];
        parts.iter().find(|part| !part.0).map_or(Ok(()), |part| Err(Rejection::OtherQuestion(part.1).into()))
    }
}

/// Checks a range proof against the chain.
pub fn verify_range(
    client: &Context,
    proof: &[u8],
    checks: &RangeChecks,
    limits: &Limits,
) -> Result<VerifiedRange, Error> {
    let claim = Claim::of(proof).map_err(|error| private_error(&[], error))?;
    checks.check(&claim)?;
    let view = client.view()?;
    if claim.graph.parse::<hexaproof_chain::Name>().is_err() || space_of(&view, &claim.graph)?.is_none() {
        return Err(Rejection::OtherGraphs("the chain has no private graph of its name".into()).into());
    }
    let (space, listing) = open_private(client, &view, &claim.graph, Address::ZERO)?;
    let (version, latest) = (
        space.version(&view, &listing, Some(claim.version)).map_err(|error| match error {
            Error::UnknownVersion { .. } => Rejection::OtherGraphs(error.to_string()).into(),
            other => other,
        })?,
        listing.latest.number,
    );
    let basis = Basis::of_chain(view.0.block());
    drop(view);
    basis.check_age(checks.max_age)?;
    let is_asked =
        [&checks.graph, &checks.subject, &checks.predicate, &checks.min, &checks.max].iter().all(|part| part.is_some());
    let mut unchecked = Vec::from_iter((!is_asked).then_some(Unchecked::Query));
    unchecked.extend(client.doubt_about_block(basis, checks.max_age)?);
    if checks.strict && !unchecked.is_empty() {
        return Err(Rejection::Unchecked(unchecked).into());
    }
    if claim.version != latest && !checks.allow_stale {
        return Err(Rejection::stale(claim.graph, claim.version, latest).into());
    }
    let key = version.key(Purpose::Tokens).map_err(|error| Rejection::Invalid(error.to_string()))?;
    let shown =
        range::verify(proof, version.root(), &key, &limits.start()).map_err(|error| private_error(&[], error))?;
    let Claim { graph, version: number, subject, predicate, min, max } = claim;
    Ok(VerifiedRange {
        range: Range { subject, predicate, min, max },
        values: shown.values,
        graph: Anchor::new(graph, number, version.root()),
        owner: listing.owner,
        time: time(version.record.time),
        latest,
        path_bytes: shown.path_bytes,
        unchecked,
    })
}

//! Asking a registry for the versions that a proof must be for.

use hexaproof_sparql as sparql;

use super::{Located, Resolve, ResolveError, Via, states};
use crate::{Anchor, Limits, Proof, Reference, Rejection, Resolution, Statement, TrustedState};

/// Returns the name, number and root of a version. For `ipfs://CID` the root is in a block, which the caller must fetch.
pub type AnchorOf<'a, E> = &'a dyn Fn(&Located) -> Result<Anchor, E>;

/// Returns the states that `registry` gives the names in `proof`.
pub fn trusted_states<E: From<ResolveError>>(
    registry: &dyn Resolve,
    proof: &Proof<'_>,
    anchor_of: AnchorOf<'_, E>,
) -> Result<Vec<TrustedState>, E> {
    let allow_stale = proof.checks().allow_stale;
    let claimed = proof.statements();
    let mut trusted = Vec::new();
    match claimed.first() {
        Some(first) if proof.is_timeline() => {
            let query = parse(first, proof.limits()).map_err(ResolveError::from)?;
            let states = states(registry, &query, Via::claimed(first), proof.limits());
            for state in states.map_err(ResolveError::blame_proof)? {
                let graphs = resolutions(query.references(), &state, anchor_of)?;
                trusted.push(TrustedState { graphs, ..TrustedState::default() });
            }
        }
        Some(only) => trusted.push(present_state(registry, only, allow_stale, anchor_of, proof.limits())?),
        None => {}
    }
    for (state, claimed) in trusted.iter_mut().zip(claimed) {
        let [accumulators, newer] = registry.accumulators_of(claimed, allow_stale)?;
        state.accumulators = accumulators;
        state.newer_versions.extend(newer);
        state.unchecked = registry.doubts_about_epoch(claimed)?;
    }
    Ok(trusted)
}

fn parse(statement: &Statement, limits: &Limits) -> Result<sparql::Query, Rejection> {
    limits.holding_parsed(&statement.question.query)?;
    Ok(sparql::Query::new(statement.question.clone())?)
}

/// Pairs each of `references` with its versions in `state`.
pub fn resolutions<E>(
    references: &[Reference],
    state: &[Vec<Located>],
    anchor_of: AnchorOf<'_, E>,
) -> Result<Vec<Resolution>, E> {
    references.iter().zip(state).map(|(reference, versions)| resolution(reference, versions, anchor_of)).collect()
}

fn resolution<E>(reference: &Reference, versions: &[Located], anchor_of: AnchorOf<'_, E>) -> Result<Resolution, E> {
    Ok(Resolution { reference: reference.clone(), anchors: versions.iter().map(anchor_of).collect::<Result<_, _>>()? })
}

/// Returns the versions that the names in `claimed` stand for now, or at the time of its question.
fn present_state<E: From<ResolveError>>(
    registry: &dyn Resolve,
    claimed: &Statement,
    allow_stale: bool,
    anchor_of: AnchorOf<'_, E>,
    limits: &Limits,
) -> Result<TrustedState, E> {
    let mut state = TrustedState::default();
    for proved in &claimed.graphs {
        if (limits.interrupt)() {
            return Err(ResolveError::Rejected(sparql::Error::Interrupted.into()).into());
        }
        let current =
            registry.locate_for(&proved.reference, &claimed.question, claimed.question.at, Via::claimed(claimed));
        let mut versions = current.map_err(ResolveError::blame_proof)?;
        if allow_stale {
            for newer in step_back(registry, &mut versions, proved).map_err(ResolveError::blame_proof)? {
                state.newer_versions.push(anchor_of(&newer)?);
            }
        }
        state.graphs.push(resolution(&proved.reference, &versions, anchor_of)?);
    }
    Ok(state)
}

/// Replaces each of the `current` versions by the earlier one that was `proved`, as the registry has that. Returns the
/// current versions that were passed over.
fn step_back(
    registry: &dyn Resolve,
    current: &mut Vec<Located>,
    proved: &Resolution,
) -> Result<Vec<Located>, ResolveError> {
    let Resolution { reference, anchors } = proved;
    let mut passed = Vec::new();
    // An earlier version may be a convicted one.
    if reference.version().is_some() || matches!(reference, Reference::Unconvicted(_)) {
        return Ok(passed);
    }
    if *reference == Reference::All && anchors.len() < current.len() {
        // Graphs are listed oldest first, so these are the ones that the proof is too old to know.
        passed.extend(current.split_off(anchors.len()));
    }
    for (located, proved) in
        current.iter_mut().zip(anchors).filter(|(located, proved)| proved.version < located.version)
    {
        let earlier = registry.locate_other(located, proved.version)?;
        passed.push(std::mem::replace(located, earlier));
    }
    Ok(passed)
}

//! The states that some graphs were in during a window of time.

use std::collections::HashSet;

use hexaproof_sparql as sparql;

use super::{Address, Located, Resolve, ResolveError, Via, members};
use crate::Reference;

/// Returns each state that the graphs of `query` were in during its window, oldest first. A state in which
/// a named graph did not exist yet is left out.
pub fn states(
    resolver: &dyn Resolve,
    query: &sparql::Query,
    via: Via,
    limits: &sparql::Limits,
) -> Result<Vec<Vec<Vec<Located>>>, ResolveError> {
    let references = query.references();
    let from = query.question().at.unwrap_or(0);
    let to = query.question().until.unwrap_or(0);
    let mut memory = limits.memory_left();
    let before = |reference| match resolver.locate_for(reference, query.question(), Some(from.saturating_sub(1)), via) {
        Err(ResolveError::NotYet { .. }) => Ok(Vec::new()),
        located => located,
    };
    let mut state = references.iter().map(before).collect::<Result<Vec<_>, _>>()?;
    // For each reference, the graphs that it follows. `None` is all, also those that are yet to come.
    let follows = |reference: &Reference| match reference {
        Reference::All => Ok(None),
        Reference::Unconvicted(_) => Err(ResolveError::UnconvictedWindow),
        Reference::List(_) => {
            Ok(Some(HashSet::from_iter(members(resolver.ledger()?, reference)?.iter().map(|graph| graph.address))))
        }
        Reference::Name(_, None) | Reference::Address(_, None) => {
            Ok(Some(HashSet::from([resolver.named(reference)?.address])))
        }
        _ => Ok(Some(HashSet::<Address>::new())),
    };
    let followed = references.iter().map(follows).collect::<Result<Vec<_>, _>>()?;
    let mut states = vec![state.clone()];
    let mut is_first = true;
    for update in resolver.ledger()?.updates_between(from, to)? {
        let time = update.version.time;
        let located = Located::new(&update.name, update.version);
        let mut matters = false;
        let is_omitted = query.question().omitted.contains(&located.name);
        for ((reference, followed), versions) in references.iter().zip(&followed).zip(&mut state) {
            if !(is_omitted && reference.is_collection())
                && followed.as_ref().is_none_or(|followed| followed.contains(&update.graph))
            {
                matters = true;
                match versions.iter_mut().find(|version| version.name == located.name) {
                    Some(version) => *version = located.clone(),
                    None => versions.push(located.clone()),
                }
            }
        }
        if matters {
            // What was replaced as the window opened was not current in it.
            if std::mem::take(&mut is_first) && time == from {
                states.clear();
            }
            let size = state.iter().map(|versions| 32 + 384 * versions.len()).sum();
            memory = memory
                .checked_sub(size)
                .filter(|_| !(limits.interrupt)())
                .ok_or(ResolveError::WindowTooLarge(limits.memory))?;
            states.push(state.clone());
        }
    }
    states.retain(|state| state.iter().all(|versions| !versions.is_empty()));
    Ok(states)
}

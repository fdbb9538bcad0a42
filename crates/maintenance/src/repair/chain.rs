//! Repairing the embedded chain: from its second copy, and from the home's records.

use std::collections::HashMap;

use hexaproof_chain::bindings::{Graph, Registry};
use hexaproof_chain::{self as chain, Chain, ChainFiles, Ledger, Name};
use hexaproof_client::home::records::{GraphState, LogEntry};
use hexaproof_client::home::{CHAIN, Home};
use hexaproof_client::{Cid, Error};

use super::Repair;

/// What a chain holds that the home's records do not.
const UNRECORDED: &str = "lists, stakes, votes, epochs, spaces, grants and revocations";

impl Repair<'_> {
    /// Opens the embedded chain, if the home has had one, and first brings back all that it can of it.
    pub(super) fn open_chain(&mut self, home: Home<'_>) -> Result<Option<Chain>, Error> {
        let files = home.chain_files();
        let (known_height, has_had_chain) = (files.known_height(), home.has_had_chain()?);
        let has_file = !files.is_empty();
        let height = self.whole_file(&files)?;
        // A file that is still there and holds no chain is one whose set-up was interrupted.
        let was_set_aside = has_file && files.is_empty();
        if height.is_none() && !has_had_chain && !was_set_aside {
            return Ok(None);
        }
        match height {
            None => {
                self.lose(format!("the embedded chain's {UNRECORDED}, if it had any"), "its file could not be read")
            }
            Some(height) if height < known_height => self.lose(
                format!("the embedded chain's blocks {} to {known_height}, with any {UNRECORDED} in them", height + 1),
                "its file is an older copy, or has lost its end",
            ),
            Some(_) => {}
        }
        let is_behind = height.is_none_or(|height| height < known_height);
        self.may_have_orphans |= is_behind;
        files.accept_lost_blocks();
        let chain = Chain::embedded(home.folder.join(CHAIN)).map_err(Error::chain)?;
        self.replay(home, &chain, is_behind)?;
        Ok(Some(chain))
    }

    /// Leaves the chain's file whole, or else missing. Returns the number of its latest block.
    fn whole_file(&mut self, files: &ChainFiles) -> Result<Option<u64>, Error> {
        let check = || files.exists()?.then(|| files.check()).transpose();
        match check() {
            Err(error) if error.is_damage() => {}
            Ok(_) if hexaproof_blocks::database::refuses_writes(&files.database()) => {}
            checked => return checked.map_err(Error::chain),
        }
        let damaged = files.database();
        let is_rebuilt = self.replace_database(&damaged, |staging| {
            let new = ChainFiles::new(staging.into());
            Ok(new.rebuild_from(&damaged).map_err(Error::chain)?.then(|| new.database()))
        })?;
        if is_rebuilt {
            self.note("The embedded chain was damaged. It was written anew from the copy of its state that is whole.");
        }
        check().map_err(Error::chain)
    }

    /// Publishes again each recorded version that the chain lacks, and then makes the records those of the chain.
    fn replay(&mut self, home: Home<'_>, chain: &Chain, is_behind: bool) -> Result<(), Error> {
        let files = home.chain_files();
        let states = home.records::<GraphState>()?.into_iter().map(|state| (state.name.clone(), state));
        let states = HashMap::<_, _>::from_iter(states);
        let mut replayed = Vec::new();
        for entry in home.records::<LogEntry>()? {
            let label = format!("{}:{}", entry.name, entry.version);
            match replay_version(&files, chain, &entry, states.get(&entry.name)).map_err(Error::chain)? {
                Replayed::Present => {}
                Replayed::Published => replayed.push(label),
                Replayed::Impossible => {
                    let Ok(cid) = Cid::try_from(&entry.cid[..]) else { continue };
                    home.blocks.set_pinned(&cid, true).map_err(Error::storing)?;
                    let cause = format!("the chain has no place for it; its blocks are pinned as ipfs://{cid}");
                    self.lose(format!("the name {label}"), cause);
                }
            }
        }
        if !replayed.is_empty() {
            self.note(format!("These versions were put back on the embedded chain: {}.", replayed.join(", ")));
        }
        if is_behind || !replayed.is_empty() {
            states.values().try_for_each(|state| replay_state(&files, chain, state)).map_err(Error::chain)?;
        }
        home.record_chain_anew(chain)
    }
}

enum Replayed {
    Present,
    Published,
    /// The chain has another version of that number, or lacks the one before.
    Impossible,
}

fn replay_version(
    files: &ChainFiles,
    chain: &Chain,
    entry: &LogEntry,
    state: Option<&GraphState>,
) -> Result<Replayed, chain::Error> {
    let Ok(name) = entry.name.parse::<Name>() else { return Ok(Replayed::Impossible) };
    let snapshot = chain.snapshot()?;
    let (root, cid, time) = (entry.root, entry.cid.clone(), Some(entry.time));
    match (snapshot.graph(&name)?, state) {
        (Some(graph), _) if entry.version <= graph.latest.number => {
            let is_same = snapshot.version(graph.address, entry.version)?.is_some_and(|found| found.root == root);
            return Ok(if is_same { Replayed::Present } else { Replayed::Impossible });
        }
        (Some(graph), _) if entry.version == graph.latest.number + 1 && !graph.owner.is_zero() => {
            let call = Graph::publishCall { replaces: graph.latest.number, root, cid };
            files.replay(graph.owner, time, graph.address, &call)?;
        }
        (None, Some(state)) if entry.version == 1 && !state.owner.is_zero() => {
            let (name, license, metadata) = (entry.name.clone(), String::new(), Default::default());
            files.replay(
                state.owner,
                time,
                chain.registry()?,
                &Registry::createCall { name, root, cid, license, metadata },
            )?;
        }
        _ => return Ok(Replayed::Impossible),
    }
    Ok(Replayed::Published)
}

/// Gives a graph the licence, the metadata and the owner that it was last recorded with.
fn replay_state(files: &ChainFiles, chain: &Chain, state: &GraphState) -> Result<(), chain::Error> {
    let graph = state.name.parse().map_or(Ok(None), |name| chain.snapshot()?.graph(&name))?;
    let Some(graph) = graph.filter(|graph| !graph.owner.is_zero()) else { return Ok(()) };
    let (address, found) = (graph.address, GraphState::from(graph));
    if found.license != state.license {
        let call = Graph::setLicenseCall { newLicense: state.license.clone().unwrap_or_default() };
        files.replay(found.owner, None, address, &call)?;
    }
    if found.metadata != state.metadata {
        let call = Graph::setMetadataCall { newMetadata: state.metadata.clone().unwrap_or_default() };
        files.replay(found.owner, None, address, &call)?;
    }
    if found.owner != state.owner && !state.owner.is_zero() {
        files.replay(found.owner, None, address, &Graph::transferOwnershipCall { newOwner: state.owner })?;
        files.replay(state.owner, None, address, &Graph::acceptOwnershipCall {})?;
    }
    Ok(())
}

//! Deleting the blocks that nothing needs.

use std::collections::HashSet;

use hexaproof_blocks::UNRECORDED_BLOCKS;
use hexaproof_chain::{self as chain, Ledger};
use hexaproof_client::home::Home;
use hexaproof_client::home::records::{RemoteVersion, Uploaded};
use hexaproof_client::{Cid, Context, Error};

use crate::marker::{Kept, Marker, federation_blocks, kept_items};
use crate::orphans::{Orphans, adopt, find_orphans};

/// What `Client::collect_garbage` deleted, or what [`find_garbage`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collected {
    /// The number of blocks.
    pub blocks: u64,
    /// Their size.
    pub bytes: u64,
    /// How many whole graphs and files were kept and pinned although nothing names them. Release 0.1.0 kept no records,
    /// so the first collection in one of its homes cannot tell whether those were published.
    pub adopted: u64,
}

/// Deletes the home's blocks that nothing needs, once running writers have ended: the cache of what came from IPFS,
/// and what failed commands left behind.
pub fn collect_garbage(client: &Context, force: bool) -> Result<Collected, Error> {
    collect(client, force, true)
}

/// Tells what [`collect_garbage`] would delete, or fails as it would. It deletes nothing.
pub fn find_garbage(client: &Context, force: bool) -> Result<Collected, Error> {
    collect(client, force, false)
}

fn collect(client: &Context, force: bool, deletes: bool) -> Result<Collected, Error> {
    let collector = client.blocks.collector().map_err(Error::storing)?;
    let (home, mut needed) = (Home::from(client), needed_blocks(client, force)?);
    let is_unrecorded = home.has_record(UNRECORDED_BLOCKS)?;
    let orphans = if is_unrecorded { find_orphans(home, &needed)? } else { Orphans::default() };
    needed.extend(&orphans.blocks);
    let garbage = collector.garbage(&needed).map_err(Error::storing)?;
    if deletes {
        collector.sweep(&garbage).map_err(Error::storing)?;
        is_unrecorded.then(|| adopt(home, &orphans)).transpose()?;
    }
    Ok(Collected { blocks: garbage.blocks(), bytes: garbage.bytes, adopted: orphans.tops.len() as u64 })
}

fn refusal(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("{cause}; nothing was deleted (--force goes on)"))
}

fn needed_blocks(client: &Context, force: bool) -> Result<HashSet<Cid>, Error> {
    let home = Home::from(client);
    home.blocks.check().map_err(Error::storing)?;
    // Whatever chain this client uses, the home's own has no other copy of its blocks.
    let embedded = home.checked_chain()?;
    let published = home.records::<RemoteVersion>()?;
    if !force {
        check_chain_has(client, &published)?;
    }
    let mut marker = Marker::new(home.store(), false);
    for kept in kept_items(home, embedded.as_ref())? {
        match marker.mark(&kept) {
            Err(Error::Unavailable { .. }) if force => {}
            Err(error @ Error::Unavailable { .. }) => {
                return Err(refusal(format!("{error}, so the blocks that it needs are not known")));
            }
            other => other?,
        }
    }
    // With Kubo, the home may have only a part of what it has published.
    let public = published.into_iter().flat_map(|RemoteVersion { name, cid, metadata, .. }| {
        [Some(cid), metadata].into_iter().flatten().map(move |cid| Kept { label: name.clone(), cid: cid.into() })
    });
    let private = home.records()?.into_iter().map(|Uploaded { name, cid }| Kept { label: name, cid: cid.into() });
    for kept in public.chain(private).filter(|kept| !is_pinned_in_kubo(client, &kept.cid)) {
        match marker.mark(&kept) {
            Err(Error::Unavailable { .. }) => {}
            other => other?,
        }
    }
    let (posts, faults) = federation_blocks(home, &home.store())?;
    if let Some(fault) = faults.first().filter(|_| !force) {
        return Err(refusal(fault));
    }
    marker.marked.extend(posts);
    Ok(marker.marked)
}

fn is_pinned_in_kubo(client: &Context, cid: &[u8]) -> bool {
    let asked = client.remotes.kubo.as_ref().zip(Cid::try_from(cid).ok());
    asked.is_some_and(|(kubo, cid)| client.is_pinned_in(kubo, &cid).unwrap_or(false))
}

/// Fails if the client's chain has forgotten one of `published`. A chain that cannot be reached has said nothing.
fn check_chain_has(client: &Context, published: &[RemoteVersion]) -> Result<(), Error> {
    if client.chain.is_embedded() || published.is_empty() {
        return Ok(());
    }
    let find_forgotten = || {
        let (id, registry, snapshot) = (client.chain.id()?, client.chain.registry()?, client.chain.snapshot()?);
        // This fails if there is no registry at that address.
        snapshot.update_count()?;
        for recorded in published.iter().filter(|recorded| (recorded.chain, recorded.registry) == (id, registry)) {
            let graph = recorded.name.parse().map_or(Ok(None), |name| snapshot.head(&name))?;
            let version = graph.map_or(Ok(None), |graph| snapshot.version(graph.address, recorded.version))?;
            if version.is_none_or(|version| version.cid != recorded.cid[..]) {
                return Ok(Some(recorded));
            }
        }
        Ok(None)
    };
    match find_forgotten() {
        Ok(None) | Err(chain::Error::Rpc { .. }) => Ok(()),
        Ok(Some(RemoteVersion { name, version, cid, .. })) => {
            let cid = Cid::try_from(&cid[..]).map_err(Error::invalid)?;
            Err(refusal(format!(
                "this home has published {name}:{version} on this chain, and the chain does not have it: check --rpc \
                 and --registry, or give the version up with `hexaproof pin --remove ipfs://{cid}`"
            )))
        }
        Err(error) => Err(refusal(format!("this home has published on a chain, and {error}"))),
    }
}

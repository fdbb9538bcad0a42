//! The blocks of private graphs: opening and pinning them. That takes no key.

use std::time::Duration;

use hexaproof_client::home::Home;
use hexaproof_client::home::records::Uploaded;
use hexaproof_client::{Address, Cid, Context, Error};
use hexaproof_emst::Emst;
use hexaproof_merkle::Store;

use crate::Space;
use crate::directory::{Version, open_space};

/// Kubo visits every block of what it pins, and says nothing meanwhile. It gets a second for this many chunks.
const PINNED_IN_A_SECOND: u64 = 4_000;

impl Version {
    /// Its data, which must have the root that the chain gives it.
    pub(super) fn open(&self, store: &Store) -> Result<Emst, Error> {
        let cid = self.cid()?;
        let emst = Emst::open(store, &cid).map_err(|error| Error::reading(self.label(), error))?;
        let other = || self.unavailable(format!("the data at {cid} does not have the root that the chain holds"));
        if emst.root() == self.root() { Ok(emst) } else { Err(other()) }
    }
}

/// Pins `emst` in Kubo, or without it in the home. Returns how many blocks went to Kubo, if there is one.
pub(super) fn keep_private(
    client: &Context,
    emst: &Emst,
    replaced: Option<&Version>,
    label: &str,
) -> Result<Option<u64>, Error> {
    let Some(kubo) = &client.remotes.kubo else {
        return client.blocks.set_pinned(emst.cid(), true).map(|()| None).map_err(Error::storing);
    };
    Home::from(client).record(&Uploaded { name: label.to_owned(), cid: emst.cid().to_bytes().into() })?;
    if client.is_pinned_in(kubo, emst.cid())? {
        return Ok(Some(0));
    }
    let is_pinned = |version: &&Version| version.cid().and_then(|cid| client.is_pinned_in(kubo, &cid)).unwrap_or(false);
    let base = replaced.filter(is_pinned).and_then(|version| version.open(&client.store).ok());
    let cids = emst.blocks_beyond(base.as_ref()).or_else(|_| emst.blocks_beyond(None));
    let cids = cids.map_err(|error| Error::reading(label, error))?;
    client.send_blocks(kubo, &cids, Duration::from_secs(emst.chunks() / PINNED_IN_A_SECOND), label)?;
    Ok(Some(cids.len() as u64))
}

impl Space<'_> {
    /// Fetches, checks and pins the latest version of each of its graphs, and its setup. Returns each graph's name and CID.
    pub fn pin(self) -> Result<Vec<(String, Cid)>, Error> {
        let (client, view) = (self.client, self.client.view()?);
        let space = open_space(client, &view, self.name, Address::ZERO)?;
        let versions = Vec::from_iter(space.graphs(&view)?.iter().map(Version::latest));
        drop(view);
        let _no_collection = client.blocks.writer().map_err(Error::storing)?;
        space.setup.iter().try_for_each(|setup| client.keep_setup(setup, u64::MAX))?;
        let pin = |version: Version| {
            let (emst, label) = (version.open(&client.store)?, version.label());
            emst.check().map_err(|error| Error::reading(&label, error))?;
            keep_private(client, &emst, None, &label).map(|_| (version.name, *emst.cid()))
        };
        versions.into_iter().map(pin).collect()
    }
}

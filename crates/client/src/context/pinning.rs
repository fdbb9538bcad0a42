//! Keeping a version's blocks: pinned in Kubo if there is one, and otherwise in the home.

use std::time::Duration;

use hexaproof_blocks::http::Failure;
use hexaproof_blocks::{Kubo, Remote};
use hexaproof_hexastore::Dataset;
use hexaproof_sparql::Reference;

use crate::context::progress::Stage;
use crate::home::Home;
use crate::home::records::{RemoteVersion, Uploaded};
use crate::resolve::{Located, Resolve, reference};
use crate::{Cid, Context, Error, Opaque};

/// Kubo visits every block of what it pins, and says nothing meanwhile. It gets a second for this many statements.
const PINNED_IN_A_SECOND: u64 = 20_000;

/// A graph's metadata, if it is one raw block as `publish` stores it. Anything else could link to any amount of data.
pub fn raw_cid(metadata: Option<&[u8]>) -> Option<Cid> {
    Cid::try_from(metadata?).ok().filter(|cid| cid.codec() == hexaproof_merkle::RAW)
}

fn failed(kubo: &Kubo, failure: Failure) -> Error {
    Error::Ipfs(Opaque::new(format!("cannot use Kubo at {}: {failure}", kubo.endpoint().origin())))
}

impl Context {
    /// Fetches and keeps the blocks of `graph`, with its metadata, and returns their CID.
    pub fn pin(&self, graph: &str) -> Result<Cid, Error> {
        let (reference, resolver) = (reference(graph)?, self.resolver());
        let located = resolver.locate_one(&reference)?;
        let metadata = if located.is_registered { resolver.graph(&reference)?.metadata } else { None };
        drop(resolver);
        self.keep(&located, u64::MAX, &|| false)?;
        raw_cid(metadata.as_deref()).map_or(Ok(()), |cid| self.keep_block(&cid, graph))?;
        Ok(located.cid()?)
    }

    /// Undoes `Client::pin`, but for the metadata, which all versions share.
    pub fn unpin(&self, graph: &str) -> Result<Cid, Error> {
        let resolver = self.resolver();
        let located = resolver.locate_one(&reference(graph)?)?;
        let (cid, label) = (located.cid()?, located.label());
        let current = if located.is_registered { resolver.locate(&Reference::All, None)? } else { Vec::new() };
        if let Some(other) = current.iter().find(|other| other.label() != label && other.cid().ok() == Some(cid)) {
            return Err(Error::Invalid(format!(
                "{} has the same blocks as {label}, and one pin keeps both: to remove it even so, name ipfs://{cid}",
                other.label()
            )));
        }
        self.unpin_in_kubo(&cid)?;
        self.blocks.set_pinned(&cid, false).map_err(Error::storing)?;
        Home::from(self).forget(|published: &RemoteVersion| published.cid[..] == cid.to_bytes())?;
        Home::from(self).forget(|uploaded: &Uploaded| uploaded.cid[..] == cid.to_bytes())?;
        Ok(cid)
    }

    /// Removes the pin of `cid` from Kubo, if there is a Kubo.
    pub fn unpin_in_kubo(&self, cid: &Cid) -> Result<(), Error> {
        self.remotes.kubo.iter().try_for_each(|kubo| kubo.unpin(cid).map_err(|failure| failed(kubo, failure)))
    }

    /// Pins a version that has the root which the chain gives it, unless it has more than `limit` bytes.
    pub(crate) fn keep(&self, located: &Located, limit: u64, cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
        let _no_collection = self.blocks.writer().map_err(Error::storing)?;
        let (dataset, label) = (self.open_version(located)?.dataset, located.label());
        let Some(kubo) = &self.remotes.kubo else {
            self.check_whole_within(&dataset, &label, limit)?;
            return self.blocks.set_pinned(dataset.cid(), true).map_err(Error::storing);
        };
        if self.is_pinned_in(kubo, dataset.cid())? {
            return Ok(());
        }
        if self.check_whole_within(&dataset.in_store(&self.home_store()), &label, limit).is_err() {
            match kubo
                .pin(dataset.cid(), limit, cancelled, &|blocks| self.progress.report(Stage::Pinning, blocks, None))
            {
                Err(Failure::TooLarge) => {
                    let cause = Opaque::new(format!("the data is larger than the limit of {limit} bytes"));
                    return Err(Error::Unavailable { graph: label, cause });
                }
                Err(_) if !self.remotes.gateways.is_empty() => self.check_whole_within(&dataset, &label, limit)?,
                pinned => {
                    let cause = |failure| Opaque::new(failed(kubo, failure).to_string());
                    return pinned.map_err(|failure| Error::Unavailable { graph: label, cause: cause(failure) });
                }
            }
        }
        self.upload(kubo, &dataset, None, &label).map(drop)
    }

    /// Whether `kubo` has pinned `cid`.
    pub fn is_pinned_in(&self, kubo: &Kubo, cid: &Cid) -> Result<bool, Error> {
        kubo.is_pinned(cid).map_err(|failure| failed(kubo, failure))
    }

    /// Pins the metadata of the graph `name`.
    pub(crate) fn keep_block(&self, cid: &Cid, name: &str) -> Result<(), Error> {
        let _no_collection = self.blocks.writer().map_err(Error::storing)?;
        let label = format!("the metadata of {name}");
        self.store.block(cid).map_err(|error| Error::reading(&label, error))?;
        match &self.remotes.kubo {
            Some(kubo) => self.send_blocks(kubo, &[*cid], Duration::ZERO, &label),
            None => self.blocks.set_pinned(cid, true).map_err(Error::storing),
        }
    }

    /// Makes a new version's blocks last before the chain names them. Returns how many went to Kubo, if there is one.
    pub(crate) fn safeguard(
        &self,
        dataset: &Dataset,
        replaced: Option<&Located>,
        name: &str,
    ) -> Result<Option<u64>, Error> {
        let Some(kubo) = &self.remotes.kubo else {
            // The embedded chain's versions need no pin, since a collection reads that chain.
            if !self.chain.is_embedded() {
                // An update shares blocks with the version before it, of which a cache may have only some.
                let pins = self.blocks.pins().map_err(Error::storing)?;
                if replaced.is_some_and(|replaced| !replaced.cid().is_ok_and(|cid| pins.contains(&cid))) {
                    self.check_whole(dataset, name)?;
                }
                self.blocks.set_pinned(dataset.cid(), true).map_err(Error::storing)?;
            }
            return Ok(None);
        };
        let is_pinned = |cid: &Cid| self.is_pinned_in(kubo, cid);
        if is_pinned(dataset.cid())? {
            return Ok(Some(0));
        }
        let base = match replaced {
            Some(replaced) if replaced.cid().map_or(Ok(false), |cid| is_pinned(&cid))? => {
                self.open_version(replaced).ok()
            }
            _ => None,
        };
        self.upload(kubo, dataset, base.as_ref().map(|base| &base.dataset), name).map(Some)
    }

    /// Sends and pins `dataset`, less what it shares with `base`, which Kubo has pinned.
    fn upload(&self, kubo: &Kubo, dataset: &Dataset, base: Option<&Dataset>, label: &str) -> Result<u64, Error> {
        // A version that is malformed must not keep its successor out.
        let cids =
            dataset.blocks_beyond(base).or_else(|error| base.map_or(Err(error), |_| dataset.blocks_beyond(None)));
        let cids = cids.map_err(|error| Error::reading(label, error))?;
        self.send_blocks(kubo, &cids, Duration::from_secs(dataset.statements() / PINNED_IN_A_SECOND), label)?;
        Ok(cids.len() as u64)
    }

    /// Sends `cids`, and pins the first.
    pub fn send_blocks(&self, kubo: &Kubo, cids: &[Cid], pinning: Duration, label: &str) -> Result<(), Error> {
        self.store.prefetch(cids);
        let sent = std::sync::atomic::AtomicU64::new(0);
        let read = |cid: &Cid| {
            let done = sent.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            self.progress.report(Stage::Pinning, done, Some(cids.len() as u64));
            self.store.block(cid)
        };
        kubo.import(&cids[..1], cids, &read, pinning)
            .map_err(|error| Error::reading(label, error))?
            .map_err(|failure| failed(kubo, failure))
    }
}

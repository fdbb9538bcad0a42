//! The setups that a home vouches for, and keeping their blocks.

use std::fs::File;
use std::time::Duration;

use hexaproof_accumulator::{self as accumulator, Manifest};
use hexaproof_rgb_trie::Accumulation;
use serde::{Deserialize, Serialize};

use super::Setup;
use crate::context::file::{Stored, damaged, read_versioned, replace, unwritable};
use crate::{Cid, Context, Error, Opaque};

const VERSION: u64 = 1;
/// The file in the home that lists its setups.
pub const FILE: &str = "setups.json";

#[derive(Serialize, Deserialize)]
struct Setups {
    setups: u64,
    /// The one that was imported last comes last.
    imported: Vec<String>,
    /// Each setup and threshold that a trie of this home's has had. A lost one is made again from these.
    used: Vec<(String, u32)>,
}

impl Error {
    #[doc(hidden)]
    pub fn of_setup(setup: &Cid, error: accumulator::Error) -> Self {
        match error {
            accumulator::Error::Data(error) => Self::reading(format!("the setup {setup}"), error),
            error => Self::Invalid(format!("the setup {setup} cannot be used: {error}")),
        }
    }
}

impl Context {
    fn setups(&self) -> Result<Setups, Error> {
        let file = self.home.join(FILE);
        match read_versioned(&file, ("setups", VERSION))? {
            Stored::Absent => Ok(Setups { setups: VERSION, imported: Vec::new(), used: Vec::new() }),
            Stored::Damaged => Err(damaged(&file)),
            Stored::Found(setups) => Ok(setups),
        }
    }

    fn change_setups(&self, change: impl FnOnce(&mut Setups)) -> Result<(), Error> {
        let file = self.home.join(FILE);
        let lock = File::create(file.with_extension("lock")).and_then(|lock| lock.lock().map(|()| lock));
        let (_turn, mut setups) = (lock.map_err(|error| unwritable(&file, error))?, self.setups()?);
        change(&mut setups);
        replace(&file, &serde_json::to_vec_pretty(&setups).map_err(Error::invalid)?)
    }

    /// Keeps `setup` in the home, as the one that `Index::accumulate` uses.
    pub fn import_setup(&self, setup: &Setup) -> Result<(), Error> {
        let writer = self.blocks.writer().map_err(Error::storing)?;
        let cid = setup.points.store(&writer).map_err(|error| Error::of_setup(&setup.record.cid, error))?;
        writer.flush().and_then(|()| self.blocks.set_pinned(&cid, true)).map_err(Error::storing)?;
        self.change_setups(|setups| {
            setups.imported.retain(|other| *other != cid.to_string());
            setups.imported.push(cid.to_string());
        })
    }

    /// The last comes last.
    pub fn imported_setups(&self) -> Result<Vec<Cid>, Error> {
        Ok(self.setups()?.imported.iter().filter_map(|cid| cid.parse().ok()).collect())
    }

    /// The settings of a trie with this setup and threshold.
    pub fn accumulation(&self, setup: Cid, threshold: u32) -> Result<Accumulation, Error> {
        let Manifest { capacity, key, .. } =
            Manifest::open(&self.store, &setup).map_err(|error| Error::of_setup(&setup, error))?;
        if threshold as usize > capacity {
            return Err(Error::Invalid(format!(
                "the threshold of {threshold} is above the setup's capacity of {capacity}"
            )));
        }
        Ok(Accumulation { setup, key, threshold, capacity: capacity as u32 })
    }

    /// The setups and thresholds that this home's tries have had, the last first.
    pub fn used_settings(&self) -> Result<Vec<(Cid, u32)>, Error> {
        Ok(self
            .setups()?
            .used
            .into_iter()
            .rev()
            .filter_map(|(cid, threshold)| Some((cid.parse().ok()?, threshold)))
            .collect())
    }

    /// Remembers that a trie of this home has had these settings.
    pub fn note_used(&self, settings: &Accumulation) -> Result<(), Error> {
        let entry = (settings.setup.to_string(), settings.threshold);
        if self.setups()?.used.contains(&entry) { Ok(()) } else { self.change_setups(|setups| setups.used.push(entry)) }
    }

    /// Fetches and pins a setup's blocks, unless they have more than `limit` bytes. Provers need them.
    pub fn keep_setup(&self, setup: &Cid, limit: u64) -> Result<(), Error> {
        let (label, kubo) = (format!("the setup {setup}"), self.remotes.kubo.as_ref());
        if kubo.map_or(Ok(false), |kubo| self.is_pinned_in(kubo, setup))? {
            return Ok(());
        }
        let manifest = Manifest::open(&self.store, setup).map_err(|error| Error::of_setup(setup, error))?;
        if manifest.bytes() > limit {
            return Err(Error::Unavailable { graph: label, cause: Opaque::new("the data is larger than the limit") });
        }
        if kubo.is_none() && self.blocks.pins().map_err(Error::storing)?.contains(setup) {
            return Ok(());
        }
        manifest.load(&self.store, manifest.capacity).map_err(|error| Error::of_setup(setup, error))?;
        match kubo {
            Some(kubo) => self.send_blocks(kubo, &[&[*setup], &manifest.blocks[..]].concat(), Duration::ZERO, &label),
            None => self.blocks.set_pinned(setup, true).map_err(Error::storing),
        }
    }
}

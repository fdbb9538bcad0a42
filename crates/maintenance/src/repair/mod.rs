//! Bringing a damaged home back into use. Nothing is deleted: a file that is replaced is set aside.

mod blocks;
mod chain;

use std::fs;
use std::path::{Path, PathBuf};

use hexaproof_blocks::database;
use hexaproof_client::context::file::{is_json, unwritable};
use hexaproof_client::home::Home;
use hexaproof_client::{Error, Network};

use crate::losses::{accept_losses, find_losses};
use crate::restore::{exclude_writers, new_set_aside_folder, refuse_if_in_use};

/// What [`repair`] did, and what it could not bring back.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Repaired {
    /// A sentence for each thing that was repaired. Without any, and without losses, the home was whole.
    pub repairs: Vec<String>,
    /// What is still missing.
    pub lost: Vec<Loss>,
    /// The folder with the damaged files that were replaced, if there were any.
    pub set_aside: Option<PathBuf>,
}

/// Something that a home had, and that [`repair`] could not bring back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// What it is, such as `drugs:2` or a file.
    pub what: String,
    /// Why it is lost.
    pub cause: String,
}

/// Checks all of the folder `home`, and repairs what it can:
///
/// - A damaged file of blocks is written anew, with every block in it that matches its hash.
/// - A damaged embedded chain is written anew from its second copy. Failing that, and if it is missing or an older copy,
///   its graphs and their versions come back from the home's records.
/// - A missing block is fetched from the Kubo or the gateways of `network`, or made again from the rest of its graph.
///
/// It fails if a file must be replaced while another process has the home open.
pub fn repair(home: impl AsRef<Path>, network: &Network) -> Result<Repaired, Error> {
    let unreadable = |cause| Error::read(format!("the home {}", home.as_ref().display()), cause);
    let folder = fs::canonicalize(home.as_ref()).map_err(unreadable)?;
    let remotes = network.remotes()?;
    let mut repair = Repair { folder: &folder, report: Repaired::default(), may_have_orphans: false };
    let store = repair.open_blocks()?;

    let home = Home { folder: &folder, blocks: &store };
    let chain = repair.open_chain(home)?;
    let _no_collection = store.writer().map_err(Error::storing)?;
    repair.complete_blocks(home, chain.as_ref(), remotes.source(&store, true))?;
    repair.report.lost.extend(find_losses(home)?);
    #[cfg(feature = "embeddings")]
    hexaproof_federation::damaged_federations(home)?.iter().try_for_each(|folder| repair.set_aside(folder))?;
    accept_losses(home)?;
    let setups = folder.join(hexaproof_client::setup::home::FILE);
    if setups.exists() && !is_json(&setups) {
        repair.set_aside(&setups)?;
        repair.lose(setups.display(), "it is damaged; import each setup again with `hexaproof setup import`");
    }
    Ok(repair.report)
}

/// One run of [`repair`].
struct Repair<'a> {
    folder: &'a Path,
    report: Repaired,
    /// Whether pins or versions may have been lost, so that nothing names some blocks that are still wanted.
    may_have_orphans: bool,
}

impl Repair<'_> {
    fn note(&mut self, sentence: impl Into<String>) {
        self.report.repairs.push(sentence.into());
    }

    fn lose(&mut self, what: impl ToString, cause: impl ToString) {
        self.report.lost.push(Loss { what: what.to_string(), cause: cause.to_string() });
    }

    /// Moves `file` out of the way, with its log if it is a database.
    fn set_aside(&mut self, file: &Path) -> Result<(), Error> {
        let folder = match &self.report.set_aside {
            Some(folder) => folder,
            None => self.report.set_aside.insert(new_set_aside_folder(self.folder)?),
        };
        database::rename(file, &folder.join(file.file_name().unwrap_or_default()))
            .map_err(|error| unwritable(file, error))
    }

    /// Sets the database `file` aside, and puts in its place what `write` has made in an empty folder, if anything.
    fn replace_database(
        &mut self,
        file: &Path,
        write: impl FnOnce(&Path) -> Result<Option<PathBuf>, Error>,
    ) -> Result<bool, Error> {
        let _no_writers = exclude_writers(self.folder)?;
        refuse_if_in_use(file)?;
        let staging = tempfile::tempdir_in(self.folder).map_err(|error| unwritable(file, error))?;
        let written = write(staging.path())?;
        // A writer that has started meanwhile is waiting, with the old file open.
        refuse_if_in_use(file)?;
        self.set_aside(file)?;
        written.iter().try_for_each(|new| database::rename(new, file)).map_err(|error| unwritable(file, error))?;
        Ok(written.is_some())
    }
}

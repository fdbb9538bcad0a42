//! Writing a ceremony's file so that no contribution is lost.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use hexaproof_accumulator::Ceremony;
use tempfile::NamedTempFile;

use super::{Record, record};
use crate::Error;
use crate::context::file::{folder_of, unwritable};

/// A ceremony's file while it is made. It is written whole or not at all.
pub(super) struct Draft {
    file: PathBuf,
    draft: NamedTempFile,
    /// What the file held, if it is to be replaced.
    replaced: Option<Vec<u8>>,
}

impl Draft {
    pub(super) fn new(file: PathBuf, replaced: Option<Vec<u8>>) -> Result<Self, Error> {
        if replaced.is_none() && file.exists() {
            return Err(Error::Invalid(format!("{} exists already, and is left as it is", file.display())));
        }
        let draft = tempfile::Builder::new().make_in(folder_of(&file), |path| File::create_new(path));
        Ok(Self { draft: draft.map_err(|error| unwritable(&file, error))?, file, replaced })
    }

    pub(super) fn save(self, ceremony: &Ceremony) -> Result<Record, Error> {
        let Self { file, mut draft, replaced } = self;
        let write = || {
            draft.write_all(&ceremony.to_bytes()).and_then(|()| draft.as_file().sync_all())?;
            // Not every system opens, locks or syncs a folder.
            let folder = File::open(folder_of(&file)).ok().inspect(|folder| _ = folder.lock());
            match replaced {
                None => draft.persist_noclobber(&file)?,
                Some(before) if fs::read(&file)? == before => {
                    draft.as_file().set_permissions(fs::metadata(&file)?.permissions())?;
                    draft.persist(&file)?
                }
                Some(_) => return Err(io::Error::other("it has changed meanwhile, so contribute again")),
            };
            folder.iter().for_each(|folder| _ = folder.sync_all());
            Ok(())
        };
        write().map_err(|error| unwritable(&file, error))?;
        record(ceremony.setup(), ceremony.contributions())
    }
}

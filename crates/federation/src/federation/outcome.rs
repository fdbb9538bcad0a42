//! The embedding that a participant ends with.

use std::fs;
use std::path::{Path, PathBuf};

use hexaproof_chain::keccak256;
use hexaproof_client::context::file::{read_if_there, replace};
use hexaproof_client::{Context, Error};
use hexaproof_embed::Trained;
use serde::{Deserialize, Serialize};

use super::member::Member;
use crate::embedding::embedding_file;

/// How training ended.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Ending {
    /// From the home, if it is in there.
    file: PathBuf,
    /// The Keccak-256 of that file.
    hash: [u8; 32],
    pub(super) best_round: u32,
    pub(super) epsilon: Option<f64>,
}

impl Ending {
    /// The embedding and its file, which is where it was saved unless the user has `moved` it.
    pub(super) fn open(&self, client: &Context, moved: Option<&Path>) -> Result<(Trained, PathBuf), Error> {
        let file = moved.map_or_else(|| client.home.join(&self.file), Path::to_owned);
        let bytes = fs::read(&file).map_err(|cause| Error::read(file.display().to_string(), cause))?;
        if keccak256(&bytes) != self.hash {
            return Err(Error::Invalid(format!(
                "{} is not the embedding that the federation ended with",
                file.display()
            )));
        }
        Ok((Trained::from_bytes(&bytes).map_err(Error::invalid)?, file))
    }
}

impl Member<'_> {
    /// Another embedding is replaced only if the user has named its file.
    fn embedding_file(&self, trained: &Trained) -> Result<PathBuf, Error> {
        let (client, name) = (self.board.client, &self.plan.name);
        if let Some(file) = &self.plan.file {
            return std::path::absolute(file).map_err(Error::invalid);
        }
        let usual = client
            .named_account()
            .filter(|name| *name != "default")
            .map_or_else(|| name.clone(), |account| format!("{name}-{account}"));
        let usual = embedding_file(client, usual.as_ref());
        let is_other = |bytes: Vec<u8>| Trained::from_bytes(&bytes).ok().as_ref() != Some(trained);
        let spare = format!("{name}-{:#x}-{}", self.account.address(), hex::encode(&self.record.id[..4]));
        Ok(if read_if_there(&usual)?.is_some_and(is_other) { embedding_file(client, spare.as_ref()) } else { usual })
    }

    /// Saves the embedding, and records that.
    pub(super) fn end(&mut self, trained: &Trained, best_round: u32, epsilon: Option<f64>) -> Result<Ending, Error> {
        let (file, bytes) = (self.embedding_file(trained)?, trained.to_bytes().map_err(Error::invalid)?);
        replace(&file, &bytes)?;
        let file = file.strip_prefix(&self.board.client.home).unwrap_or(&file).to_owned();
        let ending = self.record.ending.insert(Ending { file, hash: keccak256(bytes).0, best_round, epsilon }).clone();
        self.record.save(self.board.client, &self.folder).map(|()| ending)
    }
}

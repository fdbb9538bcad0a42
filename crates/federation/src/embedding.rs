//! A trained embedding, and what can be had from it.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use hexaproof_client::context::file::unwritable;
use hexaproof_client::{Context, Error};
use hexaproof_embed::{Answers, Names, Trained, npy};

use crate::{End, Settings};

/// The most names that an error suggests.
const SUGGESTED: usize = 5;

/// A vector for each entity and each relation of some data.
pub struct Embedding {
    pub(super) trained: Trained,
    known: Answers,
}

/// A guess at one end of a triple. It is not a fact, and has no proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The entity's name.
    pub entity: String,
    /// Higher is likelier. It is no probability, and compares only with the scores for the same question.
    pub score: f32,
    /// Whether the data has this triple already.
    pub is_known: bool,
}

/// How [`Embedding::export`] writes vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VectorFormat {
    /// `entities.npy` and `relations.npy`.
    Npy,
    /// `vectors.safetensors`, with the tensors `entities` and `relations`.
    Safetensors,
}

/// The number of `name`, or of the one IRI whose last part it is.
pub(super) fn number(names: &Names, name: &str, kind: &str) -> Result<u32, Error> {
    let bare = name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name);
    let having =
        |test: &dyn Fn(&str) -> bool| Vec::from_iter((0..).zip(names).filter(|(_, other)| test(other)).take(SUGGESTED));
    if let Some(at) = names.get_index_of(name).or_else(|| names.get_index_of(bare)) {
        return Ok(at as u32);
    }
    let list = |found: &[(u32, &String)]| Vec::from_iter(found.iter().map(|(_, name)| format!("{name:?}"))).join(", ");
    match &having(&|other| other.rsplit(['/', '#', ':']).next() == Some(bare))[..] {
        [(only, _)] => Ok(*only),
        [] => {
            let lower = bare.to_lowercase();
            let similar = having(&|other| other.to_lowercase().contains(&lower));
            let hint = if similar.is_empty() { String::new() } else { format!("; it has {}", list(&similar)) };
            Err(Error::Invalid(format!("the embedding has no {kind} called {name:?}{hint}")))
        }
        several => Err(Error::Invalid(format!("{name:?} could be {}: give the whole name", list(several)))),
    }
}

pub(super) fn embedding_file(client: &Context, name: &Path) -> PathBuf {
    client.home.join("embeddings").join(name).with_added_extension("safetensors")
}

/// Opens what `Client::train` or `Client::federate` saved: a file, or one in the home by its name.
pub fn open_embedding(client: &Context, name: impl AsRef<Path>) -> Result<Embedding, Error> {
    let name = name.as_ref();
    let file = Some(embedding_file(client, name)).filter(|file| !name.is_file() && file.is_file());
    let file = file.as_deref().unwrap_or(name);
    if !file.exists() {
        let saved = fs::read_dir(client.home.join("embeddings")).into_iter().flatten().flatten();
        let mut names = Vec::from_iter(
            saved.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".safetensors")?.to_owned())),
        );
        names.sort();
        let known =
            if names.is_empty() { "none yet: `hexaproof embed train` makes one".to_owned() } else { names.join(", ") };
        return Err(Error::Invalid(format!(
            "cannot read {}: it is no file, and the home's embeddings are {known}",
            name.display()
        )));
    }
    let bytes = fs::read(file).map_err(|cause| Error::read(file.display().to_string(), cause))?;
    let trained = Trained::from_bytes(&bytes)
        .map_err(|error| Error::Invalid(format!("cannot use {}: {error}", file.display())))?;
    Ok(Embedding { known: trained.known.iter().copied().collect(), trained })
}

impl Embedding {
    /// How it was trained.
    pub fn settings(&self) -> Settings {
        self.trained.settings
    }

    /// Every entity as the `end` of a triple with `relation` and the `given` other end, the likeliest first.
    /// The last part of an IRI is name enough, if no other has it.
    pub fn predict(&self, end: End, given: &str, relation: &str) -> Result<Vec<Prediction>, Error> {
        let Trained { vectors, entities, relations, .. } = &self.trained;
        let (given, relation) = (number(entities, given, "entity")?, number(relations, relation, "relation")?);
        let known = self.known.of(end, given, relation);
        let scored = (0..).zip(entities).zip(vectors.scores(end, given, relation));
        let mut all = Vec::from_iter(scored.map(|((at, entity), score)| Prediction {
            entity: entity.clone(),
            score,
            is_known: known.binary_search(&at).is_ok(),
        }));
        all.sort_by(|a, b| b.score.total_cmp(&a.score));
        Ok(all)
    }

    /// Writes the vectors into `folder`, with `entities.txt` and `relations.txt`, which name their rows, and returns
    /// the files. It writes none of the triples, and replaces no file.
    pub fn export(&self, folder: impl AsRef<Path>, format: VectorFormat) -> Result<Vec<PathBuf>, Error> {
        let (folder, Trained { vectors, entities, relations, .. }) = (folder.as_ref(), &self.trained);
        let lines = |names: &Names| Vec::from_iter(names.iter().flat_map(|name| name.bytes().chain(*b"\n")));
        let mut files = match format {
            VectorFormat::Npy => {
                vec![("entities.npy", npy(&vectors.entities)), ("relations.npy", npy(&vectors.relations))]
            }
            VectorFormat::Safetensors => {
                vec![("vectors.safetensors", vectors.to_safetensors().map_err(Error::invalid)?)]
            }
        };
        files.extend([("entities.txt", lines(entities)), ("relations.txt", lines(relations))]);
        let paths = Vec::from_iter(files.iter().map(|(name, _)| folder.join(name)));
        if let Some(taken) = paths.iter().find(|path| path.exists()) {
            return Err(unwritable(taken, "it exists already, and is left as it is"));
        }
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
        for (path, (_, bytes)) in paths.iter().zip(files) {
            File::create_new(path)
                .and_then(|mut file| file.write_all(&bytes))
                .map_err(|error| unwritable(path, error))?;
        }
        Ok(paths)
    }
}

//! A run of training, from its checkpoint to its file.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use hexaproof_client::context::file::{draft_of, read_if_there, replace, unwritable};
use hexaproof_client::{Context, Error, Stage};
use hexaproof_embed::{Split, Trained, Training, evaluate};

use crate::embedding::embedding_file;
use crate::{Data, Metrics, Model, Settings};

/// The default limit on memory.
pub(super) const MEMORY: u64 = 8 << 30;

/// What `Client::train` is to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// What decides the vectors.
    pub settings: Settings,
    /// Where the embedding goes. By default it is named after the data and the model, in the home.
    pub file: Option<PathBuf>,
    /// A checkpoint is written after the first epoch that ends this long after the last one.
    pub checkpoint_every: Duration,
    /// Whether to ignore the checkpoint of an earlier run.
    pub restart: bool,
    /// Training is refused if it would take more bytes than this.
    pub memory: u64,
}

impl Run {
    /// The defaults for `model`.
    pub fn new(model: Model) -> Self {
        Self {
            settings: Settings::new(model),
            file: None,
            checkpoint_every: Duration::from_secs(30),
            restart: false,
            memory: MEMORY,
        }
    }
}

/// How training went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The embedding's file.
    pub file: PathBuf,
    /// The filtered figures on the test triples, if there are any.
    pub test: Option<Metrics>,
    /// The number of entities.
    pub entities: usize,
    /// The number of relations.
    pub relations: usize,
    /// The numbers of training, validation and test triples.
    pub triples: [usize; 3],
    /// The epochs, with those of a checkpoint.
    pub epochs: u32,
    /// The epoch whose vectors were kept.
    pub best_epoch: u32,
    /// The epochs that came from a checkpoint.
    pub resumed: u32,
    /// The time of the other epochs, with their checks and checkpoints.
    pub time: Duration,
    /// What the user should know of the data.
    pub remarks: Vec<String>,
}

/// Fails if an embedding cannot be saved as `file`, which is better known now than after hours.
pub(super) fn check_writable(file: &Path) -> Result<(), Error> {
    if let Some(Err(error)) = read_if_there(file)?.map(|bytes| Trained::from_bytes(&bytes)) {
        return Err(unwritable(file, format!("it exists, and is not an embedding that this release reads: {error}")));
    }
    draft_of(file).map(drop)
}

pub(super) fn check_memory(needed: u64, limit: u64) -> Result<(), Error> {
    if needed <= limit {
        return Ok(());
    }
    let (needed, limit) = (needed.div_ceil(1 << 20), limit >> 20);
    Err(Error::Limit(format!(
        "training would take {needed} MiB, above the limit of {limit} MiB: \
         lower the dimension, or raise the limit on memory"
    )))
}

/// Trains an embedding on all cores, tests it and saves it.
pub fn train(client: &Context, mut data: Data, run: &Run) -> Result<Report, Error> {
    let settings = run.settings;
    settings.check().map_err(Error::invalid)?;
    let plain = data.name.replace(|c: char| !c.is_alphanumeric() && c != '_', "-");
    let file =
        run.file.clone().unwrap_or_else(|| embedding_file(client, format!("{plain}-{}", settings.model).as_ref()));
    let checkpoint = file.with_added_extension("checkpoint");
    check_writable(&file)?;

    data.complete(settings.seed, false);
    let Data { splits, mut remarks, .. } = data;
    check_memory(Training::memory(&splits, &settings), run.memory)?;
    let mut training = Training::new(&splits, settings).map_err(Error::invalid)?;
    if !run.restart
        && let Some(bytes) = read_if_there(&checkpoint)?
    {
        let damaged = |error| {
            Error::Invalid(format!("cannot resume from {}: {error}; restart to ignore it", checkpoint.display()))
        };
        if !training.resume(&bytes).map_err(damaged)? {
            remarks.push("a checkpoint for other data or settings was not used".to_owned());
        }
    }

    let (resumed, started, mut saved) = (training.epochs(), Instant::now(), Instant::now());
    while !training.is_done() {
        let epoch = training.epoch().map_err(Error::invalid)?;
        if saved.elapsed() >= run.checkpoint_every {
            replace(&checkpoint, &training.checkpoint().map_err(Error::invalid)?)?;
            saved = Instant::now();
        }
        client.progress.report(Stage::Training, epoch.number.into(), Some(settings.epochs.into()));
    }
    let (epochs, time, (vectors, best_epoch)) = (training.epochs(), started.elapsed(), training.finish());

    let test = evaluate(&vectors, splits.of(Split::Test), &splits.all().collect());
    let triples = [Split::Train, Split::Valid, Split::Test].map(|split| splits.of(split).len());
    let (entities, relations) = (splits.entities.len(), splits.relations.len());
    replace(&file, &Trained::new(vectors, settings, splits).to_bytes().map_err(Error::invalid)?)?;
    // There may be none.
    _ = fs::remove_file(checkpoint);
    Ok(Report { file, test, entities, relations, triples, epochs, best_epoch, resumed, time, remarks })
}

//! One participant's training, a round at a time.

use super::{Aggregator, Defence, Source, Terms, Update};
use crate::train::Noise;
use crate::{Error, Splits, Training, Vectors};

/// A round is [`Participant::train`], any number of [`Participant::receive`], and [`Participant::settle`].
pub struct Participant<'a> {
    pub(crate) training: Training<'a>,
    pub(crate) aggregator: Aggregator,
    terms: Terms,
    noise: Option<Noise>,
}

impl<'a> Participant<'a> {
    /// About how many bytes it takes with so many `partners`.
    pub fn memory(splits: &Splits, terms: &Terms, partners: usize) -> u64 {
        // For each source a total, its copy in a checkpoint, and an update.
        Training::memory(splits, &terms.settings) + 12 * ((partners + 1) * splits.entities.len() * terms.width()) as u64
    }

    /// `shared` has each partner's entities. The noise comes from `secret`, which must be new each time.
    pub fn new(
        splits: &'a Splits,
        terms: Terms,
        defence: Defence,
        shared: &[Vec<u32>],
        secret: [u8; 32],
    ) -> Result<Self, Error> {
        terms.check().and_then(|()| defence.check(&terms))?;
        let mut training = Training::new(splits, terms.settings)?;
        training.vectors.entities = terms.start(&splits.entities);
        let mut noise =
            defence.privacy.map(|privacy| Noise::new(privacy, terms.settings.epochs, secret)).transpose()?;
        if let Some(noise) = &mut noise {
            training.hide_start(noise);
        }
        let aggregator = Aggregator::new(splits.entities.len(), terms.width(), shared, defence.bound);
        Ok(Self { training, aggregator, terms, noise })
    }

    /// The rounds so far.
    pub fn rounds(&self) -> u32 {
        self.training.epochs().div_ceil(self.terms.local_epochs)
    }

    /// Whether it has had its rounds, or has stopped gaining.
    pub fn is_done(&self) -> bool {
        self.training.is_done()
    }

    /// The ε of its updates so far, if they are private.
    pub fn epsilon(&self) -> Option<f64> {
        self.noise.as_ref().map(|noise| noise.spent(self.training.epochs()))
    }

    /// Trains on its own triples, and returns how that would change the shared vectors. It keeps only its share.
    pub fn train(&mut self) -> Result<Update, Error> {
        let training = &mut self.training;
        let rows = &self.aggregator.own.rows;
        let before = training.vectors.entities.select(rows);
        for _ in 0..self.terms.local_epochs.min(self.terms.settings.epochs.saturating_sub(training.epochs())) {
            match &mut self.noise {
                Some(noise) => training.private_pass(noise)?,
                None => _ = training.pass()?,
            }
        }
        let entities = &mut training.vectors.entities;
        let mut changes = entities.select(rows);
        for (at, row) in (0..).zip(rows) {
            changes.add(at, -1.0, before.row(at));
            entities.row_mut(*row).copy_from_slice(before.row(at));
        }
        let update = Update::new(changes, &self.terms);
        self.aggregator.apply(entities, Source::Own, &update);
        Ok(update)
    }

    /// The part of its `own` update that a partner gets.
    pub fn part(&self, own: &Update, partner: usize) -> Update {
        own.part(&self.aggregator.own.rows, &self.aggregator.partners[partner].rows)
    }

    /// Takes in a partner's update.
    pub fn receive(&mut self, partner: usize, update: &Update) {
        self.aggregator.apply(&mut self.training.vectors.entities, Source::Partner(partner), update);
    }

    /// Checks on the validation triples, if that is due. Never under privacy: a check is filtered by the training
    /// triples, and its outcome shows in the later updates.
    pub fn settle(&mut self) {
        if self.noise.is_none() {
            self.training.check_if_due();
        }
    }

    /// All that [`Participant::resume`] needs.
    pub fn checkpoint(&mut self) -> Result<Vec<u8>, Error> {
        self.training.checkpoint_with(&self.aggregator.totals())
    }

    /// Goes on from a checkpoint, and returns true, if that is for the same data and settings.
    pub fn resume(&mut self, checkpoint: &[u8]) -> Result<bool, Error> {
        self.training.resume_with(checkpoint, self.aggregator.totals())
    }

    /// The best vectors, and their round.
    pub fn finish(self) -> (Vectors, u32) {
        let (vectors, epoch) = self.training.finish();
        (vectors, epoch.div_ceil(self.terms.local_epochs))
    }
}

//! The state of unfinished training.

use super::{File, Tensor, json, write};
use crate::train::Position;
use crate::{Error, Matrix, Settings, Training};

const STATE: [&str; 6] =
    ["entities", "relations", "best_entities", "best_relations", "entity_moments", "relation_moments"];

/// The names of a checkpoint's tensors, if it has so many of a federation's totals.
fn state_names(totals: usize) -> Vec<String> {
    STATE.map(String::from).into_iter().chain((0..totals).map(|at| format!("total_{at}"))).collect()
}

impl Training<'_> {
    /// Training may go on for longer than it was first meant to.
    fn purpose(&self) -> Result<String, Error> {
        json(&(Settings { epochs: 0, patience: 0, ..self.settings }, self.splits.digest().to_string()))
    }

    /// All that [`Training::resume`] needs to give the same vectors as if there had been no break.
    pub fn checkpoint(&self) -> Result<Vec<u8>, Error> {
        self.checkpoint_with(&[])
    }

    pub(crate) fn checkpoint_with(&self, totals: &[&mut Matrix]) -> Result<Vec<u8>, Error> {
        let Self { vectors, best, moments: [entities, relations], .. } = self;
        let state = [&vectors.entities, &vectors.relations, &best.entities, &best.relations, &entities.0, &relations.0];
        let names = state_names(totals.len());
        let state = state.into_iter().chain(totals.iter().map(|total| &**total));
        write(
            names.iter().map(String::as_str).zip(state.map(Tensor::from)),
            &[("purpose", self.purpose()?), ("position", json(&self.position)?)],
        )
    }

    /// Goes on from a checkpoint, and returns true, if that is for the same data and settings and not past their
    /// epochs.
    pub fn resume(&mut self, checkpoint: &[u8]) -> Result<bool, Error> {
        self.resume_with(checkpoint, Vec::new())
    }

    pub(crate) fn resume_with(&mut self, checkpoint: &[u8], totals: Vec<&mut Matrix>) -> Result<bool, Error> {
        let file = File::open(checkpoint)?;
        let position: Position = file.field("position")?;
        if file.fields.get("purpose") != Some(&self.purpose()?) || position.epochs > self.settings.epochs {
            return Ok(false);
        }
        let Self { vectors, best, moments: [entities, relations], .. } = self;
        let state = [
            &mut vectors.entities,
            &mut vectors.relations,
            &mut best.entities,
            &mut best.relations,
            &mut entities.0,
            &mut relations.0,
        ];
        let names = state_names(totals.len());
        let state = Vec::from_iter(state.into_iter().chain(totals));
        let read = names.iter().zip(&state).map(|(name, own)| file.matrix(name, own.rows(), own.width));
        read.collect::<Result<Vec<_>, _>>()?.into_iter().zip(state).for_each(|(read, own)| *own = read);
        self.position = position;
        Ok(true)
    }
}

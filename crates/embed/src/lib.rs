//! Knowledge graph embeddings: TransE, RotatE, DistMult and ComplEx, trained on the CPU.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! Each [`Model`] makes a query vector of a relation and one end of a triple, and scores the other end by its distance
//! from that, or its product with it. So a few kernels serve training, ranking and prediction alike. A [`Training`]
//! gives the same [`Vectors`] for the same seed on any number of threads. A [`Participant`] trains with
//! partners, and a [`Simulation`] runs them all. This crate opens no file and no connection.

mod error;
mod federation;
mod file;
mod kernel;
mod model;
mod privacy;
mod rank;
mod settings;
mod simulation;
mod splits;
mod train;
mod vectors;

pub use error::Error;
pub use federation::{Defence, Fault, Participant, Source, Standing, Terms, Trace, Update};
pub use file::{Trained, npy};
pub use model::{End, Model, ParseModelError};
pub use privacy::{Privacy, epsilon};
pub use rank::{Answers, Figures, Metrics, evaluate};
pub use settings::{Loss, Settings};
pub use simulation::{Attack, Outcome, Plot, Simulation};
pub use splits::{Names, Split, Splits, Triple};
pub use train::{Epoch, Gradient, Training};
pub use vectors::{Matrix, Vectors};

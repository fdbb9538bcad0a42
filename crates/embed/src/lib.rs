//! Knowledge graph embeddings: TransE, RotatE, DistMult and ComplEx, trained on the CPU.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any
//! release.
//!
//! Each [`Model`] makes a query vector of a relation and one end of a triple, and scores the other end by its distance
//! from that, or its product with it. So a few kernels serve training, ranking and prediction alike. A [`Training`]
//! gives the same [`Vectors`] for the same seed on any number of threads. This crate opens no file.

mod error;
mod file;
mod kernel;
mod model;
mod rank;
mod settings;
mod splits;
mod train;
mod vectors;

pub use error::Error;
pub use file::{Trained, npy};
pub use model::{End, Model};
pub use rank::{Answers, Metrics, evaluate};
pub use settings::{Loss, Settings};
pub use splits::{Names, Split, Splits, Triple};
pub use train::{Epoch, Gradient, Training};
pub use vectors::{Matrix, Vectors};

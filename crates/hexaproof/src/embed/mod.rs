//! Embeddings, which guess the links that a graph lacks. Nothing here is proved.
//!
//! ```
//! use hexaproof::embed::{End, Model, Run};
//! use hexaproof::{Client, Input, Publication};
//!
//! # let home = tempfile::tempdir()?;
//! let client = Client::open(&home)?;
//! let ring: String = (0..20).map(|n| format!("<urn:n:{n}> <urn:next> <urn:n:{}> .\n", (n + 1) % 20)).collect();
//! client.publish("ring", Publication::new([Input::bytes("ring.nt", ring)]))?;
//!
//! let mut run = Run::new(Model::RotatE);
//! run.settings.epochs = 5;
//! let report = client.train(client.graph_data("ring")?, &run)?;
//! let guesses = client.embedding(&report.file)?.predict(End::Tail, "urn:n:3", "urn:next")?;
//! assert_eq!(guesses.len(), 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With [`Client::federate`](crate::Client::federate), owners train together and keep their triples. A [`Consortium`]
//! can try that in one process first, with and without an attacker.

mod data;
mod embedding;
mod federation;
mod simulation;
mod train;

pub use data::Data;
pub use embedding::{Embedding, Prediction, VectorFormat};
pub use federation::{Contribution, Exchange, Federated, Federation, History};
pub use hexaproof_embed::{
    Attack, Defence, End, Figures, Loss, Metrics, Model, ParseModelError, Privacy, Settings, Standing, Terms,
};
pub use simulation::{Comparison, Consortium, Experiments, Finding};
pub use train::{Report, Run};

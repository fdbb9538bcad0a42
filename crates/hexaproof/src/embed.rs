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

pub use hexaproof_federation::{
    Attack, Comparison, Consortium, Contribution, Data, Defence, Embedding, End, Exchange, Experiments, Federated,
    Federation, Figures, Finding, History, Loss, Metrics, Model, ParseModelError, Prediction, Privacy, Report, Run,
    Settings, Standing, Terms, VectorFormat,
};

//! Trains embeddings of graphs, alone or in a federation.

#![warn(missing_debug_implementations)]

mod data;
mod embedding;
mod federation;
mod simulation;
mod train;

pub use data::{Data, graph_data};
pub use embedding::{Embedding, Prediction, VectorFormat, open_embedding};
pub use federation::{
    Contribution, Exchange, Federated, Federation, History, audit_federation, damaged_federations, federate,
    federation_blocks, federation_history, forget_federation, has_lost_posts, set_up_federations,
};
pub use hexaproof_embed::{
    Attack, Defence, End, Figures, Loss, Metrics, Model, ParseModelError, Privacy, Settings, Standing, Terms,
};
pub use simulation::{Comparison, Consortium, Experiments, Finding, simulate, test_robustness};
pub use train::{Report, Run, train};

hexaproof_client::debug_without_fields!(Embedding, Federation);

//! The core of the SDK: errors, answers and checks, the home, and publishing, querying and updating public graphs.
//!
//! Applications use the crate `hexaproof`. Without the feature `client`, this crate only checks proofs.

mod answer;
#[cfg(feature = "client")]
pub mod context;
mod error;
mod format;
#[cfg(feature = "client")]
pub mod home;
mod limits;
pub mod resolve;
#[cfg(feature = "client")]
pub mod setup;
pub mod time;
mod verify;
mod writer;

pub use answer::{Answer, Basis};
#[cfg(feature = "client")]
pub use context::{
    Context,
    amount::Amount,
    calls::Service,
    catalog::{Contents, Graph, Info, Upgrade, Version},
    diff::Changes,
    export::Export,
    follow::{Followed, Follower},
    input::{Input, read_sparql},
    intersection::{IntersectionProof, TermSet},
    key::Key,
    network::Network,
    node::{NodeFault, NodeFaultKind},
    on_chain::{Audit, FactProof},
    progress::{Progress, Stage},
    publish::{Publication, Published},
    query::{Position, Query},
    spaces::{Coverage, CustodianFault, NoAccess},
    storage_proofs::BlockProof,
    update::Update,
};
pub use error::{Error, Opaque};
pub use format::{Format, Syntax};
pub use hexaproof_merkle::{Cid, Hash as Root, ParseRootError};
pub use hexaproof_sparql::{Anchor, Rejection, Results, Solution, Solutions, Triples, Unchecked};
pub use hexaproof_verify::registry::{Address, B256 as BlockHash};
pub use limits::Limits;
pub use verify::timeline::{Timeline, verify_timeline};
pub use verify::{Checks, read_proof, verify};
#[cfg(feature = "client")]
pub use {
    hexaproof_chain::Deployment, hexaproof_hexastore::on_chain::Fault, hexaproof_input::Remarks, hexaproof_prove::Step,
};

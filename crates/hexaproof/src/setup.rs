//! The setup that accumulators are made with: the powers of a secret that nobody may know.
//!
//! It comes from a public ceremony's `.ptau` file, or from a ceremony of the auditors' own. Whoever knew the secret
//! could forge [succinct](crate::Query::succinct) answers.
//!
//! ```
//! use hexaproof::{Client, setup};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (home, file) = (folder.path().join("home"), folder.path().join("ceremony"));
//! setup::start(&file, 100, "Ada's audits")?;
//! // The file goes from one auditor to the next, and each keeps its receipt.
//! let receipt = setup::contribute(&file, &file, "Bay Street")?.contributions[1].receipt;
//!
//! let checked = setup::Setup::read(&file, None)?;
//! assert_eq!(checked.record().contributions[1].receipt, receipt);
//! Client::open(&home)?.import_setup(&checked)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use hexaproof_client::setup::{Contribution, MAX_CAPACITY, Record, Setup, contribute, start};

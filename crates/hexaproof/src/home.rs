//! Looking after a home: collecting its garbage, backing it up, restoring it and repairing it.
//!
//! ```
//! use hexaproof::{Client, Input, Publication, home};
//!
//! # let folder = tempfile::tempdir()?;
//! # let [first, second, file] = ["first", "second", "home.backup"].map(|name| folder.path().join(name));
//! let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
//! let published = Client::open(&first)?.publish("drugs", Publication::new([data]))?;
//!
//! home::backup(&first, &file)?;
//! home::restore(&file, &second, false)?;
//! assert_eq!(Client::open(&second)?.check("drugs")?.root, published.root);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::{Client, Error};
pub use hexaproof_maintenance::Collected;
#[cfg(feature = "embedded-chain")]
pub use hexaproof_maintenance::{Backup, Loss, Repaired, Restored, backup, repair, restore};

/// Tells what [`Client::collect_garbage`] would delete, or fails as it would. It deletes nothing.
pub fn find_garbage(client: &Client, force: bool) -> Result<Collected, Error> {
    hexaproof_maintenance::find_garbage(&client.0, force)
}

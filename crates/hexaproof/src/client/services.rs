//! The methods that lead to curation and to the network index.

use crate::curation::Curation;
use crate::index::Index;
use crate::setup::Setup;
use crate::{Client, Error};

impl Client {
    /// Keeps `setup` in the home, as the one that [`Index::accumulate`] uses. As an
    /// auditor, this home signs no accumulators of a setup that it has not imported.
    pub fn import_setup(&self, setup: &Setup) -> Result<(), Error> {
        self.0.import_setup(setup)
    }

    /// The network index of this client's registry.
    pub fn index(&self) -> Index<'_> {
        hexaproof_auditor::index(&self.0)
    }

    /// The lists and the validity market of this client's registry.
    pub fn curation(&self) -> Curation<'_> {
        hexaproof_curation::curation(&self.0)
    }
}

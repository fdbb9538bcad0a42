//! Checking that a version is whole and well formed.

use hexaproof_hexastore::Dataset;
use hexaproof_merkle as merkle;

use super::progress::Stage;
use crate::resolve::{Resolve, reference};
use crate::{Contents, Context, Error, Opaque};

/// The most bad blocks that an error names.
const NAMED_FAULTS: usize = 10;

impl Context {
    /// Checks that `graph` is whole and well formed: every block is there and matches its CID and the root, entries are
    /// sorted and counted truly, the orderings agree, and each term is valid.
    pub fn check(&self, graph: &str) -> Result<Contents, Error> {
        let located = self.resolver().locate_one(&reference(graph)?)?;
        let dataset = self.open_version(&located)?.dataset;
        self.check_dataset(&dataset, &located.label())?;
        Ok(Contents::of(&dataset))
    }

    pub(crate) fn check_dataset(&self, dataset: &Dataset, label: &str) -> Result<(), Error> {
        self.check_whole(dataset, label)?;
        dataset
            .check(&mut self.progress.counter(Stage::Checking, Some(dataset.entries())))
            .map_err(|error| Error::reading(label, error))
    }

    /// Fails, naming them, if any of the dataset's blocks are missing or damaged.
    pub(crate) fn check_whole(&self, dataset: &Dataset, label: &str) -> Result<(), Error> {
        self.check_whole_within(dataset, label, u64::MAX)
    }

    /// Like `Client::check_whole`, and fails once the blocks pass `limit` bytes.
    pub(crate) fn check_whole_within(&self, dataset: &Dataset, label: &str, mut limit: u64) -> Result<(), Error> {
        let mut faults = Vec::new();
        let mut look = |block: Result<merkle::Block, merkle::Error>| match block {
            Ok(block) => {
                let too_large = merkle::Error::Malformed("the data is larger than the limit");
                limit = limit.checked_sub(block.bytes().len() as u64).ok_or(too_large)?;
                Ok(true)
            }
            // Waiting for each of the other blocks could take days.
            Err(error @ (merkle::Error::Storage(_) | merkle::Error::NotFetched { .. })) => Err(error),
            Err(fault) => {
                faults.push(fault.to_string());
                Ok(false)
            }
        };
        dataset.walk_blocks(&mut look).map_err(|error| Error::reading(label, error))?;
        if faults.len() > NAMED_FAULTS {
            let more = format!("and {} more blocks", faults.len() - NAMED_FAULTS);
            faults.splice(NAMED_FAULTS.., [more]);
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(Error::Unavailable { graph: label.to_owned(), cause: Opaque::new(faults.join("\n")) })
        }
    }
}

//! Making a dataset's lost blocks again. Six of its orderings each hold every statement.

use hexaproof_merkle::{self as merkle, BlockSink};

use crate::{BuildOptions, Builder, Dataset, Error, Order};

impl Dataset {
    /// Writes all the dataset's blocks to `sink`, from the first ordering that can be read whole. It fails if none can,
    /// or if the body of a long term is lost.
    pub fn rebuild(&self, options: &BuildOptions, sink: &dyn BlockSink) -> Result<(), Error> {
        let mut failure = Error::Malformed("no ordering has every statement");
        for order in Order::ALL.into_iter().filter(|order| self.entries_in(*order) == self.statements()) {
            let mut builder = Builder::new(options.clone());
            let read = self.for_each_in(order, |quad| {
                let encodings = quad.iter().map(|key| self.encoding(key)).collect::<Result<Vec<_>, _>>()?;
                builder.add_labelled(encodings.iter(), &[[0, 1, 2, 3]])
            });
            match read {
                Ok(()) => return builder.finish(&self.store, sink).map(drop),
                Err(error @ (Error::Scratch(_) | Error::Tree(merkle::Error::Storage(_)))) => return Err(error),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }
}

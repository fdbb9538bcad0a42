//! Moving a graph between homes as a CAR file.
//!
//! The first root is the version's CID. A graph with a licence or metadata has a second root, a
//! block that holds them.

use std::collections::HashSet;
use std::io::{BufReader, Write};

use hexaproof_blocks::{CarReader, CarWriter};
use hexaproof_chain::Description;
use hexaproof_hexastore::Dataset;
use hexaproof_merkle::{self as merkle, Block, BlockSink};
use serde::{Deserialize, Serialize};

use crate::context::export::Stopped;
use crate::context::input;
use crate::context::progress::Stage;
use crate::{Cid, Context, Error, Input, Published};

#[derive(Serialize, Deserialize)]
struct About {
    license: Option<String>,
    metadata: Option<Cid>,
    description: u64,
}

const ABOUT_VERSION: u64 = 1;

impl Context {
    pub(crate) fn write_car(
        &self,
        dataset: &Dataset,
        label: &str,
        license: Option<String>,
        metadata: Option<Cid>,
        out: impl Write,
    ) -> Result<(), Error> {
        let mut extra = Vec::new();
        if license.is_some() || metadata.is_some() {
            extra.push(Block::cbor(&About { license, metadata, description: ABOUT_VERSION }).map_err(Error::invalid)?);
        }
        let roots = [*dataset.cid()].into_iter().chain(extra.iter().map(|about| *about.cid())).collect();
        extra.extend(
            metadata.map(|cid| self.store.block(&cid)).transpose().map_err(|error| Error::reading(label, error))?,
        );
        let mut car = CarWriter::new(roots, out).map_err(Error::Write)?;
        extra.iter().try_for_each(|block| car.write(block)).map_err(Error::Write)?;
        let (mut seen, mut count) = (HashSet::new(), self.progress.counter(Stage::Exporting, None));
        let mut write = |block: Result<Block, merkle::Error>| {
            let block = block?;
            if !seen.insert(*block.cid()) {
                return Ok(false);
            }
            count();
            car.write(&block).map(|()| true).map_err(|cause| Stopped::Visitor(Error::Write(cause)))
        };
        dataset.walk_blocks(&mut write).map_err(|stopped| stopped.reading(label))?;
        car.finish().map_err(Error::Write)
    }

    /// Makes the graph in a CAR file the next version of the graph `name`, with its licence and metadata.
    pub fn import(&self, name: &str, car: Input) -> Result<Published, Error> {
        let claim = self.claim(name)?;
        let (file, reader) = input::open_binary(car)?;
        let refused = |error: merkle::Error| Error::Invalid(format!("cannot import {file}: {error}"));
        let mut car = CarReader::new(BufReader::with_capacity(1 << 16, reader)).map_err(refused)?;
        let writer = self.blocks.writer().map_err(Error::storing)?;
        let mut read = 0;
        while let Some(block) = car.block().map_err(refused)? {
            read += block.bytes().len() as u64;
            self.progress.report(Stage::Reading, read, None);
            writer.put(block).map_err(Error::storing)?;
        }
        writer.flush().map_err(Error::storing)?;

        let root = car.roots().first().ok_or(merkle::Error::Malformed("it names no root")).map_err(refused)?;
        let dataset = Dataset::open(&self.store, root).map_err(|error| Error::reading(&file, error))?;
        self.check_dataset(&dataset, &file)?;
        let description = car.roots().get(1).map(|cid| self.description(cid)).transpose().map_err(refused)?;
        self.anchor_content(claim, &dataset, description.unwrap_or_default())
    }

    fn description(&self, cid: &Cid) -> Result<Description, merkle::Error> {
        let about = self.store.block(cid)?.versioned(("description", ABOUT_VERSION), "the graph's description")?;
        let About { license, metadata, .. } =
            about.ok_or(merkle::Error::Malformed("its second root is not a graph's description"))?;
        let metadata = metadata.map(|cid| self.store.block(&cid).map(|_| cid.to_bytes())).transpose()?;
        Ok(Description { license, metadata })
    }
}

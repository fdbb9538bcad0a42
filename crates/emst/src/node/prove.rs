//! The node: reads what a request needs, and keeps the pages that it read.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use hexaproof_accumulator::Manifest;
use hexaproof_hexastore as hexastore;
use hexaproof_merkle::wire::{put_bytes, put_uint};
use hexaproof_merkle::{self as merkle, Reader, Store, WitnessWriter};
use hexaproof_sparql::{self as sparql, Limits};

use super::gather::gather;
use super::plan::Planner;
use super::{Ask, Request, VERSION};
use crate::budget::Budget;
use crate::store::{Records, read_term};
use crate::{Emst, Error};

/// A space's setup, whose powers are read only if a set proof is made.
pub struct Powers {
    /// Its first block.
    pub manifest: Manifest,
    /// Where the others are.
    pub store: Store,
}

/// The proof for `request`. `graphs` has the data of each of its versions.
pub fn prove(request: &Request, graphs: &[Emst], powers: Option<&Powers>, limits: &Limits) -> Result<Vec<u8>, Error> {
    if graphs.len() != request.graphs.len() {
        return Err(Error::Invalid("the graphs given are not those that the request names".into()));
    }
    let budget = Budget::new(limits);
    let allowance = Arc::new(AtomicUsize::new(limits.memory_left()));
    let reader = |graph: &Emst| {
        let mut reader = graph.reader();
        reader.draw_on(&allowance);
        reader
    };
    let [recorded, unrecorded] = [(); 2].map(|()| Vec::from_iter(graphs.iter().map(reader)));
    recorded.iter().for_each(Reader::record);
    let [shown, hidden] = [&recorded, &unrecorded]
        .map(|readers| Vec::from_iter(readers.iter().map(|run| Records { run, budget: &budget })));

    let powers = powers.filter(|_| request.is_succinct());
    let mut planner = Planner { graphs: &hidden, powers, limits, steps: Vec::new(), sets: Default::default() };
    let read = match &request.ask {
        Ask::Rows { groups, .. } => gather(groups, &shown, &mut planner, &budget).map(drop),
        Ask::Terms(terms) => terms.iter().try_for_each(|&(graph, pointer)| {
            read_term(shown[graph], pointer).map(drop).map_err(|error| error.of_graph(graph))
        }),
    };
    read.map_err(|error| match error {
        Error::Unreadable { cause: hexastore::Error::Tree(merkle::Error::TooLarge), .. } => {
            sparql::Error::Memory(limits.memory).into()
        }
        other => other,
    })?;

    let mut proof = vec![VERSION];
    let mut witness = WitnessWriter::default();
    for (version, reader) in request.graphs.iter().zip(&recorded) {
        put_uint(&mut proof, version.number);
        proof.extend(reader.summary().to_bytes());
        reader.write_witness(&mut witness);
    }
    [&planner.steps, &witness.hashes, &witness.body].into_iter().for_each(|part| put_bytes(&mut proof, part));
    Ok(proof)
}

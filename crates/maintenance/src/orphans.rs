//! Finding what a home holds whole although nothing names it, after its records or its pins may have been lost.

use std::collections::HashSet;

use hexaproof_accumulator::Manifest;
use hexaproof_client::home::Home;
use hexaproof_client::{Cid, Error};
use hexaproof_emst::Emst;
use hexaproof_hexastore::Dataset;
use hexaproof_merkle::{DAG_CBOR, Store};

use crate::marker::{Kept, Marker};

/// How a pack of pages starts: its format's version, and then a Zstandard frame.
const PACK_START: [u8; 5] = [1, 0x28, 0xb5, 0x2f, 0xfd];

/// Whole graphs, private graphs and setups, and single files such as a graph's metadata.
#[derive(Default)]
pub(super) struct Orphans {
    /// The first block of each.
    pub(super) tops: Vec<Cid>,
    /// All their blocks.
    pub(super) blocks: HashSet<Cid>,
}

fn is_first_block(store: &Store, cid: &Cid) -> bool {
    Dataset::open(store, cid).is_ok() || Emst::open(store, cid).is_ok() || Manifest::open(store, cid).is_ok()
}

/// The orphans whose first blocks are not among the `named` ones.
pub(super) fn find_orphans(home: Home<'_>, named: &HashSet<Cid>) -> Result<Orphans, Error> {
    let (store, mut unnamed) = (home.store(), Vec::new());
    home.blocks.for_each_cid(|cid| unnamed.extend((!named.contains(&cid)).then_some(cid))).map_err(Error::storing)?;
    let (linking, raw): (Vec<_>, Vec<_>) = unnamed.into_iter().partition(|cid| cid.codec() == DAG_CBOR);
    let mut orphans = Orphans::default();
    let mut reached = HashSet::new();
    for cid in linking.into_iter().filter(|cid| is_first_block(&store, cid)) {
        let mut marker = Marker::new(store.clone(), true);
        match marker.mark(&Kept { label: format!("ipfs://{cid}"), cid: cid.to_bytes() }) {
            Ok(()) => {
                orphans.tops.push(cid);
                orphans.blocks.extend(&marker.marked);
            }
            Err(Error::Unavailable { .. }) => {}
            Err(error) => return Err(error),
        }
        reached.extend(marker.marked);
    }
    let is_file = |cid: &Cid| store.block(cid).is_ok_and(|block| !block.bytes().starts_with(&PACK_START));
    for cid in raw.into_iter().filter(|cid| !reached.contains(cid) && is_file(cid)) {
        orphans.tops.push(cid);
        orphans.blocks.insert(cid);
    }
    Ok(orphans)
}

/// Pins `orphans`. From then on, the home's records and pins name all that it keeps.
pub(super) fn adopt(home: Home<'_>, orphans: &Orphans) -> Result<(), Error> {
    orphans.tops.iter().try_for_each(|cid| home.blocks.set_pinned(cid, true)).map_err(Error::storing)?;
    home.blocks.change_records(&[hexaproof_blocks::UNRECORDED_BLOCKS.to_owned()], &[]).map_err(Error::storing)
}

//! The contracts' replies as records.

use super::bindings::{self, Auditors, Registry};
use crate::{Address, Epoch, Error, Graph, Name, Update, Version};

pub(super) fn epoch(contract: Address, number: u64, epoch: Auditors::Epoch, is_void: bool) -> Option<Epoch> {
    let Auditors::Epoch { root, position, logTime: log_time, signers, cid, .. } = epoch;
    (number != 0).then(|| Epoch {
        number,
        contract,
        root: root.0,
        cid: cid.into(),
        position,
        log_time,
        signers,
        is_void,
    })
}

/// Each contract's ABI declares the one Solidity struct anew.
macro_rules! version_from {
    ($abi:ty) => {
        impl From<$abi> for Version {
            fn from(abi: $abi) -> Self {
                Self { number: abi.number, root: abi.root.0, cid: abi.cid.into(), time: abi.time }
            }
        }
    };
}
version_from!(bindings::Graph::Version);
version_from!(Registry::Version);

impl Graph {
    pub(crate) fn decode(record: Registry::GraphRecord) -> Result<Self, Error> {
        let state = record.state;
        Ok(Self {
            id: record.id,
            name: registered_name(&record.name)?,
            address: record.graph,
            owner: state.owner,
            pending_owner: Some(state.pendingOwner).filter(|address| !address.is_zero()),
            license: Some(state.license).filter(|license| !license.is_empty()),
            metadata: Some(state.metadata.to_vec()).filter(|cid| !cid.is_empty()),
            latest: state.latest.into(),
        })
    }
}

pub(super) fn update(update: Registry::Update) -> Result<Update, Error> {
    Ok(Update {
        position: update.position,
        name: registered_name(&update.name)?,
        graph: update.graph,
        version: update.version.into(),
    })
}

fn registered_name(text: &str) -> Result<Name, Error> {
    text.parse::<Name>().map_err(|error| Error::UnexpectedReply(error.to_string()))
}

//! Being a node for private graphs, which takes their blocks and no key.

use hexaproof_accumulator::Manifest;
use hexaproof_client::resolve::label;
use hexaproof_client::{Address, Cid, Context, Error, Limits, Opaque};
use hexaproof_emst::node::{self, Powers, Request};
use hexaproof_sparql as sparql;

use crate::directory::{Version, find_space, private_error};

/// The reply of a node to a client's `request` about private graphs.
pub fn prove_private(client: &Context, request: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    let (request, limits) = (Request::from_bytes(request).map_err(Error::invalid)?, limits.start());
    let unknown = |graph: String| Error::unavailable(graph, Opaque::new("this node's chain does not have it"));
    if request
        .graphs
        .iter()
        .map(|graph| &graph.name)
        .chain([&request.space])
        .any(|name| name.parse::<hexaproof_chain::Name>().is_err())
    {
        return Err(Error::invalid("a name in the request is not valid"));
    }
    let view = client.view()?;
    let space = find_space(client, &view, &request.space, Address::ZERO)?;
    let space = space.ok_or_else(|| unknown(format!("the space {}", request.space)))?;
    let listings = space.graphs(&view)?;
    let version = |node::Version { name, number, root }: &node::Version| {
        if (limits.interrupt)() {
            return Err(Error::Interrupted);
        }
        let listing = listings.iter().find(|listing| listing.name == *name && *number <= listing.latest.number);
        let version = listing.map(|listing| space.version(&view, listing, Some(*number))).transpose()?;
        version.filter(|version| version.root().0 == *root).ok_or_else(|| unknown(label(name, *number)))
    };
    let versions = request.graphs.iter().map(version).collect::<Result<Vec<_>, _>>()?;
    drop(view);
    let proof = prove_versions(client, &request, &versions, space.setup.as_ref(), &limits)?;
    if proof.len() > limits.proof_bytes { Err(Error::proof_too_large(&limits)) } else { Ok(proof) }
}

pub(super) fn prove_versions(
    client: &Context,
    request: &Request,
    versions: &[Version],
    setup: Option<&Cid>,
    limits: &sparql::Limits,
) -> Result<Vec<u8>, Error> {
    let store = &client.until(&limits.interrupt).store;
    store.prefetch(&Vec::from_iter(versions.iter().filter_map(|version| version.cid().ok())));
    let graphs = versions.iter().map(|version| version.open(store)).collect::<Result<Vec<_>, _>>()?;
    // A proof can do without set proofs.
    let manifest = setup.filter(|_| request.is_succinct()).and_then(|cid| Manifest::open(store, cid).ok());
    let powers = manifest.map(|manifest| Powers { manifest, store: store.clone() });
    node::prove(request, &graphs, powers.as_ref(), limits).map_err(|error| private_error(versions, error))
}

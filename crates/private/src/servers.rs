//! The custodians and the nodes, as a query uses them.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use hexaproof_client::{Context, Error, NodeFault};
use hexaproof_custody::message::Purpose;
use hexaproof_custody::{Blinded, Ciphertext, Secret};
use hexaproof_emst::{self as emst, Check, Inputs, Services, node};
use hexaproof_sparql as sparql;

use crate::Terms;
use crate::directory::Version;
use crate::proving::prove_versions;
use crate::quorum::{Batch, Quorum};
use crate::resolve::Resolved;

/// The custodians and the nodes, for one query.
pub(super) struct Servers<'a> {
    pub(super) client: &'a Context,
    pub(super) resolved: &'a Resolved,
    pub(super) versions: &'a [Version],
    pub(super) quorum: Quorum<'a>,
    pub(super) limits: &'a sparql::Limits,
    pub(super) token_time: Cell<Duration>,
    pub(super) node: RefCell<Option<(String, Vec<NodeFault>)>>,
}

pub(super) enum Failure {
    Private(emst::Error),
    Other(Error),
}

impl From<emst::Error> for Failure {
    fn from(error: emst::Error) -> Self {
        Self::Private(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl Servers<'_> {
    fn batch<'b, T>(&'b self, purpose: Purpose, graph: usize, items: &'b [T]) -> Result<Batch<'b, T>, Error> {
        let (version, Terms { quota, .. }) = &self.resolved.graphs[graph];
        // What cannot fit must not use up the quota on its way to failing.
        if items.len() as u64 > *quota {
            let reason = format!(
                "the query needs {} tokens or decryptions, and the grant's whole quota is {quota}",
                items.len()
            );
            return Err(Error::denied(version.name.clone(), reason));
        }
        Ok(Batch { purpose, graph: &version.name, keys: version.record.keys, key: version.key(purpose)?, items })
    }

    /// One who is no member asks at the expense of the first owner who can still pay.
    fn tags(&self, items: &[Vec<u8>]) -> Result<Vec<Vec<Secret>>, Error> {
        let (key, faults) = (self.resolved.space.join_key()?, self.quorum.faults().len());
        let ask = |graph| {
            self.quorum.faults().truncate(faults);
            self.quorum.outputs(&[Batch { purpose: Purpose::Tags, graph, keys: 0, key: key.clone(), items }], &|_| ())
        };
        let mut outcomes = self.resolved.sponsors.iter().map(|graph| ask(graph));
        match outcomes.next().unwrap_or_else(|| ask("")) {
            denied @ Err(Error::Denied { .. }) => {
                outcomes.find(|next| !matches!(next, Err(Error::Denied { .. }))).unwrap_or(denied)
            }
            outcome => outcome,
        }
    }
}

impl Services for Servers<'_> {
    type Error = Failure;

    fn outputs(&self, batches: &[Inputs]) -> Result<Vec<Vec<Secret>>, Failure> {
        let (started, for_graphs) =
            (Instant::now(), batches.iter().map(|one| self.batch(one.purpose, one.graph, &one.inputs)));
        let outputs = match batches {
            [Inputs { purpose: Purpose::Tags, inputs, .. }] => self.tags(inputs)?,
            _ => self.quorum.outputs(&for_graphs.collect::<Result<Vec<_>, _>>()?, &|_| ())?,
        };
        self.token_time.set(self.token_time.get() + started.elapsed());
        Ok(outputs)
    }

    fn decrypt(&self, ciphertexts: &[Vec<Ciphertext>]) -> Result<Vec<Vec<Vec<u8>>>, Failure> {
        let batches =
            ciphertexts.iter().enumerate().map(|(graph, items)| self.batch(Purpose::Decryptions, graph, items));
        let contents = self.quorum.apply(
            &batches.collect::<Result<Vec<_>, _>>()?,
            Blinded::ciphertexts,
            Blinded::contents,
            &|_| (),
        )?;
        let of_graph =
            |(contents, version): (Result<_, _>, &Version)| contents.map_err(|error| version.unavailable(error).into());
        contents.into_iter().zip(self.versions).map(of_graph).collect()
    }

    fn prove<T>(&self, request: &node::Request, check: &Check<'_, T>) -> Result<T, Failure> {
        let Some(nodes) = &self.client.nodes else {
            let setup = self.resolved.space.setup.as_ref();
            return Ok(check(&prove_versions(self.client, request, self.versions, setup, self.limits)?, self.limits)?);
        };
        // What a true proof shows to be wrong with a graph is no fault of the node.
        let check = |proof: Vec<u8>, limits: &sparql::Limits| match check(&proof, limits) {
            Err(emst::Error::Rejected(rejection)) => Err(rejection),
            Err(emst::Error::Query(limit)) => Err(limit.into()),
            checked => Ok(checked),
        };
        let (checked, node, faults) =
            nodes.post(("private", "application/octet-stream"), &request.to_bytes()?, self.limits, check)?;
        let mut last = self.node.borrow_mut();
        *last = Some((node, last.take().into_iter().flat_map(|(_, before)| before).chain(faults).collect()));
        Ok(checked?)
    }
}

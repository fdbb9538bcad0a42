//! Queries of a space.

use std::time::Duration;

use hexaproof_accumulator::Manifest;
use hexaproof_emst::{self as emst, Asked, Usage, node};
use hexaproof_sparql as sparql;

use super::quorum::{CustodianFault, Quorum};
use super::servers::{Failure, Servers};
use super::{NoAccess, Space};
use crate::resolve::label;
use crate::{Answer, Cid, Error, Query};

/// What an answer from a space covers, and what it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coverage {
    /// The space's graphs that the answer leaves out, since the account may not ask them.
    pub ungranted: Vec<(String, NoAccess)>,
    /// What the custodians did that the answer had to do without.
    pub custodian_faults: Vec<CustodianFault>,
    /// The tags that were asked for.
    pub tags: usize,
    /// The tokens, over all graphs.
    pub tokens: usize,
    /// The decryptions, over all graphs.
    pub decryptions: usize,
    /// Whether a token was for the empty prefix. Whoever has that can open every row of the graph, until it is rekeyed.
    pub opened_all: bool,
    /// The time that it took to get the tags and the tokens.
    pub token_time: Duration,
    /// The size of the proofs of rows and terms.
    pub proof_bytes: usize,
    /// How much of that is set proofs.
    pub set_proof_bytes: usize,
    /// The space's setup, if set proofs were asked for and it has one.
    pub setup: Option<Cid>,
}

impl Space<'_> {
    pub(crate) fn query(self, query: &Query, limits: &sparql::Limits) -> Result<Answer, Error> {
        let mut omitted = Vec::new();
        loop {
            let mut private = Vec::new();
            let failure = match self.query_without(query, &omitted, &mut private, limits) {
                Err(failure) if query.allow_partial => failure,
                outcome => return outcome,
            };
            let is_at_fault = |(name, number): &(String, u64)| match &failure {
                Error::Denied { graph, .. } => graph == name,
                other => other.agreed_unreadable() == Some(&label(name, *number)),
            };
            let at_fault = private.into_iter().filter(is_at_fault).map(|(name, _)| name);
            match Vec::from_iter(at_fault.filter(|name| !omitted.contains(name))) {
                none if none.is_empty() => return Err(failure),
                more => omitted.extend(more),
            }
        }
    }

    /// `private` is told the versions that are asked.
    fn query_without(
        self,
        query: &Query,
        omitted: &[String],
        private: &mut Vec<(String, u64)>,
        limits: &sparql::Limits,
    ) -> Result<Answer, Error> {
        let client = &*self.client.until(&limits.interrupt);
        let (prepared, mut resolved, basis) = Space { client, ..self }.resolve(query, omitted)?;
        basis.check_age(query.max_age)?;
        let unchecked = Vec::from_iter(client.doubt_about_block(basis, query.max_age)?);
        private.extend(resolved.graphs.keys().cloned());
        let versions = Vec::from_iter(resolved.graphs.values().map(|(version, _)| version.clone()));
        let graphs = Vec::from_iter(resolved.graphs.values().map(|(version, terms)| emst::Graph {
            version: node::Version {
                name: version.name.clone(),
                number: version.record.number,
                root: version.root().0,
            },
            allows_prefixes: terms.prefixes,
        }));
        let setup = resolved.space.setup.filter(|_| query.succinct);
        let key = setup
            .map(|cid| Manifest::open(&client.store, &cid).map_err(|error| Error::of_setup(&cid, error)))
            .transpose()?;
        let (references, setup_key) =
            (std::mem::take(&mut resolved.references), key.as_ref().map(|manifest| &manifest.key));
        let asked = Asked { query: &prepared, space: self.name, graphs: &graphs, references, setup: setup_key, limits };

        let quorum = Quorum::new(client.account()?, &resolved.space, Some(&limits.interrupt));
        let (token_time, node) = Default::default();
        let servers = Servers { client, resolved: &resolved, versions: &versions, quorum, limits, token_time, node };
        let answered = emst::answer(&asked, &servers).map_err(|failure| match failure {
            Failure::Private(error) => Error::private(&versions, error),
            Failure::Other(error) => error,
        })?;
        let Usage { tags, tokens, decryptions, opened_all, proof_bytes, set_proof_bytes } = answered.usage;
        let (ungranted, custodian_faults) = (resolved.ungranted.clone(), servers.quorum.faults().clone());
        let token_time = servers.token_time.get();
        let coverage = Coverage {
            ungranted,
            custodian_faults,
            tags,
            tokens,
            decryptions,
            opened_all,
            token_time,
            proof_bytes,
            set_proof_bytes,
            setup,
        };
        let node = servers.node.take().map(|(node, faults)| (node, faults.into()));
        Ok(Answer { unchecked, ..Answer::new(answered.answer, Vec::new(), basis) }
            .noting(|origin| (origin.coverage, origin.node) = (Some(coverage), node)))
    }
}

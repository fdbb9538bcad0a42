//! Queries of a space.

use hexaproof_accumulator::Manifest;
use hexaproof_client::resolve::label;
use hexaproof_client::{Answer, Coverage, Error, Query};
use hexaproof_emst::{self as emst, Asked, node};
use hexaproof_sparql as sparql;

use crate::Space;
use crate::directory::private_error;
use crate::quorum::Quorum;
use crate::servers::{Failure, Servers};

impl Space<'_> {
    #[doc(hidden)]
    pub fn query(self, query: &Query, limits: &sparql::Limits) -> Result<Answer, Error> {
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
            Failure::Private(error) => private_error(&versions, error),
            Failure::Other(error) => error,
        })?;
        let (ungranted, custodian_faults) = (resolved.ungranted.clone(), servers.quorum.faults().clone());
        let token_time = servers.token_time.get();
        let coverage = Coverage::new(ungranted, custodian_faults, answered.usage, token_time, setup);
        let node = servers.node.take().map(|(node, faults)| (node, faults.into()));
        Ok(Answer::of_space(answered.answer, basis, unchecked, coverage, node))
    }
}

//! A node's side of `POST /proof`.

use hexaproof_chain::Ledger;
use hexaproof_sparql::{self as sparql, Question};
use hexaproof_verify::registry::ResolveError;
use serde::Deserialize;

use super::request::{Request, VERSION, Version};
use crate::context::query::fresh_question;
use crate::context::resolver::Asked;
use crate::resolve::{Located, Resolve, Via, reference};
use crate::{Basis, Context, Error, Limits};

impl Version {
    fn locate(self) -> Result<Located, Error> {
        let cid = self.cid.parse().map_err(|_| Error::invalid("a version's CID is not valid"))?;
        Ok(Located::claimed(
            reference(&self.name)?.to_string(),
            self.version,
            self.root.parse().map_err(Error::invalid)?,
            &cid,
        ))
    }
}

impl Context {
    /// Serves `POST /proof`: returns the proof for the question and the versions in the JSON `request`.
    pub fn prove_request(&self, request: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
        #[derive(Deserialize)]
        struct Head {
            version: u64,
        }
        let malformed = |error| Error::Invalid(format!("the request is not valid: {error}"));
        let Head { version } = serde_json::from_slice(request).map_err(malformed)?;
        if version != VERSION {
            return Err(Error::Invalid(format!(
                "the request has version {version}, and this node knows version {VERSION}: it must upgrade Hexaproof"
            )));
        }
        let Request {
            query,
            base,
            graph,
            union,
            from,
            from_named,
            at,
            until,
            omitted,
            now,
            seed,
            graphs,
            accumulators,
            succinct,
            ..
        } = serde_json::from_slice(request).map_err(malformed)?;
        let (fresh, graph) = (fresh_question()?, graph.as_deref().map(reference).transpose()?);
        let seed = seed
            .map_or(Ok(fresh.seed), hex::FromHex::from_hex)
            .map_err(|_| Error::invalid("a seed is 32 hexadecimal digits"))?;
        if until.is_some() && (at.is_none() || graphs.is_none()) {
            return Err(Error::invalid("a request with `until` also has `at` and `graphs`"));
        }
        let question = Question {
            query,
            base,
            graph,
            union,
            from,
            from_named,
            at,
            until,
            omitted,
            now: now.unwrap_or(fresh.now),
            seed,
        };
        let unparsed = |error| Error::sparql("the query", &[], error);
        let limits = limits.start().holding_parsed(&question.query).map_err(unparsed)?;
        let query = sparql::Query::new(question).map_err(unparsed)?;
        let mut state = match graphs {
            Some(graphs) => graphs
                .into_iter()
                .map(|versions| versions.into_iter().map(Version::locate).collect())
                .collect::<Result<Vec<_>, _>>()?,
            None => match self.resolver().state(&query, Via::Latest) {
                Err(ResolveError::UnbackedEpoch(_)) => self.resolver().state(&query, Via::Direct)?,
                state => state?,
            },
        };
        let mut accumulators = accumulators.map(Version::locate).transpose()?;
        if accumulators.as_ref().is_some_and(|epoch| !epoch.is_epoch()) {
            return Err(Error::invalid("`accumulators` is an epoch, whose name is \"all\""));
        }
        if succinct && accumulators.is_none() {
            accumulators = self.resolver().accumulating(&state, at)?;
        }
        if let Some(nodes) = &self.nodes {
            let asked = Asked { query: &query, state: &state, accumulators: accumulators.as_ref() };
            return nodes.ask(self, asked, Basis::Cids, &limits).map(|answer| answer.proof);
        }
        // No failure would tell that its blocks may be fetched, since a proof can do without them.
        self.recognise(accumulators.iter_mut().filter(|_| self.store.is_remote()), &limits);
        let prove = |state: &[_]| {
            let asked = Asked { query: &query, state, accumulators: accumulators.as_ref() };
            self.over("the query", asked, &limits, |sources, epochs| {
                hexaproof_prove::prove_with(&query, sources, epochs, &limits)
            })
        };
        let proof = match prove(&state) {
            Err(Error::Unavailable { .. })
                if self.store.is_remote() && self.recognise(state.iter_mut().flatten(), &limits) =>
            {
                prove(&state)
            }
            proved => proved,
        }?
        .to_bytes();
        if proof.len() > limits.proof_bytes { Err(Error::proof_too_large(&limits)) } else { Ok(proof) }
    }

    /// Marks the `versions` that this node's own registry holds too, and returns whether that is news.
    fn recognise<'a>(&self, versions: impl Iterator<Item = &'a mut Located>, limits: &sparql::Limits) -> bool {
        let (resolver, mut is_news) = (self.resolver(), false);
        for claimed in versions.filter(|located| !located.is_registered && !(limits.interrupt)()) {
            let own = match claimed.is_epoch() {
                true => resolver
                    .snapshot()
                    .and_then(|ledger| ledger.epoch(claimed.version).map_err(Error::chain))
                    .map(|epoch| epoch.filter(|epoch| !epoch.is_void).map(Located::of_epoch)),
                false => resolver.locate_other(claimed, claimed.version).map(Some).map_err(Error::from),
            };
            match own {
                Ok(Some(own)) if own.cid().ok() == claimed.cid().ok() => {
                    (claimed.is_registered, is_news) = (true, true)
                }
                Err(Error::Chain(_) | Error::NoRegistry(_)) => break,
                _ => {}
            }
        }
        is_news
    }
}

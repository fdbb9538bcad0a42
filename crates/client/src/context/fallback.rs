//! Asking again without what cannot be read.

use hexaproof_sparql::Reference;

use crate::resolve::{Located, Resolve, Via};
use crate::{Context, Error, NodeFaultKind, Query};

/// The most graphs that an answer may leave out.
const MAX_OMITTED: usize = 10_000;

impl Error {
    /// The versions that this blames for being unreadable, as messages name them. There is one for each node that blames any.
    fn unreadable(&self) -> Vec<&str> {
        match self {
            Self::Unavailable { graph, .. } => vec![graph],
            Self::Nodes(faults) => {
                let lagging =
                    faults.iter().filter(|fault| fault.kind == NodeFaultKind::Lagged && !fault.is_rejected_proof());
                lagging
                    .filter_map(|fault| Some(fault.reason.split_once("cannot read ")?.1.split_once(": ")?.0))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The one version that this blames. One node must not get a graph left out that another does not miss.
    #[doc(hidden)]
    pub fn agreed_unreadable(&self) -> Option<&str> {
        let blamed = self.unreadable();
        blamed.first().copied().filter(|first| blamed.iter().all(|other| other == first))
    }
}

impl Context {
    /// Makes `attempt` until it succeeds: without the index if that cannot be read, and if `query` allows it, without
    /// each graph that cannot be. Also returns why the index was passed over.
    pub(crate) fn with_fallbacks<T>(
        &self,
        query: &Query,
        mut attempt: impl FnMut(Via, &[String]) -> Result<T, Error>,
    ) -> Result<(T, Option<String>), Error> {
        let mut via = if query.uses_index { Via::Latest } else { Via::Direct };
        let (mut omitted, mut index_fault) = (Vec::new(), None);
        loop {
            let failure = match attempt(via, &omitted) {
                Ok(outcome) => return Ok((outcome, index_fault)),
                Err(failure) => failure,
            };
            let blamed = failure.unreadable();
            let is_index = blamed.iter().any(|label| label.ends_with(Located::EPOCH_LABEL));
            // An earlier version than the epoch's is not in the index.
            if via != Via::Direct && (is_index || (query.allow_stale && !blamed.is_empty())) {
                (via, index_fault) = (Via::Direct, is_index.then(|| failure.to_string()));
                continue;
            }
            let registered = |label: &str| match label.parse() {
                Ok(named @ Reference::Name(..)) => {
                    self.resolver().named(&named).ok().map(|graph| graph.name.to_string())
                }
                _ => None,
            };
            let agreed = failure.agreed_unreadable();
            let name = agreed.filter(|_| query.allow_partial && omitted.len() < MAX_OMITTED).and_then(registered);
            match name.filter(|name| !omitted.contains(name)) {
                Some(name) => omitted.push(name),
                None => return Err(failure),
            }
        }
    }
}

//! What a client knows of an answer that it asked for, beyond the proof.

use std::sync::Arc;

use oxrdf::TermRef;

use crate::{Answer, Basis, Coverage, NodeFault, Results, Unchecked};

#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub(crate) has_only_named_graphs: bool,
    pub(crate) index_fault: Option<String>,
    /// The node that proved it, and what those before it did.
    pub(crate) node: Option<(String, Arc<[NodeFault]>)>,
    pub(crate) coverage: Option<Coverage>,
}

impl Answer {
    /// Wraps the verified answer from a space.
    #[doc(hidden)]
    pub fn of_space(
        verified: hexaproof_sparql::Answer,
        basis: Basis,
        unchecked: Vec<Unchecked>,
        coverage: Coverage,
        node: Option<(String, Arc<[NodeFault]>)>,
    ) -> Self {
        let origin = Origin { coverage: Some(coverage), node, ..Origin::default() };
        Self { unchecked, origin, ..Self::new(verified, Vec::new(), basis) }
    }

    pub(crate) fn noting(mut self, note: impl FnOnce(&mut Origin)) -> Self {
        note(&mut self.origin);
        self
    }

    /// For an answer from a [space](crate::Query::space), the graphs that it could not ask, and what it took.
    pub fn coverage(&self) -> Option<&Coverage> {
        self.origin.coverage.as_ref()
    }

    /// Why the index could not be read, if every graph was read in its place.
    pub fn index_fault(&self) -> Option<&str> {
        self.origin.index_fault.as_deref()
    }

    /// The query node that made the proof, if one was asked.
    pub fn node(&self) -> Option<&str> {
        self.origin.node.as_ref().map(|(node, _)| node.as_str())
    }

    /// What each node that was asked before that one did.
    pub fn node_faults(&self) -> &[NodeFault] {
        self.origin.node.as_ref().map_or(&[], |(_, faults)| faults)
    }

    /// Whether nothing was found in a graph that has statements only in its named graphs, so that
    /// [`Query::union`](crate::Query::union) may be what was meant.
    pub fn suggests_union(&self) -> bool {
        let is_zero = |term: TermRef<'_>| matches!(term, TermRef::Literal(literal) if literal.value() == "0");
        self.origin.has_only_named_graphs
            && match self.results() {
                Results::Solutions(rows) => {
                    rows.iter().len() <= 1 && rows.iter().all(|row| row.values().flatten().all(is_zero))
                }
                Results::Boolean(found) => !found,
                Results::Graph(triples) => triples.iter().next().is_none(),
            }
    }
}

//! Roots that the caller has from the publisher, or from an earlier look at a chain.

use std::collections::{HashMap, HashSet};

use crate::{Anchor, Basis, Proof, Reference, Rejection, Root, RootSource, Statement, TrustedRoots, TrustedState};

/// Roots that the caller trusts, also to be current. A proof must use exactly these.
#[derive(Clone, Debug, Default)]
pub struct PinnedRoots {
    roots: Vec<(Option<String>, Root)>,
}

impl RootSource for PinnedRoots {
    type Error = Rejection;

    fn roots_for(&self, proof: &Proof<'_>) -> Result<TrustedRoots, Rejection> {
        // A proof that a collection has no graphs would match, whatever the collection holds.
        if self.is_empty() {
            return Err(Rejection::OtherGraphs("no root was given".to_owned()));
        }
        let claimed = proof.statements();
        let basis = Basis::Roots { names_checked: self.check(&claimed)? };
        let state = |Statement { graphs, accumulators, .. }: &Statement| TrustedState {
            graphs: graphs.clone(),
            accumulators: accumulators.clone(),
            ..TrustedState::default()
        };
        Ok(TrustedRoots { basis, states: claimed.into_iter().map(state).collect() })
    }
}

impl PinnedRoots {
    /// Starts with no root.
    pub fn new() -> Self {
        Self::default()
    }

    /// Trusts `root` for the graph `name`, which is `NAME` or `NAME:VERSION`. An epoch of the index is called `all`.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>, root: Root) -> Self {
        self.roots.push((Some(name.into()), root));
        self
    }

    /// Trusts `root` for one version of a graph of any name, which leaves the name unchecked. A root that two versions
    /// share must be given twice.
    #[must_use]
    pub fn unnamed(mut self, root: Root) -> Self {
        self.roots.push((None, root));
        self
    }

    /// Returns whether no root has been given.
    pub fn is_empty(&self) -> bool {
        self.roots.is_empty()
    }

    /// Rejects statements whose roots are not the trusted ones. Returns whether each root was given with its name.
    fn check(&self, claimed: &[&Statement]) -> Result<bool, Rejection> {
        let graphs = claimed.iter().flat_map(|one| &one.graphs);
        let epochs = claimed.iter().flat_map(|one| &one.accumulators);
        let is_for =
            |name: &str, anchor: &Anchor| name == anchor.name || name == format!("{}:{}", anchor.name, anchor.version);
        // Only the chain can tell which graph is at an address.
        let mut all_named = !graphs.clone().any(|graph| matches!(graph.reference, Reference::Address(..)));
        let mut used = vec![false; self.roots.len()];
        let mut seen = HashSet::new();
        let anchors =
            Vec::from_iter(graphs.flat_map(|graph| &graph.anchors).chain(epochs).filter(|anchor| seen.insert(*anchor)));
        let mut versions = HashMap::<_, usize>::new();
        anchors.iter().for_each(|anchor| *versions.entry(&anchor.name).or_default() += 1);
        all_named &= !claimed.iter().copied().any(takes_an_earlier_version_as_current);
        for anchor in anchors {
            let named = self.roots.iter().any(|(name, _)| name.as_ref().is_some_and(|name| is_for(name, anchor)));
            let mut trusted = false;
            for ((name, root), used) in self.roots.iter().zip(&mut used) {
                // A bare root serves once: under a second name, its blank nodes would count twice.
                let is_free = !named && !trusted && !*used;
                if *root == anchor.root && name.as_ref().map_or(is_free, |name| is_for(name, anchor)) {
                    (trusted, *used) = (true, true);
                }
            }
            if !trusted {
                let Anchor { name, version, root, .. } = anchor;
                return Err(Rejection::OtherGraphs(format!(
                    "it has {name}:{version} with root {root}, which is not a root that was given for it"
                )));
            }
            // A name alone does not say which of several versions a root belongs to.
            let is_numbered = |(name, root): &(Option<String>, Root)| {
                *root == anchor.root && name.as_ref().is_some_and(|name| *name != anchor.name && is_for(name, anchor))
            };
            all_named &= named && (versions[&anchor.name] == 1 || self.roots.iter().any(is_numbered));
        }
        match self.roots.iter().zip(used).find(|(_, used)| !used) {
            Some(((_, root), _)) => Err(Rejection::OtherGraphs(format!("it leaves out the graph with root {root}"))),
            None => Ok(all_named),
        }
    }
}

/// Returns whether a name without a version stands for an earlier version than another that the statement has of that graph.
fn takes_an_earlier_version_as_current(statement: &Statement) -> bool {
    let mut latest = HashMap::new();
    for anchor in statement.anchors() {
        let known = latest.entry(&anchor.name).or_insert(0);
        *known = anchor.version.max(*known);
    }
    let current = statement.graphs.iter().filter(|graph| graph.reference.version().is_none());
    statement.question.at.is_none()
        && current.flat_map(|graph| graph.versions()).any(|anchor| anchor.version < latest[&anchor.name])
}

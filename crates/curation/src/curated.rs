//! Lists that one curator keeps.

use hexaproof_chain::U256;
use hexaproof_chain::bindings::{CuratedList as Contract, Curation as Directory};
use hexaproof_client::{Address, Error, Limits};

use crate::lists::ListReads;
use crate::{BATCH, Curation, Finding, List, ListKind, Rule};

/// A list that one curator keeps, by hand or by rule.
pub struct CuratedList<'a> {
    curation: Curation<'a>,
    list: List,
}

impl<'a> Curation<'a> {
    /// Makes a list that this account keeps: of graphs, or of other lists.
    pub fn create_list(self, title: &str, holds_lists: bool) -> Result<Address, Error> {
        Ok(self.create(&Directory::createCuratedCall { title: title.into(), holdsLists: holds_lists })?[0])
    }

    /// The curated list at `address`.
    pub fn curated(self, address: Address) -> Result<CuratedList<'a>, Error> {
        Ok(CuratedList { curation: self, list: self.list_of_kind(address, ListKind::Curated)? })
    }
}

impl CuratedList<'_> {
    /// Removes some items and then adds others, fifty to a transaction. What is as asked already costs nothing.
    pub fn update(&self, removed: &[&str], added: &[&str]) -> Result<(), Error> {
        let (view, mut changes) = (self.curation.view()?, Vec::new());
        for (text, is_wanted) in removed.iter().map(|text| (text, false)).chain(added.iter().map(|text| (text, true))) {
            let item = view.item(&self.list, text)?;
            changes.retain(|(other, _)| *other != item);
            if view.call(self.list.address, Contract::isListedCall { item })? != is_wanted {
                changes.push((item, is_wanted));
            }
        }
        drop(view);
        for batch in changes.chunks(BATCH) {
            let those = |wanted| batch.iter().filter(|change| change.1 == wanted).map(|change| change.0).collect();
            let call = Contract::updateCall { removed: those(false), added: those(true) };
            self.curation.send("changing the list", self.list.address, U256::ZERO, &call)?;
        }
        Ok(())
    }

    /// Lists each of `graphs` that passes all `rules`, and removes each that fails one. With no `graphs`, it takes
    /// the whole registry. `report` is told of each; one that cannot be assessed stays as it is.
    pub fn apply_rules(
        &self,
        rules: &[Rule],
        graphs: &[&str],
        limits: &Limits,
        mut report: impl FnMut(&str, Result<Vec<Finding>, Error>),
    ) -> Result<(), Error> {
        let client = self.curation.client;
        if self.list.owner != client.address()? || self.list.holds_lists {
            return Err(Error::invalid("rules are for a list of graphs that this account keeps"));
        }
        let everything = if graphs.is_empty() { client.list()? } else { Vec::new() };
        let (mut failed, mut passed) = (Vec::new(), Vec::new());
        for graph in graphs.iter().copied().chain(everything.iter().map(|graph| &*graph.name)) {
            self.curation.view()?.item(&self.list, graph)?;
            match self.curation.assess(graph, rules, limits) {
                Ok(findings) => {
                    if findings.iter().all(|finding| finding.passed) { &mut passed } else { &mut failed }.push(graph);
                    report(graph, Ok(findings));
                }
                Err(error @ (Error::Unavailable { .. } | Error::Limit(_) | Error::Interrupted | Error::Nodes(_))) => {
                    report(graph, Err(error))
                }
                Err(error) => return Err(error),
            }
        }
        self.update(&failed, &passed)
    }
}

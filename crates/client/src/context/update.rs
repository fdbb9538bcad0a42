//! Changing a published graph in place of publishing it again.

use hexaproof_chain::Description;
use hexaproof_hexastore::{self as hexastore, Batch, Edit, Edited};
use hexaproof_merkle::{Block, BlockSink};
use hexaproof_prove::Source;
use hexaproof_sparql::{self as sparql, Question, Reference};

use crate::context::input;
use crate::context::query::fresh_question;
use crate::resolve::{Located, Resolve, reference};
use crate::{Context, Error, Input, Limits, Published, Remarks};

/// How often an update is worked out again because another writer came first.
const ATTEMPTS: usize = 16;

/// What `Client::update` changes.
#[derive(Debug)]
pub struct Update {
    change: Change,
    base: Option<String>,
    label: String,
    limits: Limits,
}

#[derive(Debug)]
enum Change {
    Sparql(String),
    Files { remove: Vec<Input>, add: Vec<Input> },
}

impl Update {
    fn new(change: Change) -> Self {
        Self { change, base: None, label: "the update".to_owned(), limits: Limits::default() }
    }

    /// A SPARQL 1.1 Update. Its `WHERE` may read other published graphs through `dkg:`.
    pub fn sparql(text: impl Into<String>) -> Self {
        Self::new(Change::Sparql(text.into()))
    }

    /// Removes the statements of `remove`, then adds those of `add`.
    ///
    /// A blank node with a label that `export` or `diff` gave it is that node. Any other is new in
    /// `add`. In `remove`, the statements that such nodes connect match one structure of that shape.
    pub fn files(remove: impl IntoIterator<Item = Input>, add: impl IntoIterator<Item = Input>) -> Self {
        Self::new(Change::Files { remove: remove.into_iter().collect(), add: add.into_iter().collect() })
    }

    /// Resolves the relative IRIs of the SPARQL against `iri`.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Calls the SPARQL `label` in errors, as with the name of its file.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// An update that has been read, and can be applied more than once.
enum Prepared {
    Sparql(hexaproof_prove::Update),
    Files(Box<Edit>),
}

impl Context {
    /// Applies `update` to the latest version of the graph `name`, which makes one version or, if nothing changes,
    /// none.
    pub fn update(&self, name: &str, update: Update) -> Result<Published, Error> {
        let Update { change, base, label, limits } = update;
        let target = reference(name)?;
        if target.version().is_some() {
            return Err(Error::Invalid(format!(
                "only the latest version can be updated: give {name} without its version"
            )));
        }
        let public = self.resolver().named(&target).map(|graph| graph.name.to_string());
        let private = if let Reference::Name(name, _) = &target { self.private_graphs.find(self, name)? } else { None };
        let (name, is_private) = match private {
            Some((_, owner)) if public.is_err() || owner == self.address()? => (target.to_string(), true),
            _ => (public.map_err(Error::from).and_then(|name| self.claim(&name).map(|_| name))?, false),
        };
        let mut remarks = Remarks::default();
        let mut limits = limits.start();
        let prepared = match change {
            Change::Sparql(query) => {
                limits = limits.holding_parsed(&query).map_err(|error| Error::sparql(&label, &[], error))?;
                let question =
                    Question { query, base, graph: Some(Reference::Name(name.clone(), None)), ..fresh_question()? };
                Prepared::Sparql(
                    hexaproof_prove::Update::new(&question).map_err(|error| Error::sparql(&label, &[], error))?,
                )
            }
            Change::Files { remove, add } => {
                let remove = self.read(remove, &limits, &mut remarks)?;
                let add = self.read(add, &limits.holding(hexaproof_prove::memory_to_apply(&remove)), &mut remarks)?;
                Prepared::Files(Box::new(Edit { remove, add }))
            }
        };
        let mut attempts = 1;
        loop {
            let edit = |target: &Source, sink: &dyn BlockSink| self.edit(target, &prepared, sink, &label, &limits);
            match if is_private { self.private_graphs.change(self, &name, &edit) } else { self.change(&name, edit) } {
                Err(Error::Conflict { .. }) if attempts < ATTEMPTS => attempts += 1,
                Ok((mut published, absent)) => {
                    if absent > 0 {
                        published.remarks.note(format!("of the statements to remove, {absent} were not in the graph"));
                    }
                    published.remarks.extend(remarks);
                    return Ok(published);
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn read(&self, inputs: Vec<Input>, limits: &sparql::Limits, remarks: &mut Remarks) -> Result<Batch, Error> {
        let mut all = Batch::default();
        remarks.extend(input::read_all(inputs, &self.progress, &mut |batch| {
            all.append(&batch);
            if hexaproof_prove::memory_to_apply(&all) > limits.memory_left() {
                return Err(Error::sparql("", &[], sparql::Error::Memory(limits.memory)));
            }
            Ok(())
        })?);
        Ok(all)
    }

    fn edit(
        &self,
        target: &Source,
        prepared: &Prepared,
        sink: &dyn BlockSink,
        file: &str,
        limits: &sparql::Limits,
    ) -> Result<Edited, Error> {
        let editor = hexaproof_prove::Editor::new(sink, limits);
        match prepared {
            Prepared::Files(edit) => {
                editor.apply(&target.dataset, edit).map_err(|error| Error::sparql(file, &[target], error))
            }
            Prepared::Sparql(update) => {
                let resolver = self.resolver();
                let open = |reference| {
                    resolver.locate(reference, None)?.iter().map(|located| self.open_version(located)).collect()
                };
                let others = update.references().iter().map(open).collect::<Result<Vec<Vec<_>>, Error>>()?;
                let read: Vec<_> = [target].into_iter().chain(others.iter().flatten()).collect();
                update.apply(target, &others, &editor).map_err(|error| Error::sparql(file, &read, error))
            }
        }
    }

    /// Makes a version of what `edit` makes of the latest one. Returns it, and how many statements to remove were absent.
    fn change(
        &self,
        name: &str,
        edit: impl FnOnce(&Source, &dyn BlockSink) -> Result<Edited, Error>,
    ) -> Result<(Published, u64), Error> {
        let writer = self.blocks.writer().map_err(Error::storing)?;
        let claim = self.claim(name)?;
        let graph =
            claim.graph.as_ref().ok_or_else(|| Error::UnknownGraph { name: name.to_owned(), known: Vec::new() })?;
        let latest = Located::new(&graph.name, graph.latest.clone());
        // The steps of an update leave blocks that its result does not use, so they start in memory.
        let (store, draft) = self.store.drafting();
        let target = self.open_version(&latest)?;
        let target = Source { dataset: target.dataset.in_store(&store), ..target };
        let Edited { dataset, absent, unstable_blank_nodes } = edit(&target, &*draft)?;
        let mut keep_new = |cid: &_| {
            if draft.holds(cid) { writer.put(Block::fetch(&*draft, cid)?).map(|()| true) } else { Ok(false) }
        };
        dataset
            .walk(&mut keep_new)
            .and_then(|()| writer.flush())
            .map_err(|error| Error::storing(hexastore::Error::from(error)))?;
        Ok((Published { unstable_blank_nodes, ..self.anchor(claim, &dataset, Description::default())? }, absent))
    }
}

//! Walking the parts of a view that a pattern may match in.

use super::routing::{Candidates, Member, Routing};
use super::views::{Merge, Part, Source, View, can_be_inside};
use super::{Flow, Graphs, Target, TermKey};
use crate::program;

/// Where the matches of a pattern in one graph of a dataset can be.
pub(super) struct Parts<'v, 'a> {
    pub(super) open: &'v [Part<'a>],
    /// Members of the index, which are opened only when their turn comes, and what to take of each.
    pub(super) more: Option<(Candidates<'a>, &'v [&'a program::Graphs])>,
    /// How many parts each of `open` stands for in an estimate.
    pub(super) weight: f64,
}

impl<'v, 'a> Parts<'v, 'a> {
    fn of(open: &'v [Part<'a>]) -> Self {
        Self { open, more: None, weight: 1.0 }
    }
}

impl<'a> Graphs<'a> {
    /// Has each member of the index opened again when it is next needed.
    pub fn close_members(&self) {
        self.routing.iter().for_each(Routing::close_members);
    }

    /// The place of `member` among the sources, which opens it.
    pub(super) fn source_of(&self, member: &Member<'a>) -> Flow<Option<usize>> {
        if let (None, Some(routing)) = (member.source.get(), &self.routing)
            && let Some(index) = routing.open(member)?
        {
            let mut sources = self.sources.borrow_mut();
            member.source.set(Some(sources.len()));
            sources.push(Source { index, suffix: Some(member.suffix) });
            self.versions.borrow_mut().push(member.anchor.clone());
        }
        Ok(member.source.get())
    }

    fn each_part_of(
        &self,
        member: &Member<'a>,
        selected: &[&'a program::Graphs],
        visit: &mut dyn FnMut(Part<'a>) -> Flow,
    ) -> Flow {
        self.budget.step(1 + selected.len())?;
        let Some(source) = self.source_of(member)? else { return Ok(()) };
        selected.iter().flat_map(|graphs| self.parts_of(source, graphs)).try_for_each(visit)
    }

    pub(super) fn each_candidate(
        &self,
        candidates: &Candidates<'a>,
        visit: &mut dyn FnMut(&Member<'a>) -> Flow,
    ) -> Flow {
        match candidates {
            Candidates::Some(members, _) => members.iter().try_for_each(|member| visit(member)),
            Candidates::All => self.routing.iter().try_for_each(|routing| routing.each_member(visit)),
        }
    }

    /// Passes each part to `visit`, with how many it stands for in an estimate.
    #[inline]
    pub(super) fn each_part(&self, parts: &Parts<'_, 'a>, mut visit: impl FnMut(Part<'a>, f64) -> Flow) -> Flow {
        parts.open.iter().try_for_each(|part| visit(*part, parts.weight))?;
        let Some((candidates, selected)) = &parts.more else { return Ok(()) };
        let weight = if let Candidates::Some(_, weight) = candidates { *weight } else { 1.0 };
        self.each_candidate(candidates, &mut |member| {
            self.each_part_of(member, selected, &mut |part| visit(part, weight))
        })
    }

    fn open_parts(&self, member: &Member<'a>, selected: &[&'a program::Graphs]) -> Flow<Vec<Part<'a>>> {
        let mut parts = Vec::new();
        self.each_part_of(member, selected, &mut |part| {
            parts.push(part);
            Ok(())
        })?;
        Ok(parts)
    }

    #[inline]
    fn merged(&self, merge: &Merge<'a>, terms: [Option<&[u8]>; 3], visit: impl FnOnce(Parts<'_, 'a>) -> Flow) -> Flow {
        let Some(routing) = self.routing.as_ref().filter(|_| !merge.routed.is_empty()) else {
            return visit(Parts::of(&merge.parts));
        };
        match routing.candidates(terms)? {
            Candidates::Some(members, _) if members.is_empty() => visit(Parts::of(&merge.parts)),
            // A lone part needs no memory of its matches, and has exact counts.
            Candidates::Some(members, 1.0) if members.len() == 1 && merge.parts.is_empty() => {
                visit(Parts::of(&self.open_parts(&members[0], &merge.routed)?))
            }
            candidates => visit(Parts { more: Some((candidates, &merge.routed)), ..Parts::of(&merge.parts) }),
        }
    }

    /// The index, if its members are named graphs of `view`.
    pub(super) fn members_in(&self, view: &View<'a>) -> Option<&Routing<'a>> {
        self.routing.as_ref().filter(|_| view.has_members)
    }

    /// Calls `visit` with the parts of each graph in `target` that may have `terms`, and that graph's name if it is
    /// not the name in the entries.
    #[inline]
    pub(super) fn each_graph(
        &self,
        view: usize,
        target: Target<'a>,
        terms: [Option<&[u8]>; 3],
        mut visit: impl FnMut(Parts<'_, 'a>, Option<TermKey<'a>>) -> Flow,
    ) -> Flow {
        let view = &self.views[view];
        let everything = [&program::Graphs::Everything];
        match target {
            Target::Default => self.merged(&view.default, terms, |parts| visit(parts, Some(&[]))),
            Target::Named(name) => match (view.listed.get(name), &view.inside[..]) {
                (Some(merge), _) => self.merged(merge, terms, |parts| visit(parts, Some(name))),
                _ if !can_be_inside(name) => {
                    if let Some(routing) = self.members_in(view)
                        && let Some(member) = routing.named(name)?
                        && routing.may_match(&member, terms)?
                    {
                        visit(Parts::of(&self.open_parts(&member, &everything)?), Some(name))?;
                    }
                    Ok(())
                }
                (None, [only]) => visit(Parts::of(&[Part { graph: Some(name), ..*only }]), Some(name)),
                (None, inside) => {
                    let parts = Vec::from_iter(inside.iter().map(|part| Part { graph: Some(name), ..*part }));
                    visit(Parts::of(&parts), Some(name))
                }
            },
            Target::EveryNamed => {
                for (name, merge) in &view.listed {
                    self.merged(merge, terms, |parts| visit(parts, Some(name)))?;
                }
                if let Some(candidates) = self.members_in(view).map(|routing| routing.candidates(terms)).transpose()? {
                    let weight = if let Candidates::Some(_, weight) = candidates { weight } else { 1.0 };
                    self.each_candidate(&candidates, &mut |member| {
                        if view.listed.contains_key(member.name) {
                            return Ok(());
                        }
                        let parts = self.open_parts(member, &everything)?;
                        visit(Parts { weight, ..Parts::of(&parts) }, Some(member.name))
                    })?;
                }
                if view.inside.is_empty() { Ok(()) } else { visit(Parts::of(&view.inside), None) }
            }
        }
    }
}

//! Sorts a query's patterns into groups.
//!
//! Any plan gives the same answer, so think of the one that runs a group's patterns first and passes their solutions to
//! the operators inside. Those then read only matches that fit the solutions, in the variables that they do not hide.

use std::ops::Range;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hexaproof_hexastore::term;
use hexaproof_sparql::Error;
use hexaproof_sparql::program::{
    Arg, Expression, Form, Graphs, NamedGraphs, Node, Op, Program, Scope, Selection, Slot,
};
use indexmap::IndexSet;

use super::levels::Levels;
use super::{Group, Level, Needs, Pattern, Place, Sources};

pub(super) struct Survey<'a> {
    pub(super) program: &'a Program,
    is_hidden: &'a [bool],
    pub(super) groups: Vec<Group>,
    constants: IndexSet<&'a [u8], RandomState>,
    pub(super) levels: Levels,
    patterns: usize,
}

/// A variable that a group limits. If it is a subject or an object there, it is a node of that scope.
pub(super) type Known<'a> = (Slot, Option<&'a Scope>);

/// An operator that need not match for its group to have a solution.
struct Inner<'a> {
    node: &'a Node,
    hidden: Vec<Slot>,
    /// The condition of its `OPTIONAL`.
    condition: Option<&'a Expression>,
}

/// A group whose patterns are being collected.
struct Open<'a> {
    group: usize,
    known: Vec<Known<'a>>,
    inner: Vec<Inner<'a>>,
    /// Paths, and operators that range over graphs.
    later: Vec<Inner<'a>>,
    /// Operators of which each solution is one of some of `inner`.
    choices: Vec<(&'a Node, Range<usize>)>,
}

pub(super) fn needs(program: &Program, is_hidden: &[bool]) -> Result<Needs, Error> {
    let refuse = |what| Err(Error::Unsupported(format!("{what} cannot be asked of private graphs")));
    match program.form {
        Form::Describe { .. } => return refuse("DESCRIBE, unlike CONSTRUCT,"),
        Form::Search(..) | Form::Modify { .. } => return refuse("a search"),
        Form::Select(_) | Form::Ask | Form::Construct(_) => {}
    }
    let (groups, constants, levels) = Default::default();
    let mut survey = Survey { program, is_hidden, groups, constants, levels, patterns: 0 };
    program.slots.iter().for_each(|_| _ = survey.levels.add());
    // The names of published graphs are terms that no hidden row gives.
    program.graph_slots.ones().for_each(|slot| survey.levels.raise(slot, Level::Terms));
    survey.group(Inner { node: &program.root, hidden: Vec::new(), condition: None }, None, &[])?;

    let bodies: HashMap<_, _> = program.bodies.iter().map(|body| (term::key(body), body)).collect();
    let encoding = |key: &&[u8]| bodies.get(*key).map_or_else(|| key.to_vec(), |body| body.to_vec());
    let constants = survey.constants.iter().map(encoding).collect();
    Ok(Needs { groups: survey.groups, constants, levels: survey.levels.finish() })
}

impl<'a> Survey<'a> {
    pub(super) fn constant(&mut self, key: &'a [u8]) -> usize {
        self.constants.insert_full(key).0
    }

    pub(super) fn place(&mut self, arg: &'a Arg) -> Place {
        match arg {
            Arg::Slot(slot) => Place::Variable(*slot),
            Arg::Key(key) => Place::Constant(self.constant(key)),
        }
    }

    pub(super) fn fresh(&mut self) -> Place {
        Place::Variable(self.levels.add())
    }

    /// Whether `scope` can be any of the graphs inside a hidden one.
    fn ranges_inside(&self, scope: &Scope) -> bool {
        let is_inside =
            |named: &NamedGraphs| matches!(named, NamedGraphs::Inside(reference) if self.is_hidden[*reference]);
        scope.graph.is_some() && self.program.views[scope.view].named.iter().any(is_inside)
    }

    /// The hidden references that `scope` reads, and whether it reads others.
    pub(super) fn references(&mut self, scope: &'a Scope) -> (Vec<usize>, bool) {
        let view = &self.program.views[scope.view];
        let mut all = Vec::new();
        let mut selections = Vec::from_iter(view.default.iter().filter(|_| scope.graph.is_none()));
        for named in view.named.iter().filter(|_| scope.graph.is_some()) {
            match named {
                NamedGraphs::Inside(reference) | NamedGraphs::Members(reference) => all.push(*reference),
                NamedGraphs::One(_, selection) => selections.push(selection),
            }
        }
        for Selection { reference, graphs } in selections {
            all.push(*reference);
            if let (true, Graphs::Named(name)) = (self.is_hidden[*reference], graphs) {
                self.constant(name);
            }
        }
        if let (true, Some(name)) = (self.ranges_inside(scope), &scope.graph) {
            self.place(name);
        }
        let (hidden, public): (Vec<_>, Vec<_>) = all.into_iter().partition(|reference| self.is_hidden[*reference]);
        let reads_others = !public.is_empty() || hidden.is_empty();
        (hidden, reads_others)
    }

    pub(super) fn pattern(&mut self, group: usize, scope: &'a Scope, places: [Place; 3]) -> Result<(), Error> {
        let (references, reads_others) = self.references(scope);
        for place in places.into_iter().filter(|_| reads_others) {
            if let Place::Variable(slot) = place {
                self.levels.raise(slot, Level::Terms);
            }
        }
        if references.is_empty() {
            return Ok(());
        }
        self.patterns += 1;
        if self.patterns > Needs::MAX_PATTERNS {
            let limit = Needs::MAX_PATTERNS;
            return Err(Error::Unsupported(format!("the query has more than the limit of {limit} private patterns")));
        }
        let names_graphs = scope.slot().is_some() && self.ranges_inside(scope);
        self.groups[group].patterns.push(Pattern { places, references, binds: !reads_others, names_graphs });
        Ok(())
    }

    /// Has `fill` add to a new group, which is dropped again if no pattern comes of that.
    pub(super) fn within(
        &mut self,
        parent: Option<usize>,
        hidden: &[Slot],
        fill: impl FnOnce(&mut Self, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let group = self.groups.len();
        let patterns = self.patterns;
        self.groups.push(Group { parent, hidden: hidden.to_vec(), ..Group::default() });
        fill(self, group)?;
        if self.patterns == patterns {
            self.groups.truncate(group);
        }
        Ok(())
    }

    fn group(&mut self, root: Inner<'a>, parent: Option<usize>, outer: &[Known<'a>]) -> Result<(), Error> {
        let visible = |known: &[Known<'a>], hidden: &[Slot]| {
            Vec::from_iter(known.iter().filter(|(slot, _)| !hidden.contains(slot)).copied())
        };
        let hidden = [&root.hidden[..], &root.node.hidden].concat();
        self.within(parent, &hidden, |survey, group| {
            let (inner, later, choices) = Default::default();
            let mut open = Open { group, known: visible(outer, &hidden), inner, later, choices };
            root.condition.into_iter().for_each(|condition| survey.filter(condition, root.node, group));
            survey.required(root.node, &[], &mut open)?;
            for Inner { node, hidden, .. } in open.later {
                match &node.op {
                    Op::Path { scope, subject, path, object } => {
                        survey.path(group, &hidden, &visible(&open.known, &hidden), scope, [subject, object], path)?
                    }
                    Op::EachGraph { scope, .. } => {
                        let anything = [(); 3].map(|()| survey.fresh());
                        survey.within(Some(group), &[], |survey, group| survey.pattern(group, scope, anything))?
                    }
                    _ => {}
                }
            }
            let mut made = Vec::new();
            for inner in open.inner {
                let next = survey.groups.len();
                survey.group(inner, Some(group), &open.known)?;
                made.push((next < survey.groups.len()).then_some(next));
            }
            for (node, operands) in open.choices {
                let sources = |variable| {
                    let places =
                        made[operands.clone()].iter().map(|inner| Some(((*inner)?, Place::Variable(variable))));
                    Some(Sources { variable, places: places.collect::<Option<_>>()? })
                };
                survey.groups[group].sources.extend(node.certain.ones().filter_map(sources));
            }
            Ok(())
        })
    }

    /// Adds what every solution of `node` must match. `hidden` is what the operators around it in this group hide.
    fn required(&mut self, node: &'a Node, hidden: &[Slot], open: &mut Open<'a>) -> Result<(), Error> {
        let hidden = &[hidden, &node.hidden].concat();
        let inner = |node| Inner { node, hidden: hidden.clone(), condition: None };
        let mut existing = Vec::new();
        node.op.parts().1.into_iter().for_each(|expression| expression.patterns(&mut existing));
        open.inner.extend(existing.into_iter().map(inner));
        if matches!(node.op, Op::Union(_) | Op::Group(_) | Op::Slice { .. }) {
            let operands = node.op.parts().0;
            open.choices.push((node, open.inner.len()..open.inner.len() + operands.len()));
            open.inner.extend(operands.into_iter().map(inner));
        }
        match &node.op {
            Op::Triple(triple) => {
                let (references, reads_others) = self.references(&triple.scope);
                let places = triple.terms.each_ref().map(|term| match term {
                    Arg::Key(_) if references.is_empty() => self.fresh(),
                    term => self.place(term),
                });
                let [s, p, o] = triple.terms.each_ref().map(Arg::slot);
                open.known.extend([s, o].into_iter().flatten().map(|slot| (slot, Some(&triple.scope))));
                open.known.extend(p.filter(|_| !reads_others).map(|slot| (slot, None)));
                self.pattern(open.group, &triple.scope, places)?
            }
            Op::Path { .. } => open.later.push(inner(node)),
            Op::Values { slots, rows } => {
                for (column, slot) in slots.iter().enumerate() {
                    let constants =
                        Vec::from_iter(rows.iter().flat_map(|row| &row[column]).map(|key| self.constant(key)));
                    if constants.len() == rows.len() {
                        self.groups[open.group].values.push((*slot, constants));
                        open.known.push((*slot, None));
                    }
                }
            }
            Op::Join(join) => {
                for filter in &join.filters {
                    self.expression(&filter.test);
                    self.filter(&filter.test, node, open.group);
                }
                join.operands.iter().try_for_each(|operand| self.required(operand, hidden, open))?
            }
            Op::Optional { left, right, condition } => {
                condition.iter().for_each(|condition| self.expression(condition));
                open.inner.push(Inner { condition: condition.as_ref(), ..inner(right) });
                self.required(left, hidden, open)?
            }
            Op::Minus { left, right } => {
                open.inner.push(inner(right));
                self.required(left, hidden, open)?
            }
            Op::Extend { inner, slot, value } => {
                self.assigned(*slot, value);
                self.required(inner, hidden, open)?
            }
            Op::EachGraph { scope, inner: body } => {
                if self.ranges_inside(scope) && !reads(body, scope) {
                    open.later.push(inner(node));
                }
                self.required(body, hidden, open)?
            }
            Op::NameGraph { active, variable, inner } => {
                self.levels.link(*active, *variable);
                self.required(inner, hidden, open)?
            }
            Op::Group(group) => group.aggregates.iter().for_each(|(slot, aggregate)| self.aggregated(*slot, aggregate)),
            Op::OrderBy { inner, keys, .. } => {
                keys.iter().for_each(|(key, _)| self.expression(key));
                self.required(inner, hidden, open)?
            }
            Op::Project { inner, .. } | Op::Distinct(inner) => self.required(inner, hidden, open)?,
            Op::Union(_) | Op::Slice { .. } => {}
        }
        Ok(())
    }
}

/// Whether `node` has no solution in a graph of `scope` unless one of its own patterns matches there.
fn reads(node: &Node, scope: &Scope) -> bool {
    match &node.op {
        Op::Triple(triple) => triple.scope == *scope,
        Op::Path { scope: own, path, .. } => own == scope && !path.may_be_empty(),
        Op::Join(join) => join.operands.iter().any(|operand| reads(operand, scope)),
        Op::Union(branches) => branches.iter().all(|branch| reads(branch, scope)),
        Op::Group(group) => !group.keys.is_empty() && reads(&group.inner, scope),
        Op::Values { .. } => false,
        _ => node.op.parts().0.first().is_some_and(|first| reads(first, scope)),
    }
}

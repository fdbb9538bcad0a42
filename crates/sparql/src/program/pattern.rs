//! Compiles graph patterns.
//!
//! Inside `GRAPH ?g` the active graph is a slot that triple patterns bind like any other, so a
//! selective pattern need not visit every graph. A node that mentions that slot always binds it:
//! where no pattern would, [`Op::EachGraph`] does.

use hexaproof_hexastore::term::Kind;
use oxrdf::Variable;
use spargebra::algebra::{GraphPattern, OrderExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TriplePattern};

use super::Slots;
use super::compile::{Compiler, MAX_DEPTH, too_complex};
use super::expression::flatten;
use super::{Arg, Expression, Filter, Group, Join, Node, Op, Scope, Slot, Triple};
use crate::{Error, Reference};

impl Compiler<'_> {
    pub(super) fn pattern(&mut self, pattern: &GraphPattern) -> Result<Node, Error> {
        self.nested(|compiler| compiler.pattern_here(pattern))
    }

    pub(super) fn node(&mut self, op: Op) -> Result<Node, Error> {
        self.count_operator()?;
        Some(Node::new(op))
            .filter(|node| node.depth <= MAX_DEPTH)
            .ok_or_else(|| too_complex(MAX_DEPTH, "levels of operators"))
    }

    fn pattern_here(&mut self, pattern: &GraphPattern) -> Result<Node, Error> {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                let triples = patterns.iter().map(|triple| self.triple(triple)).collect::<Result<_, _>>()?;
                self.join(triples)
            }
            GraphPattern::Path { subject, path, object } => {
                let (subject, path, object) = (self.term(subject)?, self.path(path, false)?, self.term(object)?);
                let scope = self.scope();
                let path = self.node(Op::Path { scope, subject, path, object })?;
                self.per_graph(path)
            }
            GraphPattern::Values { variables, bindings } => self.values(variables, bindings),
            GraphPattern::Join { .. } => {
                let all = flatten(pattern, |part| {
                    if let GraphPattern::Join { left, right } = part { Some((&**left, &**right)) } else { None }
                });
                let operands = all.into_iter().map(|operand| self.pattern(operand)).collect::<Result<_, _>>()?;
                self.join(operands)
            }
            GraphPattern::Union { .. } => {
                let all = flatten(pattern, |part| {
                    if let GraphPattern::Union { left, right } = part { Some((&**left, &**right)) } else { None }
                });
                let branches = all.into_iter().map(|branch| self.pattern(branch)).collect::<Result<Vec<_>, _>>()?;
                let needed = branches.iter().any(|branch| self.in_active_graph(branch));
                let branches =
                    branches.into_iter().map(|branch| self.binding_graph(branch, needed)).collect::<Result<_, _>>()?;
                self.node(Op::Union(branches))
            }
            GraphPattern::Filter { expr, inner } => {
                let inner = self.pattern(inner)?;
                let tests = self.conjuncts(expr)?;
                let inner = self.binding_graph(inner, self.reads_active_graph(&tests))?;
                tests.iter().try_for_each(|_| self.count_operator())?;
                self.filter(inner, tests.into_iter().map(Filter::new).collect())
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let (left, right) = (self.pattern(left)?, Box::new(self.pattern(right)?));
                let condition = expression.as_ref().map(|condition| self.expression(condition)).transpose()?;
                let left = Box::new(
                    self.binding_graph(left, self.in_active_graph(&right) || self.reads_active_graph(&condition))?,
                );
                self.node(Op::Optional { left, right, condition })
            }
            GraphPattern::Minus { left, right } => {
                let (left, right) = (self.pattern(left)?, Box::new(self.pattern(right)?));
                let left = Box::new(self.binding_graph(left, self.in_active_graph(&right))?);
                self.node(Op::Minus { left, right })
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let inner = self.pattern(inner)?;
                let value = self.expression(expression)?;
                let slot = self.variable(variable)?;
                let inner = Box::new(self.binding_graph(inner, self.reads_active_graph([&value]))?);
                self.node(Op::Extend { inner, slot, value })
            }
            GraphPattern::Lateral { .. } => Err(Error::Unsupported("LATERAL is not part of SPARQL 1.1".to_owned())),
            GraphPattern::Graph { name, inner } => self.graph(name, inner),
            GraphPattern::Service { name, inner, silent } => self.service(name, inner, *silent),
            GraphPattern::Group { inner, variables, aggregates } => {
                let inner = Box::new(self.pattern(inner)?);
                let keys = self.variables_of(variables)?;
                let mut compile =
                    |(variable, aggregate): &_| Ok((self.variable(variable)?, self.aggregate(aggregate, &inner)?));
                let aggregates = aggregates.iter().map(&mut compile).collect::<Result<_, Error>>()?;
                let group = self.node(Op::Group(Group { inner, keys, aggregates }))?;
                self.per_graph(group)
            }
            GraphPattern::OrderBy { inner, expression } => {
                let inner = self.pattern(inner)?;
                let mut key = |key: &OrderExpression| {
                    self.count_operator()?;
                    let (OrderExpression::Asc(value) | OrderExpression::Desc(value)) = key;
                    Ok((self.expression(value)?, matches!(key, OrderExpression::Desc(_))))
                };
                let keys = expression.iter().map(&mut key).collect::<Result<Vec<_>, Error>>()?;
                let inner =
                    Box::new(self.binding_graph(inner, self.reads_active_graph(keys.iter().map(|key| &key.0)))?);
                self.node(Op::OrderBy { inner, keys, keep: None })
            }
            GraphPattern::Project { inner, variables } => {
                let projected = self.variables_of(variables)?;
                let outer = std::mem::replace(
                    &mut self.variables,
                    variables.iter().cloned().zip(projected.iter().copied()).collect(),
                );
                let inner = Box::new(self.pattern(inner)?);
                self.variables = outer;
                self.node(Op::Project {
                    inner,
                    slots: Slots::from_iter(projected.into_iter().chain(self.active_graph())),
                })
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                let inner = Box::new(self.pattern(inner)?);
                self.node(Op::Distinct(inner))
            }
            GraphPattern::Slice { inner, start, length } => {
                let mut inner = Box::new(self.pattern(inner)?);
                self.one_of_several |= !limit_sort(&mut inner, length.map(|length| length.saturating_add(*start)));
                let slice = self.node(Op::Slice { inner, offset: *start, limit: *length })?;
                self.per_graph(slice)
            }
        }
    }

    fn variables_of(&mut self, variables: &[Variable]) -> Result<Vec<Slot>, Error> {
        variables.iter().map(|variable| self.count_operator().and_then(|()| self.variable(variable))).collect()
    }

    fn scope(&mut self) -> Scope {
        self.scope.clone().unwrap_or_else(|| Scope { view: self.current_view(), graph: None })
    }

    fn triple(&mut self, triple: &TriplePattern) -> Result<Node, Error> {
        let terms =
            [self.term(&triple.subject)?, self.name(&triple.predicate)?, self.term(&triple.object)?].map(stored_node);
        let scope = self.scope();
        self.node(Op::Triple(Triple { scope, terms, restrictions: [None; 3] }))
    }

    fn values(&mut self, variables: &[Variable], bindings: &[Vec<Option<GroundTerm>>]) -> Result<Node, Error> {
        let slots = self.variables_of(variables)?;
        let mut key = |term: &Option<GroundTerm>| match term {
            None => Ok(None),
            Some(GroundTerm::NamedNode(node)) => self.key(node).map(Some),
            Some(GroundTerm::Literal(literal)) => self.key(literal).map(Some),
        };
        let rows = bindings.iter().map(|row| row.iter().map(&mut key).collect()).collect::<Result<_, _>>()?;
        self.node(Op::Values { slots, rows })
    }

    /// Inner joins dissolve into this one, unless a filter of theirs would see more than it did.
    fn join(&mut self, operands: Vec<Node>) -> Result<Node, Error> {
        let mut join = Join::default();
        for operand in operands {
            match operand.op {
                Op::Join(inner) if operand.hidden.is_empty() && !operand.volatile => {
                    join.operands.extend(inner.operands);
                    join.filters.extend(inner.filters);
                }
                _ => join.operands.push(operand),
            }
        }
        match join.operands.pop_if(|_| join.filters.is_empty()) {
            Some(only) if join.operands.is_empty() => Ok(only),
            last => {
                join.operands.extend(last);
                self.node(Op::Join(join))
            }
        }
    }

    fn graph(&mut self, name: &NamedNodePattern, inner: &GraphPattern) -> Result<Node, Error> {
        let scope = match name {
            NamedNodePattern::NamedNode(node) => match Reference::from_iri(node.as_str())? {
                Some(reference) => Scope { view: self.merged_view(reference), graph: None },
                None => Scope { view: self.current_view(), graph: Some(Arg::Key(self.key(node)?)) },
            },
            NamedNodePattern::Variable(variable) => {
                let active = self.new_slot(variable.to_string())?;
                self.graph_slots.grow_and_insert(active);
                Scope { view: self.current_view(), graph: Some(Arg::Slot(active)) }
            }
        };
        let outer = self.scope.replace(scope.clone());
        let inner = self.pattern(inner)?;
        let inner = Box::new(self.binding_graph(inner, true)?);
        self.scope = outer;
        match (name, scope.slot()) {
            (NamedNodePattern::Variable(variable), Some(active)) => {
                let variable = self.variable(variable)?;
                self.node(Op::NameGraph { active, variable, inner })
            }
            _ if scope.graph.is_none() || needs_a_triple(&inner, &scope) => Ok(*inner),
            _ => self.node(Op::EachGraph { scope, inner }),
        }
    }

    fn service(&mut self, name: &NamedNodePattern, inner: &GraphPattern, silent: bool) -> Result<Node, Error> {
        let reference = match name {
            NamedNodePattern::NamedNode(node) => Reference::from_iri(node.as_str())?,
            NamedNodePattern::Variable(_) => {
                return Err(Error::Unsupported(format!(
                    "SERVICE {name} needs a constant: use GRAPH {name} to range over graphs"
                )));
            }
        };
        match reference {
            Some(reference) => {
                let view = self.published_view(reference);
                let outer = (self.view.replace(view), self.scope.take());
                let inner = self.pattern(inner);
                (self.view, self.scope) = outer;
                inner
            }
            None if silent => self.join(Vec::new()),
            None => Err(Error::Unsupported(format!(
                "SERVICE {name} cannot be proved: only published graphs can, as in SERVICE <dkg:NAME>"
            ))),
        }
    }

    fn active_graph(&self) -> Option<Slot> {
        self.scope.as_ref()?.slot()
    }

    fn in_active_graph(&self, node: &Node) -> bool {
        self.active_graph().is_some_and(|slot| node.mentioned.contains(slot))
    }

    fn reads_active_graph<'e>(&self, expressions: impl IntoIterator<Item = &'e Expression>) -> bool {
        self.active_graph()
            .is_some_and(|slot| expressions.into_iter().any(|expression| expression.slots().contains(slot)))
    }

    fn each_graph(&mut self, node: Node) -> Result<Node, Error> {
        let scope = self.scope();
        self.node(Op::EachGraph { scope, inner: Box::new(node) })
    }

    /// Makes `node` bind the active graph, if that is `needed`.
    fn binding_graph(&mut self, node: Node, needed: bool) -> Result<Node, Error> {
        if needed && self.active_graph().is_some() && !self.in_active_graph(&node) {
            self.each_graph(node)
        } else {
            Ok(node)
        }
    }

    /// Runs `node`, which cannot treat the graph as one more column, in one graph at a time.
    fn per_graph(&mut self, node: Node) -> Result<Node, Error> {
        if self.in_active_graph(&node) { self.each_graph(node) } else { Ok(node) }
    }
}

/// In a triple pattern, `<dkg:_:LABEL>` is the blank node that answers give that label.
fn stored_node(arg: Arg) -> Arg {
    let Arg::Key(key) = &arg else { return arg };
    match key.strip_prefix(&[Kind::Iri as u8]).and_then(|iri| iri.strip_prefix(b"dkg:_:")) {
        Some(label) => Arg::Key([&[Kind::Blank as u8], label].concat().into()),
        None => arg,
    }
}

/// Whether every solution of `node` matches a triple in `scope`, which then must exist.
fn needs_a_triple(node: &Node, scope: &Scope) -> bool {
    match &node.op {
        Op::Triple(triple) => triple.scope == *scope,
        Op::Join(join) => join.operands.iter().any(|operand| needs_a_triple(operand, scope)),
        Op::Optional { left, .. } | Op::Minus { left, .. } | Op::Extend { inner: left, .. } => {
            needs_a_triple(left, scope)
        }
        _ => false,
    }
}

/// Tells the sort under a slice how many rows are used, and returns whether there is a sort.
fn limit_sort(node: &mut Node, rows: Option<usize>) -> bool {
    match &mut node.op {
        Op::OrderBy { keep, .. } => {
            *keep = rows;
            true
        }
        Op::Project { inner, .. } => {
            // The order of a subquery is not the order of the query around it.
            matches!(inner.op, Op::OrderBy { .. }) && limit_sort(inner, rows)
        }
        Op::Distinct(inner) => limit_sort(inner, None),
        _ => false,
    }
}

//! SPARQL's algebra as its specification defines it: bottom-up, with nested loops and no index.

use std::cell::Cell;
use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern, OrderExpression, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::oxigraph::{Fault, is_scoped_rightly};
use super::scalar::order;
use super::world::{Graph, World};

/// A solution. A blank node of the query is a variable whose name starts with `_:`.
pub(super) type Mapping = BTreeMap<Rc<str>, Rc<Term>>;

/// Why there is no answer to compare with.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Unknown {
    TooMuchWork,
    /// SPARQL allows several answers, and which one is given matters to the rest of the query.
    Choice,
}

pub(super) type Known<T> = Result<T, Unknown>;

/// Solutions in runs. The runs are in order, and the solutions of one run are in any order.
pub(super) type Runs = Vec<Vec<Mapping>>;

/// Where a pattern is evaluated.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) world: &'a World,
    pub(super) graph: &'a Graph,
    /// The values that `EXISTS` has substituted for variables. They are constants, so no solution binds them.
    pub(super) constants: &'a Mapping,
    pub(super) fuel: &'a Cell<usize>,
    /// A fault of Oxigraph's that this query would meet on this data.
    pub(super) fault: &'a Cell<Option<Fault>>,
}

fn compatible(a: &Mapping, b: &Mapping) -> bool {
    a.iter().all(|(name, term)| b.get(name).is_none_or(|other| other == term))
}

pub(super) fn merge(a: &Mapping, b: &Mapping) -> Mapping {
    a.iter().chain(b).map(|(name, term)| (name.clone(), term.clone())).collect()
}

fn project(mapping: &Mapping, variables: &[Variable]) -> Mapping {
    let mut mapping = mapping.clone();
    mapping.retain(|name, _| variables.iter().any(|variable| variable.as_str() == &**name));
    mapping
}

fn as_term(name: &NamedNodePattern) -> TermPattern {
    name.clone().into()
}

impl Context<'_> {
    pub(super) fn spend(self, work: usize) -> Known<()> {
        self.fuel.set(self.fuel.get().checked_sub(work).ok_or(Unknown::TooMuchWork)?);
        Ok(())
    }

    pub(super) fn meet_if(self, met: bool, fault: Fault) {
        self.fault.set(self.fault.get().or(met.then_some(fault)));
    }

    fn constant(self, pattern: &TermPattern) -> Option<Rc<Term>> {
        match pattern {
            TermPattern::NamedNode(node) => Some(Rc::new(node.clone().into())),
            TermPattern::Literal(literal) => Some(Rc::new(literal.clone().into())),
            TermPattern::Variable(variable) => self.constants.get(variable.as_str()).cloned(),
            TermPattern::BlankNode(_) => None,
        }
    }

    /// The solutions that make `patterns` into one of `tuples`.
    fn matches<const N: usize>(self, patterns: [&TermPattern; N], tuples: &[[Rc<Term>; N]]) -> Known<Vec<Mapping>> {
        self.spend(tuples.len())?;
        let constants = patterns.map(|pattern| self.constant(pattern));
        let names = patterns.map(|pattern| Rc::from(pattern.to_string().trim_start_matches('?')));
        let solution = |tuple: &[Rc<Term>; N]| {
            let mut mapping = Mapping::new();
            let fits = (0..N).all(|at| match &constants[at] {
                Some(constant) => *constant == tuple[at],
                None => *mapping.entry(Rc::clone(&names[at])).or_insert(tuple[at].clone()) == tuple[at],
            });
            fits.then_some(mapping)
        };
        Ok(tuples.iter().filter_map(solution).collect())
    }

    fn join(self, left: &[Mapping], right: &[Mapping]) -> Known<Vec<Mapping>> {
        self.spend(left.len() * right.len())?;
        let mut joined = Vec::new();
        for a in left {
            for b in right.iter().filter(|b| compatible(a, b)) {
                self.spend(30)?;
                joined.push(merge(a, b));
            }
        }
        Ok(joined)
    }

    fn filter(self, mappings: Vec<Mapping>, test: Option<&Expression>) -> Known<Vec<Mapping>> {
        let mut kept = Vec::new();
        for mapping in mappings {
            if test.map_or(Ok(Some(true)), |test| self.truth(test, &mapping))? == Some(true) {
                kept.push(mapping);
            }
        }
        Ok(kept)
    }

    /// `mapping` with `variable` bound. If that is a constant, it must have this value already.
    fn extend(self, mut mapping: Mapping, variable: &Variable, value: Option<Rc<Term>>) -> Option<Mapping> {
        match (self.constants.get(variable.as_str()), value) {
            (Some(constant), Some(value)) if *constant != value => return None,
            (None, Some(value)) => _ = mapping.insert(variable.as_str().into(), value),
            _ => {}
        }
        Some(mapping)
    }

    pub(super) fn solutions(self, pattern: &GraphPattern) -> Known<Vec<Mapping>> {
        self.spend(10)?;
        let mut all = Vec::new();
        match pattern {
            GraphPattern::Bgp { patterns } => {
                all.push(Mapping::new());
                for triple in patterns {
                    let terms = [&triple.subject, &as_term(&triple.predicate), &triple.object];
                    all = self.join(&all, &self.matches(terms, self.graph)?)?;
                }
            }
            GraphPattern::Path { subject, path, object } => {
                let in_graph = self.graph.iter().flat_map(|[s, _, o]| [s.clone(), o.clone()]);
                let ends = [subject, object].into_iter().filter_map(|end| self.constant(end));
                let mut nodes: HashSet<_> = in_graph.collect();
                ends.for_each(|end| self.meet_if(nodes.insert(end), Fault::ZeroLengthPath));
                all = self.matches([subject, object], &self.pairs(path, &nodes)?)?;
                self.meet_if(HashSet::<_>::from_iter(&all).len() < all.len(), Fault::MergesAlternatives);
            }
            GraphPattern::Values { variables, bindings } => {
                all.extend(bindings.iter().filter_map(|row| {
                    variables.iter().zip(row).try_fold(Mapping::new(), |mapping, (variable, term)| {
                        self.extend(mapping, variable, term.clone().map(|term| Rc::new(term.into())))
                    })
                }));
            }
            GraphPattern::Join { left, right } => {
                all = self.join(&self.solutions(left)?, &self.solutions(right)?)?;
            }
            GraphPattern::Union { left, right } => {
                all = [self.solutions(left)?, self.solutions(right)?].concat();
            }
            GraphPattern::Filter { expr, inner } => {
                all = self.filter(self.solutions(inner)?, Some(expr))?;
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let right = self.solutions(right)?;
                for mapping in self.solutions(left)? {
                    let alone = vec![mapping];
                    let joined = self.filter(self.join(&alone, &right)?, expression.as_ref())?;
                    all.extend(if joined.is_empty() { alone } else { joined });
                }
            }
            GraphPattern::Minus { left, right } => {
                self.meet_if(!self.constants.is_empty(), Fault::Substitution);
                let right = self.solutions(right)?;
                all = self.solutions(left)?;
                self.spend(all.len() * right.len())?;
                all.retain(|a| !right.iter().any(|b| compatible(a, b) && a.keys().any(|name| b.contains_key(name))));
            }
            GraphPattern::Extend { inner, variable, expression } => {
                self.meet_if(self.constants.contains_key(variable.as_str()), Fault::Substitution);
                for mapping in self.solutions(inner)? {
                    let value = self.value(expression, &mapping)?;
                    all.extend(self.extend(mapping, variable, value));
                }
            }
            GraphPattern::Graph { name, inner } => {
                self.meet_if(!is_scoped_rightly(inner, name), Fault::GraphScope);
                for (term, graph) in &self.world.named {
                    let named = self.matches([&as_term(name)], &[[term.clone()]])?;
                    if !named.is_empty() {
                        all.extend(self.join(&Context { graph, ..self }.solutions(inner)?, &named)?);
                    }
                }
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                let mut groups = indexmap::IndexMap::<Mapping, Vec<Mapping>>::new();
                if variables.is_empty() {
                    groups.insert(Mapping::new(), Vec::new());
                }
                for mapping in self.solutions(inner)? {
                    groups.entry(project(&mapping, variables)).or_default().push(mapping);
                }
                for (mut key, members) in groups {
                    for (variable, aggregate) in aggregates {
                        let value = self.aggregate(aggregate, &members)?;
                        key.extend(value.map(|value| (variable.as_str().into(), value)));
                    }
                    all.push(key);
                }
            }
            GraphPattern::Slice { inner, start, length } => {
                let end = length.map_or(usize::MAX, |length| start + length);
                for run in self.runs(inner)? {
                    let is_cut = |at: usize| all.len() < at && at < all.len() + run.len();
                    if (is_cut(*start) || is_cut(end)) && run.iter().any(|other| *other != run[0]) {
                        return Err(Unknown::Choice);
                    }
                    all.extend(run);
                }
                all = all.into_iter().take(end).skip(*start).collect();
            }
            GraphPattern::Project { .. } | GraphPattern::Distinct { .. } => {
                all = self.runs(pattern)?.concat();
            }
            other => panic!("{other} is never generated"),
        }
        Ok(all)
    }

    /// The solutions of a `SELECT`, before its `OFFSET` and `LIMIT`.
    pub(super) fn runs(self, select: &GraphPattern) -> Known<Runs> {
        match select {
            GraphPattern::Distinct { inner } => {
                let mut runs = self.runs(inner)?;
                let mut seen = HashSet::new();
                runs.iter_mut().for_each(|run| run.retain(|mapping| seen.insert(mapping.clone())));
                Ok(runs)
            }
            GraphPattern::Project { inner, variables } => {
                // A variable that is not projected is another variable, whatever its name.
                let context = Context { constants: &project(self.constants, variables), ..self };
                let mut runs = match &**inner {
                    GraphPattern::OrderBy { inner, expression } => context.sort(inner, expression)?,
                    unordered => vec![context.solutions(unordered)?],
                };
                runs.iter_mut().flatten().for_each(|mapping| *mapping = project(mapping, variables));
                Ok(runs)
            }
            other => panic!("{other} is not a SELECT"),
        }
    }

    fn sort(self, inner: &GraphPattern, keys: &[OrderExpression]) -> Known<Runs> {
        let mut rows = Vec::new();
        for mapping in self.solutions(inner)? {
            let values = keys.iter().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| {
                self.value(key, &mapping).map(|value| order(value.as_deref()))
            });
            rows.push((values.collect::<Known<Vec<_>>>()?, mapping));
        }
        (0..keys.len()).for_each(|key| self.note_order(rows.iter().map(|row| &row.0[key])));
        rows.sort_by(|a, b| {
            let orders = keys.iter().zip(a.0.iter().zip(&b.0)).map(|(key, (a, b))| match key {
                OrderExpression::Asc(_) => a.partial_cmp(b).unwrap(),
                OrderExpression::Desc(_) => b.partial_cmp(a).unwrap(),
            });
            orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
        });
        let runs = rows.chunk_by(|a, b| a.0 == b.0);
        Ok(runs.map(|run| run.iter().map(|row| row.1.clone()).collect()).collect())
    }

    /// Every pair that `path` connects. A path of length zero connects each of `nodes` to itself.
    fn pairs(self, path: &Path, nodes: &HashSet<Rc<Term>>) -> Known<Vec<[Rc<Term>; 2]>> {
        let links = |wanted: &[oxrdf::NamedNode], among: bool| {
            let is_wanted = |term: &Term| matches!(term, Term::NamedNode(p) if wanted.contains(p));
            let triples = self.graph.iter().filter(|[_, p, _]| is_wanted(p) == among);
            triples.map(|[s, _, o]| [s.clone(), o.clone()]).collect()
        };
        let compose = |first: &[[Rc<Term>; 2]], second: &[[Rc<Term>; 2]]| {
            self.spend(first.len() * second.len())?;
            let mut pairs = Vec::new();
            for [start, middle] in first {
                let onward = second.iter().filter(|pair| pair[0] == *middle);
                pairs.extend(onward.map(|[_, end]| [start.clone(), end.clone()]));
            }
            Ok(pairs)
        };
        Ok(match path {
            Path::NamedNode(predicate) => links(std::slice::from_ref(predicate), true),
            Path::NegatedPropertySet(predicates) => links(predicates, false),
            Path::Reverse(inner) => self.pairs(inner, nodes)?.into_iter().map(|[a, b]| [b, a]).collect(),
            Path::Sequence(a, b) => compose(&self.pairs(a, nodes)?, &self.pairs(b, nodes)?)?,
            Path::Alternative(a, b) => [self.pairs(a, nodes)?, self.pairs(b, nodes)?].concat(),
            Path::ZeroOrOne(inner) | Path::ZeroOrMore(inner) | Path::OneOrMore(inner) => {
                let step = self.pairs(inner, nodes)?;
                let mut all = HashSet::new();
                let mut new = step.clone();
                while !new.is_empty() {
                    new.retain(|pair| all.insert(pair.clone()));
                    new = compose(&new, if matches!(path, Path::ZeroOrOne(_)) { &[] } else { &step })?;
                }
                if !matches!(path, Path::OneOrMore(_)) {
                    all.extend(nodes.iter().map(|node| [node.clone(), node.clone()]));
                }
                all.into_iter().collect()
            }
        })
    }
}

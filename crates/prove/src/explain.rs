//! A plan as a person reads it, with what the planner expected and what a run found.

use foldhash::HashMap;
use hexaproof_hexastore::term;
use hexaproof_sparql::exec::{Executor, Flow};
use hexaproof_sparql::program::{Arg, Node, Op, Path, Scope, Slot};
use hexaproof_sparql::{Error, Limits, Query};

use crate::prover::{Job, Mode};
use crate::succinct::choose;
use crate::{Epochs, Source};

/// One operator of a plan. Those that it reads from follow it, one level deeper, in the order in
/// which they run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// How many operators lie above this one.
    pub depth: usize,
    /// A description of the operator. The wording may change.
    pub operator: String,
    /// The rows that the planner expected it to pass on, where it needed to know.
    pub estimated_rows: Option<f64>,
    /// The rows that it passed on.
    pub rows: u64,
    /// The pages that it was the first to read.
    pub pages: u64,
    /// For a query that may use accumulators, whether a set proof or a witness proves it, and why. The wording may change.
    pub proof: Option<String>,
}

/// Plans and runs `query`, and tells what each operator did.
pub fn explain(
    query: &Query,
    sources: &[Vec<Source>],
    epochs: Epochs<'_>,
    limits: &Limits,
) -> Result<Vec<Step>, Error> {
    let job = Job { query, sources, routing: epochs.routing, limits };
    let chosen = epochs.accumulators.map(|epoch| choose(job, epoch, true).map(|chosen| (chosen, epoch))).transpose()?;
    let run = |executor: &Executor<'_>| {
        executor.read_everything()?;
        let notes = chosen.as_ref().map(|(chosen, _)| chosen.notes(&query.program)).unwrap_or_default();
        let mut steps = Vec::new();
        Explainer(executor, notes).node(&query.program.root, 0, &mut steps).map(|()| steps)
    };
    match &chosen {
        Some((chosen, epoch)) => chosen.run(job, epoch, Mode::Explain, run),
        None => Ok(job.run(None, Mode::Explain, run)?.0),
    }
}

/// A run that has ended, and the notes on how its nodes are proved.
struct Explainer<'e, 'a>(&'e Executor<'a>, HashMap<usize, String>);

impl Explainer<'_, '_> {
    fn node(&self, node: &Node, depth: usize, steps: &mut Vec<Step>) -> Flow {
        let choice = self.0.plan.choice(node);
        let (rows, pages) = self.0.profile(node);
        let table = if self.0.is_tabled(node) { ", once, into a hash table" } else { "" };
        steps.push(Step {
            depth,
            operator: format!("{}{table}", self.operator(node)),
            estimated_rows: choice.estimate,
            rows,
            pages,
            proof: self.1.get(&node.id).cloned(),
        });
        let Op::Join(join) = &node.op else {
            return node.children().into_iter().try_for_each(|child| self.node(child, depth + 1, steps));
        };
        for &step in &choice.steps {
            let Some(filter) = step.checked_sub(join.operands.len()) else {
                self.node(&join.operands[step], depth + 1, steps)?;
                continue;
            };
            let operator = format!("filter on {}", self.variables(join.filters[filter].slots.ones()));
            let rows = self.0.passed(node, filter);
            steps.push(Step { depth: depth + 1, operator, estimated_rows: None, rows, pages: 0, proof: None });
            let mut patterns = Vec::new();
            join.filters[filter].test.patterns(&mut patterns);
            patterns.into_iter().try_for_each(|pattern| self.node(pattern, depth + 2, steps))?;
        }
        Ok(())
    }

    fn operator(&self, node: &Node) -> String {
        let choice = self.0.plan.choice(node);
        let counts = if choice.uses_counts() { ", from the trees' counts" } else { "" };
        match &node.op {
            Op::Triple(triple) => {
                let range = if triple.restrictions == [None; 3] { "" } else { ", within the filter's range" };
                let order = format!("{:?}", choice.preference())[1..].to_uppercase();
                format!(
                    "{}{} by {order}{range}",
                    triple.terms.each_ref().map(|term| self.arg(term)).join(" "),
                    self.graph(&triple.scope)
                )
            }
            Op::Path { scope, subject, path, object } => {
                format!("{} {} {}{}", self.arg(subject), path_text(path), self.arg(object), self.graph(scope))
            }
            Op::Values { slots, .. } => {
                format!("values of {}", self.variables(slots.iter().copied()))
            }
            Op::Join(_) => "join".to_owned(),
            Op::Union(_) => "union".to_owned(),
            Op::Optional { .. } => "optional".to_owned(),
            Op::Minus { .. } => "minus".to_owned(),
            Op::Extend { slot, .. } => format!("bind {}", self.variable(*slot)),
            Op::EachGraph { scope, .. } => format!("one graph at a time{}", self.graph(scope)),
            Op::NameGraph { variable, .. } => format!("graph {}", self.variable(*variable)),
            Op::Group(group) if group.keys.is_empty() => format!("aggregate{counts}"),
            Op::Group(group) => {
                format!("group by {}{counts}", self.variables(group.keys.iter().copied()))
            }
            Op::OrderBy { keep, .. } => keep.map_or("sort".to_owned(), |keep| format!("sort, keeping {keep}")),
            Op::Project { .. } => "project".to_owned(),
            Op::Distinct(_) => "distinct".to_owned(),
            Op::Slice { offset, limit, .. } => {
                format!("offset {offset}{}{counts}", limit.map(|limit| format!(", limit {limit}")).unwrap_or_default())
            }
        }
    }

    /// The parser gives an aggregate a long random name.
    fn variable(&self, slot: Slot) -> &str {
        let name = &self.0.program.slots[slot];
        if name.len() > 28 && name.bytes().skip(1).all(|byte| byte.is_ascii_hexdigit()) { "?…" } else { name }
    }

    fn variables(&self, slots: impl Iterator<Item = Slot>) -> String {
        slots.map(|slot| self.variable(slot)).collect::<Vec<_>>().join(" ")
    }

    fn arg(&self, arg: &Arg) -> String {
        match arg {
            Arg::Slot(slot) => self.variable(*slot).to_owned(),
            Arg::Key(key) => constant(key),
        }
    }

    fn graph(&self, scope: &Scope) -> String {
        scope.graph.as_ref().map(|graph| format!(" in {}", self.arg(graph))).unwrap_or_default()
    }
}

/// An IRI is cut to its last segment.
fn constant(key: &[u8]) -> String {
    match term::view(key).ok().filter(|_| term::body_hash(key).is_none()) {
        Some(oxrdf::TermRef::NamedNode(iri)) => iri
            .as_str()
            .rsplit_once(['/', '#'])
            .filter(|(_, last)| !last.is_empty())
            .map_or(iri.to_string(), |(_, last)| format!("<…{last}>")),
        Some(term) => term.to_string(),
        None => "(a long term)".to_owned(),
    }
}

fn path_text(path: &Path) -> String {
    let mark = |inverse: bool| if inverse { "^" } else { "" };
    match path {
        Path::Link { predicate, inverse } => format!("{}{}", mark(*inverse), constant(predicate)),
        Path::Other { predicates, inverse } => {
            format!("{}!({})", mark(*inverse), predicates.iter().map(|key| constant(key)).collect::<Vec<_>>().join("|"))
        }
        Path::Sequence(steps) => format!("({}/{})", path_text(&steps[0]), path_text(&steps[1])),
        Path::Alternative(paths) => {
            format!("({})", paths.iter().map(path_text).collect::<Vec<_>>().join("|"))
        }
        Path::Repeat { inner, zero, many } => format!(
            "{}{}",
            path_text(inner),
            if !many {
                "?"
            } else if *zero {
                "*"
            } else {
                "+"
            }
        ),
    }
}

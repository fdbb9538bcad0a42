//! Random updates, applied to the trees and to a plain set of statements.

use std::collections::BTreeSet;

use fastrand::Rng;
use hexaproof::{Input, Publication, Update};

use crate::home::Home;
use crate::isomorphism::{Statement, components, is_blank, nquads};

struct Model {
    rng: Rng,
    statements: BTreeSet<Statement>,
    /// The number of blank nodes made so far.
    made: usize,
}

/// `pattern` in `graph`, as SPARQL.
fn within(graph: &str, pattern: &str) -> String {
    if graph.is_empty() { format!(" {pattern} . ") } else { format!(" GRAPH {graph} {{ {pattern} }} ") }
}

fn block(statements: &[Statement]) -> String {
    statements.iter().map(|[s, p, o, g]| within(g, &format!("{s} {p} {o}"))).collect()
}

fn file(statements: &[Statement]) -> [Input; 1] {
    [Input::bytes("change.nq", nquads(statements))]
}

impl Model {
    /// An IRI from a small set, one of which is too long to be its own key.
    fn iri(&mut self, kind: char) -> String {
        let number = self.rng.u8(..3);
        format!("<urn:x:{kind}{}{number}>", "long".repeat(if number == 0 { 70 } else { 0 }))
    }

    fn graph(&mut self) -> String {
        if self.rng.bool() { String::new() } else { self.iri('g') }
    }

    fn object(&mut self) -> String {
        match self.rng.u8(..5) {
            0 => format!("\"{}{}\"", "text ".repeat(120), self.rng.u8(..2)),
            1 => format!("\"0{}\"^^<http://www.w3.org/2001/XMLSchema#integer>", self.rng.u8(..2)),
            _ => self.rng.choice(['s', 'p', 'g']).map(|kind| self.iri(kind)).unwrap(),
        }
    }

    fn fresh(&mut self) -> String {
        self.made += 1;
        format!("_:m{}", self.made)
    }

    /// Some statements without blank nodes, and identical copies of a structure with them.
    fn addition(&mut self, blank_graphs: bool) -> Vec<Statement> {
        let mut added: Vec<_> = (0..3).map(|_| [self.iri('s'), self.iri('p'), self.object(), self.graph()]).collect();
        let (p, o, g, shape) = (self.iri('p'), self.object(), self.graph(), self.rng.u8(..4));
        for _ in 0..self.rng.u8(..4) {
            let [a, b] = [self.fresh(), self.fresh()];
            let graph = if blank_graphs && shape == 3 { &b } else { &g };
            added.push([&a, &p, &o, graph].map(String::clone));
            added.extend((shape > 0).then(|| [&a, "<urn:x:p1>", &b, &g].map(str::to_owned)));
            added.extend((shape > 1).then(|| [&b, "<urn:x:p2>", &a, ""].map(str::to_owned)));
        }
        added
    }

    fn sample(&mut self, is_wanted: impl Fn(&Statement) -> bool) -> Vec<Statement> {
        self.rng.choose_multiple(self.statements.iter().filter(|statement| is_wanted(statement)).cloned(), 3)
    }

    fn change(&mut self, remove: &[Statement], add: &[Statement]) {
        self.statements.retain(|statement| !remove.contains(statement));
        self.statements.extend(add.iter().cloned());
    }

    /// Applies a random operation, and returns it as SPARQL.
    fn operation(&mut self) -> String {
        let (p, q, g, h) = (self.iri('p'), self.iri('p'), self.graph(), self.graph());
        let in_graph = |graph: &str| Vec::from_iter(self.statements.iter().filter(|s| s[3] == graph).cloned());
        let (source, target) = (in_graph(&g), in_graph(&h));
        let matches: Vec<_> = source.iter().filter(|statement| statement[1] == p).cloned().collect();
        let pattern = within(&g, &format!("?s {p} ?o"));
        let name = |graph: &str| if graph.is_empty() { "DEFAULT".to_owned() } else { format!("GRAPH {graph}") };
        let moved = |statements: &[Statement]| {
            Vec::from_iter(statements.iter().map(|[s, p, o, _]| [s, p, o, &h].map(String::clone)))
        };
        let (remove, add, text) = match self.rng.u8(..12) {
            0..3 => {
                let added = self.addition(false);
                (vec![], added.clone(), format!("INSERT DATA {{ {} }}", block(&added)))
            }
            3 => {
                let removed = self.sample(|statement| !statement.iter().any(|term| is_blank(term)));
                (removed.clone(), vec![], format!("DELETE DATA {{ {} }}", block(&removed)))
            }
            // This splits components.
            4 | 5 => (matches, vec![], format!("DELETE WHERE {{ {pattern} }}")),
            6 => {
                let renamed = matches.iter().map(|[s, _, o, _]| [s, &q, o, &h].map(String::clone)).collect();
                let template = within(&h, &format!("?s {q} ?o"));
                (matches, renamed, format!("DELETE {{ {pattern} }} INSERT {{ {template} }} WHERE {{ {pattern} }}"))
            }
            // This merges them.
            7 | 8 if matches.len() < 5 => {
                let pairs =
                    matches.iter().flat_map(|a| matches.iter().map(|b| [&a[0], &q, &b[0], &h].map(String::clone)));
                let [template, other] = [within(&h, &format!("?s {q} ?t")), within(&g, &format!("?t {p} ?u"))];
                (vec![], pairs.collect(), format!("INSERT {{ {template} }} WHERE {{ {pattern} {other} }}"))
            }
            9 if matches.len() < 5 => {
                let noted =
                    matches.iter().map(|[_, _, o, _]| [self.fresh(), q.clone(), o.clone(), h.clone()]).collect();
                (vec![], noted, format!("INSERT {{ {} }} WHERE {{ {pattern} }}", within(&h, &format!("[] {q} ?o"))))
            }
            10 => {
                let verb = self.rng.choice(["ADD", "COPY", "MOVE"]).unwrap();
                let removed =
                    [if verb == "ADD" { &[][..] } else { &target }, if verb == "MOVE" { &source } else { &[] }];
                match source.is_empty() && !g.is_empty() {
                    true => (vec![], vec![], format!("{verb} SILENT {} TO {}", name(&g), name(&h))),
                    false => (removed.concat(), moved(&source), format!("{verb} {} TO {}", name(&g), name(&h))),
                }
            }
            _ if self.rng.u8(..4) == 0 => {
                let named = self.statements.iter().filter(|statement| !statement[3].is_empty());
                (named.cloned().collect(), vec![], "DROP NAMED".to_owned())
            }
            _ => (source, vec![], format!("CLEAR {}", name(&g))),
        };
        self.change(&remove, &add);
        text
    }

    /// Applies a random update, and returns it. `exported` is this dataset with its stored labels.
    fn update(&mut self, exported: &BTreeSet<Statement>) -> Update {
        let (remove, add) = match self.rng.u8(..6) {
            // Structures are named by their shape.
            0 => {
                let chosen = self.rng.choose_multiple(components(&self.statements), 3);
                (chosen.into_iter().flatten().cloned().collect::<Vec<_>>(), self.addition(true))
            }
            // Nodes are named by their stored labels, which the model then forgets again.
            1 => {
                self.statements.clone_from(exported);
                let [remove, from, to] = [(); 3].map(|()| self.sample(|statement| is_blank(&statement[0])));
                let links = from.into_iter().zip(to).map(|([s, p, _, g], [o, ..])| [s, p, o, g]);
                let add: Vec<_> = links.take(self.rng.usize(..3)).collect();
                self.change(&remove, &add);
                self.made += 1;
                let forget = |term: String| if is_blank(&term) { format!("{term}m{}", self.made) } else { term };
                self.statements = std::mem::take(&mut self.statements).into_iter().map(|s| s.map(forget)).collect();
                return Update::files(file(&remove), file(&add));
            }
            _ => return Update::sparql(Vec::from_iter((0..self.rng.u8(1..4)).map(|_| self.operation())).join(" ;\n")),
        };
        self.change(&remove, &add);
        Update::files(file(&remove), file(&add))
    }
}

/// The statements that `diff` removes and adds.
fn diff(home: &Home, old: u64, new: u64) -> [Vec<Statement>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    let visit = |quad: hexaproof::oxrdf::QuadRef<'_>, added: bool| {
        sides[usize::from(added)].push(crate::isomorphism::statement(&quad.into_owned()));
        Ok(())
    };
    home.client.diff(&format!("data:{old}"), &format!("data:{new}"), visit).unwrap();
    sides.iter_mut().for_each(|side| side.sort());
    sides
}

#[test]
fn any_updates_end_at_the_root_that_publishing_gives() {
    let (mut versions, mut copies) = (0, 0);
    for seed in 0..8 {
        let mut model = Model { rng: Rng::with_seed(seed), statements: BTreeSet::new(), made: 0 };
        let (home, mut exported) = (Home::with(""), BTreeSet::new());
        let mut last = home.publish("data", "");
        for step in 0..40 {
            let update = model.update(&exported);
            let place = format!("seed {seed}, step {step}: {update:?}");
            let updated = home.client.update("data", update).expect(&place);
            let whole = Publication::new([Input::bytes("model.nq", nquads(&model.statements))]);
            let built = home.client.publish("model", whole).unwrap();
            assert_eq!((updated.root, updated.cid, built.unstable_blank_nodes), (built.root, built.cid, 0), "{place}");
            assert_eq!(updated.version, last.version + u64::from(updated.root != last.root), "{place}");
            assert_eq!(home.client.check("data").expect(&place).triples, model.statements.len() as u64, "{place}");

            let before = std::mem::replace(&mut exported, home.statements("data"));
            let [removed, added] = diff(&home, last.version, updated.version);
            assert!(removed.iter().eq(before.difference(&exported)), "{place}");
            assert!(added.iter().eq(exported.difference(&before)), "{place}");
            // A diff, given as files, takes a copy from one version to the next.
            if step == 0 {
                home.publish("copy", "");
            }
            let patched = home.client.update("copy", Update::files(file(&removed), file(&added))).unwrap();
            assert_eq!(patched.root, updated.root, "{place}");

            versions += u32::from(updated.changed);
            copies += u32::from(removed.iter().any(|[s, ..]| is_blank(s) && s.split('_').nth(2) != Some("0")));
            last = updated;
        }
    }
    assert!(versions > 200 && copies > 40, "{versions} versions, of which {copies} changed identical components");
}

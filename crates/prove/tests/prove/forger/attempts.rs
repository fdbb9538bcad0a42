//! Ways to spoil an honest proof.

use hexaproof_hexastore::term;
use hexaproof_merkle::Hash;
use hexaproof_sparql::{Anchor, Proof, Reference};

use super::anatomy::{Entry, Part, leaf, put_together, take_apart};

/// Passes on each forgery of one kind.
type Attack = fn(&mut Forger<'_>);

/// Every kind of attempt, by name.
pub const KINDS: [(&str, Attack); 17] = [
    ("drop an entry", |forger| forger.each_entry(|page, at| drop(page.remove(at)))),
    ("add an entry", |forger| forger.each_entry(|page, at| page.insert(at + 1, altered(&page[at])))),
    ("repeat an entry", |forger| forger.each_entry(|page, at| page.insert(at, page[at].clone()))),
    ("alter an entry", |forger| forger.each_entry(|page, at| page[at] = altered(&page[at]))),
    ("reorder entries", |forger| forger.each_entry(|page, at| page[at.saturating_sub(1)..=at].reverse())),
    ("reorder pages", reorder_pages),
    ("change a count", change_counts),
    ("move a count", move_counts),
    ("withhold a page", withhold_pages),
    ("withhold an ordering", withhold_orderings),
    ("withhold a body", |forger| forger.each_body(|bodies, at| drop(bodies.remove(at)))),
    ("alter a body", |forger| forger.each_body(|bodies, at| *bodies[at].last_mut().unwrap() ^= 1)),
    ("pass a key off as its body", |forger| {
        forger.each_body(|bodies, at| bodies[at] = term::key(&bodies[at]).into_owned());
    }),
    ("change the plan", change_plan),
    ("change the question", change_question),
    ("change the graphs", change_graphs),
    ("append to the witness", |forger| {
        forger.forge(|proof| proof.witness.body.push(0));
        forger.forge(|proof| proof.witness.hashes.extend([0; 32]));
    }),
];

/// The forgeries that `attack` makes of `honest`.
pub fn attempts(honest: &Proof, attack: Attack) -> Vec<Proof> {
    let parts = take_apart(&honest.witness);
    assert_eq!(put_together(&parts).body, honest.witness.body);
    assert_eq!(put_together(&parts).hashes, honest.witness.hashes);
    let mut forger = Forger { honest, parts: &parts, forgeries: Vec::new() };
    attack(&mut forger);
    forger.forgeries
}

pub struct Forger<'a> {
    honest: &'a Proof,
    parts: &'a [Part],
    forgeries: Vec<Proof>,
}

impl Forger<'_> {
    fn forge(&mut self, change: impl FnOnce(&mut Proof)) {
        let (honest, mut proof) = (self.honest, self.honest.clone());
        change(&mut proof);
        let same_witness = proof.witness.body == honest.witness.body && proof.witness.hashes == honest.witness.hashes;
        let same_rest =
            (&proof.statement, &proof.plan, &proof.bodies) == (&honest.statement, &honest.plan, &honest.bodies);
        self.forgeries.extend((!same_witness || !same_rest).then_some(proof));
    }

    fn forge_parts(&mut self, change: impl FnOnce(&mut Vec<Part>)) {
        let mut parts = self.parts.to_vec();
        change(&mut parts);
        self.forge(|proof| proof.witness = put_together(&parts));
    }

    fn places(&self, wanted: impl Fn(&Part) -> bool) -> Vec<usize> {
        (0..self.parts.len()).filter(|&at| wanted(&self.parts[at])).collect()
    }

    /// Changes the first, a middle and the last entry of each page.
    fn each_entry(&mut self, change: impl Fn(&mut Vec<Entry>, usize)) {
        for (place, part) in self.parts.iter().enumerate() {
            let Part::Page(page) = part else { continue };
            for at in [0, page.len() / 2, page.len() - 1] {
                let mut page = page.clone();
                change(&mut page, at);
                self.forge_parts(|parts| parts[place] = Part::Page(page));
            }
        }
    }

    fn each_body(&mut self, change: impl Fn(&mut Vec<Vec<u8>>, usize)) {
        (0..self.honest.bodies.len()).for_each(|at| self.forge(|proof| change(&mut proof.bodies, at)));
    }
}

/// An entry that sorts just after `entry`.
fn altered(entry: &Entry) -> Entry {
    let mut entry = entry.clone();
    if entry[3].len() < 255 {
        entry[3].push(b'!')
    } else {
        entry[3][254] ^= 1
    }
    entry
}

fn reorder_pages(forger: &mut Forger<'_>) {
    for pair in forger.places(|part| matches!(part, Part::Page(_) | Part::Pruned(_))).windows(2) {
        forger.forge_parts(|parts| parts.swap(pair[0], pair[1]));
    }
}

fn add_to_count(part: &mut Part, change: i64) {
    if let Part::Tree(summary) | Part::Pruned(summary) = part {
        summary.count = summary.count.saturating_add_signed(change);
    }
}

fn change_counts(forger: &mut Forger<'_>) {
    for at in forger.places(|part| matches!(part, Part::Tree(_) | Part::Pruned(_))) {
        for change in [1, -1, i64::MIN, i64::MAX] {
            forger.forge_parts(|parts| add_to_count(&mut parts[at], change));
        }
    }
}

/// Keeps a tree's total, and shifts the ranks of the pages between two withheld subtrees.
fn move_counts(forger: &mut Forger<'_>) {
    for pair in forger.places(|part| matches!(part, Part::Pruned(_))).windows(2) {
        forger.forge_parts(|parts| {
            add_to_count(&mut parts[pair[0]], 1);
            add_to_count(&mut parts[pair[1]], -1);
        });
    }
}

/// Each page gives way to its true hash, so the root still matches.
fn withhold_pages(forger: &mut Forger<'_>) {
    for (at, part) in forger.parts.iter().enumerate() {
        if let Part::Page(page) = part {
            forger.forge_parts(|parts| parts[at] = Part::Pruned(leaf(page)));
        }
    }
}

fn withhold_orderings(forger: &mut Forger<'_>) {
    for at in forger.places(|part| matches!(part, Part::Shown(true))) {
        let is_within = |part: &&Part| !matches!(part, Part::Shown(_) | Part::Tree(_));
        let end = at + forger.parts[at + 1..].iter().take_while(is_within).count();
        forger.forge_parts(|parts| drop(parts.splice(at..=end, [Part::Shown(false)])));
    }
}

fn change_plan(forger: &mut Forger<'_>) {
    for at in 0..forger.honest.plan.len() {
        for byte in [0, 1, 2, 3, 7, 10, 12, 0xff] {
            forger.forge(|proof| proof.plan[at] = byte);
        }
        forger.forge(|proof| proof.plan.truncate(at));
        forger.forge(|proof| proof.plan[at.saturating_sub(1)..=at].reverse());
    }
    forger.forge(|proof| proof.plan.push(0));
}

fn change_question(forger: &mut Forger<'_>) {
    forger.forge(|proof| proof.statement.question.query.push_str(" VALUES ?none {}"));
    forger.forge(|proof| proof.statement.question.base = Some("urn:other:".to_owned()));
    forger.forge(|proof| proof.statement.question.graph = Some("other".parse().unwrap()));
    forger.forge(|proof| proof.statement.question.graph = None);
    forger.forge(|proof| proof.statement.question.union ^= true);
    forger.forge(|proof| proof.statement.question.at = Some(1));
}

fn change_graphs(forger: &mut Forger<'_>) {
    let changes: [fn(&mut Vec<Anchor>, usize); 5] = [
        |anchors, at| drop(anchors.remove(at)),
        |anchors, at| anchors.push(anchors[at].clone()),
        |anchors, at| anchors[at].name = "other".to_owned(),
        |anchors, at| anchors[at].version += 1,
        |anchors, at| anchors[at].root = Hash([7; 32]),
    ];
    for (place, resolution) in forger.honest.statement.graphs.iter().enumerate() {
        for (at, change) in (0..resolution.anchors.len()).flat_map(|at| changes.map(|change| (at, change))) {
            forger.forge(|proof| change(&mut proof.statement.graphs[place].anchors, at));
        }
        forger.forge(|proof| drop(proof.statement.graphs.remove(place)));
        forger.forge(|proof| proof.statement.graphs[place].reference = Reference::Name("other".to_owned(), None));
    }
}

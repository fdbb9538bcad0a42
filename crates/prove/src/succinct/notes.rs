//! Says for each operator whether a set proof or a witness proves it, and why.

use foldhash::HashMap;
use hexaproof_sparql::plan::Shape;
use hexaproof_sparql::program::{Op, Program};

use super::Chosen;
use crate::plan::Seed;

impl Chosen {
    /// By node. An operator that only passes rows on has no note.
    pub(crate) fn notes(&self, program: &Program) -> HashMap<usize, String> {
        if let Some(failure) = &self.failure {
            return HashMap::from_iter([(program.root.id, format!("witnesses only: {failure}"))]);
        }
        let nodes = program.root.preorder();
        let mut notes = HashMap::default();
        for node in nodes.iter().filter(|node| matches!(node.op, Op::Triple(_))) {
            let why = match self.survey.gaps.get(&node.id) {
                Some(gap) => gap,
                None if self.survey.seen.contains(&node.id) => "its accumulator does not make the proof smaller",
                None => "it is in no set operation that accumulators serve",
            };
            notes.insert(node.id, format!("witness: {why}"));
        }
        for (node, tried) in &self.tried {
            let why = tried
                .as_ref()
                .map_or_else(String::clone, |bytes| format!("a set proof here gives {bytes} bytes in all"));
            notes.insert(*node, format!("no set proof: {why}"));
        }
        for &Seed { node, slot, values } in &self.seeds.operators {
            let shape = Shape::of(nodes[node], slot, &|pattern| self.seeds.parts.contains(pattern.id));
            let shape = shape.unwrap_or_default();
            notes.extend(
                shape
                    .parts()
                    .into_iter()
                    .filter(|part| matches!(nodes[*part].op, Op::Union(_)))
                    .map(|union| (union, "a set proof for each branch".to_owned())),
            );
            for column in shape.columns() {
                let Some(terms) = self.survey.columns.get(&(column.node, column.place)) else { continue };
                let gap = self.survey.gaps.get(&column.node).map_or("", String::as_str);
                notes.insert(
                    column.node,
                    match (terms.accumulated, terms.listed) {
                        (accumulated, 0) => format!("accumulator of {accumulated} terms"),
                        (0, listed) => format!("witness of {listed} terms for the set proof: {gap}"),
                        (accumulated, listed) => {
                            format!("accumulator of {accumulated} terms, and witness of {listed}: {gap}")
                        }
                    },
                );
            }
            let plain =
                self.plain_bytes.map_or("pass the memory limit".to_owned(), |bytes| format!("take {bytes} bytes"));
            notes.insert(
                node,
                format!("set proof of {values} values of {}: witnesses alone {plain}", program.slots[slot]),
            );
        }
        notes
    }
}

//! Random queries that are mostly set operations on one variable, with all that could make that view of them wrong.

use fastrand::Rng;

use super::world::{PREFIXES, World};

struct Writer<'a> {
    rng: &'a mut Rng,
    world: &'a World,
    fresh: usize,
}

impl Writer<'_> {
    fn pick(&mut self, options: &[&str]) -> String {
        self.rng.choice(options).unwrap().to_string()
    }

    /// Often one that nothing else has, and often one that other patterns share.
    fn other(&mut self) -> String {
        self.fresh += 1;
        let own = format!("?f{}", self.fresh);
        self.pick(&[&own, &own, &own, "?b", "?b", "?c"])
    }

    fn triple(&mut self) -> String {
        let link = self.pick(&[":p", ":q"]);
        let other = self.other();
        let node = self.pick(&[":n0", ":n1", ":n2"]);
        match self.rng.u8(..24) {
            0..8 => format!("?a {link} {node} ."),
            8..13 => format!("?a {link} {other} ."),
            13..16 => format!("{other} {link} ?a ."),
            16..18 => format!("?a :v {other} ."),
            18 | 19 => format!("?a :v {} .", self.rng.choice(&self.world.vocabulary.literals).unwrap()),
            20 => format!("?a {link} ?a ."),
            21 => format!("{node} {link} ?a ."),
            22 => format!("?b {link} {node} ."),
            _ => format!("?b :v {other} ."),
        }
    }

    fn group(&mut self, depth: u8) -> String {
        let mut text = self.triple();
        for _ in 0..self.rng.u8(u8::from(depth == 2)..=depth.max(1)) {
            let inner = |writer: &mut Self| writer.group(depth - 1);
            let part = match if depth == 0 { 0 } else { self.rng.u8(..30) } {
                0..7 => self.triple(),
                7..12 => format!("MINUS {}", inner(self)),
                12..17 => format!("FILTER NOT EXISTS {}", inner(self)),
                17..20 => format!("FILTER EXISTS {}", inner(self)),
                20..23 => format!("{} UNION {}", inner(self), inner(self)),
                23 => format!("OPTIONAL {}", inner(self)),
                24 => inner(self),
                25 => format!("GRAPH {} {}", self.pick(&["?g", &self.world.vocabulary.graphs[0].clone()]), inner(self)),
                26 if self.rng.bool() => format!("{{ SELECT {} ?a {} }}", self.pick(&["", "DISTINCT"]), inner(self)),
                26 if self.rng.bool() => {
                    format!("{{ SELECT ?a (COUNT(*) AS ?n{1}) {0} GROUP BY ?a }}", inner(self), self.fresh)
                }
                26 => "?a :p+ ?c .".to_owned(),
                27 => self.pick(&["FILTER (?b != :n1)", "FILTER (?a = :n1)", "FILTER (?b > 1)", "FILTER (!BOUND(?c))"]),
                28 => format!("BIND (?b AS ?bound{})", self.fresh),
                _ => self.pick(&["VALUES ?b { :n0 :n1 UNDEF }", "VALUES ?a { :n0 :n0 :n2 UNDEF }"]),
            };
            self.fresh += 1;
            text = format!("{text} {part}");
        }
        if depth > 0 && self.rng.u8(..8) == 0 {
            format!("{{ {{ {text} }} UNION {} }}", self.group(0))
        } else {
            format!("{{ {text} }}")
        }
    }
}

pub(crate) fn set_query(rng: &mut Rng, world: &World) -> String {
    format!("{PREFIXES}SELECT ?a ?b ?c {} {}", world.from, Writer { rng, world, fresh: 0 }.group(2))
}

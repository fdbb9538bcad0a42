//! Random queries. They draw on few variables, so that scopes clash in every way.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::world::{PREFIXES, Vocabulary, World};

const VARIABLES: [&str; 6] = ["?a", "?b", "?c", "?x", "?y", "?g"];

/// The variables in scope.
type Scope = BTreeSet<&'static str>;

/// A `SELECT` query of `world`.
pub(crate) fn query(rng: &mut Rng, world: &World) -> String {
    let depth = rng.u8(1..=3);
    let mut generator = Generator { rng, vocabulary: &world.vocabulary };
    format!("{PREFIXES}\n{}", generator.select(depth, &world.from, &mut Scope::new()))
}

struct Generator<'a> {
    rng: &'a mut Rng,
    vocabulary: &'a Vocabulary,
}

impl Generator<'_> {
    fn one_in(&mut self, times: u8) -> bool {
        self.rng.u8(..times) == 0
    }

    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all[self.rng.usize(..all.len())]
    }

    fn node(&mut self) -> String {
        if self.one_in(10) {
            return ":absent".to_owned();
        }
        self.rng.choice(&self.vocabulary.nodes).unwrap().clone()
    }

    fn literal(&mut self) -> String {
        self.rng.choice(&self.vocabulary.literals).unwrap().clone()
    }

    fn constant(&mut self) -> String {
        match self.rng.u8(..9) {
            0..4 => self.node(),
            4..8 => self.literal(),
            _ => self.rng.choice(&self.vocabulary.graphs).unwrap().clone(),
        }
    }

    /// One of `usual`, or now and then any variable.
    fn binding(&mut self, usual: &[&'static str], scope: &mut Scope) -> String {
        let among = if self.one_in(12) { &VARIABLES } else { usual };
        let variable = self.pick(among);
        scope.insert(variable);
        variable.to_owned()
    }

    /// Usually a variable in scope.
    fn variable(&mut self, scope: &Scope) -> &'static str {
        let known = self.rng.choice(scope).filter(|_| !self.one_in(6));
        known.copied().unwrap_or_else(|| self.pick(&VARIABLES))
    }

    fn unused(&mut self, scope: &Scope) -> Option<&'static str> {
        self.rng.choice(VARIABLES.into_iter().filter(|name| !scope.contains(name)).collect::<Vec<_>>())
    }

    fn end(&mut self, scope: &mut Scope) -> String {
        match self.rng.u8(..14) {
            0 | 1 => self.node(),
            2 => "[]".to_owned(),
            _ => self.binding(&VARIABLES[..3], scope),
        }
    }

    fn triple(&mut self, scope: &mut Scope) -> String {
        let subject = self.end(scope);
        let (predicate, object) = match self.rng.u8(..16) {
            0..7 => (self.pick(&[":p", ":q"]).to_owned(), self.end(scope)),
            7..12 => (":v".to_owned(), self.binding(&["?x", "?y"], scope)),
            12 => (":v".to_owned(), self.literal()),
            13 => (self.binding(&["?y"], scope), self.end(scope)),
            _ => (self.path(2), self.end(scope)),
        };
        format!("{subject} {predicate} {object} .")
    }

    fn path(&mut self, depth: u8) -> String {
        match if depth == 0 { 0 } else { self.rng.u8(..9) } {
            0 => self.pick(&[":p", ":q", ":p", ":q", ":v"]).to_owned(),
            1 => self.pick(&["!:p", "!(:q|:v)", "!^:v", "!(:p|^:q)"]).to_owned(),
            2 => format!("^({})", self.path(depth - 1)),
            3 => format!("({}/{})", self.path(depth - 1), self.path(depth - 1)),
            4 | 5 => format!("({}|{})", self.path(depth - 1), self.path(depth - 1)),
            _ => format!("({}){}", self.path(depth - 1), self.pick(&["*", "+", "?"])),
        }
    }

    fn values(&mut self, scope: &mut Scope) -> String {
        let columns: Scope = (0..self.rng.u8(1..=2)).map(|_| self.pick(&VARIABLES)).collect();
        let mut text = format!("VALUES ({}) {{", Vec::from_iter(columns.clone()).join(" "));
        for _ in 0..self.rng.u8(..6) {
            let cell = |column: &&str| match *column {
                _ if self.one_in(4) => "UNDEF".to_owned(),
                "?a" | "?b" | "?c" => self.node(),
                "?x" => self.literal(),
                _ => self.constant(),
            };
            text += &format!(" ({})", columns.iter().map(cell).collect::<Vec<_>>().join(" "));
        }
        scope.extend(columns);
        text + " }"
    }

    /// A pattern in braces. Its variables are added to `outer`.
    fn group(&mut self, depth: u8, outer: &mut Scope) -> String {
        let mut scope = Scope::new();
        let mut parts = Vec::new();
        for at in 0..if self.one_in(30) { 0 } else { self.rng.u8(1..=depth.min(1) + 2) } {
            let leads = at == 0 && self.rng.bool();
            let inner = depth.saturating_sub(1);
            parts.push(
                match self.rng.u8(..if leads {
                    1
                } else if depth == 0 {
                    10
                } else {
                    23
                }) {
                    0..6 => self.triple(&mut scope),
                    6 | 7 => format!("FILTER({})", self.condition(depth, 2, &scope)),
                    8 => self.bind(depth, &mut scope),
                    9 => self.values(&mut scope),
                    10..13 => format!("OPTIONAL {}", self.group(inner, &mut scope)),
                    13 | 14 => {
                        format!("{} UNION {}", self.group(inner, &mut scope), self.group(inner, &mut scope))
                    }
                    15 => format!("MINUS {}", self.group(inner, &mut Scope::new())),
                    16 => format!("FILTER {}", self.exists(inner)),
                    17 => self.group(inner, &mut scope),
                    18 | 19 => format!("{{ {} }}", self.select(inner, "", &mut scope)),
                    20 => {
                        let name = self.rng.choice(&self.vocabulary.graphs).unwrap();
                        format!("GRAPH {name} {}", self.group(inner, &mut scope))
                    }
                    _ => {
                        format!("GRAPH {} {}", self.binding(&["?g"], &mut scope), self.group(inner, &mut scope))
                    }
                },
            );
        }
        outer.extend(scope);
        format!("{{ {} }}", parts.join(" "))
    }

    fn bind(&mut self, depth: u8, scope: &mut Scope) -> String {
        let Some(variable) = self.unused(scope) else { return String::new() };
        let value = self.value(depth, 2, scope);
        scope.insert(variable);
        format!("BIND({value} AS {variable})")
    }

    fn exists(&mut self, depth: u8) -> String {
        format!("{} {}", self.pick(&["EXISTS", "NOT EXISTS"]), self.group(depth, &mut Scope::new()))
    }

    /// `depth` bounds the patterns inside, and `size` the operators.
    fn condition(&mut self, depth: u8, size: u8, scope: &Scope) -> String {
        let variable = self.variable(scope);
        let less = size.saturating_sub(1);
        let valued = if scope.contains("?x") && self.rng.bool() { "?x" } else { variable };
        let operator = self.pick(&["<", "<=", "=", "!=", ">=", ">"]);
        match self.rng.u8(..if size == 0 { 9 } else { 16 }) {
            0 | 1 => format!("{valued} {operator} {}", self.literal()),
            2 => format!("{} {operator} {valued}", self.literal()),
            3 if scope.contains("?g") => {
                format!("?g = {}", self.rng.choice(&self.vocabulary.graphs).unwrap())
            }
            3 => format!("{variable} {} {}", self.pick(&["=", "!="]), self.constant()),
            4 => format!("{variable} {} {}", self.pick(&["=", "!="]), self.variable(scope)),
            5 | 6 => format!("{}BOUND({variable})", self.pick(&["", "!"])),
            7 => format!("{}({variable})", self.pick(&["isIRI", "!isBlank", "isLiteral", "isNumeric"])),
            8 => {
                let list = [self.constant(), self.constant()].join(", ");
                format!("{variable} {} ({list})", self.pick(&["IN", "NOT IN"]))
            }
            9 => format!("!({})", self.condition(depth, less, scope)),
            10..13 => {
                let [a, b] = [(); 2].map(|()| self.condition(depth, less, scope));
                format!("({a}) {} ({b})", self.pick(&["&&", "||"]))
            }
            13 => format!("sameTerm({variable}, {})", self.value(depth, less, scope)),
            14 if depth > 0 => self.exists(depth - 1),
            _ => format!("{} {operator} {}", self.value(depth, less, scope), self.value(depth, less, scope)),
        }
    }

    fn value(&mut self, depth: u8, size: u8, scope: &Scope) -> String {
        let less = size.saturating_sub(1);
        match self.rng.u8(..if size == 0 { 4 } else { 10 }) {
            0..3 => self.variable(scope).to_owned(),
            3 => self.constant(),
            4 => format!("({} {})", self.value(depth, less, scope), self.pick(&["+ 1", "- 0.5", "* 2", "/ 2"])),
            5 => format!("{}({})", self.pick(&["STR", "LANG", "DATATYPE", "STRLEN"]), self.variable(scope)),
            6 | 7 => {
                format!("COALESCE({}, {})", self.variable(scope), self.value(depth, less, scope))
            }
            8 => {
                let [a, b] = [(); 2].map(|()| self.value(depth, less, scope));
                format!("IF({}, {a}, {b})", self.condition(depth, less, scope))
            }
            _ => format!("({})", self.condition(depth, less, scope)),
        }
    }

    fn aggregate(&mut self, depth: u8, scope: &Scope) -> String {
        let distinct = self.pick(&["", "", "DISTINCT "]);
        let value = self.value(depth, 1, scope);
        match self.pick(&["*", "*", "COUNT", "COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "CONCAT"]) {
            "*" => format!("COUNT({distinct}*)"),
            // Its length does not depend on the order of the rows.
            "CONCAT" => format!("STRLEN(GROUP_CONCAT({distinct}STR({value}); SEPARATOR='--'))"),
            function => format!("{function}({distinct}{value})"),
        }
    }

    fn select(&mut self, depth: u8, from: &str, outer: &mut Scope) -> String {
        let mut scope = Scope::new();
        // A lone pattern is what the trees can count and skip.
        let mut body =
            if self.one_in(8) { format!("{{ {} }}", self.triple(&mut scope)) } else { self.group(depth, &mut scope) };
        let mut columns = Scope::new();
        let mut head = Vec::new();
        if self.one_in(4) {
            columns = (0..self.rng.u8(..3)).map(|_| self.variable(&scope)).collect();
            head.extend(columns.iter().map(|name| (*name).to_owned()));
            if !columns.is_empty() {
                body += &format!(" GROUP BY {}", head.join(" "));
            }
            for _ in 0..self.rng.u8(1..=2) {
                let name = self.unused(&(&scope | &columns)).unwrap_or("?n");
                if columns.insert(name) {
                    head.push(format!("({} AS {name})", self.aggregate(depth, &scope)));
                }
            }
            if self.one_in(5) {
                body += &format!(" HAVING({} > 1)", self.aggregate(depth, &scope));
            }
            scope.clone_from(&columns);
        } else if self.rng.bool() {
            columns.clone_from(&scope);
            head.push("*".to_owned());
        } else {
            columns = (0..self.rng.u8(1..=4)).map(|_| self.variable(&scope)).collect();
            head.extend(columns.iter().map(|name| (*name).to_owned()));
        }
        body += &self.modifiers(depth, &scope, &columns);
        outer.extend(columns);
        format!("SELECT {}{} {from} {body}", self.pick(&["", "", "DISTINCT "]), head.join(" "))
    }

    fn modifiers(&mut self, depth: u8, scope: &Scope, columns: &Scope) -> String {
        let mut text = String::new();
        let ordered = self.one_in(3);
        if ordered {
            text += &format!(" ORDER BY {}({})", self.pick(&["ASC", "DESC"]), self.value(depth, 1, scope));
            // With every column as a key, few ties are left for a limit to cut.
            for column in columns {
                text += &format!(" {}({column})", self.pick(&["ASC", "DESC"]));
            }
        }
        let rarity = if ordered { 2 } else { 10 };
        if self.one_in(rarity) {
            text += &format!(" LIMIT {}", self.rng.u8(..8));
        }
        if self.one_in(rarity + 1) {
            text += &format!(" OFFSET {}", self.rng.u8(..4));
        }
        text
    }
}

//! Compares datasets up to the labels of blank nodes, sharing no code with the product's labelling.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use hexaproof::oxrdf::Quad;

/// Subject, predicate, object and graph, as N-Quads has them. The default graph is empty.
pub type Statement = [String; 4];

pub fn statement(quad: &Quad) -> Statement {
    let graph = if quad.graph_name.is_default_graph() { String::new() } else { quad.graph_name.to_string() };
    [quad.subject.to_string(), quad.predicate.to_string(), quad.object.to_string(), graph]
}

pub fn nquads<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> String {
    statements.into_iter().map(|statement| statement.join(" ") + " .\n").collect()
}

pub fn is_blank(term: &str) -> bool {
    term.starts_with("_:")
}

fn blanks(statement: &Statement) -> impl Iterator<Item = &str> {
    statement.iter().map(String::as_str).filter(|term| is_blank(term))
}

/// The groups of statements that blank nodes connect. A statement without one is a group of its own.
pub fn components(statements: &BTreeSet<Statement>) -> Vec<Vec<&Statement>> {
    let mut uses = HashMap::<_, Vec<_>>::new();
    for statement in statements {
        blanks(statement).for_each(|node| uses.entry(node).or_default().push(statement));
    }
    let mut seen = HashSet::new();
    let gather = |first| {
        let (mut component, mut next) = (Vec::new(), vec![first]);
        while let Some(statement) = next.pop() {
            if seen.insert(statement) {
                component.push(statement);
                next.extend(blanks(statement).filter_map(|node| uses.remove(node)).flatten());
            }
        }
        component
    };
    statements.iter().map(gather).filter(|component| !component.is_empty()).collect()
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

/// The component with a colour of its own for each node, so equal results prove an isomorphism.
fn coloured(component: &[&Statement]) -> String {
    let mut colours: HashMap<_, u64> = component.iter().flat_map(|s| blanks(s)).map(|node| (node, 0)).collect();
    let distinct = |colours: &HashMap<&str, u64>| colours.values().collect::<HashSet<_>>().len();
    while distinct(&colours) < colours.len() {
        let mut refined: HashMap<_, _> = colours.iter().map(|(node, colour)| (*node, hash(colour))).collect();
        for statement in component {
            let around = statement.each_ref().map(|term| colours.get(&**term).ok_or(term));
            for (place, term) in statement.iter().enumerate() {
                refined.entry(term).and_modify(|colour| *colour = colour.wrapping_add(hash((place, around))));
            }
        }
        if distinct(&refined) == distinct(&colours) {
            let mut sorted: Vec<_> = refined.iter().map(|(node, colour)| (*colour, *node)).collect();
            sorted.sort_unstable();
            let (colour, node) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0).unwrap()[0];
            refined.insert(node, hash(colour));
        }
        colours = refined;
    }
    let paint = |term: &String| colours.get(&**term).map_or_else(|| term.clone(), |colour| format!("_:{colour:x}"));
    nquads(&component.iter().map(|statement| statement.each_ref().map(paint)).collect::<BTreeSet<_>>())
}

/// A dataset without its labels.
pub struct Shape(Vec<String>);

impl Shape {
    pub fn of(statements: &BTreeSet<Statement>) -> Self {
        let mut parts: Vec<_> = components(statements).iter().map(|component| coloured(component)).collect();
        parts.sort_unstable();
        Self(parts)
    }

    pub fn check_is(&self, expected: &Self) -> Result<(), String> {
        let same = self.0.iter().zip(&expected.0).take_while(|(found, expected)| found == expected).count();
        match (self.0.get(same), expected.0.get(same)) {
            (None, None) => Ok(()),
            (found, expected) => Err(format!("the datasets first differ in {found:?}, for {expected:?}")),
        }
    }
}

#[test]
fn labels_do_not_count_and_structure_does() {
    let shape = |edges: &[(u8, u8)]| {
        let edge = |(from, to): &(u8, u8)| [format!("_:{from}"), "<p>".to_owned(), format!("_:{to}"), String::new()];
        Shape::of(&edges.iter().map(edge).collect())
    };
    let ring = shape(&[(0, 1), (1, 2), (2, 3), (3, 0)]);
    assert_eq!(ring.check_is(&shape(&[(7, 5), (5, 9), (9, 6), (6, 7)])), Ok(()));
    assert!(ring.check_is(&shape(&[(0, 1), (1, 0), (2, 3), (3, 2)])).is_err());
    assert!(shape(&[(0, 1)]).check_is(&shape(&[(0, 1), (2, 3)])).is_err());
}

//! Compares private answers to random queries with public ones over the same data, through updates.
//!
//! `HEXAPROOF_SEEDS=FIRST..END` runs other seeds than the usual ones.

#[path = "../../../prove/src/differential/generate.rs"]
mod generate;

use fastrand::Rng;
use hexaproof_emst::Content;
use hexaproof_prove::{Source, Update};
use hexaproof_sparql::{Limits, Query, Question};

use self::world::{Vocabulary, World};
use crate::fixture::{PREFIXES, SPACE, Space, dataset, rows};

/// What the generator of queries draws on.
mod world {
    pub use crate::fixture::PREFIXES;

    pub struct Vocabulary {
        pub nodes: Vec<String>,
        pub literals: Vec<String>,
        pub graphs: Vec<String>,
    }

    pub struct World {
        pub vocabulary: Vocabulary,
        pub from: String,
    }
}

/// The graph that is asked, and the `FROM` of its queries. `c` is public.
const DATASETS: [(Option<&str>, &str); 7] = [
    (None, ""),
    (None, ""),
    (Some("a"), ""),
    (Some("a"), ""),
    (Some("a"), "FROM :g0 FROM :g1 FROM NAMED :g1 FROM NAMED :g2"),
    (None, "FROM <dkg:a> FROM <dkg:c>"),
    (None, "FROM <dkg:a> FROM <dkg:b> FROM NAMED <dkg:c>"),
];

/// With `ties`, there are blank nodes and equal values, among which `ORDER BY` may choose.
fn vocabulary(large: bool, ties: bool) -> Vocabulary {
    let long = "w".repeat(260);
    let mut nodes = Vec::from_iter((0..if large { 30 } else { 3 }).map(|number| format!(":n{number}")));
    nodes.extend([format!(":{long}a"), ":g0".into()]);
    let mut literals =
        Vec::from_iter("1 2 -2 1.5 'a' '' true 'b'@en '2020-01-01Z'^^xsd:date".split(' ').map(str::to_owned));
    literals.extend([format!("'{long}a'"), format!("'{long}b'"), "<dkg:a>".into()]);
    literals.extend(["01", "1.0", "'urn:x:n0'"].into_iter().filter(|_| ties).map(str::to_owned));
    Vocabulary { nodes, literals, graphs: [":g0", ":g1", ":g2"].map(str::to_owned).into() }
}

fn statements(rng: &mut Rng, vocabulary: &Vocabulary, count: usize, blanks: bool, keyword: &str) -> String {
    let node = |rng: &mut Rng| match rng.u8(..8) {
        0 if blanks => format!("_:b{}", rng.u8(..2)),
        _ => rng.choice(&vocabulary.nodes).unwrap().clone(),
    };
    let statement = |_| {
        let (subject, predicate) = (node(rng), rng.choice([":p", ":q", ":v"]).unwrap());
        let is_value = predicate == ":v" || rng.u8(..12) == 0;
        let object = if is_value { rng.choice(&vocabulary.literals).unwrap().clone() } else { node(rng) };
        match rng.choice(["", "", "", ":g0", ":g1"]).unwrap() {
            "" => format!("{subject} {predicate} {object} .\n"),
            graph => format!("{keyword} {graph} {{ {subject} {predicate} {object} }}\n"),
        }
    };
    (0..count).map(statement).collect()
}

/// Applies a random update to what the owner reads back, and to the public copy, which must then be the same.
fn update(rng: &mut Rng, space: &mut Space, vocabulary: &Vocabulary, keys: u32) {
    let (node, added) = (rng.choice(&vocabulary.nodes).unwrap(), statements(rng, vocabulary, 4, false, "GRAPH"));
    let query = format!(
        "{PREFIXES} DELETE {{ {node} :p ?o }} INSERT {{ ?o :q {node} }} WHERE {{ {node} :p ?o }}; INSERT DATA {{ {added} }}"
    );
    let update = Update::new(&Question { query, graph: "a".parse().ok(), ..Question::default() }).unwrap();
    let member = &space.members[0];
    let (builder, tags) = member.owner.recover(&member.emst).unwrap();
    let (built, blocks) = Content::finish(builder).unwrap();
    assert_eq!(built.dataset.root(), member.public.dataset.root());
    let edited = update.apply(
        &Source { dataset: built.dataset, ..member.public.clone() },
        &[],
        &hexaproof_prove::Editor::new(&*blocks, &Limits::default()),
    );
    space.publish("a", edited.unwrap().dataset, keys, tags);
}

#[test]
fn private_answers_are_the_public_ones_through_updates() {
    let seeds = std::env::var("HEXAPROOF_SEEDS")
        .ok()
        .and_then(|range| range.split_once("..").map(|(first, end)| first.parse().unwrap()..end.parse().unwrap()));
    let (mut all, mut compared, mut with_rows, mut failures) = (0, 0, 0, Vec::new());
    for seed in seeds.unwrap_or(0..70) {
        let (mut rng, (graph, from)) = (Rng::with_seed(seed), DATASETS[seed as usize % DATASETS.len()]);
        let (large, ties) = (rng.u8(..6) == 0, rng.bool());
        let world = World { vocabulary: vocabulary(large, ties), from: from.into() };
        let [a, b, c] = [0; 3].map(|least| {
            let count = if large { rng.usize(100..200) } else { rng.usize(least..30) };
            statements(&mut rng, &world.vocabulary, count, ties, "")
        });
        let mut space = Space::new(&[("a", &a), ("b", &b)]);
        space.public.push(Source { name: "c".into(), version: 1, dataset: dataset(&c) });
        for round in 0..30 {
            if round % 10 == 9 {
                update(&mut rng, &mut space, &world.vocabulary, 1 + round / 20);
            }
            let (text, graph) =
                (generate::query(&mut rng, &world), Some(graph.map_or(SPACE, |name| name.parse().unwrap())));
            let Ok(query) =
                Query::new(Question { query: text.clone(), graph, union: seed % 3 == 0, ..Question::default() })
            else {
                continue;
            };
            let (private, public) =
                (space.ask_through(&query, false, &|_, proof| proof).unwrap().answer, space.in_public(&query).unwrap());
            let is_cut = text.contains("LIMIT") || text.contains("OFFSET");
            // The length of a concatenation is the same in any order.
            let has_choice = text.contains("SAMPLE")
                || (is_cut && (ties || public.is_one_of_several()))
                || (ties && (text.contains("MIN(") || text.contains("MAX(")));
            all += 1;
            if !has_choice {
                let (private, public) = (rows(private.results()), rows(public.results()));
                (compared, with_rows) = (compared + 1, with_rows + usize::from(!public.is_empty()));
                failures.extend(
                    (private != public).then(|| (text.len(), format!("seed {seed}: {text}\n{private:?}\n{public:?}"))),
                );
            }
        }
    }
    failures.sort();
    assert!(failures.is_empty(), "{} queries differ, such as {}", failures.len(), failures[0].1);
    assert!(
        10 * compared > 6 * all && 3 * with_rows > compared,
        "{with_rows} with rows, {compared} compared, {all} in all"
    );
}

//! Answers through the index, through any history, against those over the merged data.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use hexaproof::{Answer, Checks, Client, Input, Position, Publication, Query};

const QUERIES: [&str; 7] = [
    "SELECT * { S ?p ?o }",
    "SELECT * { ?s ?p O }",
    "SELECT * { S <urn:x:p0> ?x . ?x ?p ?y }",
    "SELECT * { S (<urn:x:p0>|^<urn:x:p1>)+ ?o }",
    "SELECT * { ?s <urn:x:p1> ?o OPTIONAL { ?o <urn:x:p2> ?x } FILTER NOT EXISTS { ?s ?q O } }",
    "SELECT (COUNT(*) AS ?n) { ?s <urn:x:p2> ?o }",
    "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p",
];

fn node(rng: &mut Rng) -> String {
    format!("<urn:x:n{}>", rng.u8(..14))
}

/// Some share more than the key of a long term keeps.
fn object(rng: &mut Rng) -> String {
    let text =
        ["n", "n1", &"w".repeat(40), &"w".repeat(140), &format!("{}x", "w".repeat(140))][rng.usize(..5)].to_owned();
    match rng.u8(..10) {
        0 => format!("\"{text}\""),
        1 => format!("\"{text}\"@{}", ["en", "en-gb", "no", "x-aaaaaaaa-bbbb"][rng.usize(..4)]),
        2 => format!("<urn:x:{text}{text}>"),
        _ => node(rng),
    }
}

fn rows(answer: &Answer) -> Vec<Vec<String>> {
    let row = |row: hexaproof::Solution<'_>| {
        row.values().map(|term| term.map(|term| term.to_string()).unwrap_or_default()).collect()
    };
    let mut rows = Vec::from_iter(answer.rows().map(row));
    rows.sort();
    rows
}

fn publish<'a>(client: &Client, name: &str, quads: impl Iterator<Item = &'a [String]>) {
    let text = String::from_iter(quads.map(|quad| format!("{} .\n", quad.join(" "))));
    client.publish(name, Publication::new([Input::bytes("data.nq", text)])).unwrap();
}

#[test]
fn all_graphs_answer_as_their_merge_through_updates_deletions_and_a_lagging_index() {
    for seed in 0..4 {
        let (mut rng, homes) = (Rng::with_seed(seed), [(); 2].map(|()| tempfile::tempdir().unwrap()));
        let [client, merged] = homes.each_ref().map(|home| Client::open(home).unwrap());
        let mut graphs = BTreeMap::<String, BTreeSet<[String; 4]>>::new();
        for round in 0..16 {
            let (name, kept) = (format!("g{}", rng.u8(..6)), rng.choice([0.0, 0.7, 1.0]).unwrap());
            let graph = graphs.entry(name.clone()).or_default();
            graph.retain(|_| rng.f64() < kept);
            for _ in 0..rng.u8(..14) {
                let inner = rng.choice(["", "", "<urn:x:a>", "<urn:x:b>"]).unwrap().to_owned();
                graph.insert([node(&mut rng), format!("<urn:x:p{}>", rng.u8(..3)), object(&mut rng), inner]);
            }
            publish(&client, &name, graph.iter().map(|quad| &quad[..]));
            if round == 0 || rng.u8(..3) == 0 {
                client.index().max_triples(rng.choice([12, 1000, 1000]).unwrap()).build().unwrap();
            }
            publish(&merged, "merged", graphs.values().flatten().map(|quad| &quad[..3]));
            for text in QUERIES {
                let text = text
                    .replace(" S ", &format!(" {} ", node(&mut rng)))
                    .replace(" O ", &format!(" {} ", object(&mut rng)));
                let answer =
                    client.verify(&client.prove(&Query::new(&text)).unwrap(), &Checks::new().query(&text)).unwrap();
                assert!(answer.epoch().is_some());
                assert_eq!(
                    rows(&answer),
                    rows(&merged.query(&Query::new(&text).graph("merged")).unwrap()),
                    "{seed} {round} {text}"
                );
            }
            for prefix in
                ["", "urn:x:n1", "n", &"w".repeat(35), &"w".repeat(141), &format!("urn:x:{}", "w".repeat(250))]
            {
                let place = rng.choice([None, Some(0), Some(2)]).unwrap();
                let mut counts = BTreeMap::<_, u64>::new();
                for (name, quad) in graphs.iter().flat_map(|(name, quads)| quads.iter().map(move |quad| (name, quad))) {
                    for at in
                        (0..3).filter(|at| place.is_none_or(|place| place == *at) && quad[*at][1..].starts_with(prefix))
                    {
                        *counts
                            .entry([quad[at].clone(), format!("\"{}\"", ["s", "p", "o"][at]), format!("<dkg:{name}>")])
                            .or_default() += 1;
                    }
                }
                let count = |count| format!("\"{count}\"^^<http://www.w3.org/2001/XMLSchema#integer>");
                let expected = Vec::from_iter(counts.into_iter().map(|(row, n)| [&row[..], &[count(n)]].concat()));
                let position = place.map(|place| [Position::Subject, Position::Predicate, Position::Object][place]);
                assert_eq!(
                    rows(&client.query(&Query::search(prefix, position, 0)).unwrap()),
                    expected,
                    "{seed} {round} {prefix}"
                );
            }
        }
    }
}

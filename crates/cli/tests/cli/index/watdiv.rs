//! WatDiv at scale 10, split by predicate and subject over 1,000 graphs.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};

use hexaproof::{Checks, Format, Input, Publication, Query};
use xxhash_rust::xxh3::xxh3_64;

use crate::data;
use crate::home::Home;
use crate::watdiv::digest;

#[test]
fn a_thousand_graphs_answer_as_one_and_a_subject_opens_only_its_own() {
    let Some(folder) = data::folder("watdiv/scale-10") else { return };
    let data = String::from_utf8(zstd::decode_all(File::open(folder.join("data.nt.zst")).unwrap()).unwrap()).unwrap();
    let (mut graphs, mut predicates) = (vec![String::new(); 1000], HashMap::new());
    let mut holders = HashMap::<_, BTreeSet<_>>::new();
    for line in data.split_inclusive('\n') {
        let ([subject, predicate], next) =
            (std::array::from_fn(|at| line.split('\t').nth(at).unwrap()), predicates.len());
        let graph =
            (12 * *predicates.entry(predicate).or_insert(next) + xxh3_64(subject.as_bytes()) as usize % 12) % 1000;
        graphs[graph] += line;
        holders.entry(subject).or_default().insert(format!("g{graph}"));
    }
    let home = Home::new();
    let client = home.client();
    for (number, text) in graphs.into_iter().enumerate() {
        client.publish(&format!("g{number}"), Publication::new([Input::bytes("part.nt", text)])).unwrap();
    }
    let checks = Checks::new().named_root("all", client.index().build().unwrap().root);

    let expected = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    assert_eq!(expected.lines().count(), 21);
    for (name, expected) in expected.lines().skip(1).map(|line| line.split_once('\t').unwrap()) {
        let (text, mut tsv) = (fs::read_to_string(folder.join(format!("{name}.rq"))).unwrap(), Vec::new());
        hexaproof::verify(&client.prove(&Query::new(text)).unwrap(), &checks)
            .unwrap()
            .write(Format::Tsv, &mut tsv)
            .unwrap();
        assert_eq!(digest(str::from_utf8(&tsv).unwrap()), expected, "{name}");
    }

    for subject in data.lines().step_by(5_000).map(|line| line.split('\t').next().unwrap()) {
        let answer = client.query(&Query::new(format!("SELECT * {{ {subject} ?p ?o }}"))).unwrap();
        assert_eq!(BTreeSet::from_iter(answer.graphs().iter().map(|graph| graph.name.clone())), holders[subject]);
        assert!(
            answer.proof().len() <= 8_000 + 3_000 * holders[subject].len(),
            "{} for {subject}",
            answer.proof().len()
        );
        for pattern in
            [format!("{} ?p ?o", subject.replace('>', "0000000>")), format!("?s ?p {}", subject.replace('>', "->"))]
        {
            let answer = client.query(&Query::new(format!("SELECT * {{ {pattern} }}"))).unwrap();
            assert!(
                answer.graphs().is_empty() && answer.proof().len() <= 4_000,
                "{} for {pattern}",
                answer.proof().len()
            );
        }
    }
}

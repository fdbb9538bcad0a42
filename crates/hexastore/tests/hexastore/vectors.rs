//! `docs/formats/vectors.json` against the code. The sparql crate checks the proof in it.

use hexaproof_hexastore::{Order, term};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Hash, Page, PageWriter, RAW, Summary, WitnessWriter};
use oxrdf::Term;
use oxrdfio::RdfFormat;
use serde_json::{Value, json};

use crate::fixture::{Stored, parse, recording, scan};

fn section(name: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("../../../../docs/formats/vectors.json")).unwrap()[name].take()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().filter(|items| !items.is_empty()).unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(text(value)).unwrap()
}

fn summary(value: &Value) -> Summary {
    Summary { hash: text(&value["hash"]).parse().unwrap(), count: value["count"].as_u64().unwrap() }
}

#[test]
fn terms() {
    for vector in list(&section("terms")) {
        let term: Term = text(&vector["term"]).parse().unwrap();
        let encoding = bytes(&vector["encoding"]);
        assert_eq!(term::encode(&term), encoding, "{term}");
        assert_eq!(term::decode(&encoding).unwrap(), term.as_ref());
        assert_eq!(term::key(&encoding), bytes(&vector["key"]), "{term}");
    }
}

#[test]
fn page() {
    let vector = section("page");
    let entries: Vec<_> =
        list(&vector["entries"]).iter().map(|entry| [0, 1, 2, 3].map(|at| bytes(&entry[at]))).collect();
    let entries = || entries.iter().map(|entry| entry.each_ref().map(Vec::as_slice));
    let mut writer = PageWriter::default();
    entries().for_each(|entry| _ = writer.push(entry).unwrap());
    assert_eq!(writer.bytes(), bytes(&vector["bytes"]));
    assert!(Page::decode(writer.bytes()).unwrap().entries().eq(entries()));
    assert_eq!(Summary::page(writer.bytes(), writer.count()), summary(&vector));
}

#[test]
fn inner_node() {
    let vector = section("node");
    let joined = Summary::join(summary(&vector["left"]), summary(&vector["right"])).unwrap();
    assert_eq!(joined, summary(&vector));
    assert_eq!(Hash::of(&[], &bytes(&vector["preimage"])), joined.hash);
}

fn nquads(vector: &Value) -> String {
    let lines: String = vector["nquads"].as_array().unwrap().iter().map(|line| format!("{}\n", text(line))).collect();
    let rounds = vector["repeat"].as_u64().unwrap_or(1);
    (0..rounds).map(|i| lines.replace("{i}", &i.to_string())).collect()
}

#[test]
fn datasets() {
    for vector in list(&section("datasets")) {
        let (name, stored) = (&vector["name"], Stored::new(&parse(RdfFormat::NQuads, &nquads(vector))));
        let (reader, mut written) = (recording(&stored.dataset), WitnessWriter::default());
        reader.write_witness(&mut written);
        let (mut counts, mut hashes) = (Input(&written.body), Input(&written.hashes));
        let names = Order::ALL.map(|order| format!("{order:?}").to_lowercase());
        let trees = names.iter().map(String::as_str).chain(["bodies"]).map(|tree| {
            let count = counts.uint().unwrap();
            let hash = if count == 0 { [0; 32] } else { hashes.array().unwrap() };
            json!({ "tree": tree, "count": count, "hash": hex::encode(hash) })
        });
        assert_eq!(Value::from_iter(trees), vector["trees"], "{name}");
        assert_eq!(hex::encode(stored.root().0), vector["root"], "{name}");

        scan(&reader, Order::Gspo);
        assert_eq!(reader.pages_read(), vector["pages_in_gspo"], "{name}");
        let packs = stored.blocks.contents().keys().filter(|cid| cid.codec() == RAW).count();
        assert_eq!(packs, vector["distinct_packs"], "{name}");
        if let Some(labelled) = vector.get("labelled") {
            let lines = stored.quads().into_iter().map(|quad| format!("{quad} ."));
            assert_eq!(Value::from_iter(lines), *labelled, "{name}");
        }
    }
}

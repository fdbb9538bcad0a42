//! `export --format car`, `import`, and `info` as RDF.

use std::collections::BTreeMap;

use hexaproof::Cid;
use hexaproof_blocks::{CarReader, CarWriter};
use hexaproof_merkle::{Block, BlockSink, DAG_CBOR, MemoryBlocks, Tree, TreeBuilder};
use serde::Serialize;
use serde_json::json;

use crate::home::{DRUGS, Home, text};

const IMPORT: [&str; 4] = ["import", "copy", "-", "--json"];

/// A home in which `drugs` has a licence and metadata, and that graph as a CAR file.
fn described() -> (Home, Vec<u8>) {
    let home = Home::with_drugs();
    home.write("about.txt", "About");
    let content = format!("{DRUGS} :g {{ [] :note '{}' }}", "long ".repeat(99));
    home.feed(&["publish", "drugs", "-", "--license", "CC0-1.0", "--metadata", "about.txt"], content).ok();
    let car = home.command(&["export", "drugs", "--format", "car"]).output().unwrap().stdout;
    (home, car)
}

fn unpack(car: &[u8]) -> (Vec<Cid>, Vec<Block>) {
    let mut reader = CarReader::new(car).unwrap();
    (reader.roots().to_vec(), std::iter::from_fn(|| reader.block().unwrap()).collect())
}

fn pack<'a>(roots: &[Cid], blocks: impl IntoIterator<Item = &'a Block>) -> Vec<u8> {
    let mut car = Vec::new();
    let mut writer = CarWriter::new(roots.to_vec(), &mut car).unwrap();
    blocks.into_iter().for_each(|block| writer.write(block).unwrap());
    car
}

fn cbor(value: impl Serialize) -> Block {
    Block::new(DAG_CBOR, serde_ipld_dagcbor::to_vec(&value).unwrap())
}

/// Checks that importing `car` into `home` makes no graph, and then takes its blocks away.
#[track_caller]
fn assert_refused(home: &Home, car: &[u8], reason: &str) {
    home.feed(&IMPORT, car).fails(1, reason);
    let client = home.client();
    assert_eq!(client.list().unwrap(), []);
    client.collect_garbage(false).unwrap();
}

#[test]
fn a_graph_moves_with_its_root_licence_and_metadata() {
    let ((home, car), other) = (described(), Home::new());
    assert_eq!(other.feed(&IMPORT, &car).json()["version"], 1);
    let [from, to] = [(&home, "drugs"), (&other, "copy")].map(|(home, name)| {
        let info = home.run(&["info", name, "--json"]).json();
        (json!([info["root"], info["cid"], info["license"], info["metadata"]]), home.run(&["export", name]).ok())
    });
    assert_eq!((&from, &to.0[2]), (&to, &json!("CC0-1.0")));
    assert_eq!(other.run(&["info", "copy", "--metadata"]).ok(), "About");

    other.blocks().iter().for_each(|cid| other.damage(cid));
    assert_eq!(other.feed(&IMPORT, zstd::encode_all(&car[..], 1).unwrap()).json()["changed"], false);
    other.run(&["check", "copy"]).ok();
}

#[test]
fn each_block_must_be_there_and_match_its_cid() {
    let ((_, car), home) = (described(), Home::new());
    let (roots, blocks) = unpack(&car);
    for (at, block) in blocks.iter().enumerate() {
        let without = pack(&roots, blocks.iter().filter(|other| other.cid() != block.cid()));
        assert_refused(&home, &without, &format!("block {} is missing", block.cid()));

        let (mut damaged, end) = (car.clone(), pack(&roots, &blocks[..=at]).len());
        damaged[end - 1] ^= 1;
        assert_refused(&home, &damaged, &format!("block {} is damaged", block.cid()));
        assert_refused(&home, &car[..end - 1], "cut short");
    }
}

#[test]
fn what_is_no_archive_of_a_graph_is_refused() {
    let ((_, car), home) = (described(), Home::new());
    let (roots, blocks) = unpack(&car);
    let newer = cbor(BTreeMap::from([("license", None), ("metadata", None), ("description", Some(2))]));
    let header = pack(&roots, []);
    for (car, reason) in [
        (Vec::new(), "not a CAR file"),
        (DRUGS.into(), "not a CAR file"),
        (b"\x0a\xa1\x67version\x02".into(), "only version 1"),
        ([&header[..], &[0xff, 0xff, 0xff, 0xff, 0x7f]].concat(), "larger than 1 MiB"),
        ([&header[..], &[2, 9, 9]].concat(), "no valid CID"),
        (pack(&[], &blocks), "names no root"),
        (pack(&roots[1..], &blocks), "not the manifest"),
        (pack(&[roots[0], roots[0]], &blocks), "not a graph's description"),
        (pack(&[roots[0], *newer.cid()], blocks.iter().chain([&newer])), "upgrade"),
    ] {
        assert_refused(&home, &car, reason);
    }
}

#[test]
fn a_graph_with_true_hashes_must_be_well_formed_too() {
    #[derive(Serialize)]
    struct Manifest {
        trees: [Option<Tree>; 10],
        hexastore: u64,
    }
    let (home, store, iri) = (Home::new(), MemoryBlocks::default(), &b"\x02urn:x:a"[..]);
    let mut builder = TreeBuilder::new(&store).unwrap();
    builder.push([&[], iri, iri, iri]).unwrap();
    let tree = builder.finish().unwrap().unwrap();
    let car = |orderings: usize, count: u64| {
        let mut tree = tree.clone();
        tree.summary.count = count;
        let manifest =
            cbor(Manifest { trees: std::array::from_fn(|at| (at < orderings).then(|| tree.clone())), hexastore: 1 });
        store.put(manifest.clone()).unwrap();
        pack(&[*manifest.cid()], &[Block::fetch(&store, &tree.cid).unwrap(), manifest])
    };
    assert_refused(&home, &car(5, 1), "its orderings do not hold the same statements");
    assert_refused(&home, &car(6, 2), &format!("block {} is damaged", tree.cid));
    assert_eq!(home.feed(&IMPORT, car(6, 1)).json()["triples"], 1);
}

#[test]
fn info_is_also_void_and_dcat() {
    let (home, _) = described();
    let info = home.run(&["info", "drugs", "--json"]).json();
    let description = home.run(&["info", "drugs", "--format", "nt"]).ok();
    let count = |count| format!("\"{count}\"^^<http://www.w3.org/2001/XMLSchema#integer>");
    for (property, value) in [
        ("http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "<http://www.w3.org/ns/dcat#Dataset>".to_owned()),
        ("http://rdfs.org/ns/void#triples", count(5)),
        ("http://rdfs.org/ns/void#distinctSubjects", count(3)),
        ("http://rdfs.org/ns/void#properties", count(3)),
        ("http://rdfs.org/ns/void#distinctObjects", count(4)),
        ("http://purl.org/dc/terms/license", "<https://spdx.org/licenses/CC0-1.0>".to_owned()),
        ("http://purl.org/dc/terms/identifier", info["root"].to_string()),
        ("http://purl.org/dc/terms/publisher", format!("<ethereum:{}>", text(&info, "owner"))),
        ("http://www.w3.org/ns/dcat#version", "\"2\"".to_owned()),
        ("http://www.w3.org/ns/dcat#previousVersion", "<dkg:drugs:1>".to_owned()),
        ("http://www.w3.org/2000/01/rdf-schema#seeAlso", format!("<ipfs://{}>", text(&info, "metadata"))),
    ] {
        assert!(description.contains(&format!("<dkg:drugs:2> <{property}> {value} .")), "{property}: {description}");
    }
    home.publish("about", &description);
    for syntax in ["ttl", "rdf", "jsonld"] {
        let description = home.run(&["info", "drugs", "--format", syntax]).ok();
        assert_eq!(home.feed(&["publish", "about", "-", "--json"], description).json()["changed"], false, "{syntax}");
    }
}

#[test]
fn a_new_licence_alone_makes_no_version_and_the_description_has_limits() {
    let home = Home::with_drugs();
    assert_eq!(home.feed(&["publish", "drugs", "-", "--license", "MIT", "--json"], DRUGS).json()["version"], 1);
    home.publish("drugs", "");
    assert_eq!(home.run(&["info", "drugs", "--json"]).json()["license"], "MIT");
    home.write("large", vec![0; (1 << 20) + 1]);
    home.run(&["publish", "drugs", "-", "--metadata", "large"]).fails(1, "limit of 1 MiB");
    home.run(&["publish", "drugs", "-", "--license", &"x".repeat(257)]).fails(1, "at most 256 bytes");
}

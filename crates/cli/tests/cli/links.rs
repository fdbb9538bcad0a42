//! Graphs whose links a stranger has made up.

use hexaproof::Cid;
use hexaproof_blocks::{CarReader, EmbeddedBlocks};
use hexaproof_merkle::{Block, BlockSink, BlockSource, DAG_CBOR, Summary, Tree};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::home::{DRUGS, Home, text};
use crate::store::triples;

#[derive(Serialize, Deserialize)]
struct Manifest {
    trees: Vec<Option<Tree>>,
    hexastore: u64,
}

fn published(content: &str) -> (Home, EmbeddedBlocks, Manifest) {
    let home = Home::new();
    let cid = text(&home.publish("honest", content), "cid").parse().unwrap();
    let blocks = EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap();
    let manifest = serde_ipld_dagcbor::from_slice(&blocks.get(&cid).unwrap().unwrap()).unwrap();
    (home, blocks, manifest)
}

fn put(blocks: &EmbeddedBlocks, value: &impl Serialize) -> Cid {
    put_as(DAG_CBOR, blocks, value)
}

fn put_as(codec: u64, blocks: &EmbeddedBlocks, value: &impl Serialize) -> Cid {
    let (block, writer) = (Block::new(codec, serde_ipld_dagcbor::to_vec(value).unwrap()), blocks.writer().unwrap());
    writer.put(block.clone()).unwrap();
    writer.flush().unwrap();
    *block.cid()
}

#[test]
fn a_false_link_to_a_block_does_not_make_gc_take_what_lies_under_it() {
    let lies: [fn(&mut Tree); 3] = [|tree| tree.summary.hash.0[0] ^= 1, |tree| tree.level = 0, |tree| tree.level += 1];
    for lie in lies {
        let (home, blocks, mut manifest) = published(&triples(0, 5000));
        assert!(manifest.trees.iter().flatten().any(|tree| tree.level > 0));
        manifest.trees.iter_mut().flatten().for_each(lie);
        blocks.set_pinned(&put(&blocks, &manifest), true).unwrap();
        assert_eq!(home.run(&["gc", "--force", "--json"]).json()["blocks"], 0);
        home.run(&["check", "honest"]).ok();
    }
}

/// A graph in which each tree repeats one pack 64⁶ times, and the number of its blocks.
fn repeating() -> (Home, String, usize) {
    let (home, blocks, mut manifest) = published(DRUGS);
    for tree in manifest.trees.iter_mut().flatten() {
        for level in 1..=6 {
            let cid = put(&blocks, &(1, vec![(&*tree, [(); 4].map(|()| ByteBuf::new())); 64]));
            *tree =
                Tree { cid, level, summary: (0..6).fold(tree.summary, |half, _| Summary::join(half, half).unwrap()) };
        }
    }
    let (graph, count) = (format!("ipfs://{}", put(&blocks, &manifest)), home.blocks().len() - 1);
    (home, graph, count)
}

#[test]
fn a_block_that_is_linked_billions_of_times_is_visited_once() {
    let (home, graph, blocks) = repeating();
    let car = home.command(&["export", &graph, "--format", "car"]).output().unwrap().stdout;
    let mut reader = CarReader::new(&car[..]).unwrap();
    assert_eq!(std::iter::from_fn(|| reader.block().unwrap()).count(), blocks);
    home.run(&["pin", &graph]).ok();
    home.run(&["gc"]).ok();
    home.run(&["check", &graph]).fails(1, "cannot read");
    Home::new().feed(&["import", "copy", "-"], car).fails(1, "cannot read");
}

#[test]
fn a_scan_of_repeated_pages_stops_at_the_memory_limit() {
    let (home, graph, _) = repeating();
    home.run(&["query", "--graph", &graph, "SELECT * { ?s ?p ?o }", "--memory", "16M"])
        .fails(1, "memory limit of 16 MiB");
}

#[test]
fn a_manifest_in_a_raw_block_is_refused() {
    let (home, blocks, manifest) = published(DRUGS);
    let cid = put_as(hexaproof_merkle::RAW, &blocks, &manifest);
    home.run(&["pin", &format!("ipfs://{cid}")]).fails(1, "not the manifest of a graph");
}

#[test]
fn a_copy_of_a_root_with_dead_links_does_not_spoil_the_original() {
    let (home, blocks, mut manifest) = published(DRUGS);
    manifest.trees.iter_mut().flatten().for_each(|tree| tree.cid = *Block::new(tree.cid.codec(), vec![7]).cid());
    let query = format!("SELECT * FROM <dkg:honest> FROM <dkg:ipfs://{}> {{ ?s ?p ?o }}", put(&blocks, &manifest));
    assert_eq!(home.run(&["query", &query]).ok().lines().count(), 1 + 4);
}

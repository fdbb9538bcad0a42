//! The 20 WatDiv queries, proved in one home and verified with nothing but the root.

use std::fs::{self, File};

use sha2::{Digest, Sha256};

use crate::data;
use crate::home::{Home, text};

/// Checks every answer, and returns the geometric mean of the proofs' sizes.
fn run(scale: u32, triples: u64) -> Option<f64> {
    let (folder, home, empty) = (data::folder(&format!("watdiv/scale-{scale}"))?, Home::new(), Home::new());
    let data = zstd::decode_all(File::open(folder.join("data.nt.zst")).unwrap()).unwrap();
    let report = home.feed(&["publish", "watdiv", "-", "--syntax", "nt", "--json"], data).json();
    assert_eq!(report["triples"], triples);

    let mut logarithms = Vec::new();
    for line in fs::read_to_string(folder.join("expected.tsv")).unwrap().lines().skip(1) {
        let (name, expected) = line.split_once('\t').unwrap();
        let file = folder.join(format!("{name}.rq"));
        let question = ["--graph", "watdiv", "--file", file.to_str().unwrap()];
        let answer = home.run(&[&["query", "--proof", "proof"], &question[..]].concat()).ok();
        let proof = home.read("proof");
        let verified = empty.verify(&proof, &[&["--root", text(&report, "root")], &question[..]].concat()).ok();
        assert!(verified == answer, "{name}");

        let mut rows: Vec<_> = verified.lines().skip(1).collect();
        rows.sort_unstable();
        let hash = rows.iter().fold(Sha256::new(), |hash, row| hash.chain_update(row).chain_update("\n"));
        assert_eq!(format!("{}\t{}", rows.len(), hex::encode(hash.finalize())), expected, "{name}");
        logarithms.push((proof.len() as f64).ln());
    }
    assert_eq!(logarithms.len(), 20);
    assert!(!empty.path("home").exists());
    Some((logarithms.iter().sum::<f64>() / 20.0).exp())
}

#[test]
fn scale_1() {
    run(1, 108_578);
}

#[test]
fn scale_10_with_small_proofs() {
    if let Some(mean) = run(10, 1_091_023) {
        println!("geometric mean of the proofs' sizes: {mean:.0} bytes");
        assert!(mean <= 25_000.0);
    }
}

//! The 20 WatDiv queries, proved in one home and verified with nothing but the root, and the sizes of
//! proofs and blocks, which do not depend on the machine.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};

use sha2::{Digest, Sha256};

use crate::data;
use crate::home::{Home, text};

/// An answer in TSV as `expected.tsv` has it.
pub fn digest(answer: &str) -> String {
    let mut rows: Vec<_> = answer.lines().skip(1).collect();
    rows.sort_unstable();
    let hash = rows.iter().fold(Sha256::new(), |hash, row| hash.chain_update(row).chain_update("\n"));
    format!("{}\t{}", rows.len(), hex::encode(hash.finalize()))
}

/// Checks every answer, and returns the home and the geometric mean of the proofs' sizes.
fn run(scale: u32, triples: u64) -> Option<(Home, f64)> {
    let (folder, home, empty) = (data::folder(&format!("watdiv/scale-{scale}"))?, Home::new(), Home::new());
    let report = home.run(&["publish", "watdiv", folder.join("data.nt.zst").to_str().unwrap(), "--json"]).json();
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

        assert_eq!(digest(&verified), expected, "{name}");
        logarithms.push((proof.len() as f64).ln());
    }
    assert_eq!(logarithms.len(), 20);
    assert!(!empty.path("home").exists());
    Some((home, (logarithms.iter().sum::<f64>() / 20.0).exp()))
}

#[test]
fn scale_1() {
    run(1, 108_578);
}

#[test]
fn scale_10_with_small_proofs() {
    if let Some((_, mean)) = run(10, 1_091_023) {
        assert!(mean <= 25_000.0, "{mean}");
    }
}

#[test]
fn scale_100_with_small_proofs_and_blocks() {
    const TRIPLES: u64 = 10_856_764;
    let Some((home, mean)) = run(100, TRIPLES) else { return };
    assert!(mean <= 110_000.0, "{mean}");
    let stored = || fs::metadata(home.path("home/blocks.sqlite")).unwrap().len();
    assert!(stored() <= 45 * TRIPLES, "{}", stored());

    let data = zstd::Decoder::new(File::open(data::folder("watdiv/scale-100").unwrap().join("data.nt.zst")).unwrap());
    let lines: Vec<_> = BufReader::new(data.unwrap()).lines().step_by(500_000).map(Result::unwrap).collect();
    let triples: Vec<Vec<_>> =
        lines.iter().map(|line| line.trim_end_matches([' ', '.']).splitn(3, '\t').collect()).collect();
    let proved = |query: &str, most: usize| {
        let proof = home.prove(&["--graph", "watdiv", query]);
        assert!(proof.len() <= most, "{} bytes for {query}", proof.len());
        home.verify(&proof, &[]).ok()
    };
    for triple in &triples {
        let [s, p, o] = triple[..] else { panic!("{triple:?}") };
        assert_eq!(proved(&format!("ASK {{ {s} {p} {o} }}"), 2_500), "true\n");
        assert_eq!(proved(&format!("ASK {{ {}-> {p} {o} }}", &s[..s.len() - 1]), 2_500), "false\n");
        assert_ne!(proved(&format!("SELECT (COUNT(*) AS ?n) {{ ?s {p} ?o }}"), 4_000), "?n\n0\n");
    }

    let before = stored();
    let new: Vec<_> =
        (0..10).map(|at| format!("{} {} {} .", triples[2 * at][0], triples[at][1], triples[at + 10][2])).collect();
    let report = home.run(&["update", "watdiv", &format!("INSERT DATA {{ {} }}", new.join(" ")), "--json"]).json();
    assert_eq!(report["triples"], TRIPLES + 10);
    assert!(stored() - before <= 3_000_000, "{}", stored() - before);
}

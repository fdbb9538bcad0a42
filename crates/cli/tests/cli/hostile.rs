//! Bytes that are no proof, and proofs that try to exhaust the verifier.

use std::io::Write;
use std::process::Stdio;

use fastrand::Rng;
use hexaproof_sparql::{Limits, Proof};

use crate::forger::frame::{ZSTD, endless_zstd, frame, seal};
use crate::forger::scenario::costly;
use crate::home::Home;

const EVERYTHING: &str = "SELECT * { ?s ?p ?o }";

#[test]
fn arbitrary_bytes_and_truncations_are_rejected() {
    let (home, mut rng) = (Home::with_drugs(), Rng::with_seed(1));
    let proof = home.prove(&[EVERYTHING]);
    for length in (0..proof.len() - 8).step_by(23).chain(1..14) {
        let noise: Vec<_> = (0..length).map(|_| rng.u8(..)).collect();
        let cut = proof[..length].to_vec();
        for bytes in [seal([&proof[..5], &noise].concat()), seal(cut.clone()), cut, noise] {
            home.verify(&bytes, &[]).fails(3, "the proof was rejected");
        }
    }
}

#[test]
fn a_proof_that_unpacks_without_end_is_rejected() {
    let (home, bomb) = (Home::new(), endless_zstd());
    home.verify(&frame(&[], ZSTD, 1000, &bomb), &[]).fails(3, "stated size");
    for size in [1 << 30, 1 << 36, u64::MAX] {
        home.verify(&frame(&[], ZSTD, size, &bomb), &[]).fails(3, "larger than the limit");
    }
}

#[test]
fn a_stream_without_end_is_not_read_to_its_end() {
    let home = Home::new();
    for (start, limit, reason) in [("junk", "1G", "not a Hexaproof proof"), ("HXPF", "1M", "larger than the limit")] {
        let mut command = home.command(&["verify", "-", "--max-proof", limit]);
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stdin, chunk) = (child.stdin.take().unwrap(), start.repeat(1 << 18));
        let accepted = (0..64).take_while(|_| stdin.write_all(chunk.as_bytes()).is_ok()).count();
        drop(stdin);
        let output = child.wait_with_output().unwrap();
        assert!(accepted < 4 && String::from_utf8_lossy(&output.stderr).contains(reason), "{output:?}");
        assert_eq!(output.status.code(), Some(3));
    }
}

fn forged(home: &Home, [cheap, costly]: [String; 2]) -> Vec<u8> {
    let mut proof = Proof::from_bytes(&home.prove(&[&cheap]), &Limits::default()).unwrap();
    proof.statement.question.query = costly;
    proof.to_bytes()
}

#[test]
fn a_query_without_end_is_refused_under_the_timeout() {
    let home = Home::new();
    home.verify(&forged(&home, costly().endless), &["--timeout", "200ms"]).fails(3, "time limit");
}

#[test]
fn a_query_that_would_take_all_memory_is_refused() {
    let home = Home::new();
    for queries in costly().greedy {
        home.verify(&forged(&home, queries), &["--memory", "16M"]).fails(3, "memory limit of 16 MiB");
    }
}

#[test]
fn the_timeout_covers_looking_up_graphs() {
    let home = Home::with_drugs();
    let mut proof = Proof::from_bytes(&home.prove(&[EVERYTHING]), &Limits::default()).unwrap();
    proof.statement.graphs = vec![proof.statement.graphs[0].clone(); 20_000];
    home.verify(&proof.to_bytes(), &["--timeout", "0"]).fails(3, "time limit");
}

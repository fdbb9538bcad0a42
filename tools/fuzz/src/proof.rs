//! Proofs of answers, and the storage proofs and fraud proofs beside them. The seeds are those of the first release.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use hexaproof::Checks;
use hexaproof_chain::{Address, Ledger, ProvedState, keccak256};
use hexaproof_hexastore::on_chain;
use hexaproof_merkle::Hash;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_sparql::{Answer, Limits, Proof, Results, Statement, verify};
use xxhash_rust::xxh3::xxh3_64;

use crate::input;

/// The hashes with their length, and then the body as it is before compression.
const UNPACKED: u8 = 0;
/// A whole proof, less its checksum.
const FRAMED: u8 = 1;
/// A registry's address and storage proofs, for the block whose header they have.
const STORAGE: u8 = 2;
/// A fraud proof, against the root that its summaries give.
const FRAUD: u8 = 3;
/// A file, as the SDK checks it against the roots of the released timeline or the released block.
const FILE: u8 = 4;

/// The statement that each honest proof proves, and the rows of its answer.
static HONEST: LazyLock<Vec<(Statement, Vec<String>)>> = LazyLock::new(|| {
    let answers = files().into_iter().filter(|proof| proof.starts_with(Proof::MAGIC)).filter_map(|proof| check(&proof));
    answers.map(|answer| (answer.statement().clone(), rows(&answer))).collect()
});

fn release() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../crates/cli/tests/released/0.1.0")
}

fn files() -> Vec<Vec<u8>> {
    let folder = release().join("proofs");
    let mut paths =
        Vec::from_iter(fs::read_dir(folder).expect("the release's proofs").flatten().map(|file| file.path()));
    paths.sort();
    paths.iter().flat_map(fs::read).collect()
}

/// The limit on time counts steps, so that an input always does the same.
fn check(proof: &[u8]) -> Option<Answer> {
    let polls = AtomicU32::new(0);
    let interrupt = Arc::new(move || polls.fetch_add(1, Relaxed) > 200);
    let limits = Limits { proof_bytes: 1 << 22, memory: 1 << 26, interrupt, ..Limits::default() };
    let proof = Proof::from_bytes(proof, &limits).ok()?;
    verify(&proof, &proof.statement, &limits).ok()
}

fn rows(answer: &Answer) -> Vec<String> {
    let mut rows = match answer.results() {
        Results::Solutions(rows) => rows.iter().map(|row| format!("{:?}", Vec::from_iter(row.values()))).collect(),
        Results::Boolean(value) => vec![value.to_string()],
        Results::Graph(triples) => triples.iter().map(|triple| triple.to_string()).collect(),
    };
    rows.sort();
    rows
}

fn framed(head: &[u8]) -> bool {
    let Some(answer) = check(&[head, &xxh3_64(head).to_be_bytes()].concat()) else { return false };
    let rows = rows(&answer);
    for (_, honest) in HONEST.iter().filter(|(statement, _)| statement == answer.statement()) {
        assert_eq!(&rows, honest, "a false answer was accepted");
    }
    true
}

fn unpacked(mut input: Input<'_>) -> Option<bool> {
    let mut head = [&Proof::MAGIC[..], &[1]].concat();
    put_bytes(&mut head, input.bytes().ok()?);
    head.push(0);
    put_uint(&mut head, input.0.len() as u64);
    Some(framed(&[&head, input.0].concat()))
}

fn storage(mut input: Input<'_>) -> Option<bool> {
    let registry = Address::from(input.array::<20>().ok()?);
    let header = { input }.bytes().ok()?;
    let state = ProvedState::verify(input.0, keccak256(header).0, registry, &|| false).ok()?;
    _ = (state.heads(), state.epoch(1), state.updates_between(0, u64::MAX));
    Some(state.head(&"drugs".parse().ok()?).is_ok())
}

fn fraud(proof: &[u8]) -> Option<bool> {
    Some(on_chain::convict(Hash::of(b"hexaproof/dataset/1", proof.get(1..401)?), proof).is_ok())
}

/// The value of a flag in the release's transcript.
fn recorded<T: FromStr>(flag: &str) -> Option<T> {
    fs::read_to_string(release().join("transcript.json")).ok()?.split_once(flag)?.1.split('"').nth(2)?.parse().ok()
}

fn file(bytes: &[u8]) -> bool {
    static CHECKS: LazyLock<Option<[Checks; 2]>> = LazyLock::new(|| {
        let anchors = HONEST.iter().flat_map(|(statement, _)| statement.anchors());
        let roots = BTreeSet::from_iter(anchors.filter(|anchor| anchor.name == "drugs").map(|anchor| anchor.root));
        let block = Checks::new().block(recorded("--block-hash")?, recorded("--registry")?);
        Some([roots.into_iter().fold(Checks::new(), Checks::root), block])
    });
    let passes = |checks| hexaproof::verify(bytes, checks).is_ok() | hexaproof::verify_timeline(bytes, checks).is_ok();
    CHECKS.iter().flatten().any(passes)
}

pub(crate) fn run(input: &[u8]) -> bool {
    let accepted = match input {
        [UNPACKED, rest @ ..] => unpacked(Input(rest)),
        [FRAMED, rest @ ..] => Some(framed(rest)),
        [STORAGE, rest @ ..] => storage(Input(rest)),
        [FRAUD, rest @ ..] => fraud(rest),
        [FILE, rest @ ..] => Some(file(rest)),
        _ => None,
    };
    accepted == Some(true)
}

/// The inputs that a saved proof gives.
fn seeds_of(file: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut rest = Input(file.get(5..)?);
    Some(match &file[..4] {
        b"HXPF" => {
            let mut unpacked = vec![UNPACKED];
            let hashes = rest.bytes().ok()?;
            let codec = rest.byte().ok()?;
            let size = rest.uint().ok()? as usize;
            let body = &rest.0[..rest.0.len() - 8];
            put_bytes(&mut unpacked, hashes);
            unpacked.extend(if codec == 0 { body.to_vec() } else { zstd::bulk::decompress(body, size).ok()? });
            vec![unpacked, input(FRAMED, &file[..file.len() - 8])]
        }
        b"HXSP" => {
            let registry: Address = recorded("--registry")?;
            vec![[&[STORAGE], registry.as_slice(), rest.bytes().ok()?].concat(), input(FILE, file)]
        }
        b"HXTL" => vec![input(FILE, file)],
        [1, ..] => vec![input(FRAUD, file)],
        _ => Vec::new(),
    })
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    files().iter().flat_map(|file| seeds_of(file).expect("a released proof is whole")).collect()
}

//! The proofs of release 0.1.0, checked with this crate alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use hexaproof_verify::{
    Answer, Basis, Checks, Limits, PinnedRoots, Proof, Rejection, Results, Root, RootSource, SetProofs, Unchecked,
    verify,
};

fn release() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../cli/tests/released/0.1.0")
}

fn read(name: &str) -> Vec<u8> {
    fs::read(release().join(format!("proofs/{name}.proof"))).unwrap()
}

fn lenient() -> Checks {
    let mut checks = Checks::default();
    checks.strict = false;
    checks.allow_partial = true;
    checks.set_proofs = SetProofs::Allowed;
    checks
}

/// The roots that `proof` claims, each with its name and version.
fn claimed_roots(proof: &[u8]) -> PinnedRoots {
    let checks = lenient();
    let proof = Proof::decode(proof, &checks, &Limits::default()).unwrap();
    let statements = proof.statements();
    let anchors =
        statements.iter().flat_map(|one| one.graphs.iter().flat_map(|graph| &graph.anchors).chain(&one.accumulators));
    anchors.fold(PinnedRoots::new(), |roots, anchor| {
        roots.named(format!("{}:{}", anchor.name, anchor.version), anchor.root)
    })
}

/// Strict checks for the question that `proof` answers.
fn question_of(proof: &[u8]) -> Checks {
    let checks = lenient();
    let question = Proof::decode(proof, &checks, &Limits::default()).unwrap().statements()[0].question.clone();
    let mut checks = Checks::for_query(question.query);
    checks.graph = question.graph;
    checks
}

fn check(proof: &[u8], checks: &Checks) -> Result<Vec<Answer>, Rejection> {
    verify(proof, checks, &claimed_roots(proof), &Limits::default())
}

/// The lines that the command printed for an answer, less those of a header. `None` for triples.
fn row_count(answer: &Answer) -> Option<usize> {
    match answer.results() {
        Results::Solutions(rows) => Some(rows.iter().len()),
        Results::Boolean(_) => Some(0),
        Results::Graph(_) => None,
    }
}

#[test]
fn every_released_proof_of_a_public_graph_passes_with_the_rows_that_it_had() {
    let transcript: Vec<serde_json::Value> =
        serde_json::from_slice(&fs::read(release().join("transcript.json")).unwrap()).unwrap();
    let mut checked = 0;
    for file in fs::read_dir(release().join("proofs")).unwrap().map(|entry| entry.unwrap().file_name()) {
        let Some(name) = file.to_str().unwrap().strip_suffix(".proof") else { continue };
        let outcome = check(&read(name), &lenient());
        if name == "succinct" && !cfg!(feature = "set-proofs") {
            assert!(matches!(outcome, Err(Rejection::Limit(_))), "{outcome:?}");
            continue;
        }
        let answers = outcome.unwrap_or_else(|rejection| panic!("{name}: {rejection}"));
        let path = format!("proofs/{name}.proof");
        let verifies_it = |step: &&serde_json::Value| {
            let words = step["run"].as_array().unwrap();
            words.iter().any(|word| word == "verify") && words.iter().any(|word| *word == *path)
        };
        let printed = transcript.iter().find(verifies_it).unwrap()["prints"].as_str().unwrap();
        let rows = printed.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).count() - answers.len();
        assert!(answers.iter().map(row_count).sum::<Option<usize>>().is_none_or(|count| count == rows), "{name}");
        checked += 1;
    }
    assert!(checked >= 29, "{checked}");
}

#[test]
fn a_check_is_strict_unless_it_is_told_otherwise() {
    let proof = read("count");
    let left_open = |outcome| match outcome {
        Err(Rejection::Unchecked(all)) => all,
        other => panic!("{other:?}"),
    };
    assert_eq!(left_open(check(&proof, &Checks::default())), [Unchecked::Query, Unchecked::Graph]);
    let answer = check(&proof, &question_of(&proof)).unwrap().remove(0);
    assert_eq!((answer.unchecked(), answer.basis()), (&[][..], Basis::Roots { names_checked: true }));
    let unnamed = PinnedRoots::new().unnamed(answer.graphs()[0].root);
    assert_eq!(left_open(verify(&proof, &question_of(&proof), &unnamed, &Limits::default())), [Unchecked::Names]);
    assert!(matches!(check(&read("succinct"), &Checks::default()), Err(Rejection::OtherGraphs(_))));
}

#[test]
fn another_question_is_rejected_before_any_root_is_needed() {
    let checks = Checks::for_query("ASK {}");
    for name in ["count", "timeline"] {
        assert!(matches!(Proof::decode(&read(name), &checks, &Limits::default()), Err(Rejection::OtherQuestion(_))));
    }
}

#[test]
fn the_roots_that_a_source_gives_decide() {
    let (bytes, checks) = (read("count"), lenient());
    let decode = || Proof::decode(&bytes, &checks, &Limits::default()).unwrap();
    let honest = claimed_roots(&bytes).roots_for(&decode()).unwrap();
    let with = |change: &dyn Fn(&mut hexaproof_verify::TrustedRoots)| {
        let mut roots = honest.clone();
        change(&mut roots);
        decode().verify(roots)
    };
    assert!(with(&|_| ()).is_ok());
    assert!(matches!(with(&|roots| roots.states[0].graphs[0].anchors[0].version += 1), Err(Rejection::Stale { .. })));
    assert!(matches!(
        with(&|roots| roots.states[0].graphs[0].anchors[0].root = Root::default()),
        Err(Rejection::OtherGraphs(_))
    ));
    assert!(matches!(with(&|roots| roots.states.clear()), Err(Rejection::OtherGraphs(_))));
    assert!(matches!(with(&|roots| roots.states.push(roots.states[0].clone())), Err(Rejection::OtherGraphs(_))));
    assert!(verify(&bytes, &checks, &PinnedRoots::new(), &Limits::default()).is_err());
}

#[test]
fn the_time_comes_from_the_caller() {
    let proof = read("now");
    let mut checks = question_of(&proof);
    assert!(matches!(check(&proof, &checks), Err(Rejection::Unchecked(all)) if all == [Unchecked::Now]));
    let proved = UNIX_EPOCH + Duration::from_millis(check(&proof, &lenient()).unwrap()[0].statement().question.now);
    checks.now = Some(proved);
    assert!(check(&proof, &checks).is_ok());
    checks.now = Some(proved + Duration::from_secs(700));
    assert!(matches!(check(&proof, &checks), Err(Rejection::OtherQuestion(_))));

    let (block, hour) = (Basis::Block { block: 1, hash: [0; 32], time: proved }, Duration::from_secs(3600));
    let is_recent = |clock| block.check_age(hour, clock).is_ok();
    assert_eq!([Some(proved + hour), Some(proved + 2 * hour), None].map(is_recent), [true, false, false]);
}

#[cfg(feature = "storage-proofs")]
#[test]
fn a_blocks_hash_gives_the_roots() {
    let hash = "0xdcaf51475ab62dbe3862e4263c6f9ddd9088494d4c17e391f2e38dc96bbb3744".parse::<Root>().unwrap().0;
    let registry = "0xeEfB10c2c68a44c41Cdd1e887341C01b830689Ba".parse().unwrap();
    let (proof, block) = (read("block"), hexaproof_verify::TrustedBlock { hash, registry });
    let against = |proof: &[u8], block| verify(proof, &question_of(proof), &block, &Limits::default());
    assert!(matches!(against(&proof, block).unwrap()[0].basis(), Basis::Block { .. }));
    assert!(against(&proof, hexaproof_verify::TrustedBlock { hash: [1; 32], ..block }).is_err());
    assert!(against(&read("count"), block).is_err());
}

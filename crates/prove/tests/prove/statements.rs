//! A proof passes only for the statement that the client expects, and only if that makes sense.

use hexaproof_merkle::Hash;
use hexaproof_sparql::{Anchor, Proof, Question, Reference, Rejection, Resolution, Statement};

use crate::fixture::{HISTORY, assert_rejected, honest, rows};

const ADDRESS: &str = "0x00000000000000000000000000000000000000aa";
const IPFS: &str = "ipfs://bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku";

fn recalls() -> Proof {
    honest("shop", "SELECT * { ?i <urn:x:recalled> true }")
}

/// Checks an honest proof whose statement alone was changed, against the true statement.
fn claiming(change: impl FnOnce(&mut Statement)) -> Result<Vec<String>, Rejection> {
    let mut proof = recalls();
    let expected = proof.statement.clone();
    change(&mut proof.statement);
    rows(&proof, &expected)
}

/// Checks a proof as a client does that takes the statement from the proof.
fn trusting(mut proof: Proof, change: impl FnOnce(&mut Statement)) -> Result<Vec<String>, Rejection> {
    change(&mut proof.statement);
    rows(&proof, &proof.statement)
}

#[test]
fn each_part_of_the_question_is_compared() {
    let differs = |change: fn(&mut Question), part: &str| {
        assert_rejected(claiming(|claim| change(&mut claim.question)), &format!("its {part} differs"));
    };
    differs(|question| question.query.push(' '), "query");
    differs(|question| question.base = Some("urn:x:".to_owned()), "base IRI");
    differs(|question| question.graph = None, "graph");
    differs(|question| question.union = true, "choice of --union");
    differs(|question| question.from.push("urn:x:g".to_owned()), "dataset");
    differs(|question| question.from_named.push("urn:x:g".to_owned()), "dataset");
    differs(|question| question.at = Some(0), "choice of --at, --from or --to");
    differs(|question| question.until = Some(0), "choice of --at, --from or --to");
    differs(|question| question.now += 1, "time for NOW()");
    differs(|question| question.seed[15] ^= 1, "random seed");
}

#[test]
fn each_part_of_the_graphs_is_compared() {
    let changes: [fn(&mut Resolution); 6] = [
        |graph| graph.reference = Reference::All,
        |graph| graph.anchors.clear(),
        |graph| graph.anchors.extend_from_within(..),
        |graph| graph.anchors[0].name.push('s'),
        |graph| graph.anchors[0].version += 1,
        |graph| graph.anchors[0].root = Hash::default(),
    ];
    for change in changes {
        assert_rejected(claiming(|claim| change(&mut claim.graphs[0])), "in place of");
    }
    assert_rejected(claiming(|claim| claim.graphs.clear()), "another number of graphs");
    assert_rejected(claiming(|claim| claim.graphs.extend_from_within(..)), "another number of graphs");
}

#[test]
fn only_an_older_version_of_the_same_graph_is_called_stale() {
    let older = |name: &str| {
        claiming(|claim| {
            let anchor = &mut claim.graphs[0].anchors[0];
            (anchor.name, anchor.version) = (name.to_owned(), 1);
        })
    };
    assert_rejected(older("shop"), "version 1 of shop, and version 2 is current");
    assert_rejected(older("labs"), "in place of");
}

#[test]
fn the_query_must_be_valid() {
    assert_rejected(trusting(recalls(), |claim| claim.question.query.push('}')), "query is invalid");
}

#[test]
fn the_graphs_must_be_those_that_the_query_names() {
    let changes: [fn(&mut Statement); 3] = [
        |claim| claim.question.graph = Some("labs".parse().unwrap()),
        |claim| claim.graphs.extend_from_within(..),
        |claim| claim.graphs.clear(),
    ];
    for change in changes {
        assert_rejected(trusting(recalls(), change), "not the graphs that its query names");
    }
}

#[test]
fn an_anchor_must_be_of_the_kind_that_its_reference_asks_for() {
    let resolve = |reference: &str, anchors: &[(&str, u64)]| {
        trusting(recalls(), |claim| {
            let root = HISTORY[2].dataset.root();
            let anchor = |&(name, version): &(&str, u64)| Anchor::new(name, version, root);
            let reference: Reference = reference.parse().unwrap();
            claim.question.graph = Some(reference.clone());
            claim.graphs = vec![Resolution { reference, anchors: anchors.iter().map(anchor).collect() }];
        })
    };
    let pinned = format!("{ADDRESS}:2");
    for (reference, anchor) in
        [("shop", ("shop", 2)), ("shop:2", ("shop", 2)), (&pinned, ("shop", 2)), (IPFS, (IPFS, 0))]
    {
        assert_eq!(resolve(reference, &[anchor]).unwrap().len(), 19);
        assert_rejected(resolve(reference, &[]), "stands for another");
        assert_rejected(resolve(reference, &[anchor, anchor]), "stands for another");
    }
    for (reference, anchor) in [
        ("shop", ("labs", 2)),
        ("shop:1", ("shop", 2)),
        (&pinned, ("shop", 1)),
        (ADDRESS, (IPFS, 2)),
        (IPFS, ("shop", 0)),
        (IPFS, (IPFS, 1)),
        ("all:unconvicted", ("all", 1)),
        ("all", ("shop:1", 1)),
        ("all", ("dkg:shop", 1)),
    ] {
        assert_rejected(resolve(reference, &[anchor]), "stands for another");
    }
    assert_rejected(resolve("all", &[("shop", 2), ("all", 1)]), "stands for another");
}

/// A client with roots and no chain takes the resolutions from the proof, so they must at least
/// agree with each other.
#[test]
fn the_graphs_must_fit_one_state_of_the_registry() {
    let query = "ASK { GRAPH <dkg:shop> {} GRAPH <dkg:shop:2> {} GRAPH <dkg:shop:1> {} GRAPH <dkg:all> {} }";
    let change = |reference: &str, change: fn(&mut Vec<Anchor>)| {
        trusting(honest("shop", query), |claim| {
            let graph = claim.graphs.iter_mut().find(|graph| graph.reference.to_string() == reference);
            change(&mut graph.unwrap().anchors);
        })
    };
    assert_eq!(change("all", |_| {}).unwrap(), ["true"]);
    assert_rejected(change("all", |all| drop(all.remove(0))), "leaves shop out of all");
    assert_rejected(change("all", |all| all.extend_from_within(1..)), "labs twice");
    assert_rejected(
        change("all", |all| (all[0].version, all[0].root) = (1, HISTORY[0].dataset.root())),
        "two current versions of shop",
    );
    assert_rejected(change("shop:2", |pinned| pinned[0].root = HISTORY[0].dataset.root()), "two roots for shop:2");
}

#[test]
fn nothing_may_follow_the_witness() {
    let (mut longer_body, mut more_hashes) = (recalls(), recalls());
    longer_body.witness.body.push(0);
    more_hashes.witness.hashes.extend([0; 32]);
    for proof in [longer_body, more_hashes] {
        assert_rejected(rows(&proof, &proof.statement), "bytes follow");
    }
}

//! `index audit` and the contract, against false epochs and true ones.

use hexaproof_chain::bindings::Auditors;
use hexaproof_chain::{Description, Release, U256};
use hexaproof_hexastore::Dataset;
use hexaproof_merkle::{Block, BlockSink, DAG_CBOR, Hash, Tree};
use hexaproof_rgb_trie::Colour::{Blue, Green, Red};
use hexaproof_rgb_trie::audit::Claim;
use hexaproof_rgb_trie::{Changes, Colour, Record, Trie, TrieKey, View};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::liar::Liar;
use super::{ASPIRIN, ASPIRIN_ROWS};
use crate::curation::forged::{Forged, iri};
use crate::home::{Home, text};

pub const HUNDREDTH: u64 = 10_u64.pow(16);

/// Epoch 1 is true, and `honest` has signed it. Any one of the `liars` can anchor another.
pub fn with_liars(liars: &[String]) -> (Home, Liar, Trie) {
    let home = Home::new();
    home.publish_four();
    home.run(&["update", "weather", "INSERT DATA { <urn:x:oslo> <urn:x:is> '\\u0000' }"]).ok();
    home.seat(&Vec::from_iter(["honest"].into_iter().chain(liars.iter().map(String::as_str))), 1);
    let (built, liar) = (home.index_report("build --account honest"), Liar::new(&home));
    let trie = liar.trie(&built);
    (home, liar, trie)
}

pub fn record(trie: &Trie, graph: u32) -> Record {
    View::new(trie).unwrap().record(graph).unwrap().unwrap()
}

#[test]
fn every_kind_of_false_epoch_is_voided_and_costs_its_signer_the_stake() {
    let liars = Vec::from_iter((0..17).map(|number| format!("liar{number}")));
    let (home, liar, trie) = with_liars(&liars);
    let (weather, first) = (record(&trie, 4), home.run(&["info", "weather:1", "--json"]).json());
    let (root, cid) = (text(&first, "root").parse().unwrap(), text(&first, "cid").parse::<hexaproof::Cid>().unwrap());
    let count = |term: Vec<u8>, colour, graph, by| -> Box<dyn Fn(&mut Changes)> {
        Box::new(move |changes| changes.count(&term, colour, graph, by))
    };
    let version = |graph, record: Option<Record>| -> Box<dyn Fn(&mut Changes)> {
        Box::new(move |changes| changes.record(graph, record.as_ref()))
    };
    let recoloured = |changes: &mut Changes| {
        changes.count(&iri("cox1"), Blue, 2, -1);
        changes.count(&iri("cox1"), Green, 2, 1);
    };
    let lies = [
        (count(iri("aspirin"), Red, 3, -1), "<urn:x:aspirin> as subject in graph number 3"),
        (count(iri("causes"), Green, 3, -1), "<urn:x:causes> as predicate"),
        (count(b"\x20\0".to_vec(), Blue, 4, -1), "as object in graph number 4"),
        (count(iri("aspirin"), Red, 1, 1), "<urn:x:aspirin> as subject in graph number 1"),
        (count(iri("nothing"), Blue, 1, 1), "<urn:x:nothing>"),
        (count(vec![0xee; 255], Blue, 9, 1), "the term with key 0xeeee"),
        (Box::new(recoloured), "<urn:x:cox1>"),
        (Box::new(|changes| changes.skip(2, true)), "in graph number 2"),
        (Box::new(|changes| changes.skip(9, true)), "graph number 9 contradicts"),
        (version(3, None), "graph number 3 contradicts"),
        (version(4, Some(Record { version: 1, root, cid: cid.to_bytes(), ..weather.clone() })), "number 4 contradicts"),
        (version(4, Some(Record { root, ..weather.clone() })), "number 4 contradicts"),
        (version(4, Some(Record { cid: cid.to_bytes(), ..weather.clone() })), "number 4 contradicts"),
        (version(4, Some(Record { name: "drugs".into(), ..weather.clone() })), "number 4 contradicts"),
        (version(4, Some(Record { version: 3, ..weather.clone() })), "number 4 contradicts"),
        (version(0, Some(weather.clone())), "number 0 contradicts"),
        (version(5, Some(weather.clone())), "number 5 contradicts"),
    ];
    assert_eq!(lies.len(), liars.len());
    for (who, (lie, fault)) in liars.iter().zip(lies) {
        liar.sign(who, &liar.edited(&trie, lie));
        let audit = home.index_report("audit");
        assert!(text(&audit, "fault").contains(fault) && audit["gas_used"].as_u64() < Some(1_500_000), "{audit}");
        assert_eq!(home.index_report("status")["epoch"], 1, "{fault}");
    }
    assert_eq!(home.seats(), format!("active{}", " slashed".repeat(17)));
    assert_eq!(home.index("collect").ok(), "Collected 8.5 ether.\n");
    assert_eq!(home.index("audit 1").ok(), "Epoch 1 is true.\n");
    assert!(home.index_report("audit 2")["gas_used"].is_null());
}

#[test]
fn a_false_epoch_hides_a_graph_only_until_it_is_audited() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    liar.sign("liar", &liar.edited(&trie, |changes| changes.count(&iri("aspirin"), Red, 3, -1)));
    let hiding = home.prove(&[ASPIRIN]);
    assert!(!home.verify(&hiding, &[]).ok().contains("rival"));
    home.verify(&hiding, &["--no-index"]).fails(3, "relies on the index");
    assert_eq!(home.run(&["query", ASPIRIN, "--no-index"]).ok(), ASPIRIN_ROWS);
    home.index("follow --once --no-convict --account honest")
        .notes("epoch 2 is not the trie that this home has made")
        .ok();

    let dry = home.index("audit --dry-run");
    assert!(dry.code == Some(1) && dry.stdout.starts_with("Epoch 2 is false") && home.seats() == "active active");
    assert!(home.index("audit").stdout.contains("its signers are slashed"));
    home.verify(&hiding, &["--allow-stale"]).fails(3, "epoch 2 of the index, which is void");
    assert_eq!(home.run(&["query", ASPIRIN]).notes("epoch 1").ok(), ASPIRIN_ROWS);
    home.index("build --account liar").fails(1, "signature does not count");
    assert_eq!(home.index_report("build --account honest")["epoch"], 3);
}

#[test]
fn a_version_from_after_the_epochs_position_is_convicted() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    let next = home.run(&["update", "drugs", "INSERT DATA { [] a 1 }", "--json"]).json();
    let (root, cid) = (text(&next, "root").parse().unwrap(), text(&next, "cid").parse::<hexaproof::Cid>().unwrap());
    let early = Record { version: 2, root, cid: cid.to_bytes(), ..record(&trie, 1) };
    let trie = liar.edited(&trie, |changes| changes.record(1, Some(&early)));
    let proposal = Auditors::Proposal { root: trie.root().0.into(), position: 5, cid: trie.cid().to_bytes().into() };
    liar.send("liar", U256::ZERO, &Auditors::signCall { proposal, blockNumber: 0, blockHash: Default::default() })
        .unwrap();
    assert!(text(&home.index_report("audit"), "fault").contains("number 1 contradicts"));
    assert_eq!(home.seats(), "active slashed");
}

#[test]
fn a_withheld_node_is_demanded_and_convicts_whether_it_is_produced_or_not() {
    let liars = Vec::from_iter((0..5).map(|number| format!("liar{number}")));
    let (home, liar, trie) = with_liars(&liars);
    let top = trie.produce(&[], trie.root()).unwrap().unwrap();
    let changed = |at: usize, byte| [&top[..at], &[byte], &top[at + 1..]].concat();
    let no_blue = [&top[..47], &[0; 6], &top[53..]].concat();
    let swapped = [&top[..3], &top[53..103], &top[3..53], &top[103..]].concat();
    for (id, (who, node)) in
        (0..).zip(liars.iter().zip([no_blue, changed(40, top[40] + 1), changed(0, 7), swapped.clone()]))
    {
        liar.sign_root(who, Hash::of(b"hexaproof/trie/1", &node), trie.cid().to_bytes());
        assert_eq!(home.run(&["query", ASPIRIN]).notes("every graph was read").ok(), ASPIRIN_ROWS);
        let verdicts = [(); 2].map(|()| home.index_report("audit")["verdict"].clone());
        assert_eq!(
            (verdicts, home.index_report("status")["demands"].as_array().unwrap().len()),
            ([(); 2].map(|()| json!("withheld")), 1)
        );
        let mut next = vec![node.clone()];
        // Below a fork with its sides swapped, the true nodes are not where the auditor has them.
        while let Some(node) = next.pop() {
            let open = home.index_report("status")["demands"][0]["id"].as_u64().unwrap();
            assert!(open >= id);
            liar.send(who, U256::ZERO, &Auditors::answerCall { id: U256::from(open), node: node.into() }).unwrap();
            if home.index_report("audit")["verdict"] == "withheld" {
                next.extend(trie.produce(&[0xff], Hash(swapped[3..35].try_into().unwrap())).unwrap());
            }
        }
        assert_eq!(home.index_report("status")["epoch"], 1, "{id}");
    }
    liar.sign_root("liar4", Hash([7; 32]), Vec::new());
    assert_eq!(home.index_report("audit")["verdict"], "withheld");
    home.skip("2d");
    assert!(text(&home.index_report("audit"), "fault").contains("not produced on demand"));
    assert_eq!(home.seats(), format!("active{}", " slashed".repeat(5)));
}

#[test]
fn an_honest_auditor_answers_a_demand_also_after_it_has_left() {
    let (home, liar, trie) = with_liars(&[]);
    home.index("leave --account honest").ok();
    home.run(&["gc"]).ok();
    let proof = [&trie.root().0[..], &[0; 20]].concat().into();
    liar.send("pest", U256::from(HUNDREDTH), &Auditors::demandCall { number: 1, key: Default::default(), proof })
        .unwrap();
    assert_eq!(home.index("follow --once --account honest").ok(), "Answered demand 0.\n");
    home.skip("3d");
    assert!(liar.send("pest", U256::ZERO, &Auditors::expireCall { id: U256::ZERO }).unwrap_err().contains("settled"));
    assert_eq!(home.index("collect --account honest").ok(), "Collected 0.005 ether.\n");
}

fn accuse(
    liar: &Liar,
    number: u64,
    trie: &Trie,
    (term, colour, graph): (&[u8], Colour, u32),
    occurrences: Vec<u8>,
) -> String {
    let keys = [TrieKey::Record(graph), TrieKey::Skipped(graph), TrieKey::Posting(term.to_vec(), colour, graph)];
    let proof = Claim::new(trie.root(), None, trie, &|_| None).unwrap().look_up(&keys).unwrap().into();
    let posting = Auditors::Posting { term: term.to_vec().into(), colour: colour as u8, graph };
    let call = Auditors::proveFalseCountCall { number, posting, proof, occurrences: occurrences.into() };
    liar.send("pest", U256::ZERO, &call).unwrap_err()
}

#[test]
fn no_count_or_version_of_a_true_epoch_convicts_it() {
    let (home, liar, trie) = with_liars(&[]);
    for graph in 0..6 {
        let own = View::new(&trie).unwrap().record(graph).unwrap();
        let dataset = own.map(|own| Dataset::open_version(&liar.store(), &own.cid, own.root).unwrap());
        for term in [
            iri("aspirin"),
            iri("cox1"),
            iri("causes"),
            iri("trial"),
            iri(""),
            b"\x20\0".to_vec(),
            b"\x21en\0fever".to_vec(),
        ] {
            for colour in Colour::ALL {
                let occurrences =
                    dataset.iter().flat_map(|own| own.prove_occurrences(&term, colour as usize).unwrap()).collect();
                assert!(accuse(&liar, 1, &trie, (&term, colour, graph), occurrences).contains("is true"));
            }
        }
        let proof = Claim::new(trie.root(), None, &trie, &|_| None)
            .unwrap()
            .look_up(&[TrieKey::Record(graph), TrieKey::Skipped(graph)])
            .unwrap();
        for logged in 0..7 {
            let call = Auditors::proveFalseVersionCall { number: 1, graph, logged, proof: proof.clone().into() };
            liar.send("pest", U256::ZERO, &call).unwrap_err();
        }
    }
    assert_eq!(home.seats(), "active");
}

#[test]
fn a_publisher_whose_orderings_disagree_or_are_malformed_frames_nobody_and_stalls_nothing() {
    #[derive(Serialize, Deserialize)]
    struct Manifest {
        trees: [Option<Tree>; 10],
        hexastore: u64,
    }
    let (home, liar, trie) = with_liars(&[]);
    let manifest = |graph| {
        let block = liar.store().block(&record(&trie, graph).cid[..].try_into().unwrap()).unwrap();
        serde_ipld_dagcbor::from_slice::<Manifest>(block.bytes()).unwrap()
    };
    // The orderings that are not counted speak of aspirin, and the others of the weather.
    let (mut twisted, drugs) = (manifest(4), manifest(1));
    [1, 3, 5].into_iter().for_each(|order| twisted.trees[order] = drugs.trees[order].clone());
    let block = Block::new(DAG_CBOR, serde_ipld_dagcbor::to_vec(&twisted).unwrap());
    let writer = hexaproof_blocks::EmbeddedBlocks::open(home.path("home/blocks.sqlite")).unwrap().writer().unwrap();
    writer.put(block.clone()).and_then(|()| writer.flush()).unwrap();
    let (twisted, owner) = (Dataset::open(&liar.store(), block.cid()).unwrap(), liar.chain.account("default").unwrap());
    let release = |root: Hash, cid: &hexaproof::Cid| Release {
        root: root.0,
        cid: cid.to_bytes(),
        description: Description::default(),
    };
    liar.chain.create(&owner, &"twisted".parse().unwrap(), &release(twisted.root(), twisted.cid())).unwrap();

    // These come as new versions of graphs that were sound.
    let forged = [Forged::with_pages(0, |pages| pages.swap(5, 6)), Forged::with_pages(0, |_| {})];
    for (forged, name) in forged.iter().zip(["drugs", "genes"]) {
        forged.register(&home, &format!("{name}-forged"));
        let graph = liar.chain.snapshot().unwrap().graph(&name.parse().unwrap()).unwrap().unwrap();
        liar.chain.publish(&owner, graph.address, 1, &release(forged.root, &forged.cid)).unwrap();
    }
    let trie = liar.trie(&home.index_report("build --account honest"));
    assert_eq!(
        home.index_report("status")["skipped"],
        json!(["drugs:2", "genes:2", "drugs-forged:1", "genes-forged:1"])
    );

    let (aspirin, fever) = (iri("aspirin"), b"\x21en\0fever");
    let posting = (&aspirin[..], Red, 5);
    assert!(accuse(&liar, 2, &trie, posting, twisted.prove_occurrences(&aspirin, 0).unwrap()).contains("is true"));
    // The page of the second ordering, which has the term.
    let shown = twisted.prove_count([&aspirin, &[], fever, &[]]).unwrap();
    let (head, pages) = (&shown[..401], &shown[402..]);
    let from_other_ordering = [head, &(pages.len() as u16).to_be_bytes(), pages].concat();
    assert!(accuse(&liar, 2, &trie, posting, from_other_ordering).contains("not for this version's root"));
    assert!(accuse(&liar, 2, &trie, (&iri(0), Red, 1), Vec::new()).contains("is true"));
    assert_eq!((home.index("audit").ok(), home.seats()), ("Epoch 2 is true.\n".to_owned(), "active".to_owned()));
}

#[test]
fn an_audit_says_which_graphs_it_could_not_read_and_still_finds_a_lie_about_another() {
    let (home, liar, trie) = with_liars(&["liar".into()]);
    home.lose(&record(&trie, 1).cid[..].try_into().unwrap());
    std::fs::remove_dir_all(home.path("home/index")).unwrap();
    assert_eq!(home.index("audit").notes("Unchecked: cannot read drugs:1").code, Some(1));
    liar.sign("liar", &liar.edited(&trie, |changes| changes.count(&iri("ulcer"), Blue, 3, -1)));
    assert!(text(&home.index_report("audit"), "fault").contains("ulcer"));
    assert_eq!(home.seats(), "active slashed");
}

//! Curation over RPC, and lists under a block hash.

use hexaproof_chain::bindings::CuratedList;
use hexaproof_chain::{Chain, Sending};

use super::daemons::Anvil;
use super::proxy::{Proxy, Request};
use crate::curation::forged::Forged;
use crate::curation::tcr::token;
use crate::curation::{NOTHING, names};
use crate::home::{DRUGS, Home, text};
use crate::serve::COUNT;

#[test]
fn a_list_and_its_verdicts_are_checked_with_only_a_block_hash() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    let verify =
        |proof: &[u8]| Home::new().verify(proof, &["--block-hash", &anvil.block_hash(), "--registry", &registry]);
    let check = |graph: &str| names(&verify(&home.prove(&[NOTHING, "--graph", graph])));
    ["drugs", "other"].iter().for_each(|name| _ = home.publish(name, DRUGS));
    assert_eq!(check("all:unconvicted"), "drugs other");
    home.curate("default", "list create Mine").fails(1, "curate deploy");
    let elsewhere = home.curate("bob", "deploy --json").notes("The upgrader must call setService").json();
    println!("curate deploy: {} gas", elsewhere["gas_used"]);
    assert_eq!(text(&home.report("default", "deploy"), "contract"), text(&elsewhere, "contract"));

    let chain = Chain::rpc(&anvil.url, home.path("home/chain"), None, Sending::default()).unwrap();
    Forged::with_pages(5, |pages| _ = pages.pop()).register_on(&chain, &home, "bad");
    let [list, top] = ["list create Mine", "list create Top --of-lists"].map(|words| home.made("default", words));
    home.curate("default", &format!("list add {list} bad drugs")).ok();
    home.curate("default", &format!("list add {top} {list} {top}")).ok();
    for (graph, side) in [("bad", "malformed"), ("bad", "valid"), ("drugs", "malformed")] {
        home.curate("bob", &format!("market bet {graph} {side} 1")).ok();
    }
    home.curate("bob", "market bet bad valid 500").fails(1, "ether, and the transaction may cost up to 500");
    let watcher = Proxy::start(&anvil.url, Request::pass);
    for evidence in ["prove bad", "demand bad --tree 0 --rank 0"] {
        home.curate("bob", &format!("market {evidence} --rpc {}", watcher.url)).fails(1, "too early");
    }
    assert!(watcher.take().iter().all(|request| request.rpc() != "eth_estimateGas"), "the node has seen evidence");
    home.skip("3d");
    let with_bad = home.prove(&[NOTHING, "--graph", "all:unconvicted", "--no-storage-proofs"]);
    assert_eq!(check(&format!("list:{top}:unconvicted")), "bad drugs");
    home.curate("carol", "market prove bad").ok();
    let verify_as = |question: &[&str], forged: &[u8]| {
        let now = home.prove(question);
        verify(&[&now[..now.windows(4).position(|magic| magic == b"HXPF").unwrap()], forged].concat())
    };
    verify_as(&[COUNT, "--graph", "all:unconvicted"], &with_bad).fails(3, "not for the trusted graphs");
    assert_eq!(home.report("bob", "market collect")["ether"], "3");
    assert_eq!(check(&format!("list:{top}:unconvicted")), "drugs");
    assert_eq!(check(&format!("list:{list}")), "bad drugs");

    // The storage of a list that has changed does not bear an earlier answer out.
    let question = [COUNT, "--graph", &format!("list:{list}")];
    home.curate("default", &format!("list remove {list} bad")).ok();
    let earlier = home.prove(&[&question[..], &["--no-storage-proofs"]].concat());
    home.curate("default", &format!("list add {list} other")).ok();
    verify_as(&question, &earlier).fails(3, "not for the trusted graphs");

    // Only the layout of the registry's own lists is known, whatever another contract's slots hold.
    let (copy, _) = chain.create_contract(&chain.account("bob").unwrap(), &CuratedList::BYTECODE, &[]).unwrap();
    let foreign = home.run(&["query", COUNT, "--graph", &format!("list:{copy}"), "--proof", "proof"]);
    assert_eq!(foreign.notes("cannot be checked with a block hash").notes("there is no list at").ok(), "?n\n0\n");
}

#[test]
fn a_vote_goes_through_over_rpc() {
    let Some((anvil, home, _)) = Anvil::deployed() else { return };
    home.publish("drugs", DRUGS);
    home.curate("default", "deploy").ok();
    let list = home.made("default", &format!("tcr create Good --token {}", token(&home)));
    for (who, verb, rest, wait) in [
        ("default", "apply", "", "1s"),
        ("bob", "challenge", "", "1s"),
        ("carol", "vote", " keep --tokens 7", "3d"),
        ("carol", "reveal", "", "2d"),
    ] {
        home.curate(who, &format!("tcr {verb} {list} drugs{rest}")).ok();
        if verb == "vote" {
            let watcher = Proxy::start(&anvil.url, Request::pass);
            home.curate(who, &format!("tcr reveal {list} drugs --rpc {}", watcher.url)).fails(1, "too early");
            assert!(
                watcher.take().iter().all(|request| request.rpc() != "eth_estimateGas"),
                "the node has seen the vote"
            );
        }
        home.skip(wait);
    }
    assert_eq!(home.report("carol", &format!("tcr collect {list}"))["tokens"], "57");
    assert_eq!(home.members(&format!("list:{list}")), "drugs");

    let Some(public) = Anvil::start(&["--chain-id", "5"]) else { return };
    home.run(&["curate", "skip-time", "1d", "--rpc", &public.url]).fails(1, "only a local chain");
}

//! Accumulators on anvil and Kubo.

use hexaproof::{Client, Network, Query};

use super::daemons::Anvil;
use super::end_to_end::Testnet;
use crate::home::{Home, text};
use crate::succinct::{BOTH, BOTH_ROWS, classes};

#[test]
fn two_auditors_agree_on_accumulators_and_a_node_proves_with_their_setup() {
    let scratch = Home::new();
    let Some((_testnet, set)) = Testnet::up(scratch.path("net")) else { return };
    let (rpc, registry) = (&*set["HEXAPROOF_RPC"], &*set["HEXAPROOF_REGISTRY"]);
    let home = |more: &[(&str, &str)]| Home::with(&[&[("rpc", rpc), ("registry", registry)], more].concat());
    let auditors = [0, 1].map(|_| home(&[("ipfs", &set["KUBO_A"])]));
    auditors[0].publish("big", &classes(700));
    let seats = auditors.each_ref().map(|home| format!("--auditor={}", home.address_of("default")));
    let upgrader = scratch.path("net/deployer");
    scratch.run(&["index", "deploy", "--home", upgrader.to_str().unwrap(), "--rpc", rpc, &seats[0], &seats[1]]).ok();

    let file = scratch.path("ceremony");
    let file = file.to_str().unwrap();
    let made = [
        auditors[0].run(&["setup", "new", file, "--capacity=1000", "--json"]),
        auditors[1].run(&["setup", "contribute", file, "--json"]),
    ];
    for (auditor, made) in auditors.iter().zip(made) {
        auditor.run(&["setup", "import", file, "--expect", text(&made.json(), "receipt")]).ok();
        auditor.index("join").ok();
        auditor.index("build --accumulate --threshold 100").ok();
    }

    // Neither the reader nor the node's Kubo has had the setup.
    let reader = home(&[]);
    for window in [&[][..], &["--to", "2100-01-01"]] {
        let query =
            [&["query", BOTH, "--graph", "big", "--succinct", "--node", &set["NODE_B"], "--proof", "proof"], window]
                .concat();
        let outcome = reader.run(&query).notes("are set proofs").notes("can be checked with the hash of block");
        let hash = outcome.stderr.split_once("hash of block").unwrap().1.split([' ', '.']).nth(2).unwrap().to_owned();
        let verified = Home::new().verify(&reader.read("proof"), &["--block-hash", &hash, "--registry", registry]);
        assert!(verified.notes("are set proofs").ok().ends_with(BOTH_ROWS));
    }
    let watcher = home(&[("gateway", &set["GATEWAY_A"])]);
    assert_eq!(watcher.index("audit --dry-run").notes("has not imported the setup").ok(), "Epoch 1 is true.\n");

    let mirror = home(&[("gateway", &set["GATEWAY_A"])]);
    mirror.run(&["follow", "--once"]).ok();
    mirror.configure(&[("rpc", rpc), ("registry", registry)]);
    mirror.run(&["gc"]).ok();
    mirror.assert_succinct(&[BOTH, "--graph", "big", "--no-storage-proofs"]);
}

#[test]
fn a_block_hash_vouches_for_accumulators_only_until_their_epoch_is_replaced() {
    let Some((anvil, home, registry)) = Anvil::deployed() else { return };
    home.publish("big", &classes(700));
    home.new_setup("ceremony", 1000);
    home.seat(&["default"], 1);
    home.index("build --accumulate --threshold 100").ok();
    let bare = home.prove(&[BOTH, "--graph", "big", "--succinct", "--no-storage-proofs"]);
    home.index("build --no-accumulate").ok();

    let mut network = Network::default();
    network.rpc = Some(anvil.url.clone());
    let client = Client::connect(home.path("home"), &network).unwrap();
    let basis = client.query(&Query::new(BOTH).graph("big")).unwrap().basis();
    let proof = client.add_storage_proofs(&bare, basis).unwrap().unwrap().proof;
    let block = ["--block-hash", &anvil.block_hash(), "--registry", &registry];
    Home::new().verify(&proof, &block).fails(3, "which has been replaced");
    assert_eq!(Home::new().verify(&proof, &[&block[..], &["--allow-stale"]].concat()).ok(), BOTH_ROWS);
}

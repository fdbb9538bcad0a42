//! A federation whose participants have a home and a Kubo each.

use serde_json::json;

use super::daemons::{Anvil, Kubo};
use super::eventually;
use crate::federation::report;
use crate::home::{Home, text};

#[test]
fn updates_travel_through_ipfs_and_an_own_outage_is_not_held_against_a_partner() {
    let Some((anvil, deployer, registry)) = Anvil::deployed() else { return };
    let (Some(a), Some(b)) = (Kubo::start(), Kubo::start()) else { return };
    a.connect(&b);
    let settings =
        |home: &Home, kubo: &Kubo| home.configure(&[("rpc", &anvil.url), ("registry", &registry), ("ipfs", &kubo.api)]);
    let [alice, bob] = [("alice", &a), ("bob", &b)].map(|(account, kubo)| {
        let home = Home::new();
        settings(&home, kubo);
        home.give_ring(account);
        home
    });
    let members = [alice.address_of("alice"), bob.address_of("bob")].join(",");
    alice.federate("alice", &members, "").outcome().notes("its upgrader runs `hexaproof embed deploy`");
    assert_eq!(deployer.run(&["embed", "deploy", "--json"]).json()["named"], true);

    // Bob stops once he has opened, so that Alice waits in her first round while her Kubo dies.
    let updates = || {
        Some(alice.audit("alice", &["--no-replay", "--json"]))
            .filter(|audit| audit.code == Some(0))
            .map(|audit| audit.json())
    };
    alice.federate("alice", &members, "--wait 0").outcome().notes("did not join");
    // He has forgotten his Kubo, and gives it in his next run.
    let forgetful = [("rpc", &*anvil.url), ("registry", &registry), ("gateway", &a.gateway)];
    bob.configure(&forgetful);
    bob.federate("bob", &members, "--wait 0").outcome().notes("Without IPFS").notes("did not join");
    settings(&bob, &b);
    bob.federate("bob", &members, "--wait 0").outcome().notes("did not join");
    let waiting = alice.federate("alice", &members, "--lag 0 --ipfs-timeout 3s");
    let first = eventually(|| updates()?["updates"][0]["cid"].as_str().map(str::to_owned));
    eventually(|| a.holds(&first).then_some(()));
    a.ipfs(&["pin", "ls", "--type", "recursive", "--quiet"]).lines().for_each(|pin| _ = b.ipfs(&["pin", "add", pin]));
    a.process.kill();
    let partner = bob.federate("bob", &members, "--lag 0");
    waiting.outcome().notes("cannot use Kubo");
    partner.kill();

    let a = a.restart();
    a.connect(&b);
    settings(&alice, &a);
    for participant in [alice.federate("alice", &members, ""), bob.federate("bob", &members, "")] {
        let report = report(&participant);
        assert_eq!(
            (&report["updates_used"], &report["posts_refused"]),
            (&json!(6), &json!(0)),
            "{}",
            participant.output()
        );
    }
    bob.run(&["gc"]).ok();
    let audit = alice.audit("alice", &["--json"]).json();
    assert_eq!(text(&audit["updates"][0], "cid"), first);
    alice.run(&["embed", "forget", "club", "--account", "alice"]).ok();
    assert!(!a.holds(&first));
    [a, b].iter().for_each(|kubo| kubo.process.kill());
    bob.audit("bob", &[]).notes("Replayed").ok();
}

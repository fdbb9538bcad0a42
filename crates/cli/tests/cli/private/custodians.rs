//! Custodians that are down or that lie, and what they keep.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hexaproof_custody::message::{Message, Reply};

use super::{BATCHES, Custodian, JOIN, JOINED, supply};
use crate::home::{Home, text};
use crate::network::proxy::{Proxy, reply};

#[test]
fn a_wrong_share_is_named_and_two_of_three_go_on_but_one_cannot() {
    let (home, lies) = (Home::new(), Arc::new(AtomicBool::new(false)));
    let custodians = ["c1", "c2", "c3"].map(|name| Custodian::start(&home, name, &[]));
    let is_lying = lies.clone();
    let liar = Proxy::start(&custodians[0].url, move |request| {
        match request.forward().map(|(_, body)| Reply::from_bytes(&body).unwrap()) {
            Some(Reply::Evaluated(mut evaluations)) if is_lying.load(Relaxed) => {
                // A valid point, which is the product of another.
                evaluations[0].points[0] = hexaproof_custody::Blinded::inputs(&["other"]).unwrap().points()[0];
                reply(200, "", &Reply::Evaluated(evaluations).to_bytes())
            }
            honest => reply(200, "", &honest.unwrap().to_bytes()),
        }
    });
    home.supply(&[&liar.url, &custodians[1].url, &custodians[2].url], 2);

    lies.store(true, Relaxed);
    let named = format!("custodian 1 at {} returned a wrong share", liar.url);
    assert_eq!(home.ask_space("user", &[JOIN]).notes(&format!("Warning: {named}")).ok(), JOINED);
    home.publish_private("maker", "batches", &format!("{BATCHES} :b3 :drug :new .")).notes(&named).ok();

    custodians[1].process.kill();
    let failure = home.ask_space("user", &[JOIN]).notes(&named).notes("that takes 2 of the space's custodians");
    failure.fails(1, &format!("custodian 2 at {} did not answer", custodians[1].url));
    lies.store(false, Relaxed);
    assert_eq!(home.ask_space("user", &[JOIN]).notes("custodian 2").ok(), JOINED);
    home.by("maker", "space log batches", &[]).notes("Warning: custodian 2").ok();
}

#[test]
fn one_of_two_custodians_gives_nothing_and_the_owner_still_reads_its_graph() {
    let (home, custodians) = supply();
    custodians[1].process.kill();
    home.ask_space("user", &[JOIN]).fails(1, "that takes 2 of the space's custodians\n    custodian 2");
    home.publish_private("maker", "more", BATCHES).fails(1, "custodian 2");
    assert_eq!(home.by("maker", "space export batches", &[]).ok().lines().count(), 3);
    assert_eq!(home.run(&["space", "info", "supply", "--json"]).json()["graphs"].as_array().unwrap().len(), 2);

    // Another custodian in its place has no share.
    let other = Custodian::start(&home, "c3", &[]);
    home.by("maker", "space relocate supply 2", &[&other.url]).ok();
    home.ask_space("user", &[JOIN]).fails(1, "the request is for another custodian");
}

#[test]
fn a_space_needs_different_custodians_who_all_take_part() {
    let home = Home::new();
    let founder = format!("--founder={}", home.address_of("maker"));
    let [a, b] = [("c1", &[][..]), ("c2", &[&founder[..]])].map(|(name, more)| Custodian::start(&home, name, more));
    let create = |account, more: &[&str]| home.by(account, "space create supply --custodian", more);
    for more in
        [&[&a.url[..]][..], &[&a.url, &a.url], &[&a.url, &b.url, "--threshold=1"], &[&a.url, &b.url, "--threshold=3"]]
    {
        create("maker", more).fails(1, "2 to 32 different custodians, and a threshold from 2");
    }
    create("maker", &[&a.url, "http://user:secret@127.0.0.1/"]).fails(1, "no password");
    create("other", &[&a.url, &b.url]).fails(1, "serves no spaces of");
    let elsewhere = Custodian::start(&Home::with_drugs(), &home.path("c3").to_string_lossy(), &[]);
    create("maker", &[&a.url, &elsewhere.url]).fails(1, "custodian 2");
    assert_eq!(home.run(&["space", "list", "--json"]).json(), serde_json::json!([]));

    let changing = |change: fn(Reply) -> Reply| {
        Proxy::start(&b.url, move |request| {
            reply(200, "", &change(Reply::from_bytes(&request.forward().unwrap().1).unwrap()).to_bytes())
        })
    };
    let other_key = changing(|reply| match reply {
        Reply::Finished(key) => Reply::Finished([&key[32..], &key[..32]].concat().into()),
        other => other,
    });
    create("maker", &[&a.url, &other_key.url]).fails(1, "the custodians report different keys");
    let long =
        changing(|reply| if let Reply::Opened(_) = reply { Reply::Opened(vec![0; 900_000].into()) } else { reply });
    create("maker", &[&a.url, &long.url]).fails(1, &format!("custodian 2 at {} replied with something else", long.url));

    let space = create("maker", &[&a.url, &b.url, "--json"]).json();
    assert_eq!(space["threshold"], 2);
    assert!(b.process.output().contains(text(&space["custodians"][1], "key")));
    create("maker", &[&a.url, &b.url]).fails(1, "there is a space called supply already");
}

#[test]
fn a_custodians_files_are_its_users_alone_and_its_secret_is_in_no_output() {
    let (home, custodians) = supply();
    home.ask_space("user", &[JOIN]).ok();
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(home.path("c1")), 0o700);
    assert!(fs::read_dir(home.path("c1")).unwrap().all(|file| mode(file.unwrap().path()) == 0o600));
    let (key, output) = (home.read("c1/key"), custodians[0].process.output());
    assert!(output.lines().count() == 2 && !output.contains(&hex::encode(&key[key.len() - 32..])));

    let start = || home.run(&["custodian", "--listen", "127.0.0.1:0", "--dir", "c1"]);
    start().fails(1, "another custodian is running on it");
    drop(custodians);
    fs::set_permissions(home.path("c1/key"), fs::Permissions::from_mode(0o640)).unwrap();
    start().fails(1, "chmod 600");
    fs::set_permissions(home.path("c1/key"), fs::Permissions::from_mode(0o600)).unwrap();
    home.write("c1/key", &key[..key.len() - 1]);
    start().fails(1, "is damaged");
    home.write("c1/key", &key);
    fs::rename(home.path("c1/ledger.sqlite"), home.path("ledger")).unwrap();
    start().fails(1, "it has a key and no ledger");
    fs::rename(home.path("ledger"), home.path("c1/ledger.sqlite")).unwrap();
    fs::remove_file(home.path("c1/key")).unwrap();
    start().fails(1, "it has a ledger and no key");
}

#[test]
fn a_copy_of_the_two_files_of_a_running_custodian_has_its_shares() {
    let (home, _custodians) = supply();
    fs::create_dir(home.path("copy")).unwrap();
    for file in ["key", "ledger.sqlite"] {
        fs::copy(home.path("c2").join(file), home.path("copy").join(file)).unwrap();
    }
    let ask = |more: &[&str]| {
        let copy = Custodian::start(&home, "copy", more);
        home.by("maker", "space relocate supply 2", &[&copy.url]).ok();
        home.ask_space("user", &[JOIN])
    };
    assert_eq!(ask(&[]).ok(), JOINED);
    ask(&["--founder", &home.address_of("carrier")]).fails(1, "serves no spaces of");
}

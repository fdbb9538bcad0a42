//! Requests that the command would never send.

use std::time::UNIX_EPOCH;

use hexaproof_chain::bindings::{Space, Spaces};
use hexaproof_chain::{Address, Chain, Release, SPACES, SolCall, U256};
use hexaproof_custody::message::{Action, Message, Part, Purpose, Reply, Request, Signed};
use hexaproof_custody::{Blinded, Identity, Secret};

use super::{Custodian, supply};
use crate::home::{Home, text};
use crate::serve::http;

struct Asker {
    chain: Chain,
    url: String,
}

fn part(purpose: Purpose, graph: &str) -> Part {
    Part { purpose, graph: graph.into(), keys: 1, points: Blinded::inputs(&["term"]).unwrap().points().into() }
}

impl Asker {
    fn new(home: &Home, custodian: &Custodian) -> Self {
        Self { chain: Chain::embedded(home.path("home/chain")).unwrap(), url: custodian.url.clone() }
    }

    fn view<C: SolCall>(&self, to: Address, call: C) -> C::Return {
        self.chain.snapshot().unwrap().call(to, &call).unwrap()
    }

    fn directory(&self) -> Address {
        self.chain.snapshot().unwrap().service(SPACES).unwrap().unwrap()
    }

    fn send(&self, account: &str, to: Address, call: impl SolCall) {
        self.chain.execute(&self.chain.account(account).unwrap(), to, U256::ZERO, &call).unwrap();
    }

    fn signed(&self, account: &str, action: Action, change: impl FnOnce(&mut Request)) -> Vec<u8> {
        let key = http().get(format!("{}/key", self.url)).send().unwrap().bytes().unwrap();
        let (Ok(Reply::Key(custodian)), account) = (Reply::from_bytes(&key), self.chain.account(account).unwrap())
        else {
            panic!()
        };
        let (chain, directory, sender) = (self.chain.id().unwrap(), self.directory().into(), account.address().into());
        let (time, nonce) = (UNIX_EPOCH.elapsed().unwrap().as_secs(), Secret::random().name("nonce", &[]));
        let mut request = Request { custodian, chain, directory, space: "supply".into(), sender, time, nonce, action };
        change(&mut request);
        let signature = account.sign(&Signed::text(&request.to_bytes())).unwrap();
        Signed { request: request.to_bytes().into(), signature: signature.to_vec().into() }.to_bytes()
    }

    /// The refusal, or "given".
    fn post(&self, body: Vec<u8>) -> String {
        match Reply::from_bytes(
            &http().post(format!("{}/request", self.url)).body(body).send().unwrap().bytes().unwrap(),
        ) {
            Ok(Reply::Refused { reason, .. }) => reason,
            reply => reply.map(|_| "given".into()).unwrap(),
        }
    }

    #[track_caller]
    fn expect(&self, account: &str, parts: &[Part], change: impl FnOnce(&mut Request), expected: &str) {
        let reply = self.post(self.signed(account, Action::Evaluate(parts.into()), change));
        assert!(reply.contains(expected), "{reply}");
    }
}

#[test]
fn a_custodian_checks_the_grant_itself_for_each_request() {
    let (home, custodians) = supply();
    let (asker, user) = (Asker::new(&home, &custodians[0]), home.address_of("user"));
    let expect = |account, purposes: &[Purpose], expected| {
        purposes.iter().for_each(|purpose| asker.expect(account, &[part(*purpose, "trips")], |_| (), expected));
    };
    let usual = [Purpose::Tokens, Purpose::Decryptions, Purpose::Tags];
    expect("user", &usual, "given");
    expect("user", &[Purpose::Prefixes], "not for prefixes");
    expect("carrier", &Purpose::OF_A_GRAPH, "given");
    expect("maker", &usual, "has no grant");
    asker.expect("maker", &[part(Purpose::Tokens, "batches"), part(Purpose::Tokens, "trips")], |_| (), "has no grant");
    asker.expect("user", &[part(Purpose::Tags, "")], |_| (), "is no member");
    asker.expect("user", &[part(Purpose::Tokens, "absent")], |_| (), "no such graph");

    home.by("carrier", "space rekey trips", &[]).ok();
    expect("user", &usual[..2], "now has keys number 2");
    home.by("carrier", "space revoke trips", &[&user]).ok();
    expect("user", &usual, "was revoked");
    home.by("carrier", "space grant trips --until 2090-01-01", &[&user]).ok();
    (0..2).for_each(|_| _ = home.run(&["curate", "skip-time", "15000d"]).ok());
    expect("user", &usual, "expired at 2090-01-01T23:59:59Z");

    let log =
        Action::Log { graph: "trips".into(), before: u64::MAX, reader: Identity::new(&Secret::random()).public() };
    assert!(asker.post(asker.signed("maker", log.clone(), |_| ())).contains("only a graph's owner"));
    let once = asker.signed("carrier", log, |_| ());
    assert!(asker.post(once.clone()) == "given" && asker.post(once).contains("is a replay"));
    let refusals = home.by("maker", "space log batches", &[]).ok();
    assert!(refusals.contains("something else in the request") && !refusals.contains("no grant"), "{refusals}");
}

#[test]
fn a_request_serves_once_for_one_sender_custodian_chain_and_time() {
    let (home, [first, second]) = supply();
    let (asker, parts) = (Asker::new(&home, &first), [part(Purpose::Tokens, "trips")]);
    let request = asker.signed("user", Action::Evaluate(parts.to_vec()), |_| ());
    assert_eq!(asker.post(request.clone()), "given");
    assert!(asker.post(request.clone()).contains("is a replay"));
    assert!(Asker::new(&home, &second).post(request.clone()).contains("for another custodian"));
    drop(first);
    let first = Custodian::start(&home, "c1", &[]);
    let asker = Asker::new(&home, &first);
    assert!(asker.post(request).contains("is a replay"));

    let owner = asker.chain.account("carrier").unwrap().address();
    asker.expect("stranger", &parts, |request| request.sender = owner.into(), "not signed by its sender");
    asker.expect("user", &parts, |request| request.time -= 400, "the request is from");
    asker.expect("user", &parts, |request| request.time = u64::MAX, "the request is from");
    asker.expect("user", &parts, |request| request.chain += 1, "another chain or registry");
    asker.expect("user", &parts, |request| request.directory[0] ^= 1, "another chain or registry");
    asker.expect("user", &parts, |request| request.space = "other".into(), "no such space");
    let sized = |count| Part { points: vec![parts[0].points[0]; count], ..parts[0].clone() };
    for parts in [vec![], vec![sized(0)], vec![sized(8193)], vec![sized(1); 257]] {
        asker.expect("user", &parts, |_| (), "a request has 1 to 256 parts");
    }
    asker.expect("user", &[part(Purpose::Tokens, "")], |_| (), "name is not valid");
    let finish = asker.signed("user", Action::Finish(Vec::new()), |_| ());
    assert!(asker.post(finish.clone()).contains("start again") && asker.post(finish).contains("is a replay"));
    assert!(asker.post(b"GET /".into()).contains("malformed"));

    // As if the clock had been set back by an hour.
    let ledger = rusqlite::Connection::open(home.path("c1/ledger.sqlite")).unwrap();
    ledger.execute("UPDATE request SET time = time + 3600", []).unwrap();
    asker.expect("user", &parts, |_| (), "may be a replay");
}

#[test]
fn the_keys_of_a_graph_or_a_space_serve_no_copy_of_it() {
    let (home, custodians) = supply();
    let asker = Asker::new(&home, &custodians[0]);
    let space = asker.view(asker.directory(), Spaces::spaceByNameCall { name: "supply".into() });
    let Space::Listing { latest, keys, .. } =
        asker.view(space, Space::selectCall { names: vec!["trips".into()], user: Address::ZERO }).remove(0);
    let copy = |name: &str| Space::publishCall {
        name: name.into(),
        replaces: 0,
        root: latest.root,
        cid: latest.cid.clone(),
        keys: keys.clone(),
    };
    asker.send("maker", space, copy("copy"));
    asker.expect("maker", &[part(Purpose::Decryptions, "copy")], |_| (), "false share");

    // Its founder would have any budget of tags there.
    let Space::Custody { custodians, threshold, joinKey } =
        asker.view(space, Space::describeCall { user: Address::ZERO }).custody;
    let custodians = custodians.into_iter().map(|one| Spaces::Custodian { key: one.key, url: one.url }).collect();
    asker.send(
        "maker",
        asker.directory(),
        Spaces::createCall {
            name: "twin".into(),
            custody: Spaces::Custody { custodians, threshold, joinKey },
            tags: 9,
        },
    );
    asker.expect("maker", &[part(Purpose::Tags, "")], |request| request.space = "twin".into(), "has generated no key");
    asker.send("maker", asker.view(asker.directory(), Spaces::spaceByNameCall { name: "twin".into() }), copy("other"));
    asker.expect(
        "maker",
        &[part(Purpose::Tokens, "other")],
        |request| request.space = "twin".into(),
        "has generated no key",
    );
}

#[test]
fn a_request_that_is_refused_for_one_graph_costs_nothing_in_another() {
    let (home, custodians) = supply();
    let (asker, user) = (Asker::new(&home, &custodians[0]), home.address_of("user"));
    home.by("maker", "space grant batches --quota 1", &[&user]).ok();
    home.by("carrier", "space grant trips --quota 0", &[&user]).ok();
    let parts = ["batches", "trips"].map(|graph| part(Purpose::Tokens, graph));
    asker.expect("user", &parts, |_| (), "0 of 0 are left");
    asker.expect("user", &parts[..1], |_| (), "given");
    asker.expect("user", &parts[..1], |_| (), "0 of 1 are left");
}

#[test]
fn a_log_is_read_over_pages_and_drops_only_old_refusals() {
    let (home, custodians) = supply();
    let asker = Asker::new(&home, &custodians[0]);
    asker.expect("user", &[part(Purpose::Tokens, "trips")], |_| (), "given");
    let ledger = rusqlite::Connection::open(home.path("c1/ledger.sqlite")).unwrap();
    let copy =
        "INSERT INTO log SELECT NULL, space, graph, time, account, 1, 0, 0, 0, iif(number % 2, 'no', NULL) FROM log";
    (0..12).for_each(|_| _ = ledger.execute(copy, []).unwrap());
    let given: usize =
        ledger.query_row("SELECT count(*) FROM log WHERE refusal IS NULL", [], |row| row.get(0)).unwrap();
    asker.expect("stranger", &[part(Purpose::Tokens, "trips")], |_| (), "has no grant");

    let log = home.by("carrier", "space log trips --last 9999 --json", &[]).json();
    let (log, refused) = (log.as_array().unwrap(), log.to_string().matches("\"refusal\":\"").count());
    assert_eq!((log.len() - refused, refused), (given, 1000));
    assert_eq!(log.last().unwrap()["user"], home.address_of("stranger"));
}

#[test]
fn a_public_graph_that_takes_a_private_name_gets_none_of_its_updates() {
    let (home, custodians) = supply();
    let chain = Asker::new(&home, &custodians[0]).chain;
    let drugs = home.publish("drugs", crate::home::DRUGS);
    let (root, cid) = (
        text(&drugs, "root").parse::<hexaproof::Root>().unwrap(),
        text(&drugs, "cid").parse::<hexaproof::Cid>().unwrap(),
    );
    let release = Release { root: root.0, cid: cid.to_bytes(), description: Default::default() };
    chain.create(&chain.account("maker").unwrap(), &"batches".parse().unwrap(), &release).unwrap();

    home.by("maker", "update batches", &["INSERT DATA { <urn:x:b3> <urn:x:drug> 'secret' }"]).ok();
    home.feed(&["--account=maker", "publish", "batches", "-", "--syntax=trig"], super::BATCHES)
        .fails(1, "give --space");
    assert!(!home.run(&["export", "batches"]).ok().contains("secret"));
    assert!(home.ask_space("user", &["SELECT * { GRAPH <dkg:batches> { <urn:x:b3> ?p ?o } }"]).ok().contains("secret"));
}

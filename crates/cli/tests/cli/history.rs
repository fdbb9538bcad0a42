//! `--at`, windows of time, and dishonest proofs of a window.

use std::thread;
use std::time::{Duration, SystemTime};

use hexaproof::{Input, Publication};
use hexaproof_merkle::wire::{self, put_bytes};
use hexaproof_sparql::{Limits, Proof};

use crate::home::{Home, text};

const VALUES: &str = "SELECT ?o { ?s ?p ?o } ORDER BY ?o";
const HEADER: &[u8] = b"HXTL\x01";

/// Publishes one number, and returns the second of its version.
fn publish(home: &Home, name: &str, value: u32) -> u64 {
    let (client, data) = (home.client(), format!("<urn:x:s> <urn:x:p> {value} ."));
    client.publish(name, Publication::new([Input::bytes("data.ttl", data)])).unwrap();
    client.log(name).unwrap().pop().unwrap().time.duration_since(SystemTime::UNIX_EPOCH).unwrap().as_secs()
}

fn wait_for(second: u64) {
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(second);
    thread::sleep(time.duration_since(SystemTime::now()).unwrap_or_default());
}

fn parts(timeline: &[u8]) -> Vec<Vec<u8>> {
    let mut input = wire::Input(timeline.strip_prefix(HEADER).unwrap());
    std::iter::from_fn(|| input.bytes().ok().map(<[u8]>::to_vec)).collect()
}

fn timeline(parts: &[&Vec<u8>]) -> Vec<u8> {
    let mut bytes = HEADER.to_vec();
    parts.iter().for_each(|part| put_bytes(&mut bytes, part));
    bytes
}

#[test]
fn a_time_or_a_window_picks_the_versions_that_were_current() {
    let home = Home::new();
    let first = publish(&home, "a", 1);
    wait_for(first + 2);
    let second = publish(&home, "a", 2);
    wait_for(second + 1);
    let (third, last) = (publish(&home, "b", 10), publish(&home, "a", 3));

    let at =
        |graph, time: u64| home.run(&["query", VALUES, "--graph", graph, "--at", &time.to_string(), "--proof", "at"]);
    at("a", first - 1).fails(1, "a did not exist at");
    at("b", second).fails(1, "b did not exist at");
    for (graph, time, rows) in [("a", first, "1"), ("a", second - 1, "1"), ("all", last, "3\n10"), ("all", second, "2")]
    {
        assert_eq!(at(graph, time).ok(), format!("?o\n{rows}\n"));
        assert_eq!(home.run(&["verify", "at", "--at", &time.to_string()]).ok(), format!("?o\n{rows}\n"));
    }
    let logged = home.run(&["log", "a", "--json"]).json();
    assert_eq!(home.run(&["query", VALUES, "--at", text(&logged[1], "time")]).ok(), "?o\n2\n");

    let window = |query: &[&str], from: u64, to: u64| {
        let times = ["--from", &from.to_string(), "--to", &to.to_string()];
        let printed = home.run(&[&["query", "--proof", "window"], query, &times].concat()).ok();
        assert_eq!(home.run(&[&["verify", "window"], &times[..]].concat()).ok(), printed);
        printed.split_whitespace().filter(|word| *word != "?o").collect::<Vec<_>>().join(" ")
    };
    let (one, both) = (&[VALUES, "--graph", "a"], &["SELECT ?o FROM <dkg:a> FROM <dkg:b> { ?s ?p ?o } ORDER BY ?o"]);
    assert_eq!(window(one, first - 9, last), "# a:1 1 # a:2 2 # a:3 3");
    assert_eq!(window(one, first + 1, first + 1), "# a:1 1");
    assert_eq!(window(one, second - 1, second), "# a:1 1 # a:2 2");
    assert_eq!(window(one, second, second), "# a:2 2");
    assert_eq!(window(one, last + 9, last + 99), "# a:3 3");
    assert_eq!(window(&[VALUES], second, last), "# a:2 2 # a:2 b:1 2 10 # a:3 b:1 3 10");
    assert_eq!(window(both, first, last), "# a:2 b:1 2 10 # a:3 b:1 3 10");
    assert_eq!(window(&[VALUES, "--graph", "a:1"], first, third), "# a:1 1");

    home.run(&["query", VALUES, "--to", "2001-01-01"]).fails(1, "no version was current");
    home.run(&["query", VALUES, "--from", "2002-01-01", "--to", "2001-01-01"]).fails(1, "ends before it starts");
    home.run(&["query", VALUES, "--at", "yesterday"]).fails(2, "write a time such as");
}

#[test]
fn versions_within_one_second_are_all_in_its_window() {
    let (home, mut times) = (Home::new(), Vec::new());
    while !matches!(times[..], [.., before, last] if before == last) {
        times.push(publish(&home, "a", times.len() as u32 + 1));
    }
    let second = times[times.len() - 1].to_string();
    let answers = home.run(&["query", VALUES, "--from", &second, "--to", &second, "--json"]).json();
    assert_eq!(answers.as_array().unwrap().len(), 2);
    for (answer, version) in answers.as_array().unwrap().iter().zip(times.len() - 1..) {
        assert_eq!(answer["graphs"][0]["version"], version);
        assert_eq!(answer["answer"]["results"]["bindings"][0]["o"]["value"], version.to_string());
    }
    assert_eq!(home.run(&["query", VALUES, "--at", &second]).ok(), format!("?o\n{}\n", times.len()));
}

#[test]
fn a_dishonest_timeline_is_rejected_and_prints_no_row() {
    let home = Home::new();
    (1..=3).for_each(|value| _ = publish(&home, "a", value));
    let window = ["--graph", "a", "--from", "2001-01-01", "--to", "2200-01-01"];
    let honest = home.prove(&[&[VALUES][..], &window].concat());
    let [one, two, three] = &parts(&honest)[..] else { panic!("three versions have three answers") };
    assert_eq!(timeline(&[one, two, three]), honest);
    let log = home.run(&["log", "a", "--json"]).json();
    let roots = [0, 1, 2].map(|at| format!("--root=a:{}={}", at + 1, text(&log[at], "root")));
    let roots = roots.each_ref().map(String::as_str);

    // Each is a sound proof of version 2, and differs from the honest one in one way.
    let changed = |change: &dyn Fn(&mut Proof)| {
        let mut proof = Proof::from_bytes(two, &Limits::default()).unwrap();
        change(&mut proof);
        proof.to_bytes()
    };
    let other_query = changed(&|proof| proof.statement.question.query = VALUES.replace("?o", "?x"));
    let other_window = changed(&|proof| proof.statement.question.at = Some(7));
    let single = home.prove(&[VALUES, "--graph", "a"]);
    for trust in [&[][..], &roots] {
        assert_eq!(home.verify(&honest, trust).ok().matches("# a:").count(), 3);
        for forged in [
            timeline(&[]),
            timeline(&[two, three]),
            timeline(&[one, three]),
            timeline(&[one, two]),
            timeline(&[one, two, two, three]),
            timeline(&[one, two, three, three]),
            timeline(&[two, one, three]),
            timeline(&[one, &other_query, three]),
            timeline(&[one, &other_window, three]),
            honest[..honest.len() - 1].to_vec(),
            [&honest[..], &[0]].concat(),
        ] {
            home.verify(&forged, trust).fails(3, "the proof was rejected");
        }
        home.verify(three, trust).fails(3, "choice of --at, --from or --to");
        home.verify(&timeline(&[&single]), trust).fails(3, "choice of --at, --from or --to");
        home.verify(&[b"HXTL\x02", &honest[5..]].concat(), trust).fails(3, "upgrade");
    }
    home.verify(&honest, &roots[1..]).fails(3, "not a root that was given");

    home.write("question.rq", VALUES);
    home.write("other.rq", "ASK {}");
    home.verify(&honest, &[&window[..], &["--file", "question.rq"]].concat()).ok();
    home.verify(&honest, &[&window[..], &["--file", "other.rq"]].concat()).fails(3, "its query differs");
    for asked in
        [&["--file", "question.rq"][..], &["--from", "2002-01-01", "--to", "2200-01-01"], &["--at", "2001-01-01"]]
    {
        home.verify(&honest, asked).fails(3, "choice of --at, --from or --to");
    }
    home.verify(&single, &window).fails(3, "choice of --at, --from or --to");
    Home::new().verify(&honest, &[]).fails(3, "no graph called");
    publish(&home, "a", 4);
    home.verify(&honest, &[]).fails(3, "one answer for each version");
}

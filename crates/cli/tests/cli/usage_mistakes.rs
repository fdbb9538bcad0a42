//! Mistakes that a newcomer makes, and the messages that explain them.

use crate::home::{DRUGS, Home};

const ALL: &str = "SELECT * { ?s ?p ?o }";

#[test]
fn a_mistake_destroys_nothing() {
    let home = Home::with_drugs();
    for (name, content) in
        [("a.ttl", DRUGS), ("b.ttl", DRUGS), ("a.csv", "name,age\nann,3\n"), ("a.txt", "just words\n")]
    {
        home.write(name, content);
    }
    home.write("a.json", r#"{"name": "Ann"}"#);
    home.run(&["query", ALL, "--proof", "a.ttl"]).fails(1, "a.ttl exists and is not a proof");
    assert_eq!(home.read("a.ttl"), DRUGS.as_bytes());
    (0..2).for_each(|_| _ = home.prove(&[ALL]));

    home.run(&["publish", "a.ttl", "b.ttl"]).fails(1, "the graph's name comes first");
    home.run(&["publish", "drugs", "a.csv", "--lenient"]).fails(1, "it is a table, not RDF");
    for input in [&["a.txt", "--lenient"][..], &["a.json"]] {
        home.run(&[&["publish", "drugs"], input].concat()).fails(1, "nothing in the input could be read");
    }
    assert_eq!(
        home.run(&["list", "--json"]).json().as_array().map(|all| (all.len(), all[0]["version"].clone())),
        Some((1, 1.into()))
    );
    home.run(&["publish", "drugs", "a.ttl", "--license=MIT"])
        .notes("The licence and the metadata are now as given")
        .ok();
    home.run(&["publish", "a.ttl", "a.ttl"]).ok();
}

#[test]
fn a_failure_says_what_to_do_next() {
    let (home, empty) = (Home::with_drugs(), Home::new());
    let proof = home.prove(&["--graph=drugs", ALL]);
    home.write("q.rq", ALL);
    home.write("a.ttl", DRUGS);
    for (words, code, advice) in [
        (&["query", "q.rq"][..], 1, "q.rq is a file: give it with --file"),
        (&["query", "--file", ALL], 1, "leave out --file"),
        (&["query", "INSERT DATA { <a:a> <a:b> 1 }"], 1, "use `hexaproof update NAME`"),
        (&["query", "ASK { ?s foaf:name ?o }"], 1, "add PREFIX foaf: <"),
        (&["query", "drugs", ALL], 2, "Examples:\n    hexaproof query --graph drugs"),
        (&["query", "--graph", &format!("0x{}", "1".repeat(40)), ALL], 1, "write list:0x"),
        (&["update", "drugs", "a.ttl"], 1, "--add if it is RDF"),
        (&["update", "drugs", "--file", "a.ttl"], 1, "give it with --add"),
        (&["embed", "export", "drugs", "out"], 1, "`hexaproof embed train` makes one"),
        (&["setup", "import"], 1, "hexaproof setup new"),
        (&["publish", "mine", "a.ttl", "--space=s"], 1, "hexaproof space create"),
    ] {
        home.run(words).fails(code, advice);
    }
    home.run(&["triples", "drugs", "--p=foaf:name"]).notes("Prefixes are not expanded").ok();
    home.run(&["query", "ASK { GRAPH <urn:x:g> {} }"]).notes("Give --graph for those inside one").ok();
    empty.run(&["query", ALL]).notes("never from a node").ok();
    empty.run(&["query", "--graph=drugs", ALL]).fails(1, "hexaproof publish NAME FILE");
    empty.verify(&proof, &[]).fails(3, "--root NAME=HEX");
    home.verify(&proof, &["--graph=drugs:1"]).fails(3, "shows the question");
    home.publish("drugs", "[] a 1 .");
    home.verify(&proof, &[]).fails(3, "--allow-stale");

    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    home.run(&["serve", "--listen", &taken.local_addr().unwrap().to_string()]).fails(1, "give --listen another port");
}

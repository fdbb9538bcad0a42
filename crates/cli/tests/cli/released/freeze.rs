//! Makes the folder for this release: see "Releasing" in docs/development.md.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use super::releases;
use crate::curation::forged::Forged;
use crate::home::{Home, Outcome, text};
use crate::network::daemons::{Anvil, Process};
use crate::private::{Custodian, JOIN};
use crate::succinct::{BOTH, classes};

const PREFIXES: &str = "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";

/// One for each way in which a plan reads.
const QUERIES: [(&str, &str); 18] = [
    ("join", "SELECT ?d ?use { ?d :treats ?use ; :dose ?n FILTER(?n > 300) } ORDER BY ?d ?use"),
    ("range", "SELECT ?d { ?d :since ?day FILTER(?day < '1950-01-01'^^xsd:date) }"),
    ("group", "SELECT ?d (COUNT(?o) AS ?n) { ?d :dose [] OPTIONAL { ?d :like ?o } } GROUP BY ?d ORDER BY ?d"),
    (
        "negation",
        "SELECT ?d { ?d :dose [] MINUS { ?d :like :aspirin } FILTER NOT EXISTS { ?d :recalled [] } } ORDER BY ?d",
    ),
    ("union", "SELECT DISTINCT ?x { { :aspirin :dose ?x } UNION { VALUES ?d { :naproxen } ?d :dose ?x } } ORDER BY ?x"),
    ("path", "SELECT ?d { :naproxen :like+ ?d } ORDER BY ?d"),
    ("count", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"),
    ("graph", "SELECT ?g ?s ?says { GRAPH ?g { ?s :note [ :says ?says ] } }"),
    ("long-term", "SELECT (STRLEN(?text) AS ?n) { :aspirin :leaflet ?text }"),
    ("absent", "ASK { :water ?p ?o }"),
    ("construct", "CONSTRUCT { ?o :treatedBy :ibuprofen } { :ibuprofen :like ?o }"),
    ("offset", "SELECT ?s ?n { ?s :weight ?n } OFFSET 300 LIMIT 2"),
    ("top", "SELECT ?s { ?s :weight ?n FILTER(?n >= 200.5 && ?n < 204) } ORDER BY DESC(?n) LIMIT 2"),
    ("hops", "SELECT ?n { :item17 :next/:next ?s . ?s :weight ?n }"),
    ("text", "SELECT (REPLACE(UCASE(?use), 'E+', '-') AS ?x) { :aspirin :treats ?use FILTER REGEX(?use, '^f') }"),
    ("random", "SELECT (RAND() AS ?a) (UUID() AS ?b) (STRUUID() AS ?c) (BNODE() AS ?d) { :aspirin :dose [] }"),
    ("now", "SELECT (NOW() AS ?now) { :aspirin :dose [] }"),
    ("describe", "DESCRIBE :naproxen"),
];

/// Enough for many pages, so that a proof holds only those that its plan reads.
fn drugs() -> String {
    let item = |n| format!(":item{n} :weight {n} ; :next :item{} ; :since '{}-01-01'^^xsd:date .\n", n + 1, 2000 + n);
    let items = String::from_iter((0..400).map(item));
    format!(
        "{PREFIXES} {items}
        :aspirin :treats 'headache'@en, 'fever'@en ; :dose 0500 ; :since '1899-03-06'^^xsd:date ; :leaflet '{}' .
        :ibuprofen :treats 'fever'@en ; :dose 400.0 ; :like :aspirin ; :since '1969-02-03'^^xsd:date .
        :naproxen :dose 2.5e2 ; :like :ibuprofen .
        :log {{ :aspirin :note [ :says 'with food' ] }}",
        "Take with water. ".repeat(40)
    )
}

/// The commands that later releases must answer in the same way.
struct Transcript<'a>(&'a Home, Vec<Value>);

impl Transcript<'_> {
    /// For a command that changes nothing, and whose output is fixed.
    #[track_caller]
    fn prints(&mut self, words: &[&str]) {
        self.1.push(json!({ "run": words, "prints": self.0.run(words).ok() }));
    }

    /// For one that must succeed. It is not run now.
    fn passes(&mut self, words: &str) {
        self.1.push(json!({ "run": Vec::from_iter(words.split(' ')) }));
    }

    #[track_caller]
    fn proves(&mut self, name: &str, asking: &[&str], checks: &[&str]) {
        let file = format!("proofs/{name}.proof");
        self.0.run(&[asking, &["--proof", &file]].concat()).ok();
        self.prints(&[&["verify", &file], checks].concat());
    }
}

/// Graphs, an index with accumulators, a space, an embedding and a federation.
fn furnish(home: &Home) {
    home.write("about.txt", "Made-up doses.\n");
    home.feed(&["publish", "drugs", "-", "--syntax=trig", "--license=CC0-1.0", "--metadata=about.txt"], drugs()).ok();
    home.run(&["update", "drugs", "INSERT DATA { <urn:x:ibuprofen> <urn:x:treats> 'pain'@en }"]).ok();
    home.publish("big", &classes(250));
    home.new_setup("ceremony.hxpt", 600);
    home.index("build --accumulate --threshold 200").ok();

    let custodians = ["c1", "c2"].map(|name| Custodian::start(home, name, &[]));
    home.supply(&[&custodians[0].url, &custodians[1].url], 2);
    let range = "space prove-range trips --s urn:x:t1 --p urn:x:celsius --min=-2 --max 8 --proof proofs/cold.range";
    home.by("carrier", range, &[]).ok();
    home.ask_space("user", &[JOIN]).ok();

    let members = ["ann", "ben"].map(|name| home.address_of(name)).join(",");
    let training = ["--model=transe", "--dimension=4", "--epochs=6", "--partner", &members];
    let runs = [("ann", 1), ("ben", 2)].map(|(name, step)| {
        home.write(name, String::from_iter((0..60).map(|at| format!("e{at}\t{name}\te{}\n", (at + step) % 60))));
        Process::start(home.command(&["embed", "federate", "ring", "--account", name, "--data", name]).args(training))
    });
    runs.iter().for_each(|run| _ = run.outcome().ok());
}

/// A list with a vote that is yet to be revealed. The chain's clock then stands still for fifty years.
pub fn vote(home: &Home) -> String {
    home.skip("18262d");
    let token = home.made("default", "tcr token create GOOD");
    let list = home.made("default", &format!("tcr create Drugs --token {token}"));
    home.curate("default", &format!("tcr token send {token} {} 200", home.address_of("ben"))).ok();
    home.curate("default", &format!("tcr apply {list} drugs")).ok();
    home.curate("ben", &format!("tcr challenge {list} drugs")).ok();
    home.curate("default", &format!("tcr vote {list} drugs keep --tokens 5")).ok();
    list
}

#[test]
#[ignore = "it is run once for each release"]
fn freeze() {
    let (home, target) = (Home::new(), releases().join(env!("CARGO_PKG_VERSION")));
    assert!(!target.exists(), "this release is frozen already");
    fs::create_dir(home.path("proofs")).unwrap();
    furnish(&home);
    let mut transcript = Transcript(&home, Vec::new());

    let root = format!("--root=drugs={}", text(&home.run(&["info", "drugs", "--json"]).json(), "root"));
    for (name, query) in QUERIES {
        transcript.proves(name, &["query", "--graph=drugs", &format!("{PREFIXES} {query}")], &[&root]);
        let pages =
            home.client().verify(&home.read(&format!("proofs/{name}.proof")), &Default::default()).unwrap().pages();
        assert!((1..15).contains(&pages), "{name} has {pages} pages");
    }
    let (info, count) = (home.run(&["info", "drugs", "--json"]).json(), QUERIES[6].1);
    let listed = home.made("default", "list create Mine");
    home.curate("default", &format!("list add {listed} drugs")).ok();
    for (name, graph) in [
        ("address", text(&info, "address").to_owned()),
        ("cid", format!("ipfs://{}", text(&info, "cid"))),
        ("list", format!("list:{listed}")),
        ("unconvicted", "all:unconvicted".to_owned()),
    ] {
        transcript.proves(name, &["query", "--graph", &graph, count], &[]);
    }
    transcript.proves("at", &["query", "--graph=drugs", "--union", "--at=now", "--base=urn:x:", count], &[]);
    let two = "SELECT ?note ?o FROM <dkg:drugs:1> { { <urn:x:naproxen> <urn:x:like> ?o } UNION \
        { SERVICE <dkg:big> { <urn:x:s100> <urn:x:q> ?o } } UNION { GRAPH <dkg:drugs> { [] <urn:x:note> ?note } } }";
    transcript.proves("several", &["query", two], &[]);
    let everywhere = format!("{PREFIXES} SELECT ?g ?use {{ GRAPH ?g {{ :aspirin :treats ?use }} }} ORDER BY ?use");
    transcript.proves("index", &["query", &everywhere], &[]);
    transcript.proves("search", &["search", "urn:x:asp"], &[]);
    transcript.proves("succinct", &["query", "--graph=big", "--succinct", BOTH], &[]);
    home.run(&["verify", "proofs/succinct.proof"]).notes("are set proofs").ok();
    transcript.proves("timeline", &["query", "--graph=drugs", "--from=2020-01-01", QUERIES[6].1], &[]);
    transcript.passes("space verify-range proofs/cold.range --graph trips --min=-2 --max 8");

    let (anvil, remote, registry) = Anvil::deployed().expect("freezing needs anvil");
    remote.publish("drugs", &drugs());
    home.write("proofs/block.proof", remote.prove(&["--graph=drugs", QUERIES[6].1]));
    transcript.prints(&["verify", "proofs/block.proof", "--block-hash", &anvil.block_hash(), "--registry", &registry]);

    home.write("fact.call", home.run(&["calldata", "drugs", "--s=urn:x:aspirin", "--p=urn:x:treats"]).ok());
    let class = |name| format!("--subjects=http://www.w3.org/1999/02/22-rdf-syntax-ns#type urn:x:{name}");
    home.write("intersection.call", home.run(&["calldata", "big", &class("A"), &class("B")]).ok());
    home.write("drugs.car", home.command(&["export", "drugs", "--format=car"]).output().unwrap().stdout);

    let everything = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } FILTER(!CONTAINS(STR(?s), 'item')) } ORDER BY ?g ?s ?p ?o";
    transcript.prints(&["query", "--graph=drugs:1", everything]);
    transcript.prints(&["query", &everywhere]);
    transcript.prints(&["query", "--graph=big", "--succinct", BOTH]);
    transcript.prints(&["info", "drugs", "--metadata"]);
    transcript.prints(&["query", "--graph=drugs", "SELECT (SUM(?n) AS ?sum) { [] <urn:x:weight> ?n }"]);
    transcript.prints(&["account"]);
    transcript
        .1
        .push(json!({ "run": ["--account=user", "query", "--space=supply", JOIN], "prints": crate::private::JOINED }));
    transcript.prints(&["--account=maker", "space", "export", "batches"]);
    ["gc", "check drugs:1", "check drugs", "check big", "index audit", "setup verify ceremony.hxpt"]
        .into_iter()
        .for_each(|words| transcript.passes(words));
    transcript.passes("--account=carrier space log trips");
    transcript.passes("--account=ann embed audit ring");
    transcript.passes("embed predict ring-ann --s e1 --p ann");

    // The same content must get the same root, from an archive and from text.
    transcript.passes("import copy drugs.car");
    home.write("drugs.nq.zst", zstd::encode_all(home.run(&["export", "drugs"]).ok().as_bytes(), 9).unwrap());
    transcript.passes("publish text drugs.nq.zst");
    for name in ["copy", "text"] {
        transcript.passes(&format!("query --graph {name} ASK{{}} --proof {name}.proof"));
        transcript.passes(&format!("verify {name}.proof {}", root.replace("drugs=", &format!("{name}="))));
    }
    transcript.passes("update drugs --remove drugs.nq.zst");
    transcript.passes("index build");
    transcript.passes("--account=maker space rekey batches");

    // In the transcript's own home, a malformed graph would stop each query of all graphs.
    let market = Home::new();
    Forged::with_pages(5, |pages| _ = pages.pop()).register(&market, "bad");
    market.run(&["check", "bad", "--proof", home.path("proofs/bad.fraud").to_str().unwrap()]).fails(1, "cannot read");
    let lost = market.publish("lost", "[] a 1 .");
    market.lose(&text(&lost, "cid").parse().unwrap());
    market.publish("whole", "<urn:x:a> a 2 .");
    home.write("proofs/partial.proof", market.prove(&["--allow-partial", "SELECT ?o { <urn:x:a> ?p ?o }"]));
    fs::rename(market.path("home"), home.path("market")).unwrap();
    transcript.prints(&["--home=market", "verify", "proofs/partial.proof", "--allow-partial"]);
    transcript.passes("--home=market curate market prove bad --proof proofs/bad.fraud");

    let list = vote(&home);
    transcript.passes("curate skip-time 3d");
    transcript.passes(&format!("curate tcr reveal {list} drugs"));

    home.write("transcript.json", format!("{:#}\n", Value::from(transcript.1)));
    let shell = |script: &str| {
        Outcome::of(Command::new("sh").args(["-ec", script, "sh"]).arg(&target).current_dir(home.path("")), &[]).ok()
    };
    shell(
        "tar -czf home.tar.gz --owner=0 --group=0 --numeric-owner home market c1 c2; mkdir -p \"$1\"
        cp -R home.tar.gz transcript.json proofs drugs.car drugs.nq.zst ceremony.hxpt fact.call intersection.call \"$1\"",
    );
}

//! A space on anvil and Kubo: what leaves an owner's machine, and what comes back to a new one.

use std::fs;
use std::path::Path;

use hexaproof::oxrdf::Term;
use hexaproof_hexastore::term;
use hexaproof_merkle::Hash;
use sha2::{Digest, Sha256, Sha512};

use super::daemons::{Anvil, Kubo, Process};
use super::proxy::Proxy;
use crate::home::{Home, text};
use crate::private::Custodian;

const PHRASE: &str = "legal winner thank year wave sausage worth useful legal winner thank yellow";

/// Words that occur nowhere by chance, and the terms that are made of them.
const WORDS: [&str; 7] =
    ["quokkazine", "zephyrlot", "xylocarrier", "jubjubnote", "wombatgraph", "918273645546", "vexnamespace"];

fn terms() -> Vec<Term> {
    let [drug, lot, holds, note, graph, number, namespace] = WORDS;
    let iris = [drug, lot, holds, graph].map(|word| format!("<http://{namespace}.example/{word}>"));
    let literals = [format!("\"{note}\"@en"), number.into(), format!("\"{}\"", note.repeat(40))];
    iris.iter().chain(&literals).map(|text| text.parse().unwrap()).collect()
}

/// Each word, and the hashes that anyone could take of each term, as bytes and in hexadecimal.
fn needles() -> Vec<Vec<u8>> {
    let mut needles = Vec::from_iter(WORDS.map(Vec::from));
    for term in terms() {
        let value = if let Term::Literal(literal) = &term {
            literal.value().into()
        } else {
            term.to_string().replace(['<', '>'], "")
        };
        for form in
            [value.into(), term.to_string().into(), term::encode(&term), term::key(&term::encode(&term)).to_vec()]
        {
            let hashes = [
                &Sha256::digest(&form)[..],
                &Sha512::digest(&form),
                &hexaproof_chain::keccak256(&form).0,
                &Hash::of(b"hexaproof/term/1", &form).0,
            ]
            .map(|hash| hash[..12].to_vec());
            needles.extend(hashes);
        }
    }
    needles.iter().flat_map(|needle| [needle.clone(), hex::encode(needle).into()]).collect()
}

/// `bytes`, and what each zstd frame in them unpacks to.
fn has_needle(bytes: &[u8]) -> bool {
    let unpack = |at: usize| {
        let mut text = Vec::new();
        _ = std::io::Read::read_to_end(&mut zstd::Decoder::new(&bytes[at..]).unwrap().single_frame(), &mut text);
        text
    };
    let frames = Vec::from_iter(memchr::memmem::find_iter(bytes, b"\x28\xb5\x2f\xfd").map(unpack));
    needles().iter().any(|needle| {
        frames.iter().map(Vec::as_slice).chain([bytes]).any(|text| memchr::memmem::find(text, needle).is_some())
    })
}

fn files(folder: &Path) -> Vec<u8> {
    let read = |path: std::path::PathBuf| if path.is_dir() { files(&path) } else { fs::read(path).unwrap_or_default() };
    fs::read_dir(folder).unwrap().flat_map(|file| read(file.unwrap().path())).collect()
}

#[test]
fn nothing_that_leaves_an_owner_or_a_user_has_a_term_or_its_hash() {
    let (Some((anvil, deployer, registry)), Some(kubo)) = (Anvil::deployed(), Kubo::start()) else { return };
    deployer.run(&["space", "deploy"]).ok();
    let watch = |url: &str| Proxy::start(url, |request| request.pass());
    let (rpc, ipfs) = (watch(&anvil.url), watch(&kubo.api));
    let home = || Home::with(&[("rpc", &rpc.url), ("registry", &registry), ("ipfs", &ipfs.url)]);
    let (owner, servers, user) = (home(), home(), Home::with(&[("rpc", &rpc.url), ("registry", &registry)]));
    let custodians = ["c1", "c2"].map(|name| Custodian::start(&servers, name, &[]));
    let node = Process::start(&mut servers.command(&["serve", "--listen", "127.0.0.1:0"]));
    let [first, second, through] =
        [&custodians[0].url, &custodians[1].url, &node.says("Listening on ")].map(|url| watch(url));

    let [drug, lot, holds, graph, note, number, long] = &Vec::from_iter(terms().iter().map(Term::to_string))[..] else {
        panic!()
    };
    let trig = format!("{lot} {holds} {drug}, {number} . {graph} {{ {drug} {holds} {note}, {long} }}");
    owner.by("owner", "space create supply --custodian", &[&first.url, &second.url]).ok();
    let cid = text(&owner.publish_private("owner", "secrets", &trig).json(), "cid").to_owned();
    owner.by("owner", "update secrets", &[&format!("INSERT DATA {{ {drug} {holds} {number} }}")]).ok();
    owner.by("owner", "space grant secrets --prefixes", &[&user.address_of("user")]).ok();
    let queries = [
        (format!("SELECT * {{ {lot} {holds} ?drug . ?drug ?p {long}, ?o FILTER(?o != {note}) }}"), 3),
        (format!("SELECT * {{ ?s ?p ?o FILTER STRSTARTS(STR(?s), 'http://{}.example/') }}", WORDS[6]), 6),
    ];
    for (query, lines) in &queries {
        let answer = user.ask_space("user", &[query, "--node", &through.url]).ok();
        assert!(answer.lines().count() == *lines && has_needle(answer.as_bytes()), "{answer}");
    }
    owner.by("owner", "space rekey secrets", &[]).ok();
    assert!(kubo.holds(&cid));

    let sent = |proxy: &Proxy| {
        Vec::from_iter(proxy.take().into_iter().flat_map(|request| [request.target.into(), request.body]).flatten())
    };
    let places = [
        ("transactions and calls", sent(&rpc)),
        ("blocks", sent(&ipfs)),
        ("requests to custodians", [sent(&first), sent(&second)].concat()),
        ("requests to the node", sent(&through)),
        ("logs", [node.output(), custodians[0].process.output(), custodians[1].process.output()].concat().into()),
        ("the servers' files", files(&servers.path(""))),
        ("the owner's files", files(&owner.path(""))),
        ("the user's files", files(&user.path(""))),
    ];
    for (place, bytes) in places {
        assert!(!bytes.is_empty() && !has_needle(&bytes), "{place}");
    }

    // The same search finds a public graph, and a public query.
    owner.publish("open", &trig);
    user.run(&["query", &queries[0].0, "--node", &through.url]).ok();
    assert!(has_needle(&sent(&ipfs)) && has_needle(&sent(&through)) && has_needle(&files(&owner.path(""))));
}

#[test]
fn the_mnemonic_alone_brings_everything_back_on_a_new_machine() {
    let (Some((anvil, deployer, registry)), Some(kubo)) = (Anvil::deployed(), Kubo::start()) else { return };
    let home = || Home::with(&[("rpc", &anvil.url), ("registry", &registry), ("ipfs", &kubo.api)]);
    let by_owner = |home: &Home, words: &str, more: &[&str]| {
        home.write("phrase", PHRASE);
        home.run(&[&["--mnemonic-file", "phrase"], &Vec::from_iter(words.split(' '))[..], more].concat())
    };
    let (lost, servers, user) = (home(), home(), home());
    let custodians = ["c1", "c2"].map(|name| Custodian::start(&servers, name, &[]));
    anvil.call(
        "anvil_setBalance",
        serde_json::json!([by_owner(&lost, "account", &[]).ok().trim(), "0xffffffffffffffff"]),
    );
    let create = || by_owner(&lost, "space create supply --custodian", &[&custodians[0].url, &custodians[1].url]);
    create().fails(1, "hexaproof space deploy");
    deployer.run(&["space", "deploy"]).ok();
    create().ok();
    let readings: String = (0..2000).map(|at| format!("<urn:x:s{at}> <urn:x:celsius> {} .\n", at % 7)).collect();
    lost.write("trips.ttl", readings);
    let whole =
        by_owner(&lost, "publish trips trips.ttl --space supply --json", &[]).json()["blocks_sent"].as_u64().unwrap();
    // The home gives its copy up only if Kubo confirms that it has one.
    let blocks = lost.blocks();
    lost.configure(&[("rpc", &anvil.url), ("registry", &registry)]);
    lost.run(&["gc"]).ok();
    assert_eq!(lost.blocks().len() as u64, whole, "of {}", blocks.len());
    drop(lost);

    let new = home();
    assert_eq!(by_owner(&new, "space export trips", &[]).ok().lines().count(), 2000);
    let update = by_owner(&new, "update trips --json", &["INSERT DATA { <urn:x:s1> <urn:x:celsius> 2 }"]).json();
    assert!(2 * update["blocks_sent"].as_u64().unwrap() < whole, "{update} after {whole}");
    by_owner(&new, "space grant trips", &[&user.address_of("user")]).ok();
    by_owner(&new, "space rekey trips", &[]).ok();
    by_owner(&new, "space prove-range trips --s urn:x:s1 --p urn:x:celsius --min 1 --max 2 --proof cold", &[]).ok();
    let ask = |home: &Home| home.ask_space("user", &["SELECT (SUM(?c) AS ?n) { <urn:x:s1> <urn:x:celsius> ?c }"]).ok();
    assert_eq!(ask(&user), "?n\n3\n");
    assert!(by_owner(&new, "space log trips", &[]).ok().contains(&user.address_of("user")));

    // Anyone can keep the blocks.
    user.configure(&[("rpc", &anvil.url), ("registry", &registry), ("gateway", &kubo.gateway)]);
    user.run(&["space", "pin", "supply"]).ok();
    user.configure(&[("rpc", &anvil.url), ("registry", &registry)]);
    user.run(&["gc"]).ok();
    assert_eq!(ask(&user), "?n\n3\n");
}

//! Files as their publishers wrote them.

use std::collections::{BTreeSet, HashMap};
use std::fs;

use fastrand::Rng;
use hexaproof::Input;
use hexaproof::oxrdf::NamedNode;

use crate::data;
use crate::home::Home;
use crate::isomorphism::{Shape, Statement, is_blank, nquads, statement};
use crate::statements::{SYNTAXES, assert_refused, parse, parser};

/// The flawed files, with their first bad IRI and their number of bad statements.
const FLAWED: [(&str, &str, u64); 2] = [
    ("iswc-2008-complete.rdf", "http://events.linkeddata.org/iswc2008tutorial/ ", 2),
    ("iswc-2012-complete.rdf", "www.uni-koblenz.de/~staab", 3),
];

#[test]
fn every_export_is_isomorphic_to_the_file_without_its_bad_statements() {
    let Some(folder) = data::folder("real") else { return };
    let (home, mut files, mut exported) = (Home::new(), 0, HashMap::new());
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(extension) = path.extension().and_then(|extension| extension.to_str()) else { continue };
        let flaw = FLAWED.iter().find(|flawed| path.ends_with(flawed.0));
        let is_valid =
            |term: &String| term.strip_prefix('<').is_none_or(|iri| NamedNode::new(&iri[..iri.len() - 1]).is_ok());
        let (good, bad): (BTreeSet<Statement>, _) = parser(extension)
            .lenient()
            .for_slice(&fs::read(&path).unwrap())
            .map(|quad| statement(&quad.unwrap()))
            .partition(|statement| statement.iter().all(is_valid));
        if let Some((_, iri, _)) = flaw {
            assert_refused(home.take(Input::path(&path)), iri);
        }
        let published = home.take(Input::path(&path).lenient(flaw.is_some())).unwrap();
        let skipped = flaw.map_or(0, |flaw| flaw.2);
        assert_eq!((published.remarks.skipped, bad.len() as u64), (skipped, skipped), "{path:?}");
        assert_eq!((published.triples, published.unstable_blank_nodes), (good.len() as u64, 0), "{path:?}");

        // One root has one export, which is written once in each syntax.
        let holds = if good.iter().any(|statement| !statement[3].is_empty()) { 3 } else { 6 };
        let statements = exported.entry(published.root).or_insert_with(|| {
            let statements = home.statements("data");
            for syntax in &SYNTAXES[1..holds] {
                assert!(parse(syntax, &home.export("data", syntax).unwrap()) == statements, "{path:?} as {syntax}");
            }
            SYNTAXES[holds..].iter().for_each(|syntax| assert_refused(home.export("data", syntax), "named graphs"));
            Shape::of(&statements)
        });
        assert_eq!(statements.check_is(&Shape::of(&good)), Ok(()), "{path:?}");
        files += 1;
    }
    assert_eq!(files, 11);
}

#[test]
fn schema_org_has_one_root_in_four_syntaxes() {
    let Some(folder) = data::folder("real") else { return };
    let home = Home::new();
    for extension in ["ttl", "nt", "rdf", "jsonld"] {
        let published = home.take(Input::path(folder.join("schemaorg-all-https").with_extension(extension))).unwrap();
        assert_eq!((published.version, published.triples), (1, 18_061), "{extension}");
    }
}

#[test]
fn an_ontology_keeps_its_root_in_disguise_and_one_axiom_is_a_small_diff() {
    let Some(folder) = data::folder("real") else { return };
    let (home, mut rng, file) = (Home::new(), Rng::with_seed(1), folder.join("obi-assays.owl"));
    let root = home.take(Input::path(&file)).unwrap().root;

    let mut labels = HashMap::new();
    let mut relabel = |term: String| match is_blank(&term) {
        true => labels.entry(term).or_insert_with(|| format!("_:n{}", rng.u64(..))).clone(),
        false => term,
    };
    let mut statements: Vec<_> = home.statements("data").into_iter().map(|terms| terms.map(&mut relabel)).collect();
    rng.shuffle(&mut statements);
    assert_eq!((statements.len(), labels.len()), (47_639, 15_161));
    assert_eq!(home.take(Input::bytes("shuffled.nt", nquads(&statements))).unwrap().root, root);

    let axiom = "<owl:someValuesFrom rdf:resource=\"";
    let changed = fs::read_to_string(file).unwrap().replacen(axiom, &format!("{axiom}urn:other:"), 1);
    home.take(Input::bytes("changed.owl", changed)).unwrap();
    let hexaproof::Changes { added, removed, .. } = home.client.write_patch("data:1", "data:2", Vec::new()).unwrap();
    println!("{added} added and {removed} removed");
    assert!(added == removed && (1..50).contains(&(added + removed)), "{added} added and {removed} removed");
}

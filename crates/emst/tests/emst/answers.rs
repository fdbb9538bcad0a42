//! What a query gets, and what it has to see for that.

use hexaproof_emst::{Error, Usage};
use hexaproof_prove::Source;
use hexaproof_sparql::Results;

use crate::fixture::{Space, dataset, query, rows};

pub fn supply() -> Space {
    let mut space = Space::new(&[
        (
            "maker",
            ":b1 :drug :insulin ; :site :basel . :b2 :drug :aspirin ; :site :basel . :b3 :drug :insulin ; :part [ :lot 7 ] .",
        ),
        (
            "carrier",
            ":t1 :holds :b1, :b2 ; :celsius 5.5 ; :next :t2 . :t2 :holds :b3 ; :celsius 11 ; :next :t3 . :log { :t1 :note 'late' }",
        ),
        (
            "shop",
            "<http://shop.example/order/1> :of :b1 ; :price 30 . <http://shop.example/return/2> :of :b3 ; :link 'http://shop.example/order/1' .",
        ),
    ]);
    space.public.push(Source {
        name: "drugs".into(),
        version: 1,
        dataset: dataset(":insulin :label 'Insulin'@en . :other :label 'Other' ."),
    });
    space
}

/// Checks the answer, and returns what it took and the ends of the terms that were decrypted.
#[track_caller]
fn ask(space: &Space, text: &str, count: usize) -> (Usage, Vec<String>) {
    let answered = space.ask(text).unwrap();
    assert_eq!(rows(answered.answer.results()), rows(space.in_public(&query(text)).unwrap().results()));
    assert_eq!(rows(answered.answer.results()).len(), count);
    let end = |content: &Vec<u8>| {
        String::from_utf8_lossy(content)
            .trim_end_matches('\0')
            .rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '.')
            .next()
            .unwrap()
            .to_owned()
    };
    let mut decrypted = Vec::from_iter(space.decrypted.take().iter().map(end));
    decrypted.sort();
    decrypted.dedup();
    (answered.usage, decrypted)
}

#[test]
fn only_the_terms_of_the_answer_and_of_its_filters_are_decrypted() {
    let space = supply();
    let cases: [(&str, usize, &[&str]); 9] = [
        ("SELECT ?drug { ?trip :holds ?batch . ?batch :drug ?drug . ?order :of ?batch }", 2, &["insulin"]),
        (
            "SELECT ?drug { ?trip :holds ?batch ; :celsius ?c . ?batch :drug ?drug FILTER(?c > 8) }",
            1,
            &["11", "5.5", "insulin"],
        ),
        (
            "SELECT ?c { ?batch :drug :aspirin OPTIONAL { ?trip :holds ?batch ; :celsius ?c FILTER(?c > 8) } }",
            1,
            &["5.5"],
        ),
        ("SELECT (COUNT(DISTINCT ?batch) AS ?n) { ?trip :holds ?batch } GROUP BY ?trip", 2, &[]),
        ("ASK { ?a :site ?site . ?b :site ?site FILTER(?a != ?b && isIRI(?site) && ?site != :paris) }", 1, &[]),
        ("SELECT ?trip { ?trip :celsius ?c } ORDER BY DESC(?c) LIMIT 1", 1, &["11", "5.5", "t2"]),
        ("SELECT ?batch { ?batch :drug ?drug MINUS { ?order :of ?batch } }", 1, &["b2"]),
        ("SELECT ?part ?lot { :b3 :part ?part . ?part ?has ?lot }", 1, &["7"]),
        ("SELECT ?label { :t2 :holds/:drug ?drug GRAPH <dkg:drugs> { ?drug :label ?label } }", 1, &["insulin"]),
    ];
    for (text, count, decrypted) in cases {
        assert_eq!(ask(&space, text, count).1, decrypted, "{text}");
    }
}

#[test]
fn paths_named_graphs_and_templates_need_no_right_to_prefixes() {
    let mut space = supply();
    space.members.iter_mut().for_each(|member| member.allows_prefixes = false);
    ask(&space, "SELECT * { :t1 :next+ ?later }", 2);
    ask(&space, "SELECT * { ?trip :holds :b3 ; :next* ?later }", 2);
    ask(&space, "SELECT * { VALUES ?trip { :t3 :absent } ?trip :next? ?later }", 1);
    ask(&space, "SELECT * { :b1 !:site ?value }", 1);
    ask(&space, "SELECT * { GRAPH ?g { ?s :holds|:of :b1 } }", 2);
    ask(&space, "SELECT * { SERVICE <dkg:carrier> { GRAPH ?g { :t1 ?p ?o } } }", 1);
    ask(&space, "SELECT * { ?order :price 30 ; :of ?batch . ?batch ?p ?value . ?other ?q ?value }", 4);
    ask(
        &space,
        "CONSTRUCT { ?b :drug ?drug, :insulin . ?price :of ?b } { ?b :drug ?drug OPTIONAL { [] :of ?b ; :price ?price } }",
        4,
    );
    ask(&space, "SELECT * { { ?b :drug :aspirin } UNION { ?b :absent 1 } UNION { ?b :part [] } ?b ?p ?o }", 4);
    ask(&space, "SELECT * { :t1 :next+ ?later . ?later ?p ?o }", 3);
    ask(&space, "SELECT * { ?earlier :next* :t1 OPTIONAL { ?earlier ?p ?o } }", 5);
    ask(&space, "SELECT * { { SELECT ?trip { ?trip :celsius ?c } ORDER BY DESC(?c) LIMIT 1 } ?trip ?p ?o }", 3);
    ask(&space, "SELECT * { { SELECT ?drug (COUNT(*) AS ?n) { ?b :drug ?drug } GROUP BY ?drug } ?s ?p ?drug }", 3);
    ask(&space, "SELECT * { ?s ?p ?o FILTER(?s = :b1 || ?s IN (:b2, :absent)) }", 4);
    for text in
        ["SELECT * { ?s ?p ?o }", "SELECT * { ?a :next* ?b }", "ASK { ?s ?p ?o FILTER STRSTARTS(STR(?s), 'urn:') }"]
    {
        assert!(matches!(space.ask(text), Err(Error::NoPrefixes(0))), "{text}");
    }
    assert!(space.ask("DESCRIBE :b1").err().unwrap().to_string().contains("DESCRIBE"));
}

#[test]
fn a_prefix_opens_its_own_subtree_and_no_more() {
    let space = supply();
    let (usage, decrypted) =
        ask(&space, "SELECT ?p { ?s ?p ?o FILTER STRSTARTS(STR(?s), 'http://shop.example/order/') }", 2);
    assert_eq!((usage.tokens, decrypted), (3, ["1", "of", "price"].map(String::from).into()));
    ask(&space, "SELECT * { ?s ?p ?o FILTER STRSTARTS(STR(?s), 'http://shop.example/re') }", 2);
    ask(&space, "SELECT * { ?s ?p ?o FILTER STRSTARTS(STR(?o), 'http://shop.example/') }", 1);
    ask(&space, "SELECT * { ?s ?p ?o FILTER STRSTARTS(STR(?o), 'lat') }", 1);
    ask(&space, "SELECT * { ?s ?p ?o FILTER STRSTARTS(STR(?p), STR(:)) }", 19);
    ask(
        &space,
        "SELECT * { :b1 :site ?site OPTIONAL { ?s ?p ?o FILTER STRSTARTS(STR(?s), 'http://nobody.example/') } }",
        1,
    );
}

#[test]
fn a_node_shows_only_the_buckets_that_a_join_can_use() {
    let links: String = (0..3000).map(|at| format!(":s{at} :link :o{at} .")).collect();
    let space = Space::new(&[("many", &links), ("few", ":s7 :kind :first . :o9 :kind :second .")]);
    let whole = ask(&space, "SELECT (COUNT(*) AS ?n) { ?s :link ?o }", 1).0.proof_bytes;
    for text in [
        "ASK { ?s :link ?o ; :kind :first }",
        "ASK { ?s :link ?o . ?o :kind :second }",
        "ASK { ?s :kind :first FILTER EXISTS { ?s :link ?o } }",
    ] {
        assert!(20 * ask(&space, text, 1).0.proof_bytes < whole, "{text}");
    }
}

#[test]
fn the_limits_hold() {
    let mut space = supply();
    let many: String = (0..1001).map(|at| format!("?s :p{at} ?o .")).collect();
    assert!(
        space.ask(&format!("ASK {{ {many} }}")).err().unwrap().to_string().contains("limit of 1000 private patterns")
    );
    let failure = |space: &Space| space.ask("SELECT * { ?s ?p ?o }").err().unwrap().to_string();
    space.limits.proof_bytes = 1000;
    assert!(failure(&space).contains("larger than the limit"));
    space.limits = hexaproof_sparql::Limits { memory: 1000, ..Default::default() };
    assert!(failure(&space).contains("memory"), "{}", failure(&space));
    space.limits = hexaproof_sparql::Limits { interrupt: std::sync::Arc::new(|| true), ..Default::default() };
    assert!(failure(&space).contains("time limit"));
}

#[test]
fn rows_keep_their_order_and_a_blank_node_is_the_same_in_each_answer() {
    let space = supply();
    let column = |text: &str| {
        let answer = space.ask(text).unwrap().answer;
        let Results::Solutions(rows) = answer.results() else { panic!() };
        Vec::from_iter(rows.iter().map(|row| row.values().next().unwrap().unwrap().to_string()))
    };
    assert_eq!(
        column("SELECT ?b { ?b :drug ?drug } ORDER BY DESC(?drug) DESC(?b)"),
        [3, 1, 2].map(|at| format!("<urn:x:b{at}>"))
    );
    assert_eq!(column("SELECT ?part { :b3 :part ?part }"), column("SELECT ?part { ?part :lot 7 }"));
}

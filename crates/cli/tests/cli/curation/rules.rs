//! Quality rules, and lists that are kept by them.

use hexaproof::curation::Rule;
use hexaproof::{Input, Limits, Publication};

use crate::home::{DRUGS, Home, text};

const PREFIXES: &str =
    "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX owl: <http://www.w3.org/2002/07/owl#>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>";

/// Asserts that all of `good` together pass the rule, and that each of `bad` fails it, after `schema`.
#[track_caller]
fn assert_rule(name: &str, schema: &str, good: &[&str], bad: &[&str]) {
    let home = Home::new();
    let (client, rule) =
        (home.client(), Vec::from_iter(Rule::built_in().into_iter().filter(|rule| rule.name() == name)));
    let assess = |content: &str| {
        let data = Input::bytes("data.trig", format!("{PREFIXES} {schema} {content}"));
        client.publish("graph", Publication::new([data])).unwrap();
        client.curation().assess("graph", &rule, &Limits::default()).unwrap().remove(0)
    };
    let all = assess(&good.join(" "));
    assert!(
        all.passed,
        "{:?}",
        Vec::from_iter(all.answer.rows().map(|row| format!("{:?}", Vec::from_iter(row.values()))))
    );
    bad.iter().for_each(|content| assert!(!assess(content).passed, "{content}"));
}

#[test]
fn ill_typed_literals() {
    let statements = |list: &str| {
        Vec::from_iter(
            list.split(", ")
                .map(|pair| pair.rsplit_once(' ').unwrap())
                .map(|(text, kind)| format!(":s :p '{text}'^^xsd:{kind} .")),
        )
    };
    let good = statements(
        "1 boolean, -.5 decimal, 1e3 double, -INF float, 2024-02-29 date, 2000-02-29Z date, -0044-03-15+01:00 date, \
         2026-12-31T24:00:00 dateTime, 2026-01-01T10:00:00.5-14:00 dateTimeStamp, 23:59:59 time, 12026 gYear, 2026-12 gYearMonth, \
         0aFF hexBinary, 123456789012345678901234567890 integer, -0 nonNegativeInteger, -128 byte, 255 unsignedByte, \
         18446744073709551615 unsignedLong, -9223372036854775808 long, anything string, whatever token",
    );
    let bad = statements(
        "yes boolean, 1e3 decimal, inf double, 2023-02-29 date, 1900-02-29 date, 2026-04-31 date, 26-01-01 date, \
         2026-01-01 dateTime, 2026-01-01 10:00:00 dateTime, 2026-01-01T10:00:00 dateTimeStamp, 24:00:01 time, 2026-13 gYearMonth, \
         abc hexBinary, 1.0 integer,  1 integer, 1\\n integer, 0 positiveInteger, 128 byte, -1 unsignedInt, \
         99999999999999999999999999999999999999999 long",
    );
    assert_rule(
        "ill-typed-literals",
        "",
        &Vec::from_iter(good.iter().map(String::as_str)),
        &Vec::from_iter(bad.iter().map(String::as_str)),
    );
}

#[test]
fn undeclared_predicates() {
    let good =
        [":s :p 1 ; rdfs:label 's' ; owl:sameAs :t ; <http://purl.org/dc/terms/license> :free .", ":g { :s :p 2 }"];
    assert_rule("undeclared-predicates", ":p a rdf:Property .", &good, &[":s :q 1 .", ":g { :s :q 1 }"]);
}

#[test]
fn domain_and_range_clashes() {
    let schema = ":Pill rdfs:subClassOf :Drug . :pill a :Pill, :Other . :cat a :Animal . :Animal a owl:Class .
        :shape rdfs:range :wkt . :name rdfs:range xsd:string . :x a :Elsewhere ; :dose 1 ; :shape 'POINT'^^:wkt ; :name 'x'^^xsd:token .
        :dose rdfs:domain :Drug ; rdfs:range xsd:decimal . :with rdfs:range :Drug . :note rdfs:domain owl:Thing ; rdfs:range rdfs:Literal .
        :count rdfs:range xsd:nonNegativeInteger . :either rdfs:domain [ owl:unionOf (:Drug :Animal) ] .";
    let good = [
        ":pill :dose 1, 1.5 ; :with :pill, :unknown ; :count 3 . :unknown :dose 2 . :cat :note 'x'@en, 5 ; :either 1 .",
    ];
    let bad = [
        ":cat :dose 1 .",
        ":pill :dose 'one' .",
        ":pill :dose :cat .",
        ":pill :with :cat .",
        ":pill :with 'cat' .",
        ":pill :count 1.5 .",
        ":cat :note :cat .",
    ];
    assert_rule("domain-and-range", schema, &good, &bad);
}

#[test]
fn no_licence() {
    assert_rule("no-licence", "", &[":s <http://purl.org/dc/terms/license> :free ."], &["", ":s :license :free ."]);
    let home = Home::new();
    home.feed(&["publish", "drugs", "-", "--license", "MIT"], DRUGS).ok();
    home.curate("default", "list check drugs --rule no-license").ok();
}

#[test]
fn a_list_follows_its_rules_and_each_answer_has_a_proof() {
    let home = Home::with_drugs();
    home.publish("typo", "<urn:x:s> <urn:x:p> 'x'^^<http://www.w3.org/2001/XMLSchema#integer> .");
    home.publish("fever", "[] a 1 .");
    home.write("feverish.rq", "\u{feff}ASK { ?s ?p 'fever'@en }\r\n");
    let list = home.made("default", "list create Clean");
    let apply =
        |more: &str| home.curate("default", &format!("list apply {list} --rule ill-typed-literals --json{more}"));
    let report = apply(" --proofs proofs").json();
    assert_eq!(home.members(&format!("list:{list}")), "drugs fever");
    assert!(text(&report[1], "example").starts_with("\"x\"^^"));
    assert!(home.run(&["verify", text(&report[1], "proof")]).notes("typo:1").ok().contains("\"x\""));

    apply(" --rule-file feverish.rq drugs").ok();
    assert_eq!(home.members(&format!("list:{list}")), "fever");
    home.lose(&text(&home.publish("fever", "[] a 2 ."), "cid").parse().unwrap());
    assert_eq!(apply("").notes("fever is left as it was").code, Some(1));
    assert_eq!(home.report("default", &format!("list show {list}"))["count"], 2);

    assert_eq!(home.curate("default", "list check drugs").notes("drugs fails 2 rules").code, Some(1));
    home.curate("default", "list check drugs --rule spelling").fails(2, "the rules are ill-typed-literals");
    home.write("broken.rq", "ASK {");
    apply(" --rule-file broken.rq").fails(1, "broken, line 1");
    home.curate("bob", &format!("list apply {list}")).fails(1, "that this account keeps");
}

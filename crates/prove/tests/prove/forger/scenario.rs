//! A registry worth lying about, and questions whose answers depend on what is absent from it.

use std::fmt::Write;

/// Each version's graph and its TriG, in the order of publication.
pub fn versions() -> [(&'static str, String); 3] {
    let tests = (0..240).step_by(2).map(|item| format!(":item{item} :tested {} .\n", item % 3));
    [("shop", shop(100)), ("labs", format!("PREFIX : <urn:x:>\n{}", tests.collect::<String>())), ("shop", shop(240))]
}

/// 240 items. Every thirteenth below `recalled_below` is recalled.
fn shop(recalled_below: usize) -> String {
    let mut text = "PREFIX : <urn:x:>\n".to_owned();
    let long = "long".repeat(70);
    for item in 0..240 {
        let mut about = format!(":price {item} ; :maker :firm{}", item % 7);
        if item % 40 != 39 {
            write!(about, " ; :next :item{}", item + 1).unwrap();
        }
        if item % 13 == 0 && item < recalled_below {
            about.push_str(" ; :recalled true");
        }
        if item % 60 == 0 {
            write!(about, " ; :note '{long} {item}' ; :manual :{long}{item} ; :part [ :mass {item} ]").unwrap();
        }
        writeln!(text, ":item{item} {about} . :audit {{ :item{item} :grade {} }}", item % 5).unwrap();
    }
    text
}

pub struct Case {
    /// What the query is asked of.
    pub graph: &'static str,
    pub query: String,
    /// The number of rows or triples in the true answer.
    pub rows: usize,
}

pub fn cases() -> Vec<Case> {
    // With the left side in the query, every page is read under the operator on the right.
    const SOME: &str = "VALUES ?i { :item0 :item1 :item117 :item130 :item99 }";
    let shop = [
        ("SELECT * { ?i :maker :firm3 ; :price ?p }", 34),
        ("SELECT * { ?i :price ?p FILTER(?p >= 100 && ?p < 160) }", 60),
        ("SELECT * { ?i :maker :nobody }", 0),
        ("ASK { :item117 :recalled true }", 1),
        ("SELECT * { SOME OPTIONAL { ?i :recalled ?r } }", 5),
        ("SELECT * { SOME OPTIONAL { ?i :recalled ?r } FILTER(!BOUND(?r)) }", 2),
        ("SELECT * { SOME MINUS { ?i :recalled true } }", 2),
        ("SELECT * { SOME FILTER EXISTS { ?i :recalled true } }", 3),
        ("SELECT * { SOME FILTER NOT EXISTS { ?i :recalled true } }", 2),
        ("SELECT * { SOME BIND(COALESCE(EXISTS { ?i :recalled true }, 'unknown') AS ?r) }", 5),
        ("SELECT * { SOME BIND(IF(EXISTS { ?i :recalled true }, 'yes', 'no') AS ?r) }", 5),
        ("SELECT * { SOME FILTER(EXISTS { ?i :recalled true } || ?i = :item1) }", 4),
        ("SELECT * { SOME FILTER(!(EXISTS { ?i :recalled true } && ?i != :item0)) }", 3),
        ("SELECT ?i { SOME } ORDER BY DESC(EXISTS { ?i :recalled true }) ?i", 5),
        ("SELECT (SUM(IF(EXISTS { ?i :recalled true }, 1, 0)) AS ?n) { SOME }", 1),
        ("SELECT * { :item80 :next+ ?i }", 39),
        ("SELECT * { ?i :next*/:recalled true ; ^:next :item100 }", 2),
        ("SELECT * { :item7 !(:price|:next) ?o }", 1),
        ("SELECT * { SOME SERVICE SILENT <dkg:labs> { ?i :tested ?t } }", 2),
        ("SELECT * { SOME OPTIONAL { SERVICE SILENT <dkg:labs> { ?i :tested ?t } } }", 5),
        ("SELECT (COUNT(*) AS ?n) { ?i :price ?p }", 1),
        ("SELECT ?m (COUNT(*) AS ?n) { ?i :recalled true ; :maker ?m } GROUP BY ?m", 7),
        ("SELECT * { ?i :price ?p } OFFSET 150 LIMIT 40", 40),
        ("SELECT * { ?i :recalled true ; :price ?p } ORDER BY DESC(?p) OFFSET 2 LIMIT 3", 3),
        ("SELECT * { SOME GRAPH ?g { ?i :grade ?grade } }", 5),
        ("SELECT * { { ?i :recalled true } UNION { ?i :part [ :mass ?m ] } }", 23),
        ("SELECT * { ?i :note ?n }", 4),
        ("SELECT ?i { ?i :note ?n FILTER(!STRENDS(?n, '120')) }", 3),
        ("SELECT ?i (COALESCE(STRLEN(STR(?m)), 0) AS ?n) { ?i :manual ?m }", 4),
        ("SELECT ?i { ?i :manual ?m } ORDER BY ?m LIMIT 1", 1),
        ("SELECT * { GRAPH <dkg:shop> { ?i :recalled true } MINUS { GRAPH <dkg:shop:1> { ?i :recalled true } } }", 11),
        ("CONSTRUCT { ?m :made ?i } { ?i :recalled true ; :maker ?m }", 19),
        ("DESCRIBE :item13", 4),
    ];
    let all = [("SELECT * { :item26 ?p ?o }", 6), ("SELECT * { GRAPH ?g { :item26 ?p ?o } }", 6)];
    let case = |graph, (query, rows): (&str, usize)| Case {
        graph,
        query: format!("PREFIX : <urn:x:> {}", query.replace("SOME", SOME)),
        rows,
    };
    shop.map(|query| case("shop", query)).into_iter().chain(all.map(|query| case("all", query))).collect()
}

/// Pairs of a cheap query and a costly one that its plan and witness also fit.
pub struct Costly {
    pub endless: [String; 2],
    /// Through its rows, its sort, its groups, and the size of one term.
    pub greedy: [[String; 2]; 4],
}

pub fn costly() -> Costly {
    let product = |head: &str, tail: &str| {
        [1, 100].map(|size| {
            let numbers: String = (0..size).map(|number| format!("{number} ")).collect();
            let tables: String = ('a'..='h').map(|name| format!("VALUES ?{name} {{ {numbers}}} ")).collect();
            format!("SELECT {head} {{ {tables}}} {tail}")
        })
    };
    let doubling = ["", "x"].map(|seed| {
        let steps: String = (0..50).map(|n| format!("BIND(CONCAT(?v{n}, ?v{n}) AS ?v{}) ", n + 1)).collect();
        format!("SELECT (STRLEN(?v50) AS ?n) {{ BIND('{seed}' AS ?v0) {steps}}}")
    });
    Costly {
        endless: product("(SUM(?a) AS ?n)", ""),
        greedy: [
            product("*", ""),
            product("*", "ORDER BY ?a"),
            product("(1 AS ?n)", "GROUP BY ?f ?g ?h ?a ?b ?c ?d ?e"),
            doubling,
        ],
    }
}

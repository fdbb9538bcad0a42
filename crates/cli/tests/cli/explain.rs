//! `query --explain`.

use crate::home::Home;

const QUERY: &str = "PREFIX : <urn:x:> SELECT ?n { ?item :n ?n ; :rare true FILTER (STRLEN(STR(?n)) = 4) }";

fn home() -> Home {
    let home = Home::new();
    let items: String =
        (0..5000).map(|n| format!(":i{n} :n {n} {}.\n", if n % 500 == 0 { "; :rare true " } else { "" })).collect();
    home.publish("items", &format!("PREFIX : <urn:x:>\n{items}"));
    home
}

#[test]
fn reports_each_operator_in_the_order_in_which_it_runs() {
    let home = home();
    let report = home.run(&["query", "--graph", "items", QUERY, "--explain", "--json", "--proof", "proof"]).json();
    let plan = report["plan"].as_array().unwrap();
    let rows: Vec<_> = plan.iter().map(|step| step["rows"].as_u64().unwrap()).collect();
    assert_eq!(rows, [8, 8, 10, 10, 8], "{report}");
    assert!(plan[2]["operator"].as_str().unwrap().contains("rare"), "{report}");
    assert_eq!([&plan[2]["estimated_rows"], &plan[3]["estimated_rows"]], [10.0, 10.0]);
    assert_eq!(report["pages"], plan.iter().map(|step| step["pages"].as_u64().unwrap()).sum::<u64>());
    assert_eq!(report["proof_bytes"], home.read("proof").len());
}

#[test]
fn prints_a_table_in_place_of_the_answer() {
    let table = home().run(&["query", "--graph", "items", QUERY, "--explain"]).notes("Verified 8 rows").ok();
    for part in ["estimated rows", "filter on ?n", "pages read; the proof has"] {
        assert!(table.contains(part), "{table}");
    }
}

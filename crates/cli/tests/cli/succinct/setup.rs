//! `setup`.

use std::fs;

use serde_json::json;

use super::{BOTH, classes};
use crate::data;
use crate::home::{Home, text};

#[test]
fn the_hermez_file_serves_a_query_and_is_refused_once_it_is_spoiled() {
    let Some(folder) = data::folder("ptau") else { return };
    let (home, file) = (Home::new(), fs::read(folder.join("powersOfTau28_hez_final_11.ptau")).unwrap());
    let published = fs::read_to_string(folder.join("B2SUMS")).unwrap();
    let power = |number: usize| 80 + 64 * number;
    for (spoiled, reason) in [
        (
            [&file[..power(900)], &file[power(7)..power(8)], &file[power(901)..]].concat(),
            "power 900 fails the pairing check",
        ),
        (
            [&file[..power(900)], &[!file[power(900)]], &file[power(900) + 1..]].concat(),
            "point 900 of its section tauG1 is not on",
        ),
        (file[..file.len() - 100].to_vec(), "it is cut short"),
    ] {
        home.write("spoiled.ptau", spoiled);
        home.setup("import spoiled.ptau").fails(1, &format!("spoiled.ptau is not a valid setup: {reason}"));
    }
    home.write("hez.ptau", file);
    home.publish("big", &classes(3000));
    home.setup("import hez.ptau --expect 47c2").fails(1, "47c2 is not the BLAKE2b hash of hez.ptau");
    home.setup("import hez.ptau --capacity 5000").fails(1, "takes sets of up to 4094 elements, not 5000");
    home.setup("contribute hez.ptau").fails(1, "is not a file that `hexaproof setup new` has started");
    home.index("build --accumulate").fails(1, "accumulators need a setup");

    let imported = home.setup(&format!("import hez.ptau --json --expect {}", &published[..128])).json();
    let built = home.index_report("build --accumulate");
    // The three classes, and both sides of `:p` and of `:q`. The subjects of `a` are more than the setup takes.
    assert_eq!(
        built["accumulators"],
        json!({ "setup": imported["setup"], "threshold": 1024, "capacity": 4094, "sets": 7 })
    );
    assert_eq!(home.index_report("status")["accumulators"], built["accumulators"]);
    let (plain, succinct) = home.assert_succinct(&[BOTH, "--graph", "big"]);
    assert!(plain > 30_000 && succinct < 2048, "{plain} and {succinct}");
}

#[test]
fn a_ceremony_goes_from_hand_to_hand_and_each_can_find_its_receipt() {
    let home = Home::new();
    let first = home.run(&["setup", "new", "--capacity", "50", "--name", "Ada, =1+1", "--json"]).json();
    let before = home.read("ceremony.hxpt");
    home.setup("new --capacity 5").fails(1, "ceremony.hxpt exists already");
    let second = home.setup("contribute --out next --json").json();
    home.setup("contribute --out next").fails(1, "next exists already");
    assert_eq!(home.read("ceremony.hxpt"), before);
    let third = home.setup("contribute next --name last --json").json();

    let receipts = [&first, &second, &third].map(|report| text(report, "receipt"));
    let checked = home.setup(&format!("verify next --json --expect {}", receipts.join(" --expect "))).json();
    assert_eq!((&checked["setup"], &checked["capacity"]), (&third["setup"], &json!(50)));
    assert_eq!(checked["contributions"][0], json!({ "name": "Ada, =1+1", "receipt": receipts[0] }));
    assert!(first["setup"] != second["setup"] && second["setup"] != third["setup"]);
    home.setup(&format!("import --expect {}", receipts[1])).fails(1, "is not a receipt in ceremony.hxpt");
    assert!(
        home.setup("verify next")
            .notes("Unchecked: that anyone you trust")
            .ok()
            .contains(&format!("{} last", receipts[2]))
    );
    assert_eq!(home.setup("import next --capacity 20 --json").json()["capacity"], 20);

    let mut names = Vec::from_iter(fs::read_dir(home.path("")).unwrap().map(|entry| entry.unwrap().file_name()));
    names.sort();
    assert_eq!(names, ["ceremony.hxpt", "home", "next"]);
}

#[test]
fn bad_input_names_its_cause_and_changes_no_file() {
    let home = Home::new();
    home.setup("new good --capacity 9").ok();
    let good = home.read("good");
    home.write("cut", &good[..good.len() - 1]);
    home.write("text", "powers\n");
    home.write("empty", "");
    for (words, reason) in [
        ("contribute cut", "cut is not a valid setup: the data is cut short"),
        ("verify text", "neither a powers-of-tau file nor that of a ceremony"),
        ("import empty", "neither a powers-of-tau file nor that of a ceremony"),
        ("import missing", "cannot read missing"),
        ("import .", "cannot read ."),
        ("new other --capacity 0", "a setup takes from 1 to 4194304 elements"),
        ("new other --capacity 99999999999", "a setup takes from 1 to 4194304 elements"),
        ("import good --capacity 0", "a setup takes from 1 to 4194304 elements"),
        ("new nowhere/other --capacity 1", "cannot write nowhere/other"),
        ("contribute good --name \u{1b}[2J", "no control characters"),
    ] {
        home.setup(words).fails(1, reason);
    }
    assert_eq!((home.read("good"), home.read("cut").len() + 1), (good.clone(), good.len()));
}

#[test]
#[cfg(unix)]
fn contributions_through_a_link_and_at_the_same_time_are_kept_or_refused() {
    use std::os::unix::fs::PermissionsExt;
    let home = Home::new();
    home.setup("new shared --capacity 3000").ok();
    fs::set_permissions(home.path("shared"), PermissionsExt::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink("shared", home.path("link")).unwrap();
    let outcomes = std::thread::scope(|scope| {
        [0; 3].map(|_| scope.spawn(|| home.setup("contribute link --json"))).map(|thread| thread.join().unwrap())
    });
    for outcome in outcomes {
        match outcome.code {
            Some(0) => _ = home.setup(&format!("verify shared --expect {}", text(&outcome.json(), "receipt"))).ok(),
            _ => outcome.fails(1, "it has changed meanwhile"),
        }
    }
    assert_ne!(home.setup("verify shared --json").json()["contributions"][1], json!(null));
    assert_eq!(fs::metadata(home.path("shared")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_later_list_of_setups_is_left_as_it_is() {
    let (home, later) = (Home::with_drugs(), r#"{"setups": 2}"#);
    home.write("home/setups.json", later);
    home.setup("new --capacity 1").ok();
    home.setup("import").fails(1, "upgrade Hexaproof");
    assert_eq!(home.read("home/setups.json"), later.as_bytes());
}

//! `embed train`, `predict` and `export`.

use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::{Value, json};

use crate::data;
use crate::home::{Home, Outcome, text};

/// Three towns of twelve people, who all know each other.
fn links() -> Vec<[String; 3]> {
    let pairs = (0..36).flat_map(|a| (0..36).map(move |b| (a, b))).filter(|(a, b)| a != b && a / 12 == b / 12);
    pairs.map(|(a, b)| [format!("p{a}"), "knows".to_owned(), format!("p{b}")]).collect()
}

fn tabbed() -> String {
    links().iter().map(|names| names.join("\t") + "\n").collect()
}

fn train(home: &Home, arguments: &[&str]) -> Outcome {
    home.run(&[&["embed", "train", "--model", "complex", "--dim", "8", "--json"], arguments].concat())
}

fn figures(report: Value) -> [Value; 5] {
    ["mrr", "entities", "relations", "train", "test"].map(|field| report[field].clone())
}

#[test]
fn each_model_learns_umls_in_a_short_run() {
    let Some(umls) = data::folder("kge/umls") else { return };
    for model in ["transe", "rotate", "distmult", "complex"] {
        let arguments =
            ["embed", "train", "--data", umls.to_str().unwrap(), "--model", model, "--epochs", "60", "--json"];
        let report = Home::new().run(&arguments).json();
        assert!(report["mrr"].as_f64().unwrap() >= 0.7, "{report}");
        assert_eq!(["train", "valid", "test"].map(|split| report[split].as_u64().unwrap()), [5216, 652, 661]);
    }
}

#[test]
fn a_link_that_a_published_graph_lacks_is_guessed_and_not_called_proved() {
    let home = Home::new();
    let kept = links().into_iter().filter(|[head, _, tail]| (&**head, &**tail) != ("p13", "p20"));
    let statements: String = kept.map(|[head, relation, tail]| format!(":{head} :{relation} :{tail} .\n")).collect();
    home.publish("towns", &format!("PREFIX : <urn:x:> {statements} :copy {{ {statements} }} :p1 :age 30 ."));
    let report = train(&home, &["--graph", "towns"])
        .notes("with a literal, which are left out: 1")
        .notes("held out for testing: 20")
        .json();
    assert_eq!(
        (text(&report, "name"), &report["train"], &report["entities"]),
        ("towns-1-complex", &json!(356), &json!(36))
    );

    let predict =
        |arguments: &[&str]| home.run(&[&["embed", "predict", "towns-1-complex", "--p", "knows"], arguments].concat());
    for (flag, given, missing) in [("--s", "<urn:x:p13>", "urn:x:p20"), ("--o", "p20", "urn:x:p13")] {
        let guesses = predict(&[flag, given, "--top", "2", "--json"]).notes("Not proved").json();
        let guesses = guesses.as_array().unwrap();
        assert!(guesses.len() == 2 && guesses.iter().any(|guess| guess["guess"] == missing), "{guesses:?}");
        assert!(guesses.iter().all(|guess| guess["proved"] == false && guess["known"] == false));
    }
    let table = predict(&["--s", "p13", "--known", "--top", "99"]).notes("Not proved").ok();
    assert_eq!((table.lines().count(), table.matches("true").count()), (2 + 36, 10));
    predict(&["--s", "P35"]).fails(1, r#"no entity called "P35"; it has "urn:x:p35""#);
    predict(&[]).fails(2, "--s");
    predict(&["--s", "p1", "--o", "p2"]).fails(2, "cannot be used with");
}

#[test]
fn files_are_read_however_they_were_saved() {
    let home = Home::new();
    home.write("plain.tsv", tabbed());
    let expected = figures(train(&home, &["--data", "plain.tsv", "--epochs", "2"]).json());
    let windows = format!("\u{feff}Head\tRelation\tTail\n\n{}", tabbed()).replace('\n', "\t\r\n");
    let wide = Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes));
    let twice = tabbed().repeat(2).replace('\t', " \t ").replace('\n', "\r");
    for (number, bytes) in [windows.into_bytes(), wide, twice.into_bytes()].into_iter().enumerate() {
        let folder = format!("data{number}");
        fs::create_dir(home.path(&folder)).unwrap();
        home.write(&format!("{folder}/Train.txt"), bytes);
        assert_eq!(figures(train(&home, &["--data", &folder, "--epochs", "2"]).json()), expected);
    }
    home.write("data0/test.tsv", "p1\tknows\tp2\np1\tknows\tstranger\n");
    train(&home, &["--data", "data0", "--epochs", "1"])
        .notes("flatter the figures: 1")
        .notes("ranked all the same: 1")
        .ok();
}

#[test]
fn files_that_seem_to_mean_something_else_get_a_note() {
    let home = Home::new();
    let swapped: String =
        links().iter().map(|[head, relation, tail]| format!("{head}\t{tail}\t{relation}\n")).collect();
    let cases = [
        (tabbed() + "P1.\tknows\tp2\n", r#""p1" and "P1." look alike"#),
        (tabbed() + "zo\u{eb}\tknows\tzoe\u{308}\n", "look alike"),
        ("from\tlink\tto\n".to_owned() + &tabbed(), "the columns' titles"),
        (swapped, "the order is head, relation, tail"),
        (tabbed(), ""),
    ];
    for (text, note) in cases {
        home.write("links.tsv", text);
        let outcome = train(&home, &["--data", "links.tsv", "--epochs", "1"]).notes(note);
        assert_eq!(
            outcome.stderr.lines().filter(|line| !line.contains("held out")).count(),
            usize::from(!note.is_empty())
        );
    }
}

#[test]
fn a_malformed_line_is_named() {
    let home = Home::new();
    let long = "x".repeat(1 << 20);
    let lines: [(&[u8], &str); 7] = [
        (b"a b c", "column 1: expected a head, a relation and a tail with tabs between them, but the line has no tab"),
        (b"a\tb", "column 4: expected a head, a relation and a tail with tabs between them, but found 2"),
        (b"a\tb\tc\t0.5", "column 7: expected a head, a relation and a tail with tabs between them, but found 4"),
        (b"a\t \tc", "column 3: a name is empty"),
        (b"a\tb\t\x1b[2Jc", "column 5: a name has a control character"),
        (b"a\tb\tcaf\xe9", "column 8: the bytes here are not valid UTF-8"),
        (long.as_bytes(), "column 1: the line is longer than 1 MiB"),
    ];
    for (line, cause) in lines {
        home.write("bad.tsv", [b"a\tb\tc\n\n", line, b"\nc\tb\ta\n"].concat());
        train(&home, &["--data", "bad.tsv"]).fails(1, &format!("bad.tsv, line 3, {cause}"));
    }
}

#[test]
fn what_cannot_be_trained_is_refused_and_no_file_is_lost() {
    let home = Home::new();
    home.write("links.tsv", tabbed());
    home.write("empty.tsv", "");
    train(&home, &["--data", "empty.tsv"]).fails(1, "no triples to train on");
    train(&home, &["--data", "."]).fails(1, "has no train.txt");
    train(&home, &["--data", "absent"]).fails(1, "cannot read absent");
    train(&home, &["--graph", "absent"]).fails(1, "no graph called");
    train(&home, &[]).fails(2, "--data");
    train(&home, &["--data", "links.tsv", "--rate", "nan"]).fails(1, "learning rate");
    train(&home, &["--data", "links.tsv", "--memory", "1K"]).fails(1, "lower the dimension");
    train(&home, &["--data", "links.tsv", "--out", "links.tsv"]).fails(1, "is not an embedding");
    home.run(&["embed", "export", "links.tsv", "out"]).fails(1, "cannot use links.tsv: it is not an embedding");
    assert_eq!(home.read("links.tsv"), tabbed().as_bytes());
    ["train.txt", "train.tsv"].into_iter().for_each(|name| home.write(name, tabbed()));
    train(&home, &["--data", "."]).fails(1, "are for one split");
}

#[test]
fn a_run_that_was_killed_resumes_and_exports_the_same_vectors() {
    let home = Home::new();
    home.write("links.tsv", tabbed());
    let common = ["--data", "links.tsv", "--patience", "9999"];
    let endless = [
        "embed",
        "train",
        "--model",
        "complex",
        "--dim",
        "8",
        "--out",
        "broken",
        "--epochs",
        "9999999",
        "--checkpoint-every",
        "0",
    ];
    let mut child = home.command(&[&endless[..], &common].concat()).stdout(Stdio::null()).spawn().unwrap();
    let started = Instant::now();
    while !home.path("broken.checkpoint").exists() && started.elapsed() < Duration::from_secs(60) {
        thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();

    let checkpoint = home.read("broken.checkpoint");
    let header: Value = serde_json::Deserializer::from_slice(&checkpoint[8..]).into_iter().next().unwrap().unwrap();
    let position: Value = text(&header["__metadata__"], "position").parse().unwrap();
    let epochs = (position["epochs"].as_u64().unwrap() + 30).to_string();
    let run = |out| train(&home, &[&common[..], &["--epochs", &epochs, "--out", out]].concat());
    assert_eq!(run("broken").json()["resumed_after"], position["epochs"]);
    assert_eq!((&run("whole").json()["resumed_after"], home.path("broken.checkpoint").exists()), (&Value::Null, false));
    for name in ["broken", "whole"] {
        home.run(&["embed", "export", name, &format!("{name}-npy")]).ok();
    }
    assert_eq!(home.read("broken-npy/entities.npy"), home.read("whole-npy/entities.npy"));
    assert_eq!(
        (home.read("whole-npy/entities.npy").len(), &home.read("whole-npy/relations.txt")[..]),
        (128 + 36 * 16 * 4, &b"knows\n"[..])
    );

    home.run(&["embed", "export", "whole", "whole-npy", "--format", "safetensors"]).fails(1, "entities.txt: it exists");
    home.run(&["embed", "export", "whole", "tensors", "--format", "safetensors"]).ok();
    let (tensors, array) = (home.read("tensors/vectors.safetensors"), home.read("whole-npy/entities.npy"));
    assert!(tensors.windows(array.len() - 128).any(|window| *window == array[128..]));

    home.write("whole.checkpoint", "damaged");
    run("whole").fails(1, "cannot resume from whole.checkpoint");
    train(&home, &["--data", "links.tsv", "--out", "whole", "--restart", "--epochs", "1"]).ok();
}

//! `backup` and `restore`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::{ROWS, files, two_versions};
use crate::home::Home;
use crate::network::daemons::Process;
use crate::private::{JOIN, JOINED};
use crate::serve::Server;
use crate::store::triples;

fn restored(home: &Home, file: &str) -> Home {
    let other = Home::new();
    other.run(&["restore", home.path(file).to_str().unwrap()]).ok();
    other
}

/// Starts two custodians whose folders are in the home.
fn custodians(home: &Home) -> [(Process, String); 2] {
    ["home/custodians/one", "home/custodians/two"].map(|folder| {
        let custodian = crate::private::Custodian::start(home, folder, &[]);
        (custodian.process, custodian.url)
    })
}

#[test]
fn a_backup_has_keys_the_secrets_of_votes_and_the_ledgers_of_running_custodians() {
    let (home, _, rows) = two_versions();
    let running = custodians(&home);
    home.supply(&[&running[0].1, &running[1].1], 2);
    home.ask_space("user", &[JOIN]).ok();
    let list = crate::released::freeze::vote(&home);
    let log = home.by("carrier", "space log trips", &[]).ok();
    home.run(&["backup", "file"]).notes("keys in the clear").ok();
    assert_eq!(fs::metadata(home.path("file")).unwrap().permissions().mode() & 0o077, 0);
    drop(running);

    let other = restored(&home, "file");
    assert_eq!((other.run(&ROWS).ok(), other.address_of("ben")), (rows, home.address_of("ben")));
    let running = custodians(&other);
    for (number, (_, url)) in (1..).zip(&running) {
        other.by("maker", &format!("space relocate supply {number}"), &[url]).ok();
    }
    assert_eq!(other.by("carrier", "space log trips", &[]).ok(), log);
    assert_eq!(other.ask_space("user", &[JOIN]).ok(), JOINED);
    other.skip("3d");
    other.curate("default", &format!("tcr reveal {list} drugs")).ok();
}

#[test]
fn a_backup_beside_writers_is_one_state_of_the_home() {
    let (home, done) = (Home::with_drugs(), AtomicBool::new(false));
    let outcomes = thread::scope(|scope| {
        scope.spawn(|| {
            for salt in (0..).take_while(|_| !done.load(Ordering::Relaxed)) {
                home.feed(&["publish", "drugs", "-"], triples(salt, 300)).ok();
                home.run(&["gc"]).ok();
            }
        });
        let outcomes = Vec::from_iter((0..8).map(|number| home.run(&["backup", &format!("file{number}")])));
        done.store(true, Ordering::Relaxed);
        outcomes
    });
    for (number, outcome) in outcomes.into_iter().enumerate() {
        outcome.ok();
        let other = restored(&home, &format!("file{number}"));
        assert_eq!(other.run(&["repair"]).ok(), "The home is whole, and nothing was changed.\n");
        other.run(&["check", "drugs"]).ok();
        other.publish("drugs", "[] a 1 .");
    }
}

#[test]
fn a_damaged_backup_changes_nothing() {
    let (home, ..) = two_versions();
    home.run(&["backup", "file"]).ok();
    let (bytes, other, mut rng) = (home.read("file"), Home::new(), fastrand::Rng::with_seed(1));
    for round in 0..24 {
        let (mut damaged, at) = (bytes.clone(), rng.usize(..bytes.len()));
        if round % 2 == 0 {
            damaged.truncate(at)
        } else {
            damaged[at] ^= 1 << rng.u8(..8)
        }
        other.write("file", damaged);
        let outcome = other.run(&["restore", "file"]);
        if outcome.code == Some(0) {
            // The bit was in padding.
            assert_eq!(other.run(&ROWS).ok(), home.run(&ROWS).ok());
            fs::remove_dir_all(other.path("home")).unwrap();
        } else {
            outcome.fails(1, "file");
            assert_eq!(files(&other.path("")), [std::path::Path::new("file")]);
        }
    }
}

#[test]
fn neither_command_overwrites_anything() {
    let (home, older, rows) = two_versions();
    home.write("notes.txt", "mine");
    home.run(&["backup", "notes.txt"]).fails(1, "is not a backup");
    home.run(&["restore", "notes.txt"]).fails(1, "is not a backup");
    older.run(&["backup", home.path("file").to_str().unwrap()]).ok();
    home.run(&["restore", "file"]).fails(1, "is not empty");
    let server = Server::start(&home, &[]);
    assert_eq!(server.ask("/sparql", "ASK {}").0, 200);
    home.run(&["restore", "file", "--force"]).fails(1, "another process is using");
    drop(server);

    let aside = home.run(&["restore", "file", "--force", "--json"]).json();
    assert_eq!(home.run(&ROWS).ok(), older.run(&ROWS).ok());
    assert_eq!(home.run(&[&ROWS[..], &["--home", crate::home::text(&aside, "set_aside")]].concat()).ok(), rows);
}

#[test]
fn a_damaged_home_does_not_replace_its_last_backup() {
    let (home, ..) = two_versions();
    home.run(&["backup", "file"]).ok();
    let good = home.read("file");
    home.lose(home.blocks().first().unwrap());
    home.run(&["backup", "file"]).fails(1, "was not replaced");
    assert!(home.read("file") == good);
    assert_eq!(home.run(&["backup", "other"]).notes("incomplete").code, Some(1));
}

#[test]
fn a_backup_is_not_replaced_by_one_that_lacks_a_key_a_ledger_or_the_blocks() {
    let whole = Home::with_drugs();
    whole.address_of("spare");
    drop(custodians(&whole));
    whole.run(&["backup", "file"]).ok();
    for lost in
        ["chain/accounts/default.key", "chain/accounts/spare.key", "custodians/one/ledger.sqlite", "blocks.sqlite"]
    {
        let home = whole.copy();
        fs::remove_file(home.path("home").join(lost)).unwrap();
        home.run(&["backup", "file"]).fails(1, "was not replaced");
        assert!(home.read("file") == whole.read("file"));
    }
}

#[test]
fn a_backup_from_within_the_home_is_restored() {
    let (home, _, rows) = two_versions();
    home.run(&["backup", "file"]).ok();
    fs::create_dir(home.path("home/backups")).unwrap();
    fs::rename(home.path("file"), home.path("home/backups/file")).unwrap();
    home.run(&["restore", "home/backups/file", "--force"]).ok();
    assert!(home.run(&ROWS).ok() == rows && home.path("home/blocks.reserve").exists());
}

#[test]
fn an_archive_of_a_later_release_or_with_an_entry_outside_the_home_is_refused() {
    let home = Home::new();
    let pack = |version: &str, more: &str| {
        let script = format!(
            "rm -rf made; mkdir -p made/home; cd made; echo {version} >hexaproof-backup; echo x >x; ln -s .. home/link
            tar -P -cf ../file hexaproof-backup {more}"
        );
        crate::home::Outcome::of(
            std::process::Command::new("sh").args(["-ec", &script]).current_dir(home.path("")),
            &[],
        )
        .ok();
        home.run(&["restore", "file"])
    };
    pack("2", "").fails(1, "upgrade Hexaproof");
    for entry in ["x", "home/../x", "home/link"] {
        pack("1", entry).fails(1, "no file of a home");
    }
    assert!(!home.path("x").exists() && files(&home.path("home")).is_empty());
}

#[test]
fn a_backup_with_a_secret_that_the_home_no_longer_knows_of_is_not_replaced() {
    let whole = Home::with_drugs();
    drop(custodians(&whole));
    crate::released::freeze::vote(&whole);
    whole.run(&["backup", "file"]).ok();
    for lost in ["home/votes", "home/custodians/one"] {
        let home = whole.copy();
        fs::remove_dir_all(home.path(lost)).unwrap();
        home.run(&["backup", "file"]).fails(1, "that the home lacks");
    }
    let mut damaged = whole.read("file");
    damaged.truncate(damaged.len() / 2);
    whole.write("file", &damaged);
    whole.run(&["backup", "file"]).fails(1, "may hold the last copy of a key");
    assert!(whole.read("file") == damaged);
}

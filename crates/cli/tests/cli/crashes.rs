//! A writer that dies, or runs out of space, leaves the old version or the new one.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Instant;

use hexaproof::{Input, Publication, Root};

use crate::home::Home;
use crate::store::triples;

const WRITERS: [&[&str]; 2] =
    [&["publish", "data", "new.nt"], &["update", "data", "--remove", "old.nt", "--add", "new.nt"]];

/// A graph, and files that take it to content that it has never had.
struct Trial {
    home: Home,
    /// Where the roots to expect are worked out.
    other: Home,
    salt: usize,
    versions: usize,
    roots: [Root; 2],
}

impl Trial {
    fn new() -> Self {
        let (home, other) = (Home::new(), Home::new());
        let mut trial = Self { home, other, salt: 0, versions: 0, roots: [Root([0; 32]); 2] };
        trial.home.write("new.nt", "");
        trial.advance();
        trial.home.run(WRITERS[0]).ok();
        trial.advance();
        trial
    }

    fn advance(&mut self) {
        (self.salt, self.versions) = (self.salt + 1, self.salt);
        let content = triples(self.salt, 3000);
        self.home.write("old.nt", self.home.read("new.nt"));
        self.home.write("new.nt", &content);
        let next = self.other.client().publish("data", Publication::new([Input::bytes("new.nt", content)])).unwrap();
        self.roots = [self.roots[1], next.root];
    }

    /// Checks that the graph is whole at the old version or the new, and returns whether it is the new.
    #[track_caller]
    fn settle(&mut self) -> bool {
        let client = self.home.client();
        let root = client.check("data").unwrap().root;
        let is_new = root == self.roots[1];
        assert!(is_new || root == self.roots[0]);
        assert_eq!(client.log("data").unwrap().len(), self.versions + usize::from(is_new));
        if is_new {
            self.advance();
        } else {
            // Blocks left from this try must not make up for those that the next fails to write.
            client.collect_garbage(false).unwrap();
        }
        is_new
    }
}

fn spawn(home: &Home, arguments: &[&str]) -> Child {
    home.command(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

#[test]
fn kill_at_a_hundred_points() {
    let mut trial = Trial::new();
    for writer in WRITERS {
        let started = Instant::now();
        trial.home.run(writer).ok();
        let mut duration = started.elapsed();
        assert!(trial.settle());
        let (mut killed, mut new) = (0, 0);
        while killed < 50 {
            let mut child = spawn(&trial.home, writer);
            thread::sleep(duration * killed / 50);
            child.kill().unwrap();
            let (status, is_new) = (child.wait().unwrap(), trial.settle());
            if status.signal().is_some() {
                (killed, new) = (killed + 1, new + u32::from(is_new));
            } else {
                // It ended first, so the point is tried again a little earlier.
                assert!(status.success() && is_new);
                duration = duration * 19 / 20;
            }
        }
        println!("{}: {new} of {killed} kills left the new version", writer[0]);
        trial.home.run(writer).ok();
        assert!(trial.settle());
    }
    let client = trial.home.client();
    (1..=trial.versions).for_each(|version| _ = client.check(&format!("data:{version}")).unwrap());
}

#[test]
fn kill_while_the_home_is_made() {
    let started = Instant::now();
    Home::new().run(&["account"]).ok();
    let duration = started.elapsed();
    for point in 0..10 {
        let home = Home::new();
        let mut child = spawn(&home, &["account"]);
        thread::sleep(duration * point / 10);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(home.publish("data", "[] a [] .")["version"], 1);
    }
}

#[test]
fn ctrl_c_leaves_the_home_usable() {
    let mut trial = Trial::new();
    let mut child = spawn(&trial.home, &["publish", "data", "-"]);
    // More than a pipe holds, so it has begun to read.
    child.stdin.as_mut().unwrap().write_all(triples(0, 20_000).as_bytes()).unwrap();
    let stdin = child.stdin.take();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    // Where the tests run in the background, the signal is ignored: then the input ends badly.
    _ = stdin.unwrap().write_all(b"<");
    assert!(!child.wait().unwrap().success() && !trial.settle());
    trial.home.run(WRITERS[0]).ok();
    assert!(trial.settle());
}

#[test]
fn a_full_disk() {
    for writer in WRITERS {
        let (mut trial, mut causes) = (Trial::new(), Vec::new());
        // The limit is in blocks of 512 bytes, and grows until the writer has room.
        for limit in (0..).map(|step| step * step * 8) {
            let outcome = trial.home.run_within(&format!("-f {limit}"), writer);
            assert_eq!(trial.settle(), outcome.code == Some(0), "{limit}: {outcome:?}");
            if outcome.code == Some(0) {
                break;
            }
            causes.push(outcome.stderr.clone());
            outcome.notes(".sqlite").fails(1, "disk is full");
        }
        assert!(causes.iter().any(|cause| cause.contains("blocks.sqlite")), "{causes:?}");
    }
}

#[test]
fn a_disk_that_fills_between_the_blocks_and_the_chain() {
    let (home, update) = (Home::with_drugs(), ["update", "drugs", "INSERT DATA { [] a [] }"]);
    // While this is open the chain's log is not emptied, so it is longer than that of the blocks.
    let client = home.client();
    for n in 0..20 {
        home.run(&["account", "--account", &format!("filler-{n}")]).ok();
    }
    let (before, log) = (home.blocks(), home.read("home/chain/chain.sqlite-wal").len());
    home.run_within(&format!("-f {}", log / 512), &update).fails(1, "chain.sqlite");
    assert!(home.blocks().len() > before.len() && client.log("drugs").unwrap().len() == 1);
    home.run(&["gc"]).ok();
    assert_eq!(home.blocks(), before);
    assert_eq!(home.run(&[&update[..], &["--json"]].concat()).json()["version"], 2);
}

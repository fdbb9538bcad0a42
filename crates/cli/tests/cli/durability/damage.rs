//! Damages one file of a home at a time, and then runs each command that writes.
//!
//! `HEXAPROOF_DAMAGE_CASES` sets the number of cases.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use hexaproof::Cid;
use hexaproof_merkle::Block;
use rusqlite::Connection;

use super::{BLOCKS, CHAIN, ROWS, files, two_versions};
use crate::home::{Home, text};
use crate::store::triples;

const INSERT: &str = "INSERT DATA { <urn:z:last> <urn:z:p> 1 }";
const INSERTED: &str = "<urn:z:last>\t<urn:z:p>\t1\n";

/// The blocks that SQLite can still read, and that match their hashes. It reads a copy, since opening may write.
fn good_blocks(home: &Home) -> BTreeSet<Cid> {
    let scratch = Home::new();
    for end in ["", "-wal"] {
        _ = fs::copy(home.path(&format!("{BLOCKS}{end}")), scratch.path(&format!("copy{end}")));
    }
    let database = Connection::open(scratch.path("copy")).unwrap();
    let Ok(mut query) = database.prepare("SELECT cid, bytes FROM block") else { return BTreeSet::new() };
    let rows = query.query_map([], |row| Ok((row.get::<_, Vec<u8>>(0).ok(), row.get::<_, Vec<u8>>(1).ok())));
    let good = |(cid, bytes): (Option<Vec<u8>>, Option<Vec<u8>>)| {
        let cid = Cid::try_from(cid?).ok()?;
        (*Block::new(cid.codec(), bytes?).cid() == cid).then_some(cid)
    };
    rows.into_iter().flatten().map_while(Result::ok).filter_map(good).collect()
}

struct Sample {
    home: Home,
    older: Home,
    rows: String,
    pinned: String,
    /// The blocks of graphs. The others are the index, which is made from those.
    of_graphs: BTreeSet<Cid>,
}

impl Sample {
    fn new() -> Self {
        let (home, older, rows) = two_versions();
        home.write("about.txt", "About");
        home.feed(&["publish", "genes", "-", "--metadata", "about.txt"], triples(1, 200)).ok();
        let other = Home::new();
        other.publish("other", &triples(2, 50));
        home.write("other.car", other.command(&["export", "other", "--format", "car"]).output().unwrap().stdout);
        home.write("new.nt", triples(3, 50));
        let pinned = crate::upkeep::garbage(&home);
        home.run(&["pin", &pinned]).ok();
        let of_graphs = home.blocks();
        home.index("build").ok();
        home.run(&["gc"]).ok();
        Self { home, older, rows, pinned, of_graphs }
    }

    /// Returns what it did.
    fn damage(&self, home: &Home, seed: usize, rng: &mut fastrand::Rng) -> String {
        // Each file gets each kind of damage in turn, and the two databases have most turns.
        let mut files = Vec::from_iter(files(&home.path("home")).iter().map(|file| Path::new("home").join(file)));
        let rounds = files.len();
        files.extend([BLOCKS, CHAIN].map(PathBuf::from).into_iter().cycle().take(2 * rounds));
        files.rotate_right(2);
        let (file, is_first_round) = (&files[seed / 5 % files.len()], seed / 5 % files.len() < 2 + rounds);
        let (path, mut bytes) = (home.path("").join(file), fs::read(home.path("").join(file)).unwrap());
        let at = rng.usize(..bytes.len().max(1));
        let kind = if is_first_round { seed % 5 } else { [2, 3, 3, 3, 5][seed % 5] };
        match kind {
            0 => fs::remove_file(path).unwrap(),
            1 => fs::write(path, []).unwrap(),
            2 => fs::write(path, &bytes[..at]).unwrap(),
            4 => fs::write(path, fs::read(self.older.path("").join(file)).unwrap_or_default()).unwrap(),
            _ => {
                // A bit in the header of one of SQLite's pages does most harm, and chance seldom hits one.
                let at = if kind == 5 { at / 4096 * 4096 + at % 56 } else { at };
                bytes.get_mut(at).into_iter().for_each(|byte| *byte ^= 1 << rng.u8(..8));
                fs::write(path, bytes).unwrap();
            }
        }
        let kinds = ["missing", "empty", "cut short", "a bit flipped", "an older copy", "a header's bit flipped"];
        format!("case {seed}: {}, {}, at {at}", file.display(), kinds[kind])
    }

    fn run_case(&self, seed: usize) {
        let (home, mut rng) = (self.home.copy(), fastrand::Rng::with_seed(seed as u64));
        let case = self.damage(&home, seed, &mut rng);
        let mut good = good_blocks(&home);
        if case.contains("home/blocks.sqlite") && case.contains("flipped") && good.is_empty() {
            // SQLite cannot open the file, so the bit is in its header or its schema, and every block is intact.
            good.clone_from(&self.of_graphs);
        }
        let run = |words: &[&str]| {
            let outcome = home.run(words);
            assert!(matches!(outcome.code, Some(0 | 1 | 3)), "{case}: {words:?}: {outcome:?}");
            outcome
        };
        let mut rows = self.rows.clone();
        let assert_no_wrong_row = |rows: &str| {
            let outcome = run(&ROWS);
            assert!(outcome.stdout == if outcome.code == Some(0) { rows } else { "" }, "{case}: {}", outcome.stderr);
        };
        let assert_kept = |blocks: &BTreeSet<Cid>, when: &str| {
            assert_eq!(blocks - &good_blocks(&home), BTreeSet::new(), "{case}: these blocks are gone {when}");
        };
        assert_no_wrong_row(&rows);

        let mut commands = [
            &["gc"][..],
            &["publish", "new", "new.nt"],
            &["update", "drugs", INSERT],
            &["import", "other", "other.car"],
            &["pin", "drugs:1"],
            &["follow", "--once", "genes"],
            &["transfer", "genes", crate::network::daemons::ANVIL_ACCOUNT],
            &["index", "build"],
            &["curate", "list", "create", "Mine"],
            &["backup", "file"],
        ];
        rng.shuffle(&mut commands);
        for words in commands.into_iter().chain([&["gc"][..]]) {
            if run(words).code == Some(0) && words[0] == "update" {
                rows += INSERTED;
            }
        }
        assert_no_wrong_row(&rows);

        // A write to a damaged file may hide blocks from SQLite, and `repair` must then find them.
        let repaired = run(&["repair", "--json"]);
        assert!(repaired.stdout.starts_with('{'), "{case}: {}", repaired.stderr);
        assert_kept(&(&good & &self.of_graphs), "after repair");
        if !case.contains("home/blocks.sqlite") {
            assert_kept(&good, "after repair");
            assert!(run(&ROWS).stdout == rows, "{case}: {}", repaired.stdout);
            assert_eq!(run(&["check", &self.pinned]).code, Some(0), "{case}");
        }
        assert_no_wrong_row(&rows);
        let collected = run(&["gc"]);
        let report: serde_json::Value = serde_json::from_str(&repaired.stdout).unwrap();
        // The rest of a version that is listed as lost is of no use, but it too stays until gc is forced.
        let lost = Vec::from_iter(report["lost"].as_array().unwrap().iter().map(|loss| text(loss, "what")));
        assert_kept(&(&good & &self.of_graphs), &format!("after repair, which lost {lost:?}, and gc: {collected:?}"));
    }
}

#[test]
fn no_good_block_is_lost_and_no_wrong_row_is_verified() {
    let cases = env::var("HEXAPROOF_DAMAGE_CASES").map_or(60, |cases| cases.parse().unwrap());
    let sample = &Sample::new();
    thread::scope(|scope| {
        for half in 0..2 {
            scope.spawn(move || (half..cases).step_by(2).for_each(|seed| sample.run_case(seed)));
        }
    });
}

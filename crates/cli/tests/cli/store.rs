//! Reaches into a home's blocks, and limits what the binary may use.

use std::collections::BTreeSet;
use std::process::Command;

use hexaproof::{Cid, Client};
use rusqlite::Connection;

use crate::home::{Home, Outcome};

/// N-Triples with `count` statements, which no other `salt` shares.
pub fn triples(salt: usize, count: usize) -> String {
    let line = |n: usize| format!("<urn:x:s{n}> <urn:x:p{}> \"{salt} {:x}\" .\n", n % 7, n.wrapping_mul(0x9e37_79b9));
    (0..count).map(line).collect()
}

impl Home {
    pub fn client(&self) -> Client {
        Client::open(self.path("home")).unwrap()
    }

    fn database(&self) -> Connection {
        Connection::open(self.path("home/blocks.sqlite")).unwrap()
    }

    pub fn blocks(&self) -> BTreeSet<Cid> {
        let database = self.database();
        let mut query = database.prepare("SELECT cid FROM block").unwrap();
        query
            .query_map([], |row| row.get::<_, Vec<u8>>(0))
            .unwrap()
            .map(|cid| cid.unwrap().try_into().unwrap())
            .collect()
    }

    pub fn block_bytes(&self) -> u64 {
        self.database().query_row("SELECT sum(length(bytes)) FROM block", [], |row| row.get(0)).unwrap()
    }

    pub fn damage(&self, cid: &Cid) {
        let statement = "UPDATE block SET bytes = substr(bytes, 2) WHERE cid = ?1";
        assert_eq!(self.database().execute(statement, [cid.to_bytes()]).unwrap(), 1);
    }

    pub fn lose(&self, cid: &Cid) {
        assert_eq!(self.database().execute("DELETE FROM block WHERE cid = ?1", [cid.to_bytes()]).unwrap(), 1);
    }

    /// Runs under `ulimit` with these options. A write past a limit fails, as on a full disk.
    pub fn run_within(&self, limit: &str, arguments: &[&str]) -> Outcome {
        let (inner, mut shell) = (self.command(arguments), Command::new("sh"));
        for (name, value) in inner.get_envs() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        shell.arg("-c").arg(format!("trap '' XFSZ; ulimit {limit} && exec \"$0\" \"$@\""));
        Outcome::of(shell.arg(inner.get_program()).args(arguments).current_dir(self.path("")), &[])
    }
}

//! Real daemons, each with ports and a folder of its own, and killed when they are dropped.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::Mutex;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{eventually, tool};
use crate::home::{Home, Outcome, text};
use crate::serve::http;

/// The first key that anvil prints.
pub const ANVIL_KEY: &str = "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";
pub const ANVIL_ACCOUNT: &str = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266";

/// A process whose output goes to a file.
pub struct Process {
    child: Mutex<Child>,
    folder: TempDir,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let log = File::create(folder.path().join("log")).unwrap();
        Self { child: Mutex::new(command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap()), folder }
    }

    pub fn output(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// Waits for a line with `words`, and returns the rest of it.
    #[track_caller]
    pub fn says(&self, words: &str) -> String {
        eventually(|| {
            let (has_ended, output) = (self.has_ended(), self.output());
            let rest = output.split_once(words).and_then(|(_, rest)| rest.split_once('\n'));
            assert!(rest.is_some() || !has_ended, "expected {words:?} in {output}");
            Some(rest?.0.to_owned())
        })
    }

    pub fn has_ended(&self) -> bool {
        self.child.lock().unwrap().try_wait().unwrap().is_some()
    }

    /// Waits for the end, and gives all output as both streams.
    pub fn outcome(&self) -> Outcome {
        let code = eventually(|| self.child.lock().unwrap().try_wait().unwrap()).code();
        Outcome { code, stdout: self.output(), stderr: self.output() }
    }

    pub fn kill(&self) {
        let mut child = self.child.lock().unwrap();
        _ = child.kill();
        _ = child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

pub struct Anvil {
    pub process: Process,
    pub url: String,
}

impl Anvil {
    pub fn start(arguments: &[&str]) -> Option<Self> {
        let process =
            Process::start(Command::new(tool("anvil")?).args(["--host", "127.0.0.1", "--port", "0"]).args(arguments));
        Some(Self { url: format!("http://{}", process.says("Listening on ")), process })
    }

    /// A chain, a home that has deployed a registry on it, and the registry.
    pub fn deployed() -> Option<(Self, Home, String)> {
        let anvil = Self::start(&[])?;
        let home = Home::with(&[("rpc", &anvil.url)]);
        let registry = text(&home.run(&["deploy", "--json"]).json(), "registry").to_owned();
        Some((anvil, home, registry))
    }

    #[track_caller]
    pub fn call(&self, method: &str, params: Value) -> Value {
        let body = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string();
        let reply = http().post(&self.url).header("content-type", "application/json").body(body).send().unwrap();
        let mut reply: Value = serde_json::from_slice(&reply.bytes().unwrap()).unwrap();
        assert!(reply["error"].is_null(), "{reply}");
        reply["result"].take()
    }

    pub fn block_hash(&self) -> String {
        text(&self.call("eth_getBlockByNumber", json!(["latest", false])), "hash").to_owned()
    }

    pub fn mine(&self, blocks: u64) {
        self.call("anvil_mine", json!([blocks]));
    }

    pub fn stop_mining(&self) {
        self.call("evm_setAutomine", json!([false]));
    }

    /// Waits for a transaction in the pool that `wanted` accepts.
    #[track_caller]
    pub fn pending(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        eventually(|| {
            let pool = self.call("txpool_content", json!([]));
            let mut all = pool["pending"].as_object()?.values().flat_map(|sender| sender.as_object().unwrap().values());
            all.find(|transaction| wanted(transaction)).cloned()
        })
    }
}

pub struct Kubo {
    pub process: Process,
    pub api: String,
    pub gateway: String,
    repository: PathBuf,
    /// `None` if this is a later run on another's folder.
    _folder: Option<TempDir>,
}

fn ipfs(repository: &PathBuf) -> Option<Command> {
    let mut command = Command::new(tool("ipfs")?);
    command.env("IPFS_PATH", repository).env("IPFS_TELEMETRY", "off");
    Some(command)
}

impl Kubo {
    pub fn start() -> Option<Self> {
        let folder = tempfile::tempdir().unwrap();
        let repository = folder.path().join("ipfs");
        Outcome::of(ipfs(&repository)?.args(["init", "--profile", "test"]), &[]).ok();
        Self::run(repository, Some(folder))
    }

    /// Starts again what was killed, on other ports.
    pub fn restart(&self) -> Self {
        Self::run(self.repository.clone(), None).unwrap()
    }

    fn run(repository: PathBuf, folder: Option<TempDir>) -> Option<Self> {
        let process = Process::start(ipfs(&repository)?.arg("daemon"));
        process.says("Daemon is ready");
        let [api, gateway] = ["RPC API", "Gateway"].map(|server| {
            format!("http://127.0.0.1:{}", process.says(&format!("{server} server listening on /ip4/127.0.0.1/tcp/")))
        });
        Some(Self { process, api, gateway, repository, _folder: folder })
    }

    /// The output of the `ipfs` command.
    #[track_caller]
    pub fn ipfs(&self, arguments: &[&str]) -> String {
        Outcome::of(ipfs(&self.repository).unwrap().args(arguments), &[]).ok()
    }

    pub fn connect(&self, other: &Self) {
        let addresses = other.ipfs(&["id", "--format", "<addrs>"]);
        self.ipfs(&[
            "swarm",
            "connect",
            addresses.lines().find(|line| line.starts_with("/ip4/127.0.0.1/tcp/")).unwrap(),
        ]);
    }

    /// Whether `cid` is pinned, with every block under it in this daemon.
    pub fn holds(&self, cid: &str) -> bool {
        let is_pinned = self.ipfs(&["pin", "ls", "--type", "recursive", "--quiet"]).lines().any(|pin| pin == cid);
        is_pinned && !self.ipfs(&["--offline", "dag", "stat", "--progress=false", cid]).is_empty()
    }
}

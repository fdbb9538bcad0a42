//! Runs the binary in a home of its own.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use serde_json::Value;
use tempfile::TempDir;

pub const DRUGS: &str = "\
PREFIX : <urn:x:>
:aspirin :treats 'headache'@en, 'fever'@en ; :dose 0500 .
:ibuprofen :treats 'fever'@en .
";

/// A working folder with a home in it, which is made on first use.
pub struct Home(TempDir);

impl Home {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A home in which [`DRUGS`] is `drugs:1`.
    pub fn with_drugs() -> Self {
        let home = Self::new();
        home.publish("drugs", DRUGS);
        home
    }

    /// A place in the working folder. The home is at `home`.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The command, with none of the caller's own settings or data within its reach.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hexaproof"));
        for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("HEXAPROOF_")) {
            command.env_remove(name);
        }
        command.env("HOME", self.path("user")).env("XDG_DATA_HOME", self.path("user/data"));
        command.env("HEXAPROOF_HOME", self.path("home")).current_dir(&self.0).args(arguments);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        self.feed(arguments, [])
    }

    /// Runs with `input` on standard input.
    pub fn feed(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
        Outcome::of(&mut self.command(arguments), input.as_ref())
    }

    /// Publishes TriG, and returns the report.
    #[track_caller]
    pub fn publish(&self, name: &str, trig: &str) -> Value {
        self.feed(&["publish", name, "-", "--syntax", "trig", "--json"], trig).json()
    }

    /// The bytes of an honest proof. `arguments` follow `query`.
    #[track_caller]
    pub fn prove(&self, arguments: &[&str]) -> Vec<u8> {
        self.run(&[&["query", "--proof", "proved"], arguments].concat()).ok();
        self.read("proved")
    }

    /// Checks `proof`. `arguments` follow `verify -`.
    pub fn verify(&self, proof: &[u8], arguments: &[&str]) -> Outcome {
        self.feed(&[&["verify", "-"], arguments].concat(), proof)
    }
}

/// Runs a script of `examples/`, whose output must have each of `expected` in turn.
#[cfg(unix)]
#[track_caller]
pub fn assert_example_says(script: &str, expected: &[&str]) {
    let mut example = Command::new(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../examples").join(script));
    let output = Outcome::of(example.env("HEXAPROOF_BIN", env!("CARGO_BIN_EXE_hexaproof")), &[]).ok();
    let mut rest = &output[..];
    for expected in expected {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("no {expected:?} in its place in {output}")).1;
    }
}

/// A string in a JSON report.
#[track_caller]
pub fn text<'a>(report: &'a Value, field: &str) -> &'a str {
    report[field].as_str().unwrap_or_else(|| panic!("no text called {field} in {report}"))
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = thread::scope(|scope| {
            // The command may stop reading once it has seen enough.
            scope.spawn(move || _ = stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }

    /// The standard output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Asserts that standard error has `text`.
    #[track_caller]
    pub fn notes(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "expected {text:?} in {:?}", self.stderr);
        self
    }

    /// Asserts the exit code and the reason, and that no result was printed.
    #[track_caller]
    pub fn fails(self, code: i32, reason: &str) {
        assert_eq!((self.code, &*self.stdout), (Some(code), ""), "{}", self.stderr);
        self.notes(reason);
    }
}

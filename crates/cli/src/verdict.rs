//! `--report` and `--max-age`: the verdict on an answer, for scripts.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use hexaproof::{Anchor, Answer, Basis, Error, Timeline, Unchecked};
use serde_json::{Value, json};

use crate::{report, value};

/// The most of an existing file that is read to tell whether it is a report.
const LARGEST_REPORT: u64 = 64 << 20;

#[derive(clap::Args)]
pub struct VerdictOptions {
    /// Write the verdict, the versions and what was left unchecked to this file, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Reject the answer if the chain's newest block is older than this, as in 5m or 1d
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    pub max_age: Option<Duration>,
}

/// The outcome of a check, inside that of writing its report.
type Reported<T> = Result<Result<T, Error>>;

/// Overwrites the earlier report that some wrong `arguments` name, as [`VerdictOptions::begin`] would have.
pub fn void_report(arguments: impl Iterator<Item = OsString>) {
    let arguments = Vec::from_iter(arguments);
    let apart = arguments.windows(2).find(|pair| pair[0] == "--report").map(|pair| PathBuf::from(&pair[1]));
    let joined = || arguments.iter().find_map(|word| word.to_str()?.strip_prefix("--report=").map(PathBuf::from));
    _ = VerdictOptions { report: apart.or_else(joined).filter(|file| file.is_file()), max_age: None }.begin();
}

impl VerdictOptions {
    /// Overwrites an earlier report, so that its verdict cannot pass for this run's if this one ends without any.
    pub fn begin(&self) -> Result<()> {
        let Some(file) = self.report.as_ref().filter(|file| file.is_file() || !file.exists()) else { return Ok(()) };
        let mut old = Vec::new();
        _ = File::open(file).and_then(|file| file.take(LARGEST_REPORT).read_to_end(&mut old));
        let is_report = serde_json::from_slice::<Value>(&old).is_ok_and(|old| old["verdict"].is_string());
        ensure!(
            old.is_empty() || is_report,
            "{} exists and is not a report: give --report another name",
            file.display()
        );
        self.write(|| rejected("failed", "the command ended before it had a verdict", &[]))
    }

    pub fn of_answer(&self, outcome: Result<Answer, Error>) -> Reported<Answer> {
        outcome.iter().try_for_each(|answer| self.write(|| verified(std::slice::from_ref(answer))))?;
        self.unless_failed(outcome)
    }

    pub fn of_timeline(&self, outcome: Result<Timeline, Error>) -> Reported<Timeline> {
        outcome.iter().try_for_each(|timeline| self.write(|| verified(timeline.answers())))?;
        self.unless_failed(outcome)
    }

    /// Reports `outcome` if it is a failure.
    pub fn unless_failed<T>(&self, outcome: Result<T, Error>) -> Reported<T> {
        let Err(error) = &outcome else { return Ok(outcome) };
        let (code, unchecked) = match error {
            Error::Rejected(rejection @ hexaproof::Rejection::Unchecked(all)) => (rejection.code(), &all[..]),
            Error::Rejected(rejection) => (rejection.code(), &[][..]),
            _ if error.is_rejection() => ("nodes", &[][..]),
            _ => ("failed", &[][..]),
        };
        self.write(|| rejected(code, &error.to_string(), unchecked))?;
        Ok(outcome)
    }

    fn write(&self, report: impl FnOnce() -> Value) -> Result<()> {
        let Some(file) = &self.report else { return Ok(()) };
        fs::write(file, format!("{:#}\n", report())).with_context(|| format!("cannot write {}", file.display()))
    }
}

fn rejected(code: &str, reason: &str, unchecked: &[Unchecked]) -> Value {
    let unchecked = Value::from_iter(unchecked.iter().map(Unchecked::code));
    json!({ "verdict": "rejected", "code": code, "reason": reason, "graphs": [], "unchecked": unchecked })
}

fn anchor(anchor: &Anchor) -> Value {
    json!({ "name": anchor.name, "version": anchor.version, "root": anchor.root.to_string() })
}

/// The values that `of` gives for any of `answers`, each once.
fn distinct(answers: &[Answer], of: impl Fn(&Answer) -> Vec<Value>) -> Value {
    let mut seen = HashSet::new();
    Value::from_iter(answers.iter().flat_map(of).filter(|value| seen.insert(value.clone())))
}

fn verified(answers: &[Answer]) -> Value {
    let basis = answers.first().map(Answer::basis);
    let block = match basis {
        Some(Basis::Chain { block, time, .. } | Basis::Block { block, time, .. }) => {
            let age = basis.and_then(|basis| basis.age()).map(|age| age.as_secs());
            json!({ "number": block, "time": value::show_time(time), "age_seconds": age })
        }
        _ => Value::Null,
    };
    let against = match basis {
        Some(Basis::Chain { hash: None, .. }) => "embedded-chain",
        Some(Basis::Chain { .. }) => "chain",
        Some(Basis::Block { .. }) => "block-hash",
        Some(Basis::Cids) => "cids",
        _ => "roots",
    };
    json!({
        "verdict": "verified",
        "code": null,
        "graphs": distinct(answers, |answer| answer.graphs().into_iter().map(anchor).collect()),
        "unchecked": distinct(answers, |answer| answer.unchecked().iter().map(|what| what.code().into()).collect()),
        "assumed": distinct(answers, |answer| report::assumed(answer).into_iter().map(Value::from).collect()),
        "against": against,
        "block": block,
        "epochs": distinct(answers, |answer| answer.epoch().into_iter().chain(answer.accumulators()).map(anchor).collect()),
        "newer_versions": distinct(answers, |answer| answer.newer_versions().iter().map(anchor).collect()),
        "partial": answers.iter().any(Answer::is_partial),
        "omitted": distinct(answers, |answer| answer.omitted().iter().map(|name| name[..].into()).collect()),
        "one_of_several": answers.iter().any(Answer::is_one_of_several),
    })
}

//! Options that several commands share.

use std::fs;
use std::io::{self, Read};
use std::net::TcpListener;
use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow, ensure};
use hexaproof::{Client, Limits};

use crate::value;

#[derive(clap::Args)]
pub struct Pattern {
    /// The subject, as an IRI or a blank node's label
    #[arg(long, value_name = "TERM")]
    s: Option<String>,
    /// The predicate, as an IRI
    #[arg(long, value_name = "TERM")]
    p: Option<String>,
    /// The object, as an IRI or a Turtle literal
    #[arg(long, value_name = "TERM", allow_negative_numbers = true)]
    o: Option<String>,
}

impl Pattern {
    pub fn terms(&self) -> [Option<&str>; 3] {
        [&self.s, &self.p, &self.o].map(Option::as_deref)
    }

    /// A term that looks like `prefix:name`.
    pub fn prefixed(&self) -> Option<&str> {
        let is_word = |text: &str| text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) && text != "_";
        self.terms()
            .into_iter()
            .flatten()
            .find(|term| term.split_once(':').is_some_and(|(prefix, name)| is_word(prefix) && is_word(name)))
    }
}

#[derive(clap::Args)]
pub struct Window {
    /// The start of a window: each version that was current in it has an answer [default: the beginning]
    #[arg(long, value_name = "TIME", value_parser = value::time, conflicts_with_all = ["at", "allow_stale"])]
    from: Option<SystemTime>,
    /// The end of the window; a date includes its day [default: now]
    #[arg(long, value_name = "TIME", value_parser = value::end_time, conflicts_with_all = ["at", "allow_stale"])]
    to: Option<SystemTime>,
}

impl Window {
    pub fn times(&self) -> Option<(SystemTime, SystemTime)> {
        self.from
            .or(self.to)
            .map(|_| (self.from.unwrap_or(SystemTime::UNIX_EPOCH), self.to.unwrap_or_else(SystemTime::now)))
    }
}

#[derive(clap::Args)]
pub struct NodeOptions {
    /// Get proofs from this query node, which need not be trusted; give several to have others to fall back on
    #[arg(long, value_name = "URL")]
    node: Vec<String>,
    /// How long a node may take to answer, and again for its proof to be checked
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "30s")]
    node_timeout: Duration,
}

impl NodeOptions {
    pub fn connect(&self, client: Client) -> Result<Client> {
        Ok(client.with_nodes(&self.node, self.node_timeout)?)
    }
}

/// The memory that the program's code and its databases take before any work.
const PROGRAM_BYTES: usize = 24 << 20;
/// The work gets this much of `--memory` even if the whole program then takes more.
const LEAST_FOR_WORK: usize = 16 << 20;

#[derive(clap::Args)]
pub struct LimitOptions {
    /// Give up after this long, as in 30s or 2m [default: never for a query, 2m for verify]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    timeout: Option<Duration>,
    /// Give up rather than use more memory than this
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "4G")]
    memory: usize,
    /// Refuse a proof that unpacks to more than this
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "1G")]
    max_proof: usize,
}

impl LimitOptions {
    pub fn limits(&self, mut limits: Limits) -> Limits {
        (limits.time, limits.memory, limits.proof_bytes) = (self.timeout.or(limits.time), self.memory, self.max_proof);
        let overhead = PROGRAM_BYTES + self.cache_bytes() / 4 * 5;
        limits.reserved_memory = overhead.min(self.memory.saturating_sub(LEAST_FOR_WORK));
        limits
    }

    fn cache_bytes(&self) -> usize {
        (self.memory / 8).clamp(4 << 20, 1 << 30)
    }

    /// Gives `client` a cache that fits within the limit on memory.
    pub fn fit(&self, client: Client) -> Client {
        client.with_cache(self.cache_bytes())
    }
}

/// The text of a SPARQL file, and what to call it.
pub fn read_sparql(file: &Path) -> Result<(String, String)> {
    let name = if file == "-" { "standard input".to_owned() } else { file.display().to_string() };
    ensure!(file.exists() || !name.contains('{'), "that is SPARQL, not the name of a file: leave out --file");
    let reader: Box<dyn Read + Send> = if file == "-" {
        Box::new(io::stdin())
    } else {
        Box::new(fs::File::open(file).with_context(|| format!("cannot read {name}"))?)
    };
    Ok((hexaproof::read_sparql(&name, reader)?, name))
}

/// Binds the address of `--listen`.
pub fn listen(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address).map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse => anyhow!(
            "cannot listen on {address}: it is in use, perhaps by another hexaproof; give --listen another port, or 0 for a free one"
        ),
        _ => anyhow!("cannot listen on {address}: {error}"),
    })
}

/// Accepts SPARQL text from the command line, unless it is the name of a file, which is a likely mistake.
pub fn inline_sparql(text: String, flags: &str) -> Result<String> {
    ensure!(!Path::new(&text).is_file(), "{text} is a file: give it with {flags}");
    Ok(text)
}

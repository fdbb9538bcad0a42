use std::fs;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use hexaproof::oxrdf::TermRef;
use hexaproof::{Answer, Format, Limits, Syntax};
use serde_json::json;

use crate::output::{self, FormatOption, Style};
use crate::settings::Settings;
use crate::value;

/// Answer a SPARQL query, and check the answer against the chain
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hexaproof query --graph drugs 'SELECT * { ?s ?p ?o } LIMIT 5'
  hexaproof query --file question.rq --proof answer.proof
  hexaproof query 'SELECT * { GRAPH <dkg:drugs:2> { ?s ?p ?o } MINUS { GRAPH <dkg:drugs:1> { ?s ?p ?o } } }'")]
pub struct Query {
    /// The query
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    query: Option<String>,
    /// Read the query from this file; `-` is standard input
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID [default: the query's FROM, or all graphs]
    #[arg(long)]
    graph: Option<String>,
    /// The base for relative IRIs
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    #[command(flatten)]
    asking: Asking,
}

/// Show or count the triples that match a pattern, checked against the chain
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hexaproof triples drugs --s http://example.org/aspirin --o '\"headache\"@en'"
)]
pub struct Triples {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    /// The subject, as an IRI
    #[arg(long, value_name = "TERM")]
    s: Option<String>,
    /// The predicate, as an IRI
    #[arg(long, value_name = "TERM")]
    p: Option<String>,
    /// The object, as an IRI or a Turtle literal
    #[arg(long, value_name = "TERM", allow_negative_numbers = true)]
    o: Option<String>,
    /// Print only the number of matches
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    asking: Asking,
}

/// What `query` and `triples` share.
#[derive(clap::Args)]
struct Asking {
    /// Query a graph's named graphs as part of its default graph
    #[arg(long)]
    union: bool,
    #[command(flatten)]
    format: FormatOption,
    /// Save the proof in this file
    #[arg(long, value_name = "OUT")]
    proof: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitOptions,
}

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
        (limits.time, limits.memory, limits.proof_bytes) =
            (self.timeout.or(limits.time), self.memory, self.max_proof);
        limits
    }
}

/// The text of a SPARQL file, and what to call it.
pub fn read_sparql(file: &Path) -> Result<(String, String)> {
    let name = if file == "-" { "standard input".to_owned() } else { file.display().to_string() };
    let mut text = String::new();
    let read = if file == "-" {
        io::stdin().read_to_string(&mut text)
    } else {
        fs::File::open(file).and_then(|mut file| file.read_to_string(&mut text))
    };
    read.with_context(|| format!("cannot read {name}"))?;
    Ok((text, name))
}

impl Asking {
    fn ask(&self, query: hexaproof::Query, settings: &Settings) -> Result<Answer> {
        let answer = settings
            .client()?
            .query(&query.union(self.union).limits(self.limits.limits(Limits::default())))?;
        if let Some(file) = &self.proof {
            fs::write(file, answer.proof())
                .with_context(|| format!("cannot write {}", file.display()))?;
        }
        Ok(answer)
    }
}

impl Query {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let query = match &self.file {
            Some(file) => {
                read_sparql(file).map(|(text, name)| hexaproof::Query::new(text).label(name))?
            }
            None => hexaproof::Query::new(self.query.unwrap_or_default()),
        };
        let query = self.base.into_iter().fold(
            self.graph.into_iter().fold(query, hexaproof::Query::graph),
            hexaproof::Query::base,
        );
        let answer = self.asking.ask(query, settings)?;
        self.asking.format.print(&answer, settings.json)?;
        output::report(&answer);
        Ok(())
    }
}

impl Triples {
    pub fn run(mut self, settings: &Settings) -> Result<()> {
        let query = hexaproof::Query::pattern(
            [&self.s, &self.p, &self.o].map(Option::as_deref),
            self.count,
        )?;
        let answer = self.asking.ask(query.graph(self.graph), settings)?;
        let format = &mut self.asking.format;
        match answer.rows().next().and_then(|row| row.get("count")) {
            Some(TermRef::Literal(count)) if settings.json => {
                output::json(&json!({ "count": count.value().parse::<u64>()? }))?
            }
            Some(TermRef::Literal(count)) if format.format.is_none() => {
                output::line(count.value())?
            }
            _ => {
                if !settings.json && !io::stdout().is_terminal() {
                    format.format.get_or_insert(Style::Format(Format::Rdf(Syntax::NTriples)));
                }
                format.print(&answer, settings.json)?;
            }
        }
        output::report(&answer);
        Ok(())
    }
}

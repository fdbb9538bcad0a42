use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::{Result, anyhow};
use hexaproof::oxrdf::TermRef;
use hexaproof::private::Coverage;
use hexaproof::{Answer, Basis, BlockProof, Client, Format, Limits, Position, Syntax};
use serde_json::json;

use crate::format::{FormatOption, Style};
use crate::options::{LimitOptions, NodeOptions, Pattern, Window, inline_sparql, read_sparql};
use crate::settings::Settings;
use crate::verdict::VerdictOptions;
use crate::{advice, explain, output, proof_file, report, value};

/// Answer a SPARQL query, and check the answer against the chain
#[derive(clap::Args)]
pub struct Query {
    /// The query
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    query: Option<String>,
    /// Read the query from this file; `-` is standard input
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// NAME, NAME:VERSION, a Graph's address, ipfs://CID, all or list:ADDRESS; the last two may end in :unconvicted
    /// [default: the query's FROM, or all graphs]
    #[arg(long)]
    graph: Option<String>,
    /// The base for relative IRIs
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    /// Print the plan, with estimated and real rows and the pages read, in place of the answer
    #[arg(long, conflicts_with_all = ["from", "to", "allow_stale", "format", "node"])]
    explain: bool,
    /// Use accumulators wherever they make the proof smaller; this trusts their setup, and the index's auditors
    #[arg(long, conflicts_with = "no_index")]
    succinct: bool,
    /// Ask the private graphs of this space that the account has a grant for
    #[arg(long, conflicts_with_all = ["explain", "proof", "at", "from", "to", "allow_stale", "no_index"])]
    space: Option<String>,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    pub asking: Asking,
}

/// Show or count the triples that match a pattern, checked against the chain
#[derive(clap::Args)]
pub struct Triples {
    /// NAME, NAME:VERSION, a Graph's address or ipfs://CID
    graph: String,
    #[command(flatten)]
    pattern: Pattern,
    /// Print only the number of matches
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    pub asking: Asking,
}

/// Find the IRIs and strings that start with some text, in all graphs, with proof that none is missing
#[derive(clap::Args)]
pub struct Search {
    /// The text that an IRI (without brackets) or a string (in any language) must start with
    prefix: String,
    /// Look only at subjects, predicates or objects
    #[arg(long, value_name = "s|p|o", value_parser = position)]
    position: Option<Position>,
    /// Skip the branches of the index in which less than this is in that position; the answer is then partial
    #[arg(long, value_name = "PERCENT", value_parser = value::percent)]
    min_share: Option<u16>,
    #[command(flatten)]
    pub asking: Asking,
}

fn position(text: &str) -> Result<Position, &'static str> {
    let mut all = [Position::Subject, Position::Predicate, Position::Object].into_iter();
    all.find(|position| [&position.to_string()[..], &position.to_string()[..1]].contains(&text))
        .ok_or("write s, p or o")
}

/// The options that `query`, `triples` and `search` share.
#[derive(clap::Args)]
pub struct Asking {
    /// Query a graph's named graphs as part of its default graph
    #[arg(long)]
    union: bool,
    /// Use the versions that were current then, as in 2026-03-01T12:00:00Z; a date is its start, in UTC
    #[arg(long, value_name = "TIME", value_parser = value::time)]
    at: Option<SystemTime>,
    /// If a version's data is missing or malformed, answer from an earlier one
    #[arg(long, conflicts_with = "node")]
    allow_stale: bool,
    /// If a graph in all or on a list cannot be read, answer without it and say so
    #[arg(long)]
    allow_partial: bool,
    /// Read every graph of all, and do not rely on the index and its auditors
    #[arg(long)]
    no_index: bool,
    #[command(flatten)]
    format: FormatOption,
    /// Save the proof in this file
    #[arg(long, value_name = "OUT")]
    proof: Option<PathBuf>,
    /// With --rpc, leave out of the saved proof the storage proofs that `verify --block-hash` needs
    #[arg(long, requires = "proof")]
    no_storage_proofs: bool,
    #[command(flatten)]
    verdict: VerdictOptions,
    #[command(flatten)]
    nodes: NodeOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Asking {
    pub fn limits(&self) -> Limits {
        self.limits.limits(Limits::default())
    }

    fn connect(&self, client: Client) -> Result<Client> {
        self.nodes.connect(self.limits.fit(client))
    }

    fn complete(&self, query: hexaproof::Query) -> hexaproof::Query {
        let query = query
            .union(self.union)
            .allow_stale(self.allow_stale)
            .allow_partial(self.allow_partial)
            .use_index(!self.no_index)
            .limits(self.limits());
        let query = self.verdict.max_age.into_iter().fold(query, hexaproof::Query::max_age);
        self.at.into_iter().fold(query, hexaproof::Query::at)
    }

    fn save(&self, client: &Client, proof: &[u8], basis: Basis) -> Result<()> {
        let Some(file) = &self.proof else { return Ok(()) };
        let anchored = if self.no_storage_proofs { Ok(None) } else { client.add_storage_proofs(proof, basis) };
        let bytes = anchored.as_ref().ok().and_then(Option::as_ref).map_or(proof, |anchored| &anchored.proof);
        proof_file::write(file, bytes)?;
        match anchored {
            Ok(None) => {}
            Ok(Some(BlockProof { block, block_hash, .. })) => {
                output::note(format!("The saved proof can be checked with the hash of block {block}, {block_hash}."))
            }
            Err(error) => {
                output::note(format!("Warning: the saved proof cannot be checked with a block hash: {error}"))
            }
        }
        Ok(())
    }

    fn ask(&self, query: hexaproof::Query, settings: &Settings) -> Result<Answer> {
        self.proof.as_deref().map_or(Ok(()), proof_file::check)?;
        let client = self.connect(settings.client()?)?;
        let answer = self.verdict.of_answer(client.query(&self.complete(query)))?.map_err(|error| match error {
            hexaproof::Error::Unavailable { .. } if !self.allow_stale && !self.allow_partial => {
                anyhow!("{error}\n--allow-stale falls back to an earlier version, if there is one, and --allow-partial leaves a graph out of all or a list.")
            }
            other => other.into(),
        })?;
        self.save(&client, answer.proof(), answer.basis())?;
        if answer.graphs().is_empty() && answer.epoch().is_none() && client.list()?.is_empty() {
            output::note(format!("Hint: the registry has no graphs. {}", advice::empty_registry(settings)));
        }
        Ok(answer)
    }
}

impl Query {
    pub fn run(self, settings: &Settings) -> Result<()> {
        self.asking.verdict.begin()?;
        let query = match &self.file {
            Some(file) => read_sparql(file).map(|(text, name)| hexaproof::Query::new(text).label(name))?,
            None => hexaproof::Query::new(inline_sparql(self.query.unwrap_or_default(), "--file")?),
        };
        let query = self
            .base
            .into_iter()
            .fold(self.graph.into_iter().fold(query, hexaproof::Query::graph), hexaproof::Query::base);
        let query = query.succinct(self.succinct);
        if let Some(space) = self.space {
            let client = self.asking.connect(settings.signing_client()?)?;
            let answer = self.asking.verdict.of_answer(client.query(&self.asking.complete(query).space(space)))??;
            self.asking.format.print(&answer, settings.json)?;
            report::answer(&answer);
            match answer.coverage().filter(|coverage| self.succinct && coverage.set_proof_bytes == 0) {
                Some(Coverage { setup: None, .. }) => output::note("Note: no set proof: the space has no setup."),
                Some(_) => {
                    output::note("Note: no set proof: no two large fragments with accumulators meet in few terms.")
                }
                None => {}
            }
            return Ok(());
        }
        if let Some((from, to)) = self.window.times() {
            let client = self.asking.connect(settings.client()?)?;
            let timeline =
                self.asking.verdict.of_timeline(client.query_timeline(&self.asking.complete(query), from, to))??;
            self.asking.save(&client, timeline.proof(), timeline.answers()[0].basis())?;
            return self.asking.format.print_timeline(&timeline, settings.json);
        }
        let answer = self.asking.ask(query.clone(), settings)?;
        if self.explain {
            explain::print(&settings.client()?.explain(&self.asking.complete(query))?, &answer, settings.json)?;
        } else {
            self.asking.format.print(&answer, settings.json)?;
        }
        report::answer(&answer);
        let text = answer.query().to_ascii_uppercase();
        let names_inner_graph = ["GRAPH <", "FROM <"].iter().any(|word| text.contains(word)) && !text.contains("DKG:");
        if names_inner_graph && answer.asked_of().is_none() && report::is_empty(&answer) {
            output::note(
                "Hint: without --graph, the named graphs are the published ones, as dkg:NAME. Give --graph for those inside one.",
            );
        }
        if self.succinct && !self.explain && answer.accumulators().is_none() {
            output::note("Note: the proof has no set proof; --explain tells why.");
        }
        Ok(())
    }
}

impl Triples {
    pub fn run(mut self, settings: &Settings) -> Result<()> {
        self.asking.verdict.begin()?;
        let query = hexaproof::Query::pattern(self.pattern.terms(), self.count)?;
        let answer = self.asking.ask(query.graph(self.graph), settings)?;
        let format = &mut self.asking.format;
        match answer.rows().next().and_then(|row| row.get("count")) {
            Some(TermRef::Literal(count)) if settings.json => {
                output::json(&json!({ "count": count.value().parse::<u64>()? }))?
            }
            Some(TermRef::Literal(count)) if format.format.is_none() => output::line(count.value())?,
            _ => {
                if !settings.json && !io::stdout().is_terminal() {
                    format.format.get_or_insert(Style::Format(Format::Rdf(Syntax::NTriples)));
                }
                format.print(&answer, settings.json)?;
            }
        }
        report::answer(&answer);
        if let Some(term) = self.pattern.prefixed().filter(|_| self.count || report::is_empty(&answer)) {
            output::note(format!("Hint: {term} was taken as a whole IRI. Prefixes are not expanded."));
        }
        Ok(())
    }
}

impl Search {
    pub fn run(self, settings: &Settings) -> Result<()> {
        self.asking.verdict.begin()?;
        let query = hexaproof::Query::search(self.prefix, self.position, self.min_share.unwrap_or(0));
        let answer = self.asking.ask(query, settings)?;
        self.asking.format.print(&answer, settings.json)?;
        report::answer(&answer);
        Ok(())
    }
}

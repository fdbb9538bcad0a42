//! Results go to standard output, and everything about them to standard error.

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::str::FromStr;

use anyhow::{Result, bail};
use hexaproof::oxrdf::TermRef;
use hexaproof::oxrdf::vocab::xsd;
use hexaproof::private::Coverage;
use hexaproof::{Anchor, Answer, Basis, Format, Results, Syntax, Timeline};
use serde_json::{Value, json};

use crate::value::{counted, show_size, show_time};
use crate::{progress, table};

/// The most graphs that the line about a proof names.
const NAMED_GRAPHS: usize = 8;

pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

pub fn line(text: impl AsRef<str>) -> Result<()> {
    progress::clear();
    Ok(writeln!(io::stdout(), "{}", text.as_ref())?)
}

pub fn json(value: &Value) -> Result<()> {
    line(format!("{value:#}"))
}

/// Prints a report as JSON or as text.
pub fn either(as_json: bool, value: &Value, text: String) -> Result<()> {
    if as_json { json(value) } else { line(text) }
}

/// Writes to standard error. Text from files and proofs cannot control the terminal, and its
/// further lines are indented so that they cannot pass for lines of ours.
pub fn note(text: impl AsRef<str>) {
    progress::clear();
    let lines: Vec<_> = text.as_ref().lines().map(|line| printable(&line.replace('\t', "    ")).into_owned()).collect();
    // With standard error gone there is nobody to tell.
    _ = writeln!(io::stderr(), "{}", lines.join("\n    "));
}

/// `text` with control characters, and marks that reverse the direction of text, as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    let unsafe_to_show = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
    };
    if !text.contains(unsafe_to_show) {
        return text.into();
    }
    text.chars()
        .map(|c| if unsafe_to_show(c) { format!("\\u{:04X}", u32::from(c)) } else { c.to_string() })
        .collect::<String>()
        .into()
}

/// A format for an answer.
#[derive(Clone, Copy)]
pub enum Style {
    Table,
    Format(Format),
}

impl FromStr for Style {
    type Err = hexaproof::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        if name.eq_ignore_ascii_case("table") { Ok(Self::Table) } else { name.parse().map(Self::Format) }
    }
}

#[derive(clap::Args)]
pub struct FormatOption {
    /// table, tsv, csv, spreadsheet (CSV in which no text can run as a formula), json or xml; for graphs also ttl, nt, trig, nq, rdf or jsonld
    /// [default: table on a terminal, else tsv, or ttl for graphs]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Style>,
}

impl FormatOption {
    /// Prints each answer under a comment that names its versions, or in JSON, all in one array.
    pub fn print_timeline(&self, timeline: &Timeline, json: bool) -> Result<()> {
        let json = self
            .format
            .map_or(json, |style| matches!(style, Style::Format(Format::Json | Format::Rdf(Syntax::JsonLd))));
        if matches!(self.format, Some(Style::Format(Format::Xml | Format::Rdf(Syntax::RdfXml)))) {
            bail!("one XML document cannot hold several answers: use json, tsv or table");
        }
        for (at, answer) in timeline.answers().iter().enumerate() {
            let graphs = answer.epoch().into_iter().chain(answer.graphs());
            if json {
                let graphs: Value = graphs
                    .map(
                        |graph| json!({ "name": graph.name, "version": graph.version, "root": graph.root.to_string() }),
                    )
                    .collect();
                line(format!("{}{{\"graphs\":{graphs},\"answer\":", if at == 0 { "[" } else { "}," }))?;
            } else {
                let names: Vec<_> = graphs.map(|graph| version(&graph.name, graph.version)).collect();
                line(format!("{}# {}", if at == 0 { "" } else { "\n" }, names.join(" ")))?;
            }
            self.print(answer, json)?;
        }
        if json {
            line("}]")?;
        }
        timeline.answers().iter().for_each(report);
        Ok(())
    }

    pub fn print(&self, answer: &Answer, json: bool) -> Result<()> {
        let style = self.format.unwrap_or_else(|| match answer.results() {
            _ if json => Style::Format(Format::Json),
            _ if io::stdout().is_terminal() => Style::Table,
            Results::Graph(_) => Style::Format(Format::Rdf(Syntax::Turtle)),
            _ => Style::Format(Format::Tsv),
        });
        let mut out = stdout();
        match (style, answer.results()) {
            (Style::Format(format), _) => answer.write(format, &mut out)?,
            (Style::Table, Results::Boolean(value)) => writeln!(out, "{value}")?,
            (Style::Table, Results::Solutions(rows)) => {
                let header: Vec<_> = rows.variables().iter().map(ToString::to_string).collect();
                table::write(&mut out, &header, || {
                    rows.iter().map(|row| row.values().map(|term| term.map(cell).unwrap_or_default()).collect())
                })?;
            }
            (Style::Table, Results::Graph(triples)) => {
                table::write(&mut out, &["subject", "predicate", "object"], || {
                    triples
                        .iter()
                        .map(|triple| [triple.subject.into(), triple.predicate.into(), triple.object].map(cell).into())
                })?
            }
        }
        Ok(out.flush()?)
    }
}

/// A term as in Turtle, with the `xsd:` prefix.
fn cell(term: TermRef<'_>) -> String {
    let TermRef::Literal(literal) = term else { return term.to_string() };
    let plain = |marks: &str| {
        !literal.value().is_empty() && literal.value().chars().all(|c| c.is_ascii_digit() || marks.contains(c))
    };
    match literal.datatype() {
        xsd::INTEGER if plain("+-") => literal.value().to_owned(),
        xsd::DECIMAL if plain("+-.") => literal.value().to_owned(),
        xsd::BOOLEAN if matches!(literal.value(), "true" | "false") => literal.value().to_owned(),
        _ => {
            let text = literal.to_string();
            let short = text
                .rsplit_once("\"^^<http://www.w3.org/2001/XMLSchema#")
                .and_then(|(value, name)| Some((value, name.strip_suffix('>')?)));
            short.map(|(value, name)| format!("{value}\"^^xsd:{name}")).unwrap_or(text)
        }
    }
}

fn version(name: &str, version: u64) -> String {
    if version == 0 { name.to_owned() } else { format!("{name}:{version}") }
}

/// Says what was verified, and what was not.
pub fn report(answer: &Answer) {
    answer.node_faults().iter().for_each(|fault| note(format!("Warning: {fault}")));
    answer.index_fault().into_iter().for_each(|fault| note(format!("Warning: every graph was read: {fault}")));
    let size = match answer.results() {
        Results::Solutions(rows) => counted(rows.iter().len() as u64, "row"),
        Results::Boolean(_) => "the answer".to_owned(),
        Results::Graph(triples) => counted(triples.iter().count() as u64, "triple"),
    };
    let graphs = answer.graphs();
    let mut names: Vec<_> = graphs
        .iter()
        .take(NAMED_GRAPHS)
        .map(|graph| format!("{} (root {})", version(&graph.name, graph.version), graph.root))
        .collect();
    match (graphs.get(NAMED_GRAPHS..).unwrap_or_default(), answer.coverage()) {
        ([], _) => {}
        // Nothing else tells which of a space's graphs an answer covers.
        (more, Some(_)) => names.extend(more.iter().map(|graph| version(&graph.name, graph.version))),
        (more, None) => names.push(format!("and {} more", more.len())),
    }
    names.extend(answer.epoch().map(|epoch| format!("epoch {} of the index (root {})", epoch.version, epoch.root)));
    let names = if names.is_empty() { "no graph".to_owned() } else { names.join(", ") };
    let (basis, unchecked) = match answer.basis() {
        Basis::Chain { block, .. } => (format!("the chain at block {block}"), None),
        Basis::Block { block, time, .. } => {
            (format!("block {block}, of {}", show_time(time)), Some("whether versions were published after that block"))
        }
        Basis::Cids => ("its CID".to_owned(), None),
        Basis::Roots { names_checked: true, .. } => {
            ("the given roots".to_owned(), Some("the versions, and whether they are current"))
        }
        _ => ("the given roots".to_owned(), Some("the graphs' names and versions, and whether they are current")),
    };
    note(format!(
        "Verified {size} from {names} against {basis}; the proof{} is {}.",
        answer.node().map(|node| format!(" from {node}")).unwrap_or_default(),
        show_size(answer.coverage().map_or(answer.proof().len(), |coverage| coverage.proof_bytes) as u64)
    ));
    answer.coverage().into_iter().for_each(report_coverage);
    if let Some(epoch) = answer.accumulators() {
        note(format!(
            "Succinct: {} of it are set proofs, which trust the auditors and the setup of epoch {} (root {}).",
            show_size(answer.set_proof_bytes() as u64),
            epoch.version,
            epoch.root
        ));
    }
    unchecked.into_iter().for_each(|what| note(format!("Unchecked: {what}.")));
    if answer.is_curated() && matches!(answer.basis(), Basis::Roots { .. }) {
        note("Unchecked: which graphs are on the list, or are convicted.");
    } else if answer.is_curated() && answer.at().is_some() {
        note("Note: lists and verdicts are taken as they are now, and only the versions as they were.");
    }
    answer.newer_versions().iter().for_each(|newer| {
        note(match &newer.name[..] {
            Anchor::EPOCH => format!("Stale: epoch {} has replaced the accumulators that it relies on.", newer.version),
            name => format!("Stale: the answer does not use {}, which is current.", version(name, newer.version)),
        })
    });
    if !answer.omitted().is_empty() {
        note(format!("Partial: the answer leaves out {}.", answer.omitted().join(", ")));
    }
    if answer.left_out() > 0 {
        note(format!("Partial: the branches that were skipped hold {}.", counted(answer.left_out(), "occurrence")));
    }
    if answer.is_one_of_several() {
        note(
            "Note: SPARQL may allow other answers to this query (LIMIT or OFFSET without ORDER BY, SAMPLE, GROUP_CONCAT or random values); the prover picked this one.",
        );
    }
    if answer.suggests_union() {
        note(
            "Hint: the default graph is empty and the statements are in named graphs. Give --union to query them all, or use GRAPH.",
        );
    }
}

fn report_coverage(coverage: &Coverage) {
    coverage.custodian_faults.iter().for_each(|fault| note(format!("Warning: {fault}")));
    let [tags, tokens, decryptions] =
        [(coverage.tags, "tag"), (coverage.tokens, "token"), (coverage.decryptions, "decryption")]
            .map(|(count, noun)| counted(count as u64, noun));
    note(format!("It took {tags}, {tokens} and {decryptions}."));
    if coverage.opened_all {
        note("Note: a pattern that nothing limits took a token for every row, which a node keeps until a rekey.");
    }
    coverage.ungranted.iter().for_each(|(graph, why)| note(format!("Not covered: {graph}, since {why}.")));
    if let (Some(setup), bytes @ 1..) = (coverage.setup, coverage.set_proof_bytes) {
        note(format!(
            "Succinct: {} of the proof are set proofs, which trust the setup {setup}.",
            show_size(bytes as u64)
        ));
    }
}

/// Says what a proof from elsewhere is a proof of.
pub fn report_question(answer: &Answer) {
    note(format!("Query:\n{}", answer.query().trim_ascii()));
    let mut terms = vec![
        answer.asked_of().map_or("its FROM graphs, or else all graphs".to_owned(), |graph| format!("--graph {graph}")),
    ];
    terms.extend(answer.is_union().then(|| "--union".to_owned()));
    terms.extend(answer.accumulators().map(|_| "--succinct".to_owned()));
    terms.extend(answer.at().map(|at| match answer.until() {
        Some(until) => format!("--from {} --to {}", show_time(at), show_time(until)),
        None => format!("--at {}", show_time(at)),
    }));
    for (clause, iris) in answer.dataset().into_iter().flat_map(|(from, named)| [("FROM", from), ("FROM NAMED", named)])
    {
        terms.extend(iris.iter().map(|iri| format!("{clause} <{iri}>")));
    }
    terms.extend(answer.base().map(|base| format!("--base {base}")));
    note(format!("Asked of: {}", terms.join(" ")));
    answer.now().into_iter().for_each(|now| note(format!("NOW() is {}.", show_time(now))));
    if answer.is_random() {
        note("Unchecked: the random values, whose seed came with the proof.");
    }
}

//! An answer's results on standard output.

use std::io::{self, IsTerminal, Write};
use std::str::FromStr;

use anyhow::{Result, bail};
use hexaproof::oxrdf::TermRef;
use hexaproof::oxrdf::vocab::xsd;
use hexaproof::{Answer, Format, Results, Syntax, Timeline};
use serde_json::{Value, json};

use crate::output::{line, stdout};
use crate::report::{self, version};
use crate::table;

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
        timeline.answers().iter().for_each(report::answer);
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

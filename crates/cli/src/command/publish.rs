use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use hexaproof::{Input, Publication, Published, Syntax};
use serde_json::json;

use crate::settings::Settings;
use crate::value::counted;
use crate::{output, value};

/// Publish RDF files as the next version of a graph
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hexaproof publish drugs drugs.ttl --license CC-BY-4.0")]
pub struct Publish {
    /// The graph's name: lower-case letters, digits, `.`, `_` and `-`
    name: String,
    /// The files; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// The graph's licence, best as an SPDX identifier
    #[arg(long, value_name = "ID")]
    license: Option<String>,
    /// Keep to about this much memory, by sorting in temporary files in the home
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "1G")]
    memory: usize,
}

/// How to read RDF files.
#[derive(clap::Args)]
pub struct Reading {
    /// ttl, trig, nt, nq, rdf or jsonld [default: from the file]
    #[arg(long)]
    syntax: Option<Syntax>,
    /// The base for relative IRIs
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
}

impl Reading {
    pub fn input(&self, file: &Path) -> Input {
        let input = if file == "-" {
            Input::reader("standard input", io::stdin())
        } else {
            Input::path(file)
        };
        self.base.iter().fold(self.syntax.into_iter().fold(input, Input::syntax), Input::base)
    }
}

impl Publish {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let publication = Publication::new(self.files.iter().map(|file| self.reading.input(file)))
            .memory(self.memory);
        let publication = self.license.into_iter().fold(publication, Publication::license);
        report(&settings.client()?.publish(&self.name, publication)?, settings)
    }
}

pub fn report(published: &Published, settings: &Settings) -> Result<()> {
    let Published { name, version, root, cid, triples, changed, .. } = published;
    if published.unstable_blank_nodes > 0 {
        output::note(format!(
            "Warning: {} are too symmetric to label from their content, so the same data in another order may get another root.",
            counted(published.unstable_blank_nodes as u64, "blank node")
        ));
    }
    if settings.json {
        let (root, cid) = (root.to_string(), cid.to_string());
        return output::json(
            &json!({ "name": name, "version": version, "root": root, "cid": cid, "triples": triples, "changed": changed }),
        );
    }
    let verb = if *changed { "Published" } else { "Unchanged:" };
    output::line(format!(
        "{verb} {name}:{version}, {}\nroot  {root}\ncid   {cid}",
        counted(*triples, "triple")
    ))
}

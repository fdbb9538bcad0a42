use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use hexaproof::{Input, Publication, Published, Syntax};
use serde_json::json;

use crate::settings::Settings;
use crate::value::counted;
use crate::{output, value};

/// Publish RDF files as the next version of a graph
#[derive(clap::Args)]
pub struct Publish {
    /// The graph's name: lower-case letters, digits, `.`, `_` and `-`
    name: String,
    /// Files or folders, compressed or not; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// The graph's licence, best as an SPDX identifier
    #[arg(long, value_name = "ID")]
    license: Option<String>,
    /// A file of any kind that describes the graph, of at most 1 MiB
    #[arg(long, value_name = "FILE")]
    metadata: Option<PathBuf>,
    /// Keep to about this much memory, by sorting in temporary files in the home
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "1G")]
    memory: usize,
    /// Encrypt it, as a private graph of this space
    #[arg(long, conflicts_with_all = ["license", "metadata", "memory"])]
    space: Option<String>,
}

/// How to read RDF files.
#[derive(clap::Args)]
pub struct Reading {
    /// ttl, trig, nt, nq, rdf or jsonld [default: from the file]
    #[arg(long)]
    syntax: Option<Syntax>,
    /// The base for relative IRIs
    #[arg(long, value_name = "IRI")]
    pub base: Option<String>,
    /// Skip bad statements and report them, in place of failing
    #[arg(long)]
    lenient: bool,
    /// Read the JSON-LD context at URL from FILE; contexts are never fetched
    #[arg(long, value_name = "URL=FILE", value_parser = context)]
    context: Vec<(String, PathBuf)>,
}

fn context(text: &str) -> Result<(String, PathBuf), &'static str> {
    text.rsplit_once('=')
        .map(|(url, file)| (url.to_owned(), file.into()))
        .ok_or("write the context's URL, `=` and a file")
}

pub fn input(file: &Path) -> Input {
    if file == "-" { Input::reader("standard input", io::stdin()) } else { Input::path(file) }
}

impl Reading {
    pub fn input(&self, file: &Path) -> Input {
        let input =
            self.context.iter().fold(input(file).lenient(self.lenient), |input, (url, file)| input.context(url, file));
        self.base.iter().fold(self.syntax.into_iter().fold(input, Input::syntax), Input::base)
    }
}

/// Reads enough of the file to tell whether it is too large.
fn read_metadata(file: &Path) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    File::open(file)
        .and_then(|file| file.take(2 << 20).read_to_end(&mut content))
        .with_context(|| format!("cannot read {}", file.display()))?;
    Ok(content)
}

impl Publish {
    pub fn run(self, settings: &Settings) -> Result<()> {
        // A name is for good, and `publish *.ttl` would give the first file's to the rest.
        let name = Path::new(&self.name);
        if name.extension().is_some() && name.is_file() && self.files.iter().all(|file| file != name) {
            bail!("{} is a file, and the graph's name comes first: hexaproof publish NAME FILE...", self.name);
        }
        let publication = Publication::new(self.files.iter().map(|file| self.reading.input(file))).memory(self.memory);
        let publication = self.space.iter().fold(publication, Publication::space);
        let publication = self.license.into_iter().fold(publication, Publication::license);
        let publication = self
            .metadata
            .as_deref()
            .map(read_metadata)
            .transpose()?
            .into_iter()
            .fold(publication, Publication::metadata);
        report(&settings.signing_client()?.publish(&self.name, publication)?, settings)?;
        if let Some(space) = self.space {
            output::note(format!(
                "It is encrypted. Whoever has a grant asks it with `hexaproof query --space {space}`."
            ));
        }
        Ok(())
    }
}

pub fn report(published: &Published, settings: &Settings) -> Result<()> {
    let Published { name, version, root, cid, triples, changed, remarks, .. } = published;
    remarks.notes.iter().for_each(|note| output::note(format!("Warning: {note}")));
    if remarks.skipped > 0 {
        let which = if remarks.skipped > remarks.reasons.len() as u64 { ", of which the first are" } else { "" };
        output::note(format!(
            "Skipped {}{which}:\n{}",
            counted(remarks.skipped, "bad statement"),
            remarks.reasons.join("\n")
        ));
    }
    if published.unstable_blank_nodes > 0 {
        output::note(format!(
            "Warning: {} are too symmetric to label from their content, so the same data in another order may get another root.",
            counted(published.unstable_blank_nodes as u64, "blank node")
        ));
    }
    if published.described && !changed {
        output::note("The licence and the metadata are now as given.");
    }
    let is_embedded = settings.is_chain_embedded()?;
    if is_embedded && *changed {
        output::note(format!(
            "Note: {} recorded only on the chain in this home's own file. Give --rpc for a chain that others can read.",
            if published.blocks_sent.is_some() {
                "the version is"
            } else {
                "nothing has left this machine. The version is"
            }
        ));
    }
    if settings.json {
        let root = root.to_string();
        let cid = cid.to_string();
        return output::json(
            &json!({ "name": name, "version": version, "root": root, "cid": cid, "triples": triples, "changed": changed, "skipped": remarks.skipped, "blocks_sent": published.blocks_sent, "embedded_chain": is_embedded }),
        );
    }
    published
        .blocks_sent
        .into_iter()
        .for_each(|sent| output::note(format!("Pinned on IPFS; {} sent.", counted(sent, "block"))));
    let verb = if *changed { "Published" } else { "Unchanged:" };
    output::line(format!("{verb} {name}:{version}, {}\nroot  {root}\ncid   {cid}", counted(*triples, "triple")))
}

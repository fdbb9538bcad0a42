//! A temporary home, and answers that went through a proof.

use hexaproof::{Answer, Checks, Client, Error, Format, Input, Publication, Published, Query, Root};
use tempfile::TempDir;

/// One line, so that it moves no error's column.
const PREFIXES: &str = "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

pub struct Home {
    pub client: Client,
    _folder: TempDir,
}

/// A query that may use `:` and `xsd:`.
pub fn query(text: &str) -> Query {
    Query::new(format!("{PREFIXES}{text}"))
}

/// The rows in order, each as its terms in Turtle with a space between them.
pub fn rows(answer: &Answer) -> Vec<String> {
    let mut tsv = Vec::new();
    answer.write(Format::Tsv, &mut tsv).unwrap();
    let shorten = |cell: &str| match cell.strip_prefix("<urn:x") {
        Some(name) => name.trim_end_matches('>').to_owned(),
        None if cell.is_empty() => "UNDEF".to_owned(),
        None => cell.replace('"', "'"),
    };
    let line = |line: &str| line.split('\t').map(shorten).collect::<Vec<_>>().join(" ");
    String::from_utf8(tsv).unwrap().lines().skip(1).map(line).collect()
}

impl Home {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { client: Client::open(&folder).unwrap(), _folder: folder }
    }

    /// A home with one graph.
    pub fn with(trig: &str) -> Self {
        let home = Self::new();
        home.publish("data", trig);
        home
    }

    /// Publishes TriG that may use `:` and `xsd:`.
    pub fn publish(&self, name: &str, trig: &str) -> Published {
        let input = Input::bytes("data.trig", format!("{PREFIXES}{trig}"));
        self.client.publish(name, Publication::new([input])).unwrap()
    }

    /// Proves `query`, and checks the bytes with nothing but `root`.
    pub fn prove_and_verify(&self, query: &Query, root: Root) -> Result<Answer, Error> {
        hexaproof::verify(&self.client.prove(query)?, &Checks::new().root(root))
    }

    /// The sorted rows of a query that has been verified against the chain.
    #[track_caller]
    pub fn ask(&self, query: &Query) -> Vec<String> {
        let mut rows = rows(&self.client.query(query).unwrap());
        rows.sort();
        rows
    }

    /// Like [`Home::ask`], for a query of the whole registry or of its own `FROM`.
    #[track_caller]
    pub fn select(&self, text: &str) -> Vec<String> {
        self.ask(&query(text))
    }
}

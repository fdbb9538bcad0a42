//! `embed predict`.

use std::path::PathBuf;

use anyhow::Result;
use hexaproof::embed::End;
use serde_json::json;

use super::figures::rounded;
use crate::settings::Settings;
use crate::{output, record};

/// Rank the entities that could be the missing end of a triple. These are guesses, without proof
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("given").required(true))]
pub struct Predict {
    /// An embedding's name or file
    embedding: PathBuf,
    /// The head, to guess the tail
    #[arg(long, visible_alias = "head", value_name = "NAME", group = "given")]
    s: Option<String>,
    /// The relation
    #[arg(long, visible_alias = "relation", value_name = "NAME")]
    p: String,
    /// The tail, to guess the head
    #[arg(long, visible_alias = "tail", value_name = "NAME", group = "given")]
    o: Option<String>,
    /// How many to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Show the triples that the data has already, too
    #[arg(long)]
    known: bool,
}

impl Predict {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let end = if self.s.is_some() { End::Tail } else { End::Head };
        let given = self.s.or(self.o).unwrap_or_default();
        let all = settings.client()?.embedding(&self.embedding)?.predict(end, &given, &self.p)?;
        let shown = all.into_iter().filter(|guess| self.known || !guess.is_known).take(self.top);
        let records = (1..).zip(shown).map(|(rank, guess)| {
            vec![
                ("rank", json!(rank)),
                ("guess", json!(guess.entity)),
                ("score", rounded(guess.score)),
                ("known", json!(guess.is_known)),
                ("proved", json!(false)),
            ]
        });
        let columns = &["rank", "guess", "score", "known"][..3 + usize::from(self.known)];
        record::print_all(records, columns, "There is nothing left to guess.", settings.json)?;
        output::note("Not proved: these are a model's guesses, not statements of any graph.");
        Ok(())
    }
}

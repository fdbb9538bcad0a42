//! `embed audit`.

use std::path::PathBuf;

use anyhow::Result;
use hexaproof::embed::{Contribution, Exchange, Standing};
use serde_json::json;

use super::figures::optional;
use crate::output;
use crate::record::{self, Fields, text};
use crate::settings::Settings;

/// Replay the updates that you aggregated in a federation, and find whose raised a triple
#[derive(clap::Args)]
pub struct Audit {
    /// The federation's name
    name: String,
    /// The triple's head
    #[arg(long, visible_alias = "head", value_name = "NAME", requires_all = ["p", "o"])]
    s: Option<String>,
    /// Its relation
    #[arg(long, visible_alias = "relation", value_name = "NAME", requires = "s")]
    p: Option<String>,
    /// Its tail
    #[arg(long, visible_alias = "tail", value_name = "NAME", requires = "s")]
    o: Option<String>,
    /// The embedding, if you have moved it
    #[arg(long, value_name = "FILE")]
    embedding: Option<PathBuf>,
    /// List each update, in place of each member
    #[arg(long)]
    updates: bool,
    /// Only show the record, which works before training has ended too
    #[arg(long, conflicts_with = "s")]
    no_replay: bool,
}

fn gain(gain: Option<Standing>) -> Fields {
    vec![("score_gain", optional(gain.map(|gain| gain.score))), ("lead_gain", optional(gain.map(|gain| gain.lead)))]
}

pub fn contribution(one: &Contribution) -> Fields {
    let fields = vec![
        ("member", text(Some(one.member))),
        ("own", json!(one.is_own)),
        ("entities", json!(one.entities)),
        ("shared", json!(one.shared)),
        ("used", json!(one.used)),
        ("refused", json!(one.refused)),
    ];
    [fields, gain(one.gain)].concat()
}

fn exchange(one: &Exchange) -> Fields {
    let fields = vec![
        ("round", json!(one.round)),
        ("sender", text(Some(one.sender))),
        ("update", json!(one.update)),
        ("cid", text(Some(one.cid))),
        ("refusal", json!(one.refusal)),
    ];
    [fields, gain(one.gain)].concat()
}

impl Audit {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.signing_client()?;
        let triple = self.s.as_deref().zip(self.p.as_deref()).zip(self.o.as_deref()).map(|((s, p), o)| [s, p, o]);
        let history = if self.no_replay {
            client.federation_history(&self.name)
        } else {
            client.audit_federation(&self.name, triple, self.embedding.as_deref())
        }?;
        let members = history.contributions.iter().map(contribution);
        let updates = history.exchanges.iter().map(exchange);
        let gains: &[_] = if triple.is_some() { &["score_gain", "lead_gain"] } else { &[] };
        if settings.json {
            output::json(&json!({
                "replayed": !self.no_replay,
                "score": optional(history.standing.map(|standing| standing.score)),
                "lead": optional(history.standing.map(|standing| standing.lead)),
                "source": text(history.source),
                "members": Vec::from_iter(members.map(record::object)),
                "updates": Vec::from_iter(updates.map(record::object)),
            }))?;
        } else if self.updates {
            let columns = [&["round", "sender", "update"], gains, &["cid", "refusal"]].concat();
            record::print_all(updates, &columns, "There are no updates yet.", false)?;
        } else {
            record::print_all(
                members,
                &[&["member", "own", "entities", "shared", "used", "refused"], gains].concat(),
                "",
                false,
            )?;
        }
        if !self.no_replay {
            output::note("Replayed: the anchored updates give the embedding's shared vectors exactly.");
        }
        match history.source {
            Some(source) => output::note(format!(
                "Of the partners, {source} raised this triple most. Its own audit shows whether another misled it."
            )),
            None if triple.is_some() => output::note("No partner raised this triple."),
            None => {}
        }
        Ok(())
    }
}

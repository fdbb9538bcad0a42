//! `embed federate`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use hexaproof::Address;
use hexaproof::embed::Federation;
use serde_json::json;

use super::audit::contribution;
use super::figures::{figures, optional, seconds};
use super::options::{Agreed, Defences, Input};
use super::train::whereabouts;
use crate::settings::Settings;
use crate::{output, record, value};

/// Train an embedding with partners, who each run this too. Your triples stay here. A run that was stopped goes on
#[derive(clap::Args)]
pub struct Federate {
    /// The federation's name. The same members can use a name once
    name: String,
    /// Another member's account. Your own may be among them
    #[arg(long, value_name = "ADDRESS", required = true, value_delimiter = ',', value_parser = value::address)]
    partner: Vec<Address>,
    /// Leave out a member that holds up the start. It stays in the list
    #[arg(long, value_name = "ADDRESS", value_delimiter = ',', value_parser = value::address)]
    without: Vec<Address>,
    /// Leave out a partner that has more entities, since each is a guess at one of yours [default: 4194304]
    #[arg(long, value_name = "N")]
    partner_entities: Option<usize>,
    #[command(flatten)]
    input: Input,
    /// Where to save the embedding [default: in the home, as NAME]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// By how many rounds to run ahead of a partner [default: 1]
    #[arg(long, value_name = "N")]
    lag: Option<u32>,
    /// How long to wait for a partner [default: 10m]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    wait: Option<Duration>,
    #[command(flatten)]
    agreed: Agreed,
    #[command(flatten)]
    defences: Defences,
}

impl Federate {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let client = settings.signing_client()?;
        let model = self.agreed.training.model;
        let mut plan = Federation::new(self.name, self.partner, model);
        self.agreed.apply(&mut plan.terms, &mut plan.memory);
        (plan.defence, plan.file) = (self.defences.chosen(model), self.out);
        (plan.lag, plan.wait) = (self.lag.unwrap_or(plan.lag), self.wait.unwrap_or(plan.wait));
        (plan.without, plan.partner_entities) = (self.without, self.partner_entities.unwrap_or(plan.partner_entities));
        plan.notify = Arc::new(|sentence| output::note(sentence));

        let report = client.federate(self.input.read(&client)?, &plan)?;
        let members = &report.history.contributions;
        let mut fields = figures(report.test);
        let partners = || members.iter().filter(|member| !member.is_own);
        fields.extend([
            ("shared_entities", json!(members.iter().find(|member| member.is_own).map(|own| own.shared))),
            ("updates_used", json!(partners().map(|partner| partner.used).sum::<usize>())),
            ("posts_refused", json!(partners().map(|partner| partner.refused).sum::<usize>())),
            ("rounds", json!(report.rounds)),
            ("best_round", json!(report.best_round)),
            ("resumed_after", json!(Some(report.resumed).filter(|rounds| *rounds > 0))),
            ("epsilon", optional(report.epsilon)),
            ("seconds", seconds(report.time)),
        ]);
        fields.extend(whereabouts(&report.file, plan.file.is_none()));
        if settings.json {
            fields.push(("members", members.iter().map(contribution).map(record::object).collect()));
        }
        record::print(fields, settings.json)
    }
}

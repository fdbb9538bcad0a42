//! `index deploy`.

use std::time::Duration;

use anyhow::Result;
use hexaproof::index::Terms;
use hexaproof::{Address, Amount, Client};

use crate::command::deploy::report_service;
use crate::settings::Settings;
use crate::{output, value};

#[derive(clap::Args)]
pub struct Deploy {
    /// An account that may join at once [default: this one]
    #[arg(long, value_name = "ADDRESS", value_parser = value::address)]
    auditor: Vec<Address>,
    /// How many signatures an epoch needs [default: more than half of the auditors]
    #[arg(long, value_name = "N")]
    threshold: Option<u16>,
    /// The stake that each auditor deposits and can lose [default: 1]
    #[arg(long, value_name = "ETHER")]
    stake: Option<Amount>,
    /// The bond for demanding an index node, which is returned if the demand goes unanswered [default: 0.01]
    #[arg(long, value_name = "ETHER")]
    bond: Option<Amount>,
    /// The time allowed for producing a demanded index node [default: 2d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    response_period: Option<Duration>,
    /// How long a stake stays after its auditor leaves, and a new seat or threshold waits [default: 14d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    delay: Option<Duration>,
}

impl Deploy {
    pub(super) fn run(mut self, client: &Client, settings: &Settings) -> Result<()> {
        let mut terms = Terms::default();
        (terms.stake, terms.bond) = (self.stake.unwrap_or(terms.stake), self.bond.unwrap_or(terms.bond));
        terms.response_period = self.response_period.unwrap_or(terms.response_period);
        terms.delay = self.delay.unwrap_or(terms.delay);
        if self.auditor.is_empty() {
            self.auditor.push(client.address()?);
        }
        let threshold = self.threshold.unwrap_or((self.auditor.len() / 2 + 1) as u16);
        let service = client.index().set_up(&self.auditor, threshold, terms)?;
        if service.is_named {
            output::note("Each auditor now runs `hexaproof index join`, and then `hexaproof index follow`.");
        }
        report_service(service, Vec::new(), settings)
    }
}

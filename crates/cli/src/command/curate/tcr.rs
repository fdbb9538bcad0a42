use std::time::Duration;

use anyhow::Result;
use hexaproof::curation::{Choice, Curation, Entry, Terms, TokenCuratedList};
use hexaproof::{Address, Amount};
use serde_json::json;

use super::when;
use crate::output::{self, printable};
use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::value;

#[derive(clap::Subcommand)]
pub enum Tcr {
    /// Make a registry, and print the address of each layer, lowest first
    Create {
        /// The registry's title
        title: String,
        /// The ERC-20 token of its stakes and votes
        #[arg(long, value_name = "ADDRESS", value_parser = value::address)]
        token: Address,
        /// The stake that an application locks; give one for each layer [default: 100]
        #[arg(long, value_name = "TOKENS")]
        stake: Vec<Amount>,
        /// Its items are other lists, which makes a nested registry
        #[arg(long)]
        of_lists: bool,
        #[command(flatten)]
        terms: TermOptions,
    },
    /// Show the terms for new applications, or as the list's owner, change them
    Terms {
        #[command(flatten)]
        list: List,
        /// The stake that an application locks
        #[arg(long, value_name = "TOKENS")]
        stake: Option<Amount>,
        #[command(flatten)]
        terms: TermOptions,
    },
    /// Show every application, listing and challenge
    Show(List),
    /// Stake tokens on an item being listed
    Apply(Staking),
    /// Match an item's stake, to have the token's holders vote on it
    Challenge(Staking),
    /// Vote in secret on a challenge; reveal it later, or lose part of the tokens
    Vote {
        #[command(flatten)]
        target: Target,
        /// The outcome that you vote for
        choice: ChoiceName,
        /// The vote's weight, which is locked until the poll ends
        #[arg(long, value_name = "N")]
        tokens: Amount,
    },
    /// Reveal this account's vote, once voting has closed
    Reveal(Target),
    /// Do what time has made due: list an item, resolve its challenge or free its stake
    Advance(Target),
    /// Take this account's item off the list; its stake follows after a delay
    Exit(Target),
    /// Take out this account's free stakes, votes and rewards
    Collect(List),
    /// Move tokens into a list ahead of need, as a token that keeps a fee requires
    Deposit {
        #[command(flatten)]
        list: List,
        /// The number of tokens
        tokens: Amount,
    },
    /// Make, send and count tokens
    #[command(subcommand)]
    Token(super::token::Token),
}

#[derive(clap::Args)]
pub struct List {
    /// The list's address
    #[arg(value_parser = value::list)]
    list: Address,
}

#[derive(clap::Args)]
pub struct Target {
    /// The list's address
    #[arg(value_parser = value::list)]
    list: Address,
    /// A graph's name or address, or in a nested registry, a list's address
    item: String,
}

#[derive(clap::Args)]
pub struct Staking {
    #[command(flatten)]
    target: Target,
    /// Refuse if the stake is more than this
    #[arg(long, value_name = "TOKENS")]
    max_stake: Option<Amount>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum ChoiceName {
    Keep,
    Remove,
}

#[derive(clap::Args, Default, PartialEq)]
pub struct TermOptions {
    /// From an application until it may be listed [default: 3d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    application_period: Option<Duration>,
    /// From a challenge until voting closes [default: 3d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    commit_period: Option<Duration>,
    /// From then until revealing closes [default: 2d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    reveal_period: Option<Duration>,
    /// From an exit until the stake is free [default: 3d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    exit_period: Option<Duration>,
    /// The part of the loser's stake that the winner gets; the voters get the rest [default: 50]
    #[arg(long, value_name = "PERCENT", value_parser = value::percent)]
    dispensation: Option<u16>,
    /// The part of the minority's tokens that the majority gets [default: 10]
    #[arg(long, value_name = "PERCENT", value_parser = value::percent)]
    slash: Option<u16>,
}

impl TermOptions {
    fn over(&self, mut terms: Terms, stake: Option<Amount>) -> Terms {
        terms.stake = stake.unwrap_or(terms.stake);
        terms.application_period = self.application_period.unwrap_or(terms.application_period);
        terms.commit_period = self.commit_period.unwrap_or(terms.commit_period);
        terms.reveal_period = self.reveal_period.unwrap_or(terms.reveal_period);
        terms.exit_period = self.exit_period.unwrap_or(terms.exit_period);
        terms.dispensation = self.dispensation.unwrap_or(terms.dispensation);
        terms.slash = self.slash.unwrap_or(terms.slash);
        terms
    }
}

fn term_fields(list: &TokenCuratedList<'_>) -> Result<Fields> {
    let terms = list.terms()?;
    let [below, above] = list.neighbours()?;
    Ok(vec![
        ("token", text(Some(list.token()?.address))),
        ("symbol", json!(list.token()?.symbol)),
        ("stake", text(Some(terms.stake))),
        ("application_seconds", json!(terms.application_period.as_secs())),
        ("commit_seconds", json!(terms.commit_period.as_secs())),
        ("reveal_seconds", json!(terms.reveal_period.as_secs())),
        ("exit_seconds", json!(terms.exit_period.as_secs())),
        ("dispensation_percent", json!(f64::from(terms.dispensation) / 100.0)),
        ("slash_percent", json!(f64::from(terms.slash) / 100.0)),
        ("layer_below", text(below)),
        ("layer_above", text(above)),
    ])
}

fn entry_fields(entry: &Entry) -> Fields {
    let poll = entry.poll.as_ref();
    let is_applying = !entry.is_listed && entry.exit.is_none();
    vec![
        ("item", json!(entry.item.name)),
        (
            "state",
            json!(if entry.is_listed {
                "listed"
            } else if is_applying {
                "applying"
            } else {
                "leaving"
            }),
        ),
        ("stake", text(Some(entry.terms.stake))),
        ("applicant", text(Some(entry.applicant))),
        (
            "advances_from",
            when(poll.map(|poll| poll.reveal_end).or(entry.exit).or(is_applying.then_some(entry.application_end))),
        ),
        ("challenger", text(poll.map(|poll| poll.challenger))),
        ("voting_until", when(poll.map(|poll| poll.commit_end))),
        ("revealing_until", when(poll.map(|poll| poll.reveal_end))),
        ("slash_percent", json!(poll.map(|_| f64::from(entry.terms.slash) / 100.0))),
        ("committed", text(poll.map(|poll| poll.committed))),
        ("keep", text(poll.map(|poll| poll.keep))),
        ("remove", text(poll.map(|poll| poll.remove))),
    ]
}

impl Target {
    /// Does something to the item, and prints what has become of it.
    fn run(
        self,
        curation: Curation<'_>,
        as_json: bool,
        act: impl FnOnce(&TokenCuratedList<'_>, &str) -> Result<(), hexaproof::Error>,
    ) -> Result<()> {
        let list = curation.token_curated(self.list)?;
        act(&list, &self.item)?;
        let ended = || vec![("item", json!(self.item)), ("state", json!("ended"))];
        record::print(list.entry(&self.item)?.as_ref().map_or_else(ended, entry_fields), as_json)
    }
}

impl Tcr {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let only_reads = match &self {
            Self::Terms { stake, terms, .. } => stake.is_none() && *terms == TermOptions::default(),
            other => matches!(other, Self::Show(_) | Self::Token(_)),
        };
        let client = if only_reads { settings.client() } else { settings.signing_client() }?;
        let curation = client.curation();
        let as_json = settings.json;
        match self {
            Self::Create { title, token, stake, of_lists, terms } => {
                let layers = Vec::from_iter(
                    (0..stake.len().max(1)).map(|at| terms.over(Terms::default(), stake.get(at).copied())),
                );
                let layers = curation.create_token_curated(&title, of_lists, token, &layers)?;
                let layers = Vec::from_iter(layers.iter().map(Address::to_string));
                output::either(as_json, &json!({ "list": layers[0], "layers": layers }), layers.join("\n"))
            }
            Self::Terms { list, stake, terms } => {
                let list = curation.token_curated(list.list)?;
                (!only_reads).then(|| list.set_terms(terms.over(list.terms()?, stake))).transpose()?;
                record::print(term_fields(&list)?, as_json)
            }
            Self::Show(List { list }) => record::print_all(
                curation.token_curated(list)?.entries()?.iter().map(entry_fields),
                &["item", "state", "stake", "voting_until", "advances_from"],
                "Nothing has applied to this list.",
                as_json,
            ),
            Self::Apply(Staking { target, max_stake }) => {
                target.run(curation, as_json, |list, item| list.apply(item, max_stake))
            }
            Self::Challenge(Staking { target, max_stake }) => {
                target.run(curation, as_json, |list, item| list.challenge(item, max_stake))
            }
            Self::Vote { target, choice, tokens } => target.run(curation, as_json, |list, item| {
                let file = list.vote(
                    item,
                    if matches!(choice, ChoiceName::Keep) { Choice::Keep } else { Choice::Remove },
                    tokens,
                )?;
                output::note(format!("Keep {}: the vote cannot be revealed without it.", file.display()));
                Ok(())
            }),
            Self::Reveal(target) => target.run(curation, as_json, |list, item| list.reveal(item).map(drop)),
            Self::Advance(target) => target.run(curation, as_json, |list, item| list.advance(item)),
            Self::Exit(target) => target.run(curation, as_json, |list, item| list.exit(item)),
            Self::Collect(List { list }) => {
                let list = curation.token_curated(list)?;
                moved("Collected", list.collect()?, &list, as_json)
            }
            Self::Deposit { list, tokens } => {
                let list = curation.token_curated(list.list)?;
                list.deposit(tokens)?;
                moved("Deposited", tokens, &list, as_json)
            }
            Self::Token(command) => command.run(settings),
        }
    }
}

fn moved(verb: &str, tokens: Amount, list: &TokenCuratedList<'_>, as_json: bool) -> Result<()> {
    let text = format!("{verb} {tokens} {}.", printable(&list.token()?.symbol));
    output::either(as_json, &json!({ "tokens": tokens.to_string() }), text)
}

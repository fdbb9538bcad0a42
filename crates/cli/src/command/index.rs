//! `index` and its subcommands.

use std::thread;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use hexaproof::curation::Amount;
use hexaproof::index::{Accumulators, Audited, Built, Event, Falsehood, Outcome, SeatState, Setup, Terms};
use hexaproof::{Address, Client};
use serde_json::{Value, json};

use crate::record::{self, text};
use crate::settings::Settings;
use crate::value::{counted, show_size, show_time};
use crate::{output, value};

/// Build and audit the index that lets a query of all graphs read only those that can match
#[derive(clap::Subcommand)]
#[command(after_help = "\
Examples:
  hexaproof index build
  hexaproof index setup --auditor 0xA1… --auditor 0xB2… --auditor 0xC3… --threshold 2
  hexaproof index join && hexaproof index follow")]
pub enum Index {
    /// Bring the index up to date and sign it; on the embedded chain that anchors an epoch, with no set-up
    Build(Building),
    /// Keep the index current as an auditor, and answer demands for its nodes
    Follow(Follow),
    /// Rebuild an epoch, and convict it if it is false; the exit code is 1 unless it is true
    Audit(Audit),
    /// Show the auditors, the epoch that queries use and how far it lags
    Status,
    /// Deploy the auditors' contract, once for a registry
    Setup(SetupOptions),
    /// Take this account's seat, for the stake
    Join,
    /// Give up this account's seat; the stake stays at risk for the delay
    Leave,
    /// Take what this account has earned, with its stake if that is free
    Collect,
    /// As the registry's upgrader, give an account a seat, which opens after the delay
    Admit {
        #[arg(value_name = "ADDRESS", value_parser = value::address)]
        auditor: Address,
    },
    /// As the registry's upgrader, change how many signatures an epoch needs, after the delay
    Threshold { signatures: u16 },
}

#[derive(clap::Args)]
pub struct Reading {
    /// Skip a version with more statements
    #[arg(long, value_name = "N", default_value_t = 1_000_000_000)]
    max_triples: u64,
    /// Skip a version whose blocks take longer to fetch
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "5m")]
    graph_timeout: Duration,
}

impl Reading {
    fn index<'a>(&self, client: &'a Client) -> hexaproof::index::Index<'a> {
        client.index().max_triples(self.max_triples).graph_timeout(self.graph_timeout)
    }
}

#[derive(clap::Args)]
pub struct Building {
    /// Give large sets accumulators, with the setup that was imported last [default: as the epoch in use has them]
    #[arg(long)]
    accumulate: bool,
    /// The size from which a set is large [default: 1024]
    #[arg(long, value_name = "N", requires = "accumulate", value_parser = clap::value_parser!(u32).range(1..))]
    threshold: Option<u32>,
    /// Do without accumulators from now on
    #[arg(long, conflicts_with = "accumulate")]
    no_accumulate: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Building {
    fn index<'a>(&self, client: &'a Client) -> hexaproof::index::Index<'a> {
        match self.reading.index(client) {
            index if self.accumulate => index.accumulate(self.threshold.unwrap_or(hexaproof::index::Index::LARGE)),
            index if self.no_accumulate => index.without_accumulators(),
            index => index,
        }
    }
}

#[derive(clap::Args)]
pub struct Follow {
    /// Look at the chain once, do what is due and stop
    #[arg(long)]
    once: bool,
    /// How often to look at the chain
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "2s")]
    interval: Duration,
    /// How long to wait for other auditors before skipping the graphs that they skip
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "1m")]
    patience: Duration,
    #[command(flatten)]
    building: Building,
}

#[derive(clap::Args)]
pub struct Audit {
    /// The epoch's number [default: the last]
    epoch: Option<u64>,
    /// Only report: send no fraud proof and no demand
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
pub struct SetupOptions {
    /// An account that may join at once [default: this one]
    #[arg(long, value_name = "ADDRESS", value_parser = value::address)]
    auditor: Vec<Address>,
    /// How many signatures an epoch needs [default: more than half of the auditors]
    #[arg(long, value_name = "N")]
    threshold: Option<u16>,
    /// What each auditor puts at risk [default: 1]
    #[arg(long, value_name = "ETHER")]
    stake: Option<Amount>,
    /// What a demand for a node costs, unless it goes unanswered [default: 0.01]
    #[arg(long, value_name = "ETHER")]
    bond: Option<Amount>,
    /// The time to produce a node [default: 2d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    response_period: Option<Duration>,
    /// How long a stake stays after its auditor leaves, and a new seat or threshold waits [default: 14d]
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    delay: Option<Duration>,
}

impl Index {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let only_reads = matches!(self, Self::Status | Self::Audit(Audit { dry_run: true, .. }));
        let client = if only_reads { settings.client() } else { settings.signing_client() }?;
        let (index, say) = (client.index(), |value: Value, words: String| output::either(settings.json, &value, words));
        match self {
            Self::Build(building) => {
                let (value, words) = signed(&building.index(&client).build()?);
                say(value, words)
            }
            Self::Follow(follow) => follow.run(&client, settings.json),
            Self::Audit(audit) => {
                audited(audit.reading.index(&client).audit(audit.epoch, !audit.dry_run)?, settings.json)
            }
            Self::Status => status(&client, settings.json),
            Self::Setup(options) => options.run(&client, settings.json),
            Self::Join => {
                let stake = index.join()?;
                say(json!({ "stake": stake.to_string() }), format!("Joined, with a stake of {stake} ether."))
            }
            Self::Leave => {
                index.leave()?;
                say(
                    json!({ "left": true }),
                    "Left. Keep `index follow` running until the stake is free: it answers demands.".into(),
                )
            }
            Self::Collect => {
                let amount = index.collect()?;
                say(json!({ "collected": amount.to_string() }), format!("Collected {amount} ether."))
            }
            Self::Admit { auditor } => {
                index.admit(auditor)?;
                say(json!({ "admitted": auditor.to_string() }), format!("{auditor} may join after the delay."))
            }
            Self::Threshold { signatures } => {
                index.schedule_threshold(signatures)?;
                let words = format!("After the delay an epoch needs {}.", counted(signatures.into(), "signature"));
                say(json!({ "threshold": signatures }), words)
            }
        }
    }
}

/// Warns of the graphs that were skipped, and gives the report.
fn signed(built: &Built) -> (Value, String) {
    let Built { epoch, position, root, cid, missing_signatures, changed, new_bytes, skipped, .. } = built;
    built.unreadable.iter().for_each(|error| output::note(format!("Warning: skipped a graph: {error}")));
    let value = json!({
        "epoch": epoch, "position": position, "root": root.to_string(), "cid": cid.to_string(),
        "missing_signatures": missing_signatures, "changed": changed, "new_bytes": new_bytes, "skipped": skipped,
        "accumulators": described(built.accumulators),
    });
    let what = format!("covers {} and has the root {root}", counted(*position, "update"));
    let words = match epoch {
        Some(epoch) if *changed => format!("Anchored epoch {epoch}, which {what}; {} are new.", show_size(*new_bytes)),
        Some(epoch) => format!("Epoch {epoch} is current: it {what}."),
        None => {
            format!("Signed a trie that {what}; it needs {}.", counted((*missing_signatures).into(), "more signature"))
        }
    };
    let sets = built.accumulators.map(|made| format!(" It has {}.", in_words(made))).unwrap_or_default();
    (value, words + &sets)
}

fn described(accumulators: Option<Accumulators>) -> Value {
    accumulators.map_or(Value::Null, |Accumulators { setup, threshold, capacity, sets, .. }| {
        json!({ "setup": setup.to_string(), "threshold": threshold, "capacity": capacity, "sets": sets })
    })
}

fn in_words(Accumulators { setup, threshold, capacity, sets, .. }: Accumulators) -> String {
    format!("{} for sets of {threshold} to {capacity} terms, of the setup {setup}", counted(sets as u64, "accumulator"))
}

impl Follow {
    fn run(self, client: &Client, as_json: bool) -> Result<()> {
        let (mut auditor, mut failures) = (self.building.index(client).follow()?.patience(self.patience), 0);
        // The work goes on when nobody reads the output any more.
        let say = |(value, words): (Value, String)| _ = output::line(if as_json { value.to_string() } else { words });
        let mut report = |event| match event {
            Event::Signed(built) => say(signed(&built)),
            Event::Answered(id) => say((json!({ "answered": id }), format!("Answered demand {id}."))),
            Event::Unanswered(id, error) => {
                failures += 1;
                output::note(format!("Warning: demand {id} is not answered, and the stake is at risk: {error}"));
            }
            Event::Differs(epoch) => output::note(format!(
                "Warning: epoch {epoch} is not the trie that this home has made; `hexaproof index audit {epoch}` tells why."
            )),
            _ => {}
        };
        if self.once {
            auditor.poll(&mut report)?;
            ensure!(failures == 0, "{} could not be answered", counted(failures, "demand"));
            return Ok(());
        }
        loop {
            auditor.poll(&mut report).unwrap_or_else(|error| output::note(format!("Warning: {error}")));
            thread::sleep(self.interval);
        }
    }
}

fn audited(Audited { epoch, outcome, unchecked, foreign_setup, .. }: Audited, as_json: bool) -> Result<()> {
    unchecked.iter().for_each(|error| output::note(format!("Unchecked: {error}")));
    if let Some(setup) = foreign_setup {
        output::note(format!(
            "Note: this home has not imported the setup {setup}, and cannot tell who may know its secret."
        ));
    }
    let mut value = json!({ "epoch": epoch, "unchecked": unchecked.len(), "foreign_setup": text(foreign_setup) });
    let (verdict, words) = match &outcome {
        Outcome::False { falsehood, gas_used, .. } => {
            (value["fault"], value["gas_used"]) = (json!(falsehood.to_string()), json!(gas_used));
            let sent = match falsehood {
                Falsehood::Setup(_) | Falsehood::Accumulator(_) => {
                    " No contract can check that, so it stands: do not use --succinct."
                }
                _ if gas_used.is_some() => " It is void now, and its signers are slashed.",
                _ => "",
            };
            ("false", format!("Epoch {epoch} is false: {falsehood}.{sent}"))
        }
        Outcome::Withheld { nodes, until, .. } => {
            value["until"] = text(until.map(show_time));
            let next =
                until.map(|until| format!(" Audit it again when they are produced, or from {}.", show_time(until)));
            (
                "withheld",
                format!("Epoch {epoch} withholds {}.{}", counted(*nodes as u64, "node"), next.unwrap_or_default()),
            )
        }
        Outcome::Misplaced => {
            ("misplaced", format!("Epoch {epoch} has the true root and a false CID, so clients cannot use it."))
        }
        _ if unchecked.is_empty() => ("true", format!("Epoch {epoch} is true.")),
        _ => ("unchecked", format!("Epoch {epoch} is true of what could be read.")),
    };
    value["verdict"] = json!(verdict);
    output::either(as_json, &value, words)?;
    if verdict != "true" {
        bail!("epoch {epoch} did not pass the audit");
    }
    Ok(())
}

impl SetupOptions {
    fn run(mut self, client: &Client, as_json: bool) -> Result<()> {
        let mut terms = Terms::default();
        (terms.stake, terms.bond) = (self.stake.unwrap_or(terms.stake), self.bond.unwrap_or(terms.bond));
        terms.response_period = self.response_period.unwrap_or(terms.response_period);
        terms.delay = self.delay.unwrap_or(terms.delay);
        if self.auditor.is_empty() {
            self.auditor.push(client.address()?);
        }
        let threshold = self.threshold.unwrap_or((self.auditor.len() / 2 + 1) as u16);
        let Setup { contract, gas_used, is_named, .. } = client.index().set_up(&self.auditor, threshold, terms)?;
        output::note(match is_named {
            true => "Each auditor now runs `hexaproof index join`, and then `hexaproof index follow`.".to_owned(),
            false => {
                format!("Nobody uses it yet. The upgrader must call setService(\"index\", {contract}) on the registry.")
            }
        });
        let fields =
            vec![("contract", text(Some(contract))), ("gas_used", json!(gas_used)), ("named", json!(is_named))];
        record::print(fields, as_json)
    }
}

fn status(client: &Client, as_json: bool) -> Result<()> {
    let status = client.index().status()?;
    let (epoch, terms) = (status.epoch.as_ref(), status.terms);
    let skipped =
        epoch.and_then(|epoch| epoch.skipped.as_ref().map_err(|error| output::note(format!("Warning: {error}"))).ok());
    let list = |items: Vec<Value>, line: &dyn Fn(&Value) -> String| match as_json {
        true => json!(items),
        false => text(Some(Vec::from_iter(items.iter().map(line)).join(", ")).filter(|joined| !joined.is_empty())),
    };
    let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let seats = status.seats.iter().map(|seat| {
        let (state, from) = match seat.state {
            SeatState::Admitted(opens) => ("admitted", Some(opens)),
            SeatState::Left(free) => ("left", Some(free)),
            SeatState::Slashed => ("slashed", None),
            _ => ("active", None),
        };
        let (auditor, stake) = (seat.auditor.to_string(), seat.stake.to_string());
        json!({ "address": auditor, "state": state, "from": from.map(show_time), "stake": stake })
    });
    let demands = status
        .demands
        .iter()
        .map(|due| json!({ "id": due.id, "epoch": due.epoch, "deadline": show_time(due.deadline) }));
    let signers = epoch.iter().flat_map(|epoch| &epoch.signers).map(|signer| json!(signer.to_string()));
    let accumulators = epoch.and_then(|epoch| epoch.accumulators);
    let fields = vec![
        ("epoch", json!(epoch.map(|epoch| epoch.number))),
        ("position", json!(epoch.map(|epoch| epoch.position))),
        ("lag", json!(status.lag)),
        ("root", text(epoch.map(|epoch| epoch.root))),
        ("cid", text(epoch.and_then(|epoch| epoch.cid))),
        ("signers", list(signers.collect(), &word)),
        ("skipped", skipped.map_or(Value::Null, |names| list(names.iter().map(|name| json!(name)).collect(), &word))),
        ("accumulators", if as_json { described(accumulators) } else { text(accumulators.map(in_words)) }),
        ("epochs", json!(status.epochs)),
        ("contract", text(Some(status.contract))),
        ("threshold", json!(status.threshold)),
        ("auditors", list(seats.collect(), &|seat| format!("{} ({})", word(&seat["address"]), word(&seat["state"])))),
        ("demands", list(demands.collect(), &|due| format!("{} (until {})", due["id"], word(&due["deadline"])))),
        ("stake", text(Some(terms.stake))),
        ("bond", text(Some(terms.bond))),
        ("response_seconds", json!(terms.response_period.as_secs())),
        ("delay_seconds", json!(terms.delay.as_secs())),
    ];
    record::print(fields, as_json)
}

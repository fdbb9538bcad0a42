//! A participant's look back at the updates that it aggregated.

use std::collections::HashSet;
use std::path::Path;

use hexaproof_client::{Address, Cid, Context, Error, Opaque, Stage};
use hexaproof_embed::{Source, Standing, Trace, Trained, Update};

use super::board::Board;
use super::post::{self, Flaw, Post};
use super::record::{Entry, OPENING, Record, federation_record};
use crate::embedding::number;

/// A post that a participant made, aggregated or refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exchange {
    /// The participant's round at the time, or 0 for the opening.
    pub round: u32,
    /// Who anchored it.
    pub sender: Address,
    /// Its number among the sender's updates, from 1. An opening post, which is listed only if refused, has 0.
    pub update: usize,
    /// Where it is on IPFS.
    pub cid: Cid,
    /// Why it was refused, if it was.
    pub refusal: Option<String>,
    /// What it did to an audited triple, unless it was refused or came after the round whose vectors were kept.
    pub gain: Option<Standing>,
}

/// What one member has contributed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// The member.
    pub member: Address,
    /// Whether that is the participant itself.
    pub is_own: bool,
    /// The entities that the two share, or that the participant shares with anyone.
    pub shared: usize,
    /// The entities that a partner has asked about, and so could find here.
    pub entities: Option<usize>,
    /// Its updates that were aggregated.
    pub used: usize,
    /// Its posts that were refused.
    pub refused: usize,
    /// What all of them did to an audited triple.
    pub gain: Option<Standing>,
}

/// The history of one participant's embedding.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// In the order in which they took effect.
    pub exchanges: Vec<Exchange>,
    /// For each member.
    pub contributions: Vec<Contribution>,
    /// How an audited triple stands in the embedding.
    pub standing: Option<Standing>,
    /// The partner whose updates raised its lead most, if any raised it. That may be so of a true triple too, and of
    /// a partner that was itself misled.
    pub source: Option<Address>,
}

impl Record {
    /// `gains` has one for each entry, if a triple is audited.
    pub(super) fn history(&self, gains: &[Option<Standing>]) -> History {
        let exchange = |(at, entry): (usize, &Entry)| Exchange {
            round: entry.round,
            sender: self.address(entry.member),
            update: entry.number.saturating_sub(OPENING - 1),
            cid: post::cid(&entry.digest),
            refusal: entry.refusal.clone(),
            gain: gains.get(at).copied().flatten(),
        };
        let mut exchanges = Vec::from_iter(self.entries.iter().enumerate().map(exchange));
        exchanges.retain(|exchange| exchange.update > 0 || exchange.refusal.is_some());
        let contribution = |member: usize| {
            let (address, is_own) = (self.address(member), member == self.own);
            let channels = self.channels.iter().enumerate().filter(|(other, _)| is_own || *other == member);
            let shared = HashSet::<_>::from_iter(channels.flat_map(|(_, channel)| &channel.rows)).len();
            let (sent, mut sum) = (exchanges.iter().filter(|exchange| exchange.sender == address), Standing::default());
            sent.clone().filter_map(|exchange| exchange.gain).for_each(|gain| sum += gain);
            let refused = sent.clone().filter(|exchange| exchange.refusal.is_some()).count();
            let entities = self.channels.get(member).map(|channel| channel.entities).filter(|count| *count > 0);
            let gain = (!gains.is_empty()).then_some(sum);
            Contribution { member: address, is_own, shared, entities, used: sent.count() - refused, refused, gain }
        };
        let contributions = Vec::from_iter((0..self.members.len()).map(contribution));
        let partners = contributions.iter().filter(|one| !one.is_own);
        let source = Standing::greatest(partners.filter_map(|one| Some((one.member, one.gain?))));
        History { exchanges, contributions, standing: None, source }
    }
}

/// What this account has recorded in the federation `name` so far.
pub fn federation_history(client: &Context, name: &str) -> Result<History, Error> {
    Ok(federation_record(client, name)?.1.history(&[]))
}

/// Replays this account's aggregations in the federation `name`, and finds what each did to the `triple` of a head,
/// a relation and a tail.
pub fn audit_federation(
    client: &Context,
    name: &str,
    triple: Option<[&str; 3]>,
    moved: Option<&Path>,
) -> Result<History, Error> {
    let (_, record) = federation_record(client, name)?;
    let unfinished = || Error::Invalid(format!("training in {name} has not ended, so there is nothing to replay"));
    let ending = record.ending.as_ref().ok_or_else(unfinished)?;
    let (Trained { vectors, entities, relations, settings, .. }, file) = ending.open(client, moved)?;
    let foreign = || Error::Invalid(format!("the recorded updates do not give the embedding in {}", file.display()));
    if settings != record.terms.settings {
        return Err(foreign());
    }
    let numbers = |[head, relation, tail]: [&str; 3]| {
        Ok::<_, Error>([
            number(&entities, head, "entity")?,
            number(&relations, relation, "relation")?,
            number(&entities, tail, "entity")?,
        ])
    };
    let triples = Vec::from_iter(triple.map(numbers).transpose()?);
    let board = Board::open(client, name, record.addresses())?;
    let (logs, shared) = (board.logs()?, record.shared(entities.len())?);

    let mut trace = Trace::new(&record.terms, record.bound, &shared, &entities, &vectors, &triples);
    let mut gains = vec![None; record.entries.len()];
    for (at, entry) in record.entries.iter().enumerate() {
        let what = format!("post {} of {}", entry.number, record.address(entry.member));
        if logs.post(entry.member, entry.number)? != Some(entry.digest) {
            return Err(Error::Invalid(format!("{what} is not on this chain as it was recorded")));
        }
        if entry.number >= OPENING && entry.refusal.is_none() && entry.round <= ending.best_round {
            let (source, update) = recorded_update(client, &record, entry, &trace).map_err(|flaw| match flaw {
                Flaw::Local(error) => error,
                Flaw::Missing(cause) | Flaw::Malformed(cause) => Error::unavailable(what, Opaque::new(cause)),
            })?;
            gains[at] = trace.apply(source, &update).pop();
        }
        client.progress.report(Stage::Checking, at as u64, Some(gains.len() as u64));
    }
    if !trace.is_exact() {
        return Err(foreign());
    }
    let history = record.history(if triple.is_some() { &gains } else { &[] });
    Ok(History { standing: trace.standings().pop(), ..history })
}

fn recorded_update(
    client: &Context,
    record: &Record,
    entry: &Entry,
    trace: &Trace<'_>,
) -> Result<(Source, Update), Flaw> {
    let post = Post::open(&client.store, &entry.digest)?;
    let part = |receiver| record.update(&client.store, &post, entry.number, [entry.member, receiver]);
    if entry.member != record.own {
        return Ok((Source::Partner(entry.member), part(record.own)?));
    }
    let parts = record.partners().map(|partner| Ok((partner, part(partner)?)));
    Ok((Source::Own, trace.whole(&parts.collect::<Result<Vec<_>, Flaw>>()?)))
}

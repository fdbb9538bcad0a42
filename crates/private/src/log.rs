//! Reading what the custodians have logged of a graph.

use std::time::SystemTime;

use hexaproof_client::time::time;
use hexaproof_client::{Address, CustodianFault, Error};
use hexaproof_custody::message::{Action, Entry, LOG_PURPOSE, Message, Reply};
use hexaproof_custody::{Identity, PublicKey, Secret};

use crate::PrivateGraph;
use crate::quorum::{Caller, Line, together};

/// What one request asked of a graph at one custodian. Requests are blind, so it cannot say for which terms.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogEntry {
    /// The custodian's number, from 1.
    pub custodian: usize,
    /// By the custodian's clock.
    pub time: SystemTime,
    /// Who asked.
    pub user: Address,
    /// The number of tokens for terms.
    pub tokens: u64,
    /// The number of tokens for prefixes.
    pub prefixes: u64,
    /// The number of decryptions.
    pub decryptions: u64,
    /// The number of tags at the owner's expense.
    pub tags: u64,
    /// Why nothing was given, in the custodian's words.
    pub refusal: Option<String>,
}

/// The logs of all custodians.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Log {
    /// Oldest first.
    pub entries: Vec<LogEntry>,
    /// The custodians whose entries are missing.
    pub faults: Vec<CustodianFault>,
}

/// `last` of a custodian's entries, which it sends from the newest back.
fn read(
    line: &Line,
    caller: &Caller<'_>,
    custodian: PublicKey,
    graph: &str,
    last: usize,
) -> Result<Vec<Entry>, CustodianFault> {
    let (reader, mut entries) = (Identity::new(&Secret::random()), Vec::<Entry>::new());
    while entries.len() < last {
        let before = entries.last().map_or(i64::MAX as u64, |entry| entry.number);
        let Reply::Log(sealed) =
            line.ask(caller, custodian, Action::Log { graph: graph.into(), before, reader: reader.public() })?
        else {
            return Err(line.nonsense());
        };
        let page = reader.open(Some(custodian), LOG_PURPOSE, &sealed).and_then(|page| Vec::<Entry>::from_bytes(&page));
        let page = page
            .ok()
            .filter(|page| page.iter().all(|entry| entry.refusal.as_ref().is_none_or(|why| why.len() <= 1024)));
        let page = page.ok_or_else(|| line.nonsense())?;
        let is_last = page.len() < hexaproof_custody::message::LOG_PAGE;
        entries.extend(page);
        if is_last {
            break;
        }
    }
    entries.truncate(last);
    Ok(entries)
}

impl PrivateGraph<'_> {
    /// The `last` entries of each custodian for the graph. It fails only if none of them answers.
    pub fn log(self, last: usize) -> Result<Log, Error> {
        let space = self.owned()?.0;
        let caller =
            Caller { account: self.client.account()?, directory: space.directory, space: &space.name, interrupt: None };
        let custodians = Vec::from_iter(space.urls.iter().zip(&space.roster.custodians).enumerate());
        let logs =
            together(&custodians, |(place, (url, key))| read(&Line::new(*place, url), &caller, **key, self.name, last));
        let mut log = Log { entries: Vec::new(), faults: Vec::new() };
        for (custodian, entries) in (1..).zip(logs) {
            let entry =
                |Entry { time: at, sender, points: [tokens, prefixes, decryptions, tags], refusal, .. }| LogEntry {
                    custodian,
                    time: time(at),
                    user: sender.into(),
                    tokens,
                    prefixes,
                    decryptions,
                    tags,
                    refusal,
                };
            match entries {
                Ok(entries) => log.entries.extend(entries.into_iter().rev().map(entry)),
                Err(fault) => log.faults.push(fault),
            }
        }
        log.entries.sort_by_key(|entry| entry.time);
        if log.faults.len() < custodians.len() { Ok(log) } else { Err(Error::custodians(1, log.faults)) }
    }
}

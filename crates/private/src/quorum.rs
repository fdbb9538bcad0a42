//! Asking a space's custodians, of whom any may be down or may lie.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use hexaproof_blocks::http::{Endpoint, quoted, with_backoff};
use hexaproof_chain::Account;
use hexaproof_client::time::seconds;
use hexaproof_client::{CustodianFault, Error};
use hexaproof_custody::message::{
    Action, MAX_BYTES, MAX_PARTS, MAX_POINTS, Message, Part, Purpose, Reply, Request, Signed,
};
use hexaproof_custody::{self as custody, Blinded, Checked, Commitment, PublicKey, Secret};
use hexaproof_merkle::Interrupt;
use rayon::prelude::*;

use crate::directory::{Directory, State};

const TIMEOUT: Duration = Duration::from_secs(30);
/// What the contract takes.
const MAX_URL_BYTES: usize = 256;
/// The points that one proof covers. Parts are worked on in parallel.
const PART_POINTS: usize = 128;

/// A custodian's address is on the chain, so it must hold no password, and must not aim requests at other services.
pub(super) fn endpoint(url: &str) -> Result<Endpoint, String> {
    if url.len() > MAX_URL_BYTES || url.contains(['@', '?']) {
        return Err(format!(
            "a custodian's address is public: it has no password or query, and at most {MAX_URL_BYTES} bytes"
        ));
    }
    Endpoint::new("a custodian's address", url, TIMEOUT)
}

/// One custodian.
pub(super) struct Line {
    place: usize,
    url: String,
    endpoint: Result<Endpoint, String>,
}

/// Who asks, and of which space.
pub(super) struct Caller<'a> {
    pub(super) account: Account,
    pub(super) directory: Directory,
    pub(super) space: &'a str,
    pub(super) interrupt: Option<&'a Interrupt>,
}

impl Line {
    pub(super) fn new(place: usize, url: &str) -> Self {
        let endpoint = endpoint(url);
        Self { place, url: endpoint.as_ref().map_or_else(|_| quoted(url), Endpoint::shown), endpoint }
    }

    pub(super) fn fault(&self, reason: impl Into<String>) -> CustodianFault {
        CustodianFault::new(self.place + 1, self.url.clone(), reason.into(), None)
    }

    pub(super) fn nonsense(&self) -> CustodianFault {
        self.fault("replied with something else than it was asked for")
    }

    /// Posts `body`, or without one asks for the custodian's key.
    pub(super) fn send(&self, body: Option<Vec<u8>>, interrupt: Option<&Interrupt>) -> Result<Reply, CustodianFault> {
        let endpoint = self.endpoint.as_ref().map_err(|why| self.fault(format!("cannot be asked: {why}")))?;
        let is_interrupted = || interrupt.is_some_and(|interrupt| interrupt());
        let send = || {
            let request = body.clone().map_or_else(|| endpoint.get("key"), |body| endpoint.post("request").body(body));
            endpoint.fetch_unless(request, MAX_BYTES, &is_interrupted)
        };
        let reply = with_backoff(TIMEOUT, send, |failure| failure.pause().filter(|_| !is_interrupted()));
        match Reply::from_bytes(&reply.map_err(|failure| self.fault(format!("did not answer: {failure}")))?) {
            Ok(Reply::Refused { graph, reason }) => {
                let (reason, about) =
                    (quoted(&reason), graph.as_deref().map(|graph| format!(" for {}", quoted(graph))));
                let mut fault = self.fault(format!("refused{}: {reason}", about.unwrap_or_default()));
                fault.refusal = graph.map(|graph| (graph, reason));
                Err(fault)
            }
            reply => reply.map_err(|error| self.fault(format!("sent a reply that cannot be read: {error}"))),
        }
    }

    pub(super) fn ask(
        &self,
        caller: &Caller<'_>,
        custodian: PublicKey,
        action: Action,
    ) -> Result<Reply, CustodianFault> {
        let request = Request {
            custodian,
            chain: caller.directory.chain,
            directory: caller.directory.address.into(),
            space: caller.space.to_owned(),
            sender: caller.account.address().into(),
            time: seconds(SystemTime::now()),
            nonce: Secret::random().name("hexaproof/nonce/1", &[]),
            action,
        }
        .to_bytes();
        let signature = caller
            .account
            .sign(&Signed::text(&request))
            .map_err(|error| self.fault(format!("was not asked: {error}")))?;
        self.send(
            Some(Signed { request: request.into(), signature: signature.to_vec().into() }.to_bytes()),
            caller.interrupt,
        )
    }
}

/// Calls `ask` for each of `items` at once.
pub(super) fn together<I: Sync, T: Send>(items: &[I], ask: impl Fn(&I) -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let threads = Vec::from_iter(items.iter().map(|item| scope.spawn(|| ask(item))));
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// Things to which one key is to be applied.
pub(super) struct Batch<'a, T> {
    pub(super) purpose: Purpose,
    /// As in [`Part`].
    pub(super) graph: &'a str,
    pub(super) keys: u32,
    pub(super) key: Commitment,
    pub(super) items: &'a [T],
}

/// The custodians of a space, for one piece of work. One that has failed is not asked again.
pub(super) struct Quorum<'a> {
    caller: Caller<'a>,
    space: &'a State,
    lines: Vec<Line>,
    faults: Mutex<Vec<CustodianFault>>,
}

type Blinding<'a, T> = (&'a Batch<'a, T>, &'a [T], Blinded);

impl<'a> Quorum<'a> {
    pub(super) fn new(account: Account, space: &'a State, interrupt: Option<&'a Interrupt>) -> Self {
        let lines = space.urls.iter().enumerate().map(|(place, url)| Line::new(place, url)).collect();
        let caller = Caller { account, directory: space.directory, space: &space.name, interrupt };
        Self { caller, space, lines, faults: Mutex::default() }
    }

    pub(super) fn faults(&self) -> MutexGuard<'_, Vec<CustodianFault>> {
        self.faults.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The OPRF of each item of each batch.
    pub(super) fn outputs<T: AsRef<[u8]> + Sync>(
        &self,
        batches: &[Batch<'_, T>],
        progress: &dyn Fn(usize),
    ) -> Result<Vec<Vec<Secret>>, Error> {
        let outputs = self.apply(batches, Blinded::inputs, Blinded::outputs, progress)?;
        outputs.into_iter().collect::<Result<_, _>>().map_err(Error::invalid)
    }

    /// What `finish` makes of each batch's items and the key.
    pub(super) fn apply<T: Sync, O: Send>(
        &self,
        batches: &[Batch<'_, T>],
        blind: impl Fn(&[T]) -> Result<Blinded, custody::Error> + Sync,
        finish: impl Fn(&Blinded, &[T], &[Checked]) -> Result<Vec<O>, custody::Error> + Sync,
        progress: &dyn Fn(usize),
    ) -> Result<Vec<Result<Vec<O>, custody::Error>>, Error> {
        let parts = batches
            .iter()
            .enumerate()
            .flat_map(|(at, batch)| batch.items.chunks(PART_POINTS).map(move |items| (at, items)));
        let (mut results, mut done) = (Vec::from_iter(batches.iter().map(|_| Ok(Vec::new()))), 0);
        for parts in Vec::from_iter(parts).chunks(MAX_PARTS.min(MAX_POINTS / PART_POINTS)) {
            let blinded = parts.par_iter().map(|&(at, items)| Ok((&batches[at], items, blind(items)?)));
            let blinded = blinded.collect::<Result<Vec<_>, custody::Error>>().map_err(Error::invalid)?;
            let checked = self.evaluate(&blinded)?;
            let finished =
                blinded.par_iter().zip(checked).map(|((_, items, blinded), checked)| finish(blinded, items, &checked));
            for (&(at, items), finished) in parts.iter().zip(finished.collect::<Vec<_>>()) {
                match (&mut results[at], finished) {
                    (Ok(outputs), Ok(more)) => outputs.extend(more),
                    (result, Err(error)) => *result = Err(error),
                    (Err(_), Ok(_)) => {}
                }
                done += items.len();
            }
            progress(done);
        }
        Ok(results)
    }

    /// For each part, the checked evaluations of as many custodians as make a key.
    fn evaluate<T: Sync>(&self, parts: &[Blinding<'_, T>]) -> Result<Vec<Vec<Checked>>, Error> {
        let failed = Vec::from_iter(self.faults().iter().map(|fault| fault.number - 1));
        let mut unasked = self.lines.iter().filter(|line| !failed.contains(&line.place));
        let (mut checked, mut missing) =
            (Vec::from_iter(parts.iter().map(|_| Vec::new())), self.space.roster.threshold);
        while missing > 0 {
            let lines = Vec::from_iter(unasked.by_ref().take(missing));
            if lines.len() < missing {
                return Err(self.failure());
            }
            for outcome in together(&lines, |line| self.evaluate_at(line, parts)) {
                match outcome {
                    Ok(evaluations) => {
                        checked.iter_mut().zip(evaluations).for_each(|(all, one)| all.push(one));
                        missing -= 1;
                    }
                    Err(fault) => self.faults().push(fault),
                }
            }
        }
        Ok(checked)
    }

    fn evaluate_at<T: Sync>(&self, line: &Line, parts: &[Blinding<'_, T>]) -> Result<Vec<Checked>, CustodianFault> {
        let part = |(Batch { purpose, graph, keys, .. }, _, blinded): &Blinding<'_, T>| Part {
            purpose: *purpose,
            graph: (*graph).to_owned(),
            keys: *keys,
            points: blinded.points().to_vec(),
        };
        let action = Action::Evaluate(parts.iter().map(part).collect());
        match line.ask(&self.caller, self.space.roster.custodians[line.place], action)? {
            Reply::Evaluated(evaluations) if evaluations.len() == parts.len() => (parts.par_iter().zip(&evaluations))
                .map(|((batch, _, blinded), evaluation)| blinded.check(evaluation, &batch.key, line.place))
                .collect::<Result<_, _>>()
                .map_err(|_| line.fault("returned a wrong share: its proof is false")),
            _ => Err(line.nonsense()),
        }
    }

    /// A graph is to blame if more custodians refuse for it than the others can make up for.
    fn failure(&self) -> Error {
        let (faults, needed) = (self.faults().clone(), self.space.roster.threshold);
        if self.caller.interrupt.is_some_and(|interrupt| interrupt()) {
            return Error::Interrupted;
        }
        let refusals = || faults.iter().filter_map(|fault| Some((fault, fault.refusal.as_ref()?)));
        let blocks = |graph: &str| refusals().filter(|(_, own)| own.0 == graph).count() > self.lines.len() - needed;
        match refusals().find(|(_, (graph, _))| graph.parse::<hexaproof_chain::Name>().is_ok() && blocks(graph)) {
            Some((fault, (graph, words))) => {
                Error::denied(graph.clone(), format!("custodian {} at {} says {words}", fault.number, fault.url))
            }
            None => Error::custodians(needed, faults),
        }
    }
}

//! Keeping graphs pinned as they change.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use hexaproof_chain::{self as chain, Block, Ledger};
use hexaproof_merkle::Interrupt;
use hexaproof_sparql::Reference;

use crate::context::pinning::raw_cid;
use crate::context::resolver::Resolver;
use crate::resolve::{Located, Resolve, members, reference};
use crate::{Cid, Context, Error};

/// The pause before a pin that failed is tried again. It doubles, up to the second.
const RETRY: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(3600));
/// How long one pin may fetch before others get their turn. What it has fetched stays.
const TURN: Duration = Duration::from_secs(300);
/// How often the chain is looked at between pins.
const BETWEEN_LOOKS: Duration = Duration::from_secs(2);

/// Pins each new version of some graphs, as `Client::pin` does. It takes no pin away.
///
/// It compares states of the chain and reads no events, so it misses nothing over a pause or a reorganisation.
pub struct Follower {
    client: Context,
    /// Empty for the whole registry.
    references: Vec<Reference>,
    history: bool,
    limit: u64,
    looked_at: Option<Block>,
    /// Each graph's latest version at the last look.
    latest: HashMap<String, chain::Version>,
    /// Everything that is pinned or in the queue, as a label and a CID.
    seen: HashSet<(String, Vec<u8>)>,
    queue: Vec<Task>,
    /// For each graph that has had a turn, how many of its turns in a row have pinned nothing.
    setbacks: HashMap<String, u32>,
}

/// What became of one thing that a [`Follower`] has to pin.
#[derive(Debug)]
#[non_exhaustive]
pub struct Followed {
    /// `NAME:VERSION`, or just the name for a graph's metadata, or for a graph that does not exist yet.
    pub graph: String,
    /// The CID that is now pinned, or why it is not. Then it will be tried again.
    pub outcome: Result<Cid, Error>,
}

struct Task {
    graph: String,
    target: Target,
    due: Instant,
    pause: Duration,
}

enum Target {
    Version(Located),
    Metadata(Cid),
}

impl Context {
    /// A follower of `graphs`, which are names, addresses or `list:ADDRESS`, or if there are none, of the whole
    /// registry and its index.
    pub fn follow(&self, graphs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Follower, Error> {
        let parse = |text: &str| match reference(text)? {
            followed @ (Reference::All
            | Reference::List(_)
            | Reference::Name(_, None)
            | Reference::Address(_, None)) => Ok(followed),
            Reference::Unconvicted(_) => {
                Err(Error::invalid("a verdict comes after its version: follow without `:unconvicted`"))
            }
            _ => Err(Error::Invalid(format!("{text} never changes: keep it with `pin`"))),
        };
        let mut references = graphs.into_iter().map(|graph| parse(graph.as_ref())).collect::<Result<Vec<_>, _>>()?;
        if references.contains(&Reference::All) {
            references.clear();
        }
        Ok(Follower {
            client: self.clone(),
            references,
            history: false,
            limit: 64 << 30,
            looked_at: None,
            latest: HashMap::new(),
            seen: HashSet::new(),
            queue: Vec::new(),
            setbacks: HashMap::new(),
        })
    }
}

impl Follower {
    /// Whether to pin the versions that were replaced before the first look, too.
    #[must_use]
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Gives up on a version of more than `bytes`, in place of 64 GiB. Anyone can publish in a registry.
    #[must_use]
    pub fn max_size(self, bytes: u64) -> Self {
        Self { limit: bytes, ..self }
    }

    /// Looks at the chain, pins what is new and something that is due again, and tells `report` of each. The error
    /// is that of the chain.
    ///
    /// Anyone can publish what nobody serves. So graphs whose last pin succeeded go first, then new ones, then
    /// those that failed the least.
    pub fn poll(&mut self, mut report: impl FnMut(Followed)) -> Result<(), Error> {
        self.look(&mut report)?;
        let (mut looked, mut has_retried) = (Instant::now(), false);
        loop {
            let now = Instant::now();
            let rank =
                |task: &Task| (self.setbacks.get(&task.graph).map_or(1, |setbacks| 2 * u64::from(*setbacks)), task.due);
            let due = self.queue.iter().enumerate().filter(|(_, task)| task.due <= now);
            let Some((at, _)) = due.min_by_key(|(_, task)| rank(task)) else { return Ok(()) };
            if has_retried && self.queue.iter().all(|task| !task.pause.is_zero()) {
                return Ok(());
            }
            let task = self.queue.swap_remove(at);
            has_retried |= !task.pause.is_zero();
            self.take_turn(task).into_iter().for_each(&mut report);
            if looked.elapsed() > BETWEEN_LOOKS && !self.queue.is_empty() {
                // The next poll reports a chain that fails.
                _ = self.look(&mut report);
                looked = Instant::now();
            }
        }
    }

    /// Puts `task` back in the queue unless it succeeds. There is nothing to report if only its turn has ended.
    fn take_turn(&mut self, mut task: Task) -> Option<Followed> {
        let started = Instant::now();
        let is_over: Interrupt = Arc::new(move || started.elapsed() > TURN);
        let client = self.client.until(&is_over);
        let (graph, outcome) = match &task.target {
            Target::Version(located) if located.is_epoch() => {
                (located.label(), client.keep_epoch(located, self.limit).and_then(|()| Ok(located.cid()?)))
            }
            Target::Version(located) => {
                (located.label(), client.keep(located, self.limit, &*is_over).and_then(|()| Ok(located.cid()?)))
            }
            Target::Metadata(cid) => (task.graph.clone(), client.keep_block(cid, &task.graph).map(|()| *cid)),
        };
        let setbacks = self.setbacks.entry(task.graph.clone()).or_default();
        *setbacks = if outcome.is_ok() { 0 } else { setbacks.saturating_add(1) };
        let is_unfinished = is_over() && matches!(outcome, Err(Error::Unavailable { .. }));
        if outcome.is_err() {
            task.pause = if is_unfinished { Duration::ZERO } else { (2 * task.pause).clamp(RETRY.0, RETRY.1) };
            self.queue.push(Task { due: Instant::now() + task.pause, ..task });
        }
        (!is_unfinished).then_some(Followed { graph, outcome })
    }

    fn look(&mut self, report: &mut impl FnMut(Followed)) -> Result<(), Error> {
        let resolver = self.client.resolver();
        let block = resolver.snapshot()?.block();
        if self.looked_at == Some(block) {
            return Ok(());
        }
        let mut graphs = if self.references.is_empty() { resolver.graphs()? } else { Vec::new() };
        for reference in &self.references {
            let found = match reference.is_collection() {
                true => members(resolver.snapshot()?, reference).map_err(Error::from).and_then(|members| {
                    let addresses = Vec::from_iter(members.iter().map(|graph| graph.address));
                    resolver.snapshot()?.graphs_at(&addresses).map_err(Error::chain)
                }),
                false => resolver.graph(reference).map(|graph| vec![graph]),
            };
            match found {
                Err(error @ (Error::UnknownGraph { .. } | Error::UnknownList(_))) if self.looked_at.is_none() => {
                    report(Followed { graph: reference.to_string(), outcome: Err(error) });
                }
                Err(Error::UnknownGraph { .. } | Error::UnknownList(_)) => {}
                Err(error @ Error::Limit(_)) => report(Followed { graph: reference.to_string(), outcome: Err(error) }),
                found => graphs.extend(found?),
            }
        }
        graphs.into_iter().try_for_each(|graph| self.consider(&resolver, graph))?;
        if self.references.is_empty()
            && let Some(epoch) = resolver.snapshot()?.standing_epoch(u64::MAX).map_err(Error::chain)?
        {
            let (cid, located) = (epoch.cid.clone(), Located::of_epoch(epoch));
            self.add(&located.name.clone(), located.label(), cid, Target::Version(located));
        }
        self.looked_at = Some(block);
        Ok(())
    }

    /// Queues the versions of `graph` since the last look, newest first.
    fn consider(&mut self, resolver: &Resolver, graph: chain::Graph) -> Result<(), Error> {
        let (name, latest) = (graph.name.to_string(), graph.latest.clone());
        if let Some(cid) = raw_cid(graph.metadata.as_deref()) {
            self.add(&name, name.clone(), cid.to_bytes(), Target::Metadata(cid));
        }
        let head = graph.into();
        // The version that was the latest is read again: a reorganisation may have given its number to another.
        let first = match self.latest.get(&name) {
            Some(known) if *known == latest => return Ok(()),
            Some(known) => known.number.min(latest.number),
            None if self.history => 1,
            // It may be an old graph that has joined a list.
            None => match self.looked_at {
                Some(block) => {
                    resolver.current(&head, Some(block.time.saturating_sub(1)))?.map_or(1, |then| then.number)
                }
                None => latest.number,
            },
        };
        for number in (first..=latest.number).rev() {
            let version = resolver.numbered(&head, Some(number))?;
            let (cid, located) = (version.cid.clone(), Located::new(&head.name, version));
            self.add(&name, located.label(), cid, Target::Version(located));
        }
        self.latest.insert(name, latest);
        Ok(())
    }

    fn add(&mut self, graph: &str, label: String, cid: Vec<u8>, target: Target) {
        if self.seen.insert((label, cid)) {
            self.queue.push(Task { graph: graph.to_owned(), target, due: Instant::now(), pause: Duration::ZERO });
        }
    }
}

crate::debug_without_fields!(Follower);

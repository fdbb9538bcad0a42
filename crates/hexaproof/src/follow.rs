//! Keeping graphs pinned as they change.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use hexaproof_chain::{self as chain, Block, Ledger};
use hexaproof_sparql::Reference;

use crate::pinning::raw_cid;
use crate::resolve::{Located, Resolve, Resolver, reference};
use crate::{Cid, Client, Error};

/// The pause before a pin that failed is tried again. It doubles, up to the second.
const RETRY: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(3600));

/// Pins each new version of some graphs, as [`Client::pin`] does. It takes no pin away.
///
/// It compares states of the chain and reads no events, so it misses nothing over a pause or a reorganisation.
pub struct Follower {
    client: Client,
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
    target: Target,
    due: Instant,
    pause: Duration,
}

enum Target {
    Version(Located),
    Metadata(String, Cid),
}

impl Client {
    /// A follower of `graphs`, which are names or addresses, or of the whole registry if there are none.
    pub fn follow(&self, graphs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Follower, Error> {
        let parse = |text: &str| match reference(text)? {
            followed @ (Reference::All | Reference::Name(_, None) | Reference::Address(_, None)) => Ok(followed),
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

    /// Looks at the chain, pins what is new or due again, and tells `report` of each. A graph that fails does not
    /// keep the others from being pinned. The error is that of the chain.
    pub fn poll(&mut self, mut report: impl FnMut(Followed)) -> Result<(), Error> {
        self.look(&mut report)?;
        // What has failed before takes its time again, so it comes last, and only one of it between two looks.
        let (now, mut retries) = (Instant::now(), 1);
        self.queue.sort_by_key(|task| (!task.pause.is_zero(), task.due));
        self.queue.retain_mut(|task| {
            if task.due > now || (!task.pause.is_zero() && std::mem::take(&mut retries) == 0) {
                return true;
            }
            let (graph, outcome) = match &task.target {
                Target::Version(located) => {
                    (located.label(), self.client.keep(located, self.limit).and_then(|()| located.cid()))
                }
                Target::Metadata(name, cid) => (name.clone(), self.client.keep_block(cid, name).map(|()| *cid)),
            };
            task.pause = (2 * task.pause).clamp(RETRY.0, RETRY.1);
            task.due = Instant::now() + task.pause;
            let has_failed = outcome.is_err();
            report(Followed { graph, outcome });
            has_failed
        });
        Ok(())
    }

    fn look(&mut self, report: &mut impl FnMut(Followed)) -> Result<(), Error> {
        let resolver = self.client.resolver();
        let block = resolver.snapshot()?.block();
        if self.looked_at == Some(block) {
            return Ok(());
        }
        let mut graphs = if self.references.is_empty() { resolver.graphs()? } else { Vec::new() };
        for reference in &self.references {
            match resolver.graph(reference) {
                Err(error @ Error::UnknownGraph { .. }) if self.looked_at.is_none() => {
                    report(Followed { graph: reference.to_string(), outcome: Err(error) });
                }
                Err(Error::UnknownGraph { .. }) => {}
                graph => graphs.push(graph?),
            }
        }
        graphs.into_iter().try_for_each(|graph| self.consider(&resolver, graph))?;
        self.looked_at = Some(block);
        Ok(())
    }

    /// Queues the versions of `graph` since the last look, newest first.
    fn consider(&mut self, resolver: &Resolver, graph: chain::Graph) -> Result<(), Error> {
        let (name, latest) = (graph.name.to_string(), graph.latest.clone());
        if let Some(cid) = raw_cid(graph.metadata.as_deref()) {
            self.add(name.clone(), cid.to_bytes(), Target::Metadata(name.clone(), cid));
        }
        // The version that was the latest is read again: a reorganisation may have given its number to another.
        let first = match self.latest.get(&name) {
            Some(known) if *known == latest => return Ok(()),
            Some(known) => known.number.min(latest.number),
            None if self.history || self.looked_at.is_some() => 1,
            None => latest.number,
        };
        let head = graph.into();
        for number in (first..=latest.number).rev() {
            let version = resolver.numbered(&head, Some(number))?;
            let (cid, located) = (version.cid.clone(), Located::new(&head.name, version));
            self.add(located.label(), cid, Target::Version(located));
        }
        self.latest.insert(name, latest);
        Ok(())
    }

    fn add(&mut self, label: String, cid: Vec<u8>, target: Target) {
        if self.seen.insert((label, cid)) {
            self.queue.push(Task { target, due: Instant::now(), pause: Duration::ZERO });
        }
    }
}

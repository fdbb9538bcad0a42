//! Checking a proof that came from someone else.

use std::collections::HashSet;
use std::io::Read;

use hexaproof_sparql::{self as sparql, Proof, Question, Reference, Resolution, Statement};

use crate::resolve::{Located, Resolver, reference};
use crate::{Anchor, Answer, Basis, Client, Error, Limits, Rejection, Root};

/// What a proof must be a proof of. What is not set here is taken from the proof, and the
/// [`Answer`] tells what that was.
#[derive(Clone, Debug)]
pub struct Checks {
    query: Option<String>,
    base: Option<String>,
    graph: Option<String>,
    union: bool,
    roots: Vec<(Option<String>, Root)>,
    allow_stale: bool,
    limits: Limits,
}

impl Default for Checks {
    fn default() -> Self {
        let limits = Limits::for_untrusted_proofs();
        Self {
            query: None,
            base: None,
            graph: None,
            union: false,
            roots: Vec::new(),
            allow_stale: false,
            limits,
        }
    }
}

impl Checks {
    /// Accepts any question.
    pub fn new() -> Self {
        Self::default()
    }

    /// Rejects a proof of any other query, or with another base IRI than [`Checks::base`] gives.
    /// White space around the text does not count.
    #[must_use]
    pub fn query(mut self, text: impl Into<String>) -> Self {
        self.query = Some(text.into());
        self
    }

    /// The base IRI that the query was asked with.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Rejects a proof that was asked of another graph, or with another choice than
    /// [`Checks::union`] gives.
    #[must_use]
    pub fn graph(mut self, graph: impl Into<String>) -> Self {
        self.graph = Some(graph.into());
        self
    }

    /// Whether the query was asked of the union of a graph's named graphs.
    #[must_use]
    pub fn union(mut self, union: bool) -> Self {
        self.union = union;
        self
    }

    /// Trusts `root` for one version of a graph of any name. The proof must use exactly the roots
    /// that are trusted, so a root that two graphs share is given twice.
    #[must_use]
    pub fn root(mut self, root: Root) -> Self {
        self.roots.push((None, root));
        self
    }

    /// Trusts `root` for the graph `name`, which is `NAME` or `NAME:VERSION`.
    #[must_use]
    pub fn named_root(mut self, name: impl Into<String>, root: Root) -> Self {
        self.roots.push((Some(name.into()), root));
        self
    }

    /// Whether to accept versions that the chain holds but has since replaced.
    #[must_use]
    pub fn allow_stale(mut self, allow: bool) -> Self {
        self.allow_stale = allow;
        self
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The question to hold the proof to, given the one that it claims.
    fn question(&self, claimed: &Question) -> Result<Question, Error> {
        // Names are resolved at the present, so a proof cannot speak for another time.
        let mut question = Question { at: None, ..claimed.clone() };
        if let Some(query) = &self.query {
            if query.trim() != claimed.query.trim() {
                question.query.clone_from(query);
            }
            question.base = None;
        }
        if let Some(graph) = &self.graph {
            (question.graph, question.union) = (Some(reference(graph)?), false);
        }
        question.base = self.base.clone().or(question.base);
        question.union |= self.union;
        Ok(question)
    }

    /// Fails unless the proof's roots are the trusted ones, and returns whether each had a name.
    fn check_roots(&self, statement: &Statement) -> Result<bool, Error> {
        let is_for = |name: &str, anchor: &Anchor| {
            name == anchor.name || name == format!("{}:{}", anchor.name, anchor.version)
        };
        // Only the chain can tell which graph is at an address.
        let mut all_named =
            !statement.graphs.iter().any(|graph| matches!(graph.reference, Reference::Address(..)));
        let (mut used, mut seen) = (vec![false; self.roots.len()], HashSet::new());
        for anchor in statement.anchors().filter(|anchor| seen.insert(*anchor)) {
            let named = self
                .roots
                .iter()
                .any(|(name, _)| name.as_ref().is_some_and(|name| is_for(name, anchor)));
            let mut trusted = false;
            for ((name, root), used) in self.roots.iter().zip(&mut used) {
                // A bare root serves once: under a second name, its blank nodes would count twice.
                let is_free = !named && !trusted && !*used;
                if *root == anchor.root
                    && name.as_ref().map_or(is_free, |name| is_for(name, anchor))
                {
                    (trusted, *used) = (true, true);
                }
            }
            if !trusted {
                let (name, version, root) = (&anchor.name, anchor.version, anchor.root);
                return Err(Rejection::OtherGraphs(format!("it has {name}:{version} with root {root}, which is not a root that was given for it")).into());
            }
            all_named &= named;
        }
        match self.roots.iter().zip(used).find(|(_, used)| !used) {
            Some(((_, root), _)) => {
                Err(Rejection::OtherGraphs(format!("it leaves out the graph with root {root}"))
                    .into())
            }
            None => Ok(all_named),
        }
    }
}

/// Reads a proof from a file or a stream, stopping as soon as it cannot be one within `limits`.
pub fn read_proof(mut input: impl Read, limits: &Limits) -> Result<Vec<u8>, Error> {
    let mut proof = Vec::new();
    let mut read = |bytes: usize, proof: &mut Vec<u8>| {
        input
            .by_ref()
            .take(bytes as u64)
            .read_to_end(proof)
            .map_err(|cause| Error::Read { file: "the proof".to_owned(), cause })
    };
    read(Proof::MAGIC.len(), &mut proof)?;
    if proof != Proof::MAGIC {
        return Err(Rejection::NotAProof.into());
    }
    if read(limits.proof_bytes.saturating_add(1), &mut proof)? > limits.proof_bytes {
        return Err(Rejection::TooLarge.into());
    }
    Ok(proof)
}

/// Checks `proof` against the roots in `checks`. It needs no home, no blocks and no chain, and so
/// cannot tell whether those roots are current.
pub fn verify(proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
    if checks.roots.is_empty() {
        return Err(Error::invalid(
            "without a chain, a proof can be checked only against roots that are given",
        ));
    }
    check(proof, checks, |claimed, _| {
        Ok(Trusted {
            graphs: claimed.graphs.clone(),
            basis: Basis::Roots { names_checked: checks.check_roots(claimed)? },
            stale: Vec::new(),
        })
    })
}

impl Client {
    /// Checks `proof` against the chain, and against any roots in `checks` too. It needs no blocks.
    pub fn verify(&self, proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
        check(proof, checks, |claimed, limits| {
            if !checks.roots.is_empty() {
                checks.check_roots(claimed)?;
            }
            on_chain(&self.resolver()?, claimed, checks.allow_stale, limits).map_err(|error| {
                match error {
                    Error::UnknownGraph { .. } | Error::UnknownVersion { .. } => {
                        Rejection::OtherGraphs(error.to_string()).into()
                    }
                    other => other,
                }
            })
        })
    }
}

struct Trusted {
    graphs: Vec<Resolution>,
    basis: Basis,
    stale: Vec<Anchor>,
}

fn check(
    bytes: &[u8],
    checks: &Checks,
    trust: impl FnOnce(&Statement, &sparql::Limits) -> Result<Trusted, Error>,
) -> Result<Answer, Error> {
    let limits = checks.limits.start();
    let proof = Proof::from_bytes(bytes, &limits)?;
    let question = checks.question(&proof.statement.question)?;
    // A proof of something else must not send the client looking for its graphs.
    proof.statement.question.check_is(&question)?;
    let Trusted { graphs, basis, stale } = trust(&proof.statement, &limits)?;
    let verified = sparql::verify(&proof, &Statement { question, graphs }, &limits)?;
    Ok(Answer { verified, proof: bytes.to_vec(), basis, stale, has_only_named_graphs: false })
}

/// What the chain says that the claimed references stand for.
fn on_chain(
    resolver: &Resolver<'_>,
    claimed: &Statement,
    allow_stale: bool,
    limits: &sparql::Limits,
) -> Result<Trusted, Error> {
    let (mut graphs, mut stale) = (Vec::new(), Vec::new());
    for claimed in &claimed.graphs {
        if (limits.interrupt)() {
            return Err(Rejection::from(sparql::Error::Interrupted).into());
        }
        let anchors = anchors(resolver, claimed, allow_stale, &mut stale)?;
        graphs.push(Resolution { reference: claimed.reference.clone(), anchors });
    }
    check_were_current_together(resolver, &graphs, &stale)?;
    Ok(Trusted {
        graphs,
        basis: Basis::Chain { block: resolver.snapshot.block().number },
        stale: stale.into_iter().map(|missed| missed.current).collect(),
    })
}

/// The versions of a graph that a stale proof does not know.
struct Missed {
    first: u64,
    current: Anchor,
}

/// A stale answer must have been true once, so whatever it misses is no older than what it uses.
fn check_were_current_together(
    resolver: &Resolver<'_>,
    graphs: &[Resolution],
    stale: &[Missed],
) -> Result<(), Error> {
    if stale.is_empty() {
        return Ok(());
    }
    let published = |name: &str, version| {
        let graph = resolver.graph(&Reference::Name(name.to_owned(), None))?;
        resolver.version(&graph, Some(version)).map(|version| version.time)
    };
    let used: HashSet<_> = graphs.iter().flat_map(|graph| &graph.anchors).collect();
    let mut newest = 0;
    for anchor in used.into_iter().filter(|anchor| anchor.version > 0) {
        newest = newest.max(published(&anchor.name, anchor.version)?);
    }
    for Missed { first, current: Anchor { name, .. } } in stale {
        if published(name, *first)? < newest {
            let why =
                format!("it misses {name}:{first}, which is older than a version that it uses");
            return Err(Rejection::OtherGraphs(why).into());
        }
    }
    Ok(())
}

/// What the chain says that a reference stands for. If stale proofs are allowed, the claimed
/// versions are looked up in its place, and the current ones that they miss go to `stale`.
fn anchors(
    resolver: &Resolver<'_>,
    claimed: &Resolution,
    allow_stale: bool,
    stale: &mut Vec<Missed>,
) -> Result<Vec<Anchor>, Error> {
    let current = resolver.locate(&claimed.reference)?;
    let mut anchors =
        current.iter().map(|located| resolver.anchor(located)).collect::<Result<Vec<_>, _>>()?;
    if !allow_stale || claimed.reference.version().is_some() {
        return Ok(anchors);
    }
    if claimed.reference.is_collection() && claimed.anchors.len() < anchors.len() {
        // Graphs are listed oldest first, so these are the ones that the proof is too old to know.
        stale.extend(
            anchors.drain(claimed.anchors.len()..).map(|current| Missed { first: 1, current }),
        );
    }
    for (anchor, proved) in anchors
        .iter_mut()
        .zip(&claimed.anchors)
        .filter(|(anchor, proved)| proved.version < anchor.version)
    {
        let earlier: Located =
            resolver.locate_one(&Reference::Name(anchor.name.clone(), Some(proved.version)))?;
        let current = std::mem::replace(anchor, resolver.anchor(&earlier)?);
        stale.push(Missed { first: proved.version + 1, current });
    }
    Ok(anchors)
}

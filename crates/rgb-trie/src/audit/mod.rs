//! Finds where a claimed trie is false, and the paths that show it to a contract.
//!
//! The claimed trie may be malformed or withheld, so each of its nodes is taken from wherever its hash is known: its
//! own packs, the true trie, or what has been produced on demand.

mod compare;

use hexaproof_merkle::{Error, Hash};

use crate::bits::Bits;
use crate::key::{Colour, GraphId, SKIPS, TrieKey};
use crate::node::{Counts, Node, Summary, hash_of};
use crate::view::Place;
use crate::{Accumulation, Trie, View};

/// An audit gives up after it has met this many nodes that nobody has.
const MAX_WITHHELD: usize = 32;

/// A node of a trie, and the way from it to the root.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    /// The node's hash.
    pub hash: Hash,
    /// Bytes that start as all keys under the node do.
    pub key: Vec<u8>,
    /// The summary that the node's parent has of it, followed by the path to the root.
    pub proof: Vec<u8>,
}

/// Why a trie is not the true one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fraud {
    /// A node whose bytes are invalid, do not belong at its place, or do not have the counts that its parent gives it.
    Node(Located, Vec<u8>),
    /// The graph's record is not the registry's. The proof has the look-ups of its record and of its mark as skipped.
    Version(GraphId, Vec<u8>),
    /// A posting is false or missing.
    Count {
        /// Its term.
        term: Vec<u8>,
        /// Its colour.
        colour: Colour,
        /// Its graph.
        graph: GraphId,
        /// The look-ups of the graph's record, of its mark as skipped, and of the posting.
        proof: Vec<u8>,
    },
}

/// The reason why a trie does not pass an audit.
#[derive(Debug)]
pub enum Finding {
    /// The trie is false.
    Fraud(Fraud),
    /// Nothing can be said before these nodes are produced.
    Withheld(Vec<Located>),
    /// The accumulators of this graph are false, or else the settings for them or those of no graph. No contract can tell.
    FalseSets(Option<GraphId>),
    /// The true trie cannot be read.
    Failed(Error),
}

impl From<Error> for Finding {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A node that has not been opened.
#[derive(Clone)]
struct Branch {
    summary: Summary,
    /// The first `bits` bits of this are those of all keys below.
    key: Vec<u8>,
    bits: usize,
    /// For each fork above, from the top, its bit and its other child.
    path: Vec<(u16, Summary)>,
    stored: Option<Place>,
}

impl Branch {
    fn prefix(&self) -> Bits<'_> {
        Bits { bytes: &self.key, length: self.bits }
    }

    fn write_path(&self, out: &mut Vec<u8>) {
        out.extend((self.path.len() as u16).to_be_bytes());
        for (bit, other) in self.path.iter().rev() {
            out.extend(bit.to_be_bytes());
            other.write(out);
        }
    }

    fn located(&self) -> Located {
        let mut proof = Vec::new();
        self.summary.write(&mut proof);
        self.write_path(&mut proof);
        Located { hash: self.summary.hash, key: self.key.clone(), proof }
    }
}

/// A trie that auditors have signed.
pub struct Claim<'a> {
    root: Hash,
    stored: Option<View>,
    own: View,
    produced: &'a dyn Fn(Hash) -> Option<Vec<u8>>,
}

impl<'a> Claim<'a> {
    /// The trie with this `root`. `stored` is that trie, if its top pack could be read, and `own` one that the caller
    /// has made for the same position. `produced` gives the bytes of a node that was demanded.
    pub fn new(
        root: Hash,
        stored: Option<&Trie>,
        own: &Trie,
        produced: &'a dyn Fn(Hash) -> Option<Vec<u8>>,
    ) -> Result<Self, Error> {
        Ok(Self { root, stored: stored.and_then(|trie| View::new(trie).ok()), own: View::new(own)?, produced })
    }

    fn top(&self) -> Branch {
        let summary = Summary { hash: self.root, counts: Counts::default() };
        let stored = self.stored.as_ref();
        Branch { summary, key: Vec::new(), bits: 0, path: Vec::new(), stored: stored.and_then(View::top) }
    }

    /// The node, if it is a valid one for its place, and a fork's two branches.
    fn open(&self, branch: &Branch) -> Result<(Node, Vec<Branch>), Finding> {
        let hash = branch.summary.hash;
        let twin = self.own.find(branch.prefix(), None)?.filter(|place| self.own.summary(*place).hash == hash);
        let stored = || self.stored.as_ref()?.node(branch.stored?).ok();
        let (bytes, first) = match twin {
            Some(place) => (self.own.node(place)?.0.to_bytes(), None),
            None => (stored().map(|(node, first)| (node.to_bytes(), first)))
                .or_else(|| Some(((self.produced)(hash).filter(|bytes| hash_of(bytes) == hash)?, None)))
                .or_else(|| (hash == Summary::empty().hash).then_some((Vec::new(), None)))
                .ok_or_else(|| Finding::Withheld(vec![branch.located()]))?,
        };
        let is_valid = |node: &Node| {
            node.label.bits().starts_with(branch.prefix())
                && node.summary().is_ok_and(|own| branch.path.is_empty() || own == branch.summary)
        };
        let Some(node) = Node::from_bytes(&bytes).ok().filter(is_valid) else {
            return Err(Finding::Fraud(Fraud::Node(branch.located(), bytes)));
        };
        let bits = node.label.bits();
        let below = |children: [Summary; 2], side: usize| Branch {
            summary: children[side],
            key: bits.then(side == 1),
            bits: bits.length + 1,
            path: [&branch.path[..], &[(bits.length as u16, children[1 - side])]].concat(),
            stored: first.map(|first| first + side),
        };
        let branches =
            node.children.into_iter().flat_map(|children| [0, 1].map(|side| below(children, side))).collect();
        Ok((node, branches))
    }

    /// The node at which the way to `key` ends.
    fn descend(&self, key: &[u8]) -> Result<(Node, Branch), Finding> {
        let mut branch = self.top();
        loop {
            let (node, below) = self.open(&branch)?;
            match below.into_iter().find(|next| Bits::of(key).starts_with(next.prefix())) {
                Some(next) => branch = next,
                None => return Ok((node, branch)),
            }
        }
    }

    /// The proofs of what the trie has under each of `keys`, end to end.
    pub fn look_up(&self, keys: &[TrieKey]) -> Result<Vec<u8>, Finding> {
        let mut proof = Vec::new();
        for key in keys {
            let (node, branch) = self.descend(&key.to_bytes())?;
            let bytes = node.to_bytes();
            proof.extend((bytes.len() as u16).to_be_bytes());
            proof.extend(bytes);
            branch.write_path(&mut proof);
        }
        Ok(proof)
    }

    /// Opens each branch that `enter` takes, from left to right, for `visit`. A node that is withheld hides no fraud
    /// elsewhere.
    fn walk(
        &self,
        enter: &dyn Fn(&Branch) -> Result<bool, Error>,
        visit: &mut dyn FnMut(&Branch, &Node) -> Result<(), Finding>,
    ) -> Result<(), Finding> {
        let mut unread = vec![self.top()];
        let mut withheld = Vec::new();
        while let Some(branch) = unread.pop().filter(|_| withheld.len() < MAX_WITHHELD) {
            if !enter(&branch)? {
                continue;
            }
            let visited = self.open(&branch).and_then(|(node, below)| {
                unread.extend(below.into_iter().rev());
                visit(&branch, &node)
            });
            match visited {
                Err(Finding::Withheld(mut nodes)) => {
                    nodes.retain(|node| withheld.iter().all(|known: &Located| known.hash != node.hash));
                    withheld.extend(nodes);
                }
                other => other?,
            }
        }
        if withheld.is_empty() { Ok(()) } else { Err(Finding::Withheld(withheld)) }
    }

    /// The graphs that it marks as skipped, in order. A mark for a graph that there is not convicts it.
    pub fn skipped(&self) -> Result<Vec<GraphId>, Finding> {
        let marks = Bits::of(&[SKIPS]);
        let mut graphs = Vec::new();
        let is_near = |bits: Bits<'_>| !bits.precedes(marks) && !marks.precedes(bits);
        self.walk(&|branch| Ok(is_near(branch.prefix())), &mut |_, node| {
            if let (None, Ok(TrieKey::Skipped(graph))) = (node.children, TrieKey::from_bytes(node.label.key())) {
                if self.own.record(graph)?.is_none() {
                    return Err(self.convict(graph, &TrieKey::Skipped(graph)));
                }
                graphs.push(graph);
            }
            Ok(())
        })?;
        Ok(graphs)
    }

    /// The settings of its accumulators, if it has any that are valid.
    pub fn accumulation(&self) -> Result<Option<Accumulation>, Finding> {
        let key = Accumulation::key().to_bytes();
        Ok(self.value(&key)?.and_then(|value| Accumulation::from_bytes(&value).ok()))
    }

    fn value(&self, key: &[u8]) -> Result<Option<Vec<u8>>, Finding> {
        let (node, _) = self.descend(key)?;
        Ok((node.children.is_none() && node.label.key() == key).then(|| node.label.value().to_vec()))
    }
}

/// The proofs for a contract of what a stored trie has under each of `keys`, end to end.
pub fn look_up(trie: &Trie, keys: &[TrieKey]) -> Result<Vec<u8>, Error> {
    Claim::new(trie.root(), None, trie, &|_| None)?.look_up(keys).map_err(|finding| match finding {
        Finding::Failed(error) => error,
        _ => Error::Malformed("a node of the index is not valid"),
    })
}

impl Trie {
    /// The bytes of the node with this `hash` on the way to `key`, if there is one. That answers a demand.
    pub fn produce(&self, key: &[u8], hash: Hash) -> Result<Option<Vec<u8>>, Error> {
        let view = View::new(self)?;
        let key = Bits::of(key);
        let mut next = view.top();
        while let Some(place) = next {
            let (node, first) = view.node(place)?;
            if view.summary(place).hash == hash {
                return Ok(Some(node.to_bytes()));
            }
            let bit = node.label.bits().length;
            next = first.filter(|_| bit < key.length).map(|first| first + usize::from(key.get(bit)));
        }
        Ok(None)
    }
}

//! The opened part of a trie as bytes, in preorder. Each node gives only the bytes of its label that its parent's
//! does not settle.

use hexaproof_merkle::{Error, Hash, WitnessReader};

use crate::View;
use crate::bits::Bits;
use crate::node::{Counts, Label, Node, Summary};
use crate::view::{Place, State};

pub(crate) const CLOSED: u8 = 0;
pub(crate) const LEAF: u8 = 1;
pub(crate) const FORK: u8 = 2;
/// The bytes of memory that a node takes, besides its label.
const NODE_BYTES: usize = 2 * size_of::<(Summary, State)>() + 64;

/// A step that remains to be done while a witness is read.
enum Step {
    /// Read the node whose keys start with this many bits of these bytes.
    Read(Place, Vec<u8>, usize),
    /// Compute the summary of a fork whose children have been read.
    Close(Place, Label, Place),
}

impl View {
    /// Reads what `View::write_witness` wrote, and checks it against `root`.
    pub fn from_witness(input: &mut WitnessReader<'_>, root: Hash) -> Result<Self, Error> {
        let unread = (Summary { hash: root, counts: Counts::default() }, State::Withheld);
        let mut nodes = Vec::from_iter((root != Summary::empty().hash).then(|| unread.clone()));
        let mut steps = Vec::from_iter((0..nodes.len()).map(|top| Step::Read(top, Vec::new(), 0)));
        while let Some(step) = steps.pop() {
            let (place, label, first) = match step {
                Step::Close(place, label, first) => (place, label, Some(first)),
                Step::Read(place, bytes, length) => match read(input, Bits { bytes: &bytes, length })? {
                    None if place == 0 => continue,
                    None => {
                        let counts = Counts::read_short(&mut input.body)?;
                        nodes[place].0 = Summary { hash: Hash(input.hashes.array()?), counts };
                        continue;
                    }
                    Some((label, false)) => (place, label, None),
                    Some((label, true)) => {
                        let first = nodes.len();
                        let bits = label.bits();
                        let child =
                            |is_right| Step::Read(first + usize::from(is_right), bits.then(is_right), bits.length + 1);
                        steps.extend([Step::Close(place, label.clone(), first), child(true), child(false)]);
                        nodes.extend([unread.clone(), unread.clone()]);
                        continue;
                    }
                },
            };
            let node = Node { label, children: first.map(|first| [nodes[first].0, nodes[first + 1].0]) };
            nodes[place] = (node.summary()?, State::Open(node.label, first));
        }
        if nodes.first().is_some_and(|(top, _)| top.hash != root) {
            return Err(Error::RootMismatch);
        }
        Ok(Self::of(nodes))
    }
}

/// The label of the next node and whether it is a fork, unless it is closed.
fn read(input: &mut WitnessReader<'_>, known: Bits<'_>) -> Result<Option<(Label, bool)>, Error> {
    input.charge(NODE_BYTES)?;
    let kind = input.body.byte()?;
    if kind == CLOSED {
        return Ok(None);
    }
    let rest = input.body.bytes()?;
    input.charge(known.bytes.len() + rest.len() + 256)?;
    let bytes = [&known.bytes[..known.length / 8], rest].concat();
    let label = match kind {
        FORK => Label::fork(&bytes, (8 * bytes.len() as u64).wrapping_sub(input.body.byte()?.into()))?,
        LEAF => match input.body.uint()? {
            0 => Label::leaf(&bytes, input.body.bytes()?)?,
            count => Label::leaf(&bytes, &crate::node::count_bytes(count)?)?,
        },
        _ => return Err(Error::Malformed("a node of the index is neither shown nor left out")),
    };
    if !label.bits().starts_with(known) {
        return Err(Error::Malformed("a node of the index is not where its keys belong"));
    }
    Ok(Some((label, kind == FORK)))
}

//! The format of a proof, and how one is read from bytes.

use std::cell::RefCell;

use hexaproof_hexastore::term;
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{self as merkle, Hash, WitnessWriter};
use xxhash_rust::xxh3::xxh3_64;
use zstd::bulk::Decompressor;

use super::Proof;
use crate::{Anchor, Limits, Question, Reference, Rejection, Resolution, Statement};

pub(super) const VERSION: u8 = 1;
pub(super) const STORED: u8 = 0;
pub(super) const ZSTD: u8 = 1;
/// The most references that a query can have.
const MAX_REFERENCES: usize = 20_001;

/// The bits of the byte that follows a question's query.
pub(super) mod flag {
    /// The default graph includes the named graphs.
    pub(crate) const UNION: u8 = 1;
    /// The question has a base IRI.
    pub(crate) const BASE: u8 = 1 << 1;
    /// The question names a graph.
    pub(crate) const GRAPH: u8 = 1 << 2;
    /// The question has a time at which names are resolved.
    pub(crate) const AT: u8 = 1 << 3;
    /// The question has the end of a window. This bit is valid only together with [`AT`].
    pub(crate) const UNTIL: u8 = 1 << 4;
    /// The question has graphs that replace `FROM` and `FROM NAMED`.
    pub(crate) const DATASET: u8 = 1 << 5;
    /// The question has graphs to leave out.
    pub(crate) const OMITTED: u8 = 1 << 6;
    /// The proof has set proofs, and names the epoch of their accumulators.
    pub(crate) const SET_PROOFS: u8 = 1 << 7;
}

thread_local! {
    /// Setting zstd up costs as much as a small proof, so each thread does it once.
    static UNPACKER: RefCell<Option<Decompressor<'static>>> = RefCell::new(Decompressor::new().ok());
}

/// Decompresses a body. It fails rather than give more than `length` bytes.
pub(super) fn unpack(bytes: &[u8], length: usize) -> Option<Vec<u8>> {
    UNPACKER.with_borrow_mut(|unpacker| unpacker.as_mut()?.decompress(bytes, length).ok())
}

/// The most that compressed bytes may unpack to. A proof that would pass this is sent stored, so
/// a short one can never take much memory.
pub(super) fn most_unpacked(packed: usize) -> usize {
    packed.saturating_mul(128).saturating_add(1 << 20)
}

impl Proof {
    /// The bytes that every proof starts with.
    pub const MAGIC: &[u8; 4] = b"HXPF";

    /// About how much memory it takes.
    pub(super) fn memory(&self) -> usize {
        let bodies = self.bodies.iter().map(|body| body.len() + 128).sum::<usize>();
        self.witness.body.len() + self.witness.hashes.len() + self.sets.len() + bodies
    }

    /// Decodes a proof. This checks only its framing; [`verify`](crate::verify) checks the rest.
    pub fn from_bytes(bytes: &[u8], limits: &Limits) -> Result<Self, Rejection> {
        if !bytes.starts_with(Self::MAGIC) {
            return Err(Rejection::NotAProof);
        }
        // The checksum only tells accidents from newer formats and forgeries: anyone can compute it.
        let intact =
            bytes.split_last_chunk().filter(|(content, checksum)| xxh3_64(content) == u64::from_be_bytes(**checksum));
        let mut input = Input(intact.ok_or(Rejection::Damaged)?.0);
        input.take(Self::MAGIC.len())?;
        match input.byte()? {
            VERSION => {}
            version => return Err(Rejection::NewerFormat(version)),
        }
        let mut hashes = Input(input.bytes()?);
        let codec = input.byte()?;
        let length = input.uint()?;
        let allowed = limits.proof_bytes.saturating_sub(hashes.0.len()).min(most_unpacked(input.0.len()));
        let length = usize::try_from(length).ok().filter(|&length| length <= allowed).ok_or(Rejection::TooLarge)?;
        if length.saturating_add(hashes.0.len()) > limits.memory_left() {
            return Err(crate::Error::Memory(limits.memory).into());
        }
        let body = match codec {
            STORED => Some(input.0.to_vec()),
            ZSTD => unpack(input.0, length),
            _ => None,
        };
        let mut body = body
            .filter(|body| body.len() == length)
            .ok_or(merkle::Error::Malformed("it does not unpack to its stated size"))?;

        let mut input = Input(&body);
        let (question, has_sets) = question(&mut input)?;
        let references = Some(input.length()?).filter(|&count| count <= MAX_REFERENCES).ok_or(Rejection::TooLarge)?;
        let graphs = (0..references).map(|_| resolution(&mut input, &mut hashes)).collect::<Result<_, _>>()?;
        let mut accumulators = None;
        let mut sets = Vec::new();
        if has_sets {
            accumulators =
                Some(Anchor { name: Anchor::EPOCH.into(), version: input.uint()?, root: Hash(hashes.array()?) });
            sets = input.bytes()?.to_vec();
        }
        let plan = input.bytes()?.to_vec();
        let bodies = (0..input.length()?).map(|_| long_term(&mut input)).collect::<Result<_, _>>()?;
        let read = body.len() - input.0.len();
        body.drain(..read);
        body.shrink_to_fit();
        Ok(Self {
            statement: Statement { question, graphs, accumulators },
            sets,
            plan,
            bodies,
            witness: WitnessWriter { body, hashes: hashes.0.to_vec() },
        })
    }
}

/// Reads the question, and whether the proof has set proofs.
fn question(input: &mut Input<'_>) -> Result<(Question, bool), merkle::Error> {
    let query = input.text()?.to_owned();
    let flags = input.byte()?;
    let has = |bit: u8| flags & bit != 0;
    if has(flag::UNTIL) && !has(flag::AT) {
        return Err(merkle::Error::Malformed("its question has an unknown part"));
    }
    let question = Question {
        query,
        union: has(flag::UNION),
        base: has(flag::BASE).then(|| input.text().map(str::to_owned)).transpose()?,
        graph: has(flag::GRAPH).then(|| reference(input)).transpose()?,
        from: has(flag::DATASET).then(|| iris(input)).transpose()?.unwrap_or_default(),
        from_named: has(flag::DATASET).then(|| iris(input)).transpose()?.unwrap_or_default(),
        omitted: has(flag::OMITTED).then(|| iris(input)).transpose()?.unwrap_or_default(),
        at: has(flag::AT).then(|| input.uint()).transpose()?,
        until: has(flag::UNTIL).then(|| input.uint()).transpose()?,
        now: input.uint()?,
        seed: input.array()?,
    };
    Ok((question, has(flag::SET_PROOFS)))
}

fn iris(input: &mut Input<'_>) -> Result<Vec<String>, merkle::Error> {
    let count = Some(input.length()?)
        .filter(|&count| count <= MAX_REFERENCES)
        .ok_or(merkle::Error::Malformed("its dataset has too many graphs"))?;
    (0..count).map(|_| input.text().map(str::to_owned)).collect()
}

fn reference(input: &mut Input<'_>) -> Result<Reference, merkle::Error> {
    input.text()?.parse().map_err(|_| merkle::Error::Malformed("it names a graph in a way that is not valid"))
}

fn resolution(input: &mut Input<'_>, hashes: &mut Input<'_>) -> Result<Resolution, merkle::Error> {
    let reference = reference(input)?;
    let count = input.length()?;
    let mut anchor = |input: &mut Input<'_>| {
        Ok(Anchor { name: self::reference(input)?.to_string(), version: input.uint()?, root: Hash(hashes.array()?) })
    };
    Ok(Resolution { reference, anchors: (0..count).map(|_| anchor(input)).collect::<Result<_, merkle::Error>>()? })
}

fn long_term(input: &mut Input<'_>) -> Result<Vec<u8>, merkle::Error> {
    let body = input.bytes()?;
    if !(term::MAX_SHORT_BYTES + 1..=term::MAX_TERM_BYTES).contains(&body.len()) {
        return Err(merkle::Error::Malformed("a long term's body is too short or too long"));
    }
    Ok(body.to_vec())
}

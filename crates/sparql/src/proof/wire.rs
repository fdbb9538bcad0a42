//! A proof as bytes.

use hexaproof_hexastore::term;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_merkle::{self as merkle, Hash, WitnessWriter};
use xxhash_rust::xxh3::xxh3_64;

use super::Proof;
use super::packing::{pack, unpack};
use crate::{Anchor, Limits, Question, Reference, Rejection, Resolution, Statement};

const VERSION: u8 = 1;
const STORED: u8 = 0;
const ZSTD: u8 = 1;
/// The most references that a query can have.
const MAX_REFERENCES: usize = 20_001;

/// The most that compressed bytes may unpack to. A proof that would pass this is sent stored, so
/// a short one can never take much memory.
fn most_unpacked(packed: usize) -> usize {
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

    /// Encodes the proof.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::with_capacity(self.witness.body.len() + 1024);
        let mut hashes = Vec::with_capacity(self.witness.hashes.len() + 32);
        put_question(&mut body, &self.statement.question, self.statement.accumulators.is_some());
        put_uint(&mut body, self.statement.graphs.len() as u64);
        for Resolution { reference, anchors } in &self.statement.graphs {
            put_bytes(&mut body, reference.to_string().as_bytes());
            put_uint(&mut body, anchors.len() as u64);
            for anchor in anchors {
                put_bytes(&mut body, anchor.name.as_bytes());
                put_uint(&mut body, anchor.version);
                hashes.extend_from_slice(&anchor.root.0);
            }
        }
        if let Some(epoch) = &self.statement.accumulators {
            put_uint(&mut body, epoch.version);
            hashes.extend_from_slice(&epoch.root.0);
            put_bytes(&mut body, &self.sets);
        }
        put_bytes(&mut body, &self.plan);
        put_uint(&mut body, self.bodies.len() as u64);
        self.bodies.iter().for_each(|term| put_bytes(&mut body, term));
        body.extend_from_slice(&self.witness.body);
        hashes.extend_from_slice(&self.witness.hashes);

        let packed = pack(&body).filter(|packed| body.len() <= most_unpacked(packed.len()));
        let payload = packed.as_ref().unwrap_or(&body);
        let mut out = Vec::with_capacity(hashes.len() + payload.len() + 40);
        out.extend_from_slice(Self::MAGIC);
        out.push(VERSION);
        put_bytes(&mut out, &hashes);
        out.push(if packed.is_some() { ZSTD } else { STORED });
        put_uint(&mut out, body.len() as u64);
        out.extend_from_slice(payload);
        let checksum = xxh3_64(&out);
        out.extend_from_slice(&checksum.to_be_bytes());
        out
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
        let (mut hashes, codec, length) = (Input(input.bytes()?), input.byte()?, input.uint()?);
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
        let (mut accumulators, mut sets) = (None, Vec::new());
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

fn put_question(out: &mut Vec<u8>, question: &Question, has_sets: bool) {
    let Question { query, base, graph, union, from, from_named, at, until, omitted, now, seed } = question;
    let has_dataset = !from.is_empty() || !from_named.is_empty();
    put_bytes(out, query.as_bytes());
    out.push(
        u8::from(*union)
            | u8::from(base.is_some()) << 1
            | u8::from(graph.is_some()) << 2
            | u8::from(at.is_some()) << 3
            | u8::from(until.is_some()) << 4
            | u8::from(has_dataset) << 5
            | u8::from(!omitted.is_empty()) << 6
            | u8::from(has_sets) << 7,
    );
    base.iter()
        .cloned()
        .chain(graph.as_ref().map(Reference::to_string))
        .for_each(|text| put_bytes(out, text.as_bytes()));
    for list in [from, from_named].into_iter().filter(|_| has_dataset).chain((!omitted.is_empty()).then_some(omitted)) {
        put_uint(out, list.len() as u64);
        list.iter().for_each(|iri| put_bytes(out, iri.as_bytes()));
    }
    at.iter().chain(until).chain([now]).for_each(|time| put_uint(out, *time));
    out.extend_from_slice(seed);
}

/// Also whether the proof has set proofs.
fn question(input: &mut Input<'_>) -> Result<(Question, bool), merkle::Error> {
    let (query, flags) = (input.text()?.to_owned(), input.byte()?);
    if flags >> 3 & 0b11 == 0b10 {
        return Err(merkle::Error::Malformed("its question has an unknown part"));
    }
    let has = |bit: u8| flags >> bit & 1 == 1;
    let question = Question {
        query,
        union: has(0),
        base: has(1).then(|| input.text().map(str::to_owned)).transpose()?,
        graph: has(2).then(|| reference(input)).transpose()?,
        from: has(5).then(|| iris(input)).transpose()?.unwrap_or_default(),
        from_named: has(5).then(|| iris(input)).transpose()?.unwrap_or_default(),
        omitted: has(6).then(|| iris(input)).transpose()?.unwrap_or_default(),
        at: has(3).then(|| input.uint()).transpose()?,
        until: has(4).then(|| input.uint()).transpose()?,
        now: input.uint()?,
        seed: input.array()?,
    };
    Ok((question, has(7)))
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
    let (reference, count) = (reference(input)?, input.length()?);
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

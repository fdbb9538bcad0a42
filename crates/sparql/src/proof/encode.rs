//! Writes a proof as bytes. A verifier only reads them, so it is built without this module.

use hexaproof_merkle::wire::{put_bytes, put_uint};
use xxhash_rust::xxh3::xxh3_64;

use super::Proof;
use super::packing::pack;
use super::wire::{STORED, VERSION, ZSTD, flag, most_unpacked};
use crate::{Question, Reference, Resolution};

impl Proof {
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
}

fn put_question(out: &mut Vec<u8>, question: &Question, has_sets: bool) {
    let Question { query, base, graph, union, from, from_named, at, until, omitted, now, seed } = question;
    let has_dataset = !from.is_empty() || !from_named.is_empty();
    put_bytes(out, query.as_bytes());
    let flags = [
        (flag::UNION, *union),
        (flag::BASE, base.is_some()),
        (flag::GRAPH, graph.is_some()),
        (flag::AT, at.is_some()),
        (flag::UNTIL, until.is_some()),
        (flag::DATASET, has_dataset),
        (flag::OMITTED, !omitted.is_empty()),
        (flag::SET_PROOFS, has_sets),
    ];
    out.push(flags.into_iter().filter(|(_, is_set)| *is_set).fold(0, |byte, (bit, _)| byte | bit));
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

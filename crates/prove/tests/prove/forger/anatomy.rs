//! A proof's witness as a list of parts that can be changed and written again.

use hexaproof_merkle::wire::{Input, put_uint};
use hexaproof_merkle::{Hash, Page, Summary, WitnessWriter};

pub type Entry = [Vec<u8>; 4];

#[derive(Clone)]
pub enum Part {
    /// One of the ten summaries under a dataset's root.
    Tree(Summary),
    /// Whether an ordering's witness follows.
    Shown(bool),
    Branch,
    Page(Vec<Entry>),
    Pruned(Summary),
}

pub fn take_apart(witness: &WitnessWriter) -> Vec<Part> {
    let (mut body, mut hashes, mut parts) = (Input(&witness.body), Input(&witness.hashes), Vec::new());
    let mut summary = |count| match count {
        0 => Summary::default(),
        _ => Summary { hash: Hash(hashes.array().unwrap()), count },
    };
    while !body.0.is_empty() {
        parts.extend((0..10).map(|_| Part::Tree(summary(body.uint().unwrap()))));
        for _ in 0..9 {
            let mut open = usize::from(body.byte().unwrap());
            parts.push(Part::Shown(open == 1));
            while open > 0 {
                let tag = body.uint().unwrap();
                open = if tag == 0 { open + 1 } else { open - 1 };
                parts.push(match tag {
                    0 => Part::Branch,
                    1 => {
                        let page = Page::decode(body.bytes().unwrap()).unwrap();
                        Part::Page(page.entries().map(|entry| entry.map(<[u8]>::to_vec)).collect())
                    }
                    _ => Part::Pruned(summary(tag - 1)),
                });
            }
        }
    }
    parts
}

pub fn put_together(parts: &[Part]) -> WitnessWriter {
    let mut out = WitnessWriter::default();
    for part in parts {
        match part {
            Part::Tree(summary) => {
                put_uint(&mut out.body, summary.count);
                out.hashes.extend(summary.hash.0.iter().filter(|_| summary.count > 0));
            }
            Part::Shown(shown) => out.body.push(u8::from(*shown)),
            Part::Branch => out.branch(),
            Part::Page(entries) => out.page(&encode(entries)),
            Part::Pruned(summary) => out.pruned(*summary),
        }
    }
    out
}

/// The true summary of a page.
pub fn leaf(entries: &[Entry]) -> Summary {
    Summary::page(&encode(entries), entries.len())
}

/// Unlike `PageWriter`, this takes entries in any order.
fn encode(entries: &[Entry]) -> Vec<u8> {
    let (mut bytes, mut above) = (Vec::new(), &Entry::default());
    for entry in entries {
        let differs = (0..4).find(|&field| entry[field] != above[field]).unwrap_or(3);
        let changed = if bytes.is_empty() { 0 } else { differs };
        bytes.push(changed as u8);
        for (field, above) in entry.iter().zip(above).skip(changed) {
            let shared = field.iter().zip(above).take_while(|(a, b)| a == b).count();
            bytes.extend([shared as u8, (field.len() - shared) as u8]);
            bytes.extend(&field[shared..]);
        }
        above = entry;
    }
    bytes
}

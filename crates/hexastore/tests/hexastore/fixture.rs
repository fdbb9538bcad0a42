//! Random terms and statements, and datasets built from them in memory.

use std::fmt::Display;
use std::sync::Arc;

use fastrand::Rng;
use hexaproof_hexastore::{Batch, BuildOptions, Builder, Dataset, DatasetReader, Error, Index, Order};
use hexaproof_merkle::{Cursor, Hash, MemoryBlocks, Store};
use oxrdf::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use oxrdfio::{RdfFormat, RdfParser};

pub struct Stored {
    pub blocks: Arc<MemoryBlocks>,
    pub dataset: Dataset,
    pub unstable: usize,
}

impl Stored {
    pub fn new(quads: &[Quad]) -> Self {
        Self::with(quads, BuildOptions::default(), usize::MAX).unwrap()
    }

    pub fn with(quads: &[Quad], options: BuildOptions, batch_size: usize) -> Result<Self, Error> {
        let mut builder = Builder::new(options);
        for chunk in quads.chunks(batch_size) {
            let mut batch = Batch::default();
            chunk.iter().try_for_each(|quad| batch.add(quad.as_ref(), 0))?;
            builder.add(&batch)?;
        }
        Self::finish(builder)
    }

    pub fn finish(builder: Builder) -> Result<Self, Error> {
        let blocks = Arc::new(MemoryBlocks::default());
        let built = builder.finish(&Store::new(blocks.clone(), 1 << 24), &*blocks)?;
        Ok(Self { blocks, dataset: built.dataset, unstable: built.unstable_blank_nodes })
    }

    pub fn root(&self) -> Hash {
        self.dataset.root()
    }

    pub fn quads(&self) -> Vec<Quad> {
        quads_of(&self.dataset).unwrap()
    }
}

pub fn quads_of(dataset: &Dataset) -> Result<Vec<Quad>, Error> {
    let mut quads = Vec::new();
    dataset.for_each::<Error>(|quad| {
        quads.push(quad.into_owned());
        Ok(())
    })?;
    Ok(quads)
}

pub fn scan(index: &dyn Index, order: Order) -> Vec<[&[u8]; 4]> {
    let mut cursor = Cursor::new(index.run(order));
    std::iter::from_fn(|| cursor.advance().unwrap()).collect()
}

pub fn recording(dataset: &Dataset) -> DatasetReader {
    let reader = DatasetReader::new(dataset);
    reader.record();
    reader
}

/// Parses TriG, in which `:` stands for `urn:x:`.
pub fn trig(text: &str) -> Vec<Quad> {
    parse(RdfFormat::TriG, &format!("@prefix : <urn:x:> . {text}"))
}

pub fn parse(format: RdfFormat, text: &str) -> Vec<Quad> {
    RdfParser::from_format(format).for_slice(text).map(Result::unwrap).collect()
}

pub fn iri(name: impl Display) -> NamedNode {
    NamedNode::new(format!("urn:x:{name}")).unwrap()
}

pub fn typed(lexical: impl Into<String>, datatype: &str) -> Literal {
    let datatype = NamedNode::new(format!("http://www.w3.org/2001/XMLSchema#{datatype}")).unwrap();
    Literal::new_typed_literal(lexical, datatype)
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// A term that is not a blank node. Lexical forms are often nearly valid, nearly equal or long.
pub fn random_term(rng: &mut Rng) -> Term {
    const PIECES: [&str; 20] = [
        "0",
        "1",
        "10",
        "9",
        "-",
        "+",
        ".",
        "e",
        "E",
        "INF",
        "NaN",
        "2024-02-29",
        "T12:00:00",
        "Z",
        "+14:00",
        "\0",
        " ",
        "é",
        "en",
        "urn:x:a",
    ];
    const DATATYPES: [&str; 10] =
        ["integer", "int", "decimal", "double", "float", "date", "dateTime", "dateTimeStamp", "boolean", "string"];
    let mut text: String = (0..rng.usize(..4)).map(|_| pick(rng, &PIECES)).collect();
    let padding = "7".repeat(pick(rng, &[0, 0, 0, 0, 0, 0, 112, 124, 246, 600]));
    text.insert_str(0, &padding);
    match rng.u8(..8) {
        0 => iri(format!("{padding}{}", rng.u16(..2000))).into(),
        1 => Literal::new_language_tagged_literal(text, pick(rng, &["en", "en-GB", "de-1996"])).unwrap().into(),
        2 => Literal::new_typed_literal(text, iri(pick(rng, &["a", "a1", &padding]))).into(),
        _ => typed(text, pick(rng, &DATATYPES)).into(),
    }
}

/// Statements in several graphs, with `blank_nodes` labels to draw from.
pub fn random_quads(rng: &mut Rng, count: usize, blank_nodes: u32) -> Vec<Quad> {
    let resource = |rng: &mut Rng, iris: u32| -> NamedOrBlankNode {
        if blank_nodes > 0 && rng.u8(..5) == 0 {
            BlankNode::new_unchecked(format!("n{}", rng.u32(..blank_nodes))).into()
        } else {
            iri(rng.u32(..iris)).into()
        }
    };
    let quad = |_| {
        let graph = if rng.bool() { GraphName::DefaultGraph } else { resource(rng, 3).into() };
        let object = if rng.bool() { random_term(rng) } else { resource(rng, 50).into() };
        Quad::new(resource(rng, 50), iri(rng.u8(..5)), object, graph)
    };
    (0..count).map(quad).collect()
}

/// The same dataset in another order, with repeats and with other labels.
pub fn disguise(rng: &mut Rng, quads: &[Quad]) -> Vec<Quad> {
    let (salt, factor) = (rng.u64(..), rng.u64(..) | 1);
    let mut numbers = std::collections::HashMap::new();
    let mut rename = |node: &mut BlankNode| {
        let next = numbers.len() as u64;
        let number = *numbers.entry(node.clone()).or_insert(next);
        *node = BlankNode::new_unchecked(format!("m{}", number.wrapping_mul(factor) ^ salt));
    };
    let mut quads = quads.to_vec();
    for quad in &mut quads {
        if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
            rename(node);
        }
        if let Term::BlankNode(node) = &mut quad.object {
            rename(node);
        }
        if let GraphName::BlankNode(node) = &mut quad.graph_name {
            rename(node);
        }
    }
    quads.extend_from_within(..rng.usize(..=quads.len()));
    rng.shuffle(&mut quads);
    quads
}

#[track_caller]
pub fn assert_refused<T, E: Display>(result: Result<T, E>, reason: &str) {
    let Err(error) = result else { panic!("expected a refusal: {reason}") };
    assert!(error.to_string().contains(reason), "expected {reason:?}, found \"{error}\"");
}

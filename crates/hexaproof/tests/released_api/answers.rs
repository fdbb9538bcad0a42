//! Answers, their verification and errors.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, SystemTime};

use hexaproof::oxrdf::{TermRef, TripleRef, Variable};
use hexaproof::private::CustodianFault;
use hexaproof::{
    Address, Anchor, Answer, Basis, BlockHash, Checks, Cid, Error, Format, Limits, NodeFault, Opaque, ParseRootError,
    Rejection, Results, Root, Solution, Solutions, Step, Syntax, Timeline, Triples, read_proof, verify,
    verify_timeline,
};

use crate::Result;

traits! {
    [Copy + Debug + Eq + Send + Sync]: Basis;
    [Clone + Debug + Send + Sync]: Answer, Timeline, Results, Solutions, Triples;
    [Debug + Display + StdError + From<Rejection> + Send + Sync]: Error;
    [Debug + Display + Send + Sync]: Opaque;
    [Copy + Debug + Eq + Display + FromStr<Err = Error> + Send + Sync]: Syntax;
    [Copy + Debug + Eq + FromStr<Err = Error> + Send + Sync]: Format;
    [Clone + Debug + Default + Send + Sync]: Limits, Checks;
    [Copy + Debug + Send + Sync]: Solution<'static>;
    [Debug + Display + StdError + Send + Sync]: Rejection;
    [Clone + Debug + PartialEq + Send + Sync]: Step;
    [Clone + Debug + Eq + Hash + Send + Sync]: Anchor;
    [Copy + Debug + Default + Eq + Ord + Hash + Display + FromStr<Err = ParseRootError> + Send + Sync]: Root;
    [Clone + Debug + Eq + Display + StdError + Send + Sync]: ParseRootError;
    [Copy + Debug + Default + Eq + Ord + Hash + Display + FromStr + Send + Sync]: Address, BlockHash, Cid;
}

variants! { Basis {
    Chain { block: u64, hash: Option<BlockHash> }, Block { block: u64, hash: BlockHash, time: SystemTime }, Cids,
    Roots { names_checked: bool },
} }
variants! { Error {
    Syntax { file: String, line: u64, column: u64, message: String }, Invalid(String),
    UnknownGraph { name: String, known: Vec<String> }, UnknownVersion { name: String, version: u64, latest: u64 },
    NotYet { name: String, time: String, first: String }, Conflict { name: String, latest: u64 }, UnknownList(Address),
    UnknownSpace(String), UnknownPrivateGraph(String), TooEarly { action: String, opens: SystemTime, wait: Duration },
    TooLate { action: String, closed: SystemTime, next: Option<(String, SystemTime)> }, Rejected(Rejection),
    Nodes(Vec<NodeFault>), Denied { graph: String, reason: String },
    Custodians { needed: usize, faults: Vec<CustodianFault> }, Limit(String), Interrupted,
    Unavailable { graph: String, cause: Opaque }, NotOwner(Opaque), Funds(Opaque), Refused(Opaque), NoRegistry(Opaque),
    Chain(Opaque), Unsettled(Opaque), Ipfs(Opaque), Storage(Opaque), Read { file: String, cause: io::Error },
    WriteFile { file: String, cause: Opaque }, Write(io::Error),
} }
variants! { Syntax { Turtle, TriG, NTriples, NQuads, RdfXml, JsonLd } }
variants! { Format { Tsv, Csv, Spreadsheet, Json, Xml, Rdf(Syntax) } }
fields! { Limits { time: Option<Duration>, memory: usize, proof_bytes: usize, cancelled: Option<Arc<AtomicBool>> } }
variants! { Results { Solutions(Solutions), Boolean(bool), Graph(Triples) } }
variants! { Rejection {
    NotAProof, NewerFormat(u8), Damaged, TooLarge, OtherQuestion(&'static str),
    Stale { graph: String, proved: u64, current: u64 }, OtherGraphs(String), Plan, Invalid(String), Limit(String),
} }
fields! { Step {
    depth: usize, operator: String, estimated_rows: Option<f64>, rows: u64, pages: u64, proof: Option<String>,
} }
fields! { Anchor { name: String, version: u64, root: Root } }

const _: &str = Anchor::EPOCH;

fn every_results(value: Results) {
    match value {
        Results::Solutions(_) | Results::Boolean(_) | Results::Graph(_) => {}
    }
}

fn signatures<'a>(_: &'a ()) {
    let _: fn(&Answer) -> &Results = Answer::results;
    let _: fn(&Answer) -> &[u8] = Answer::proof;
    let _: fn(&Answer) -> usize = Answer::pages;
    let _: fn(&Answer) -> Basis = Answer::basis;
    let _: fn(&Answer) -> Vec<&Anchor> = Answer::graphs;
    let _: fn(&Answer) -> Vec<&Anchor> = Answer::pinned;
    let _: fn(&Answer) -> Option<&Anchor> = Answer::epoch;
    let _: fn(&Answer) -> Option<&Anchor> = Answer::accumulators;
    let _: fn(&Answer) -> usize = Answer::set_proof_bytes;
    let _: fn(&Answer) -> &[String] = Answer::omitted;
    let _: fn(&Answer) -> u64 = Answer::skipped_occurrences;
    let _: fn(&Answer) -> bool = Answer::is_partial;
    let _: fn(&Answer) -> &[Anchor] = Answer::newer_versions;
    let _: fn(&Answer) -> Option<(&[String], &[String])> = Answer::dataset;
    let _: fn(&Answer) -> &str = Answer::query;
    let _: fn(&Answer) -> Option<&str> = Answer::base;
    let _: fn(&Answer) -> Option<String> = Answer::asked_of;
    let _: fn(&Answer) -> bool = Answer::is_union;
    let _: fn(&Answer) -> Option<SystemTime> = Answer::at;
    let _: fn(&Answer) -> Option<SystemTime> = Answer::until;
    let _: fn(&Answer) -> bool = Answer::is_curated;
    let _: fn(&Answer) -> Option<SystemTime> = Answer::now;
    let _: fn(&Answer) -> bool = Answer::is_random;
    let _: fn(&Answer) -> bool = Answer::is_one_of_several;
    let _: fn(&Error) -> bool = Error::is_rejection;
    let _: fn(Syntax) -> bool = Syntax::holds_named_graphs;
    let _: fn() -> Limits = Limits::for_untrusted_proofs;
    let _: fn() -> Checks = Checks::new;
    let _: fn(Checks, bool) -> Checks = Checks::union;
    let _: fn(Checks, SystemTime) -> Checks = Checks::at;
    let _: fn(Checks, SystemTime, SystemTime) -> Checks = Checks::window;
    let _: fn(Checks, SystemTime) -> Checks = Checks::now;
    let _: fn(Checks, Root) -> Checks = Checks::root;
    let _: fn(Checks, BlockHash, Address) -> Checks = Checks::block;
    let _: fn(Checks, bool) -> Checks = Checks::allow_stale;
    let _: fn(Checks, bool) -> Checks = Checks::allow_partial;
    let _: fn(Checks, bool) -> Checks = Checks::use_index;
    let _: fn(Checks, bool) -> Checks = Checks::succinct;
    let _: fn(Checks, Limits) -> Checks = Checks::limits;
    let _: fn(&[u8], &Checks) -> Result<Answer> = verify;
    let _: fn(&[u8], &Checks) -> Result<Timeline> = verify_timeline;
    let _: fn(&[u8]) -> bool = Timeline::is_proof;
    let _: fn(&Timeline) -> &[Answer] = Timeline::answers;
    let _: fn(Timeline) -> Vec<Answer> = Timeline::into_answers;
    let _: fn(&Timeline) -> &[u8] = Timeline::proof;
    let _: fn(&Solutions) -> &[Variable] = Solutions::variables;
    let _: fn(Solution<'a>, &str) -> Option<TermRef<'a>> = Solution::get;
}

generic! {
    Answer::write(this: &Answer, format: Format, out: impl Write) -> Result<()>;
    Checks::query(this: Checks, text: impl Into<String>) -> Checks;
    Checks::base(this: Checks, iri: impl Into<String>) -> Checks;
    Checks::graph(this: Checks, graph: impl Into<String>) -> Checks;
    Checks::named_root(this: Checks, name: impl Into<String>, root: Root) -> Checks;
    read_proof(input: impl Read, limits: &Limits) -> Result<Vec<u8>>;
}

const _: fn([u8; 32]) -> Root = Root;

fn root_bytes(Root(bytes): Root) -> [u8; 32] {
    bytes
}

fn rows(answer: &Answer) -> impl Iterator<Item = Solution<'_>> {
    Answer::rows(answer)
}

fn solutions(solutions: &Solutions) -> impl ExactSizeIterator<Item = Solution<'_>> {
    Solutions::iter(solutions)
}

fn values(solution: Solution<'_>) -> impl ExactSizeIterator<Item = Option<TermRef<'_>>> {
    Solution::values(solution)
}

fn bindings(solution: Solution<'_>) -> impl Iterator<Item = (&Variable, TermRef<'_>)> {
    Solution::iter(solution)
}

fn triples(triples: &Triples) -> impl Iterator<Item = TripleRef<'_>> {
    Triples::iter(triples)
}

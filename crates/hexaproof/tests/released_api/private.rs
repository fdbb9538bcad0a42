//! `hexaproof::private`.

use std::fmt::{Debug, Display};
use std::io::Write;
use std::path::Path;
use std::time::{Duration, SystemTime};

use hexaproof::oxrdf::NamedNode;
use hexaproof::private::{
    Coverage, Custodian, CustodianFault, CustodianInfo, DEFAULT_TAGS, Grant, GraphInfo, Log, LogEntry, Member,
    NoAccess, PrivateGraph, Range, RangeChecks, Space, SpaceInfo, Terms, VerifiedRange,
};
use hexaproof::{Address, Anchor, Cid, Client, Limits, Published, Root, Service, Syntax};

use crate::Result;

traits! {
    [Copy + Debug + Default + Eq + Send + Sync]: Terms;
    [Copy + Debug + Eq + Send + Sync]: Grant, Member;
    [Copy + Debug + Eq + Display + Send + Sync]: NoAccess;
    [Clone + Debug + Send + Sync]: Coverage, Log, VerifiedRange;
    [Debug + Send + Sync]: Custodian;
    [Clone + Debug + Eq + Send + Sync]: LogEntry, SpaceInfo, CustodianInfo, GraphInfo, Range;
    [Copy + Debug + Send + Sync]: Space<'static>, PrivateGraph<'static>;
    [Clone + Debug + Display + Send + Sync]: CustodianFault;
    [Clone + Debug + Default + Send + Sync]: RangeChecks;
}

fields! { Terms { until: Option<SystemTime>, quota: u64, prefixes: bool } }
fields! { Grant { user: Address, terms: Terms } }
variants! { NoAccess { NoGrant, Expired(SystemTime), Revoked } }
fields! { Coverage {
    ungranted: Vec<(String, NoAccess)>, custodian_faults: Vec<CustodianFault>, tags: usize, tokens: usize,
    decryptions: usize, opened_all: bool, token_time: Duration, proof_bytes: usize, set_proof_bytes: usize,
    setup: Option<Cid>,
} }
fields! { LogEntry {
    custodian: usize, time: SystemTime, user: Address, tokens: u64, prefixes: u64, decryptions: u64, tags: u64,
    refusal: Option<String>,
} }
fields! { Log { entries: Vec<LogEntry>, faults: Vec<CustodianFault> } }
fields! { SpaceInfo {
    address: Address, owner: Address, custodians: Vec<CustodianInfo>, threshold: usize, setup: Option<Cid>,
    members: Vec<Member>, graphs: Vec<GraphInfo>,
} }
fields! { CustodianInfo { url: String, key: [u8; 32] } }
fields! { Member { address: Address, tags: u64 } }
fields! { GraphInfo {
    name: String, owner: Address, version: u64, time: SystemTime, keys: u32, root: Root, cid: Option<Cid>,
} }
fields! { CustodianFault { number: usize, url: String, reason: String } }
fields! { Range { subject: NamedNode, predicate: NamedNode, min: String, max: String } }
fields! { RangeChecks {
    graph: Option<String>, subject: Option<String>, predicate: Option<String>, min: Option<String>, max: Option<String>,
    allow_stale: bool,
} }
fields! { VerifiedRange {
    range: Range, values: usize, graph: Anchor, owner: Address, time: SystemTime, latest: u64, path_bytes: usize,
} }

const _: usize = Custodian::MAX_REQUEST_BYTES;
const _: u64 = DEFAULT_TAGS;

fn signatures<'a>(_: &'a ()) {
    let _: fn(PrivateGraph<'a>, Address, Terms) -> Result<()> = PrivateGraph::grant;
    let _: fn(PrivateGraph<'a>, Address) -> Result<()> = PrivateGraph::revoke;
    let _: fn(PrivateGraph<'a>) -> Result<Vec<Grant>> = PrivateGraph::grants;
    let _: fn(PrivateGraph<'a>, usize) -> Result<Log> = PrivateGraph::log;
    let _: fn(PrivateGraph<'a>) -> Result<Option<String>> = PrivateGraph::space;
    let _: fn(PrivateGraph<'a>) -> Result<Published> = PrivateGraph::rekey;
    let _: fn(PrivateGraph<'a>, Option<u64>, &Range) -> Result<Vec<u8>> = PrivateGraph::prove_range;
    let _: fn(&Custodian) -> [u8; 32] = Custodian::key;
    let _: fn(&Custodian) -> Vec<u8> = Custodian::introduce;
    let _: fn(&Custodian, &[u8]) -> Result<Vec<u8>> = Custodian::answer;
    let _: fn(&Client) -> Result<Vec<String>> = Client::spaces;
    let _: fn(&Client) -> Result<Service> = Client::set_up_spaces;
    let _: for<'b> fn(&'b Client, &'b str) -> Space<'b> = Client::space;
    let _: for<'b> fn(&'b Client, &'b str) -> PrivateGraph<'b> = Client::private_graph;
    let _: fn(&Client, &[u8], &Limits) -> Result<Vec<u8>> = Client::prove_private;
    let _: fn(&Client, &[u8], &RangeChecks, &Limits) -> Result<VerifiedRange> = Client::verify_range;
    let _: fn(Space<'a>) -> Result<Vec<(String, Cid)>> = Space::pin;
    let _: fn(Space<'a>) -> Result<SpaceInfo> = Space::info;
    let _: fn(Space<'a>, Address, u64) -> Result<()> = Space::admit;
    let _: fn(Space<'a>, Address) -> Result<()> = Space::expel;
    let _: fn(Space<'a>, usize, &str) -> Result<()> = Space::relocate;
    let _: fn(Space<'a>) -> Result<Cid> = Space::choose_setup;
    let _: fn(&[u8]) -> bool = Range::is_proof;
}

generic! {
    Custodian::open(client: &Client, folder: impl AsRef<Path>) -> Result<Custodian>;
    Custodian::only_for(this: Custodian, founders: impl IntoIterator<Item = Address>) -> Custodian;
    Space::create(this: Space<'_>, urls: &[impl AsRef<str>], threshold: usize) -> Result<SpaceInfo>;
    PrivateGraph::export(this: PrivateGraph<'_>, number: Option<u64>, syntax: Syntax, out: impl Write) -> Result<()>;
    Range::new(subject: &str, predicate: &str, min: impl ToString, max: impl ToString) -> Result<Range>;
}

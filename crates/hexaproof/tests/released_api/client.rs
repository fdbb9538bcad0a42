//! The client, and what its methods take and return.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::num::NonZeroU64;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, SystemTime};

use hexaproof::oxrdf::{QuadRef, Term};
use hexaproof::private::Coverage;
use hexaproof::{
    Address, Amount, Anchor, Answer, Audit, Basis, BlockHash, BlockProof, Changes, Checks, Cid, Client, Collected,
    Contents, Deployment, Error, Export, FactProof, Fault, Followed, Follower, Graph, Info, Input, IntersectionProof,
    Key, Limits, Network, NodeFault, NodeFaultKind, Opaque, Position, Progress, Publication, Published, Query, Remarks,
    Root, Service, Stage, Step, Syntax, TermSet, Timeline, Update, Upgrade, Version, read_sparql,
};

use crate::Result;

traits! {
    [Copy + Debug + Default + Eq + Ord + Display + From<u64> + FromStr<Err = Error> + Send + Sync]: Amount;
    [Clone + Debug + Send + Sync]: BlockProof, Key, Client, Query;
    [Copy + Debug + Eq + Send + Sync]: Service, Upgrade, Changes, Export, Collected, TermSet<'static>, NodeFaultKind,
        Stage, Progress, Deployment;
    [Clone + Debug + Eq + Send + Sync]: Graph, Version, Contents, IntersectionProof, FactProof, Published;
    [Debug + Send + Sync]: Info, Follower, Followed, Audit;
    [Debug + Send]: Input, Publication, Update;
    [Clone + Debug + Default + Eq + Send + Sync]: Remarks;
    [Clone + Debug + Default + Send + Sync]: Network;
    [Debug + Display + Send + Sync]: NodeFault;
    [Copy + Debug + Eq + Display + Send + Sync]: Position;
    [Copy + Debug + Eq + Hash + Display + Send + Sync]: Fault;
}

fields! { BlockProof { proof: Vec<u8>, block: u64, block_hash: BlockHash } }
fields! { Service { key: &'static str, contract: Address, gas_used: u64, is_named: bool } }
fields! { Graph {
    name: String, address: Address, owner: Address, pending_owner: Option<Address>, license: Option<String>,
    metadata: Option<Cid>, latest: Version,
} }
fields! { Version { number: u64, root: Root, cid: Option<Cid>, time: SystemTime } }
fields! { Contents { root: Root, cid: Cid, triples: u64, in_named_graphs: u64 } }
fields! { Info { registered: Option<(Graph, Version)>, contents: Result<Contents> } }
fields! { Upgrade { code: Address, ready: SystemTime } }
fields! { Changes { added: u64, removed: u64 } }
variants! { Export { Rdf(Syntax), Car } }
fields! { Followed { graph: String, outcome: Result<Cid> } }
fields! { Collected { blocks: u64, bytes: u64 } }
fields! { Remarks { skipped: u64, reasons: Vec<String>, notes: Vec<String> } }
variants! { TermSet<'static> {
    Subjects(&'static str), Objects(&'static str), SubjectsWith(&'static str, &'static str),
} }
fields! { IntersectionProof {
    graph: Anchor, epoch: Anchor, terms: Vec<Term>, calldata: Vec<u8>, bare_calldata: Vec<u8>,
} }
fields! { Network {
    rpc: Option<String>, registry: Option<Address>, confirmations: Option<NonZeroU64>, transaction_timeout: Duration,
    max_fee: Option<u128>, notify: Arc<dyn Fn(&str) + Send + Sync>, ipfs: Option<String>, gateways: Vec<String>,
    ipfs_timeout: Duration, fetch_unregistered: bool,
} }
fields! { NodeFault { node: String, kind: NodeFaultKind, reason: String } }
variants! { NodeFaultKind { Lied, Lagged, Hung, Failed } }
fields! { FactProof { graph: Anchor, pattern: [Vec<u8>; 4], count: u64, proof: Vec<u8> } }
variants! { Audit {
    Sound, Faulty { fault: Fault, proof: Vec<u8> }, Unreadable { tree: u8, rank: u64, cause: Opaque },
} }
variants! { Stage { Reading, Indexing, Checking, Exporting, Pinning, Tagging, Training, Simulating } }
fields! { Progress { stage: Stage, done: u64, total: Option<u64> } }
fields! { Published {
    name: String, version: u64, root: Root, cid: Cid, triples: u64, changed: bool, described: bool,
    unstable_blank_nodes: usize, blocks_sent: Option<u64>, remarks: Remarks,
} }
variants! { Position { Subject, Predicate, Object } }
fields! { Deployment { registry: Address, gas_used: u64, replaces: Option<Address> } }
variants! { Fault { BadPage, Disorder, FalseCount, MissingEntry, TooDeep } }

fn every_position(value: Position) {
    match value {
        Position::Subject | Position::Predicate | Position::Object => {}
    }
}

fn signatures() {
    let _: fn(Amount) -> bool = Amount::is_zero;
    let _: fn(&Client, &[u8], Basis) -> Result<Option<BlockProof>> = Client::add_storage_proofs;
    let _: fn(&Client, &Query) -> Result<Answer> = Client::query;
    let _: fn(&Client, &Query, SystemTime, SystemTime) -> Result<Timeline> = Client::query_timeline;
    let _: fn(&Client, &Query) -> Result<Vec<u8>> = Client::prove;
    let _: fn(&Client, &Query) -> Result<Vec<Step>> = Client::explain;
    let _: fn(&Client, &str, Input) -> Result<Published> = Client::import;
    let _: fn(&Client) -> Result<Vec<Graph>> = Client::list;
    let _: fn(&Client, &str) -> Result<Graph> = Client::graph;
    let _: fn(&Client) -> Result<Option<Upgrade>> = Client::scheduled_upgrade;
    let _: fn(&Client, &str) -> Result<Info> = Client::info;
    let _: fn(&Client, &str) -> Result<Option<Vec<u8>>> = Client::metadata;
    let _: fn(&Client, &str) -> Result<Vec<Version>> = Client::log;
    let _: fn(&Client, &str, Address) -> Result<()> = Client::transfer;
    let _: fn(&Client, &str) -> Result<()> = Client::accept;
    let _: fn(&Client, &str) -> Result<Contents> = Client::check;
    let _: fn(&Client, bool) -> Result<Collected> = Client::collect_garbage;
    let _: fn(&Client, &str, &[TermSet<'_>], Option<&str>) -> Result<IntersectionProof> = Client::prove_intersection;
    let _: fn(Client, Key) -> Client = Client::with_key;
    let _: fn(Client, usize) -> Client = Client::with_cache;
    let _: fn(Client, Arc<AtomicBool>) -> Client = Client::with_cancellation;
    let _: fn(&Client, &Cid) -> Result<Option<Vec<u8>>> = Client::block;
    let _: fn(&Client) -> Result<Address> = Client::address;
    let _: fn(&Client) -> Result<Address> = Client::registry;
    let _: fn(&Client, Option<Address>) -> Result<Deployment> = Client::deploy;
    let _: fn(&Client, &[u8], &Limits) -> Result<Vec<u8>> = Client::prove_request;
    let _: fn(&Client, &str, [Option<&str>; 3], Option<&str>) -> Result<FactProof> = Client::prove_fact;
    let _: fn(&Client, &str) -> Result<Audit> = Client::audit;
    let _: fn(&Client, &str) -> Result<Cid> = Client::pin;
    let _: fn(&Client, &str) -> Result<Cid> = Client::unpin;
    let _: fn(&Client, &str, Publication) -> Result<Published> = Client::publish;
    let _: fn(&Client, &str, Update) -> Result<Published> = Client::update;
    let _: fn(&Client, &[u8], &Checks) -> Result<Answer> = Client::verify;
    let _: fn(&Client, &[u8], &Checks) -> Result<Timeline> = Client::verify_timeline;
    let _: fn(Follower, bool) -> Follower = Follower::history;
    let _: fn(Follower, u64) -> Follower = Follower::max_size;
    let _: fn(Input, Syntax) -> Input = Input::syntax;
    let _: fn(Input, bool) -> Input = Input::lenient;
    let _: fn(&str) -> Result<Key> = Key::from_hex;
    let _: fn(&str, u32) -> Result<Key> = Key::from_mnemonic;
    let _: fn(&Key) -> Address = Key::address;
    let _: fn(&NodeFault) -> bool = NodeFault::is_rejected_proof;
    let _: fn(&FactProof) -> Vec<u8> = FactProof::calldata;
    let _: fn(&Answer) -> Option<&Coverage> = Answer::coverage;
    let _: fn(&Answer) -> Option<&str> = Answer::index_fault;
    let _: fn(&Answer) -> Option<&str> = Answer::node;
    let _: fn(&Answer) -> &[NodeFault] = Answer::node_faults;
    let _: fn(&Answer) -> bool = Answer::suggests_union;
    let _: fn(Publication, usize) -> Publication = Publication::memory;
    let _: fn([Option<&str>; 3], bool) -> Result<Query> = Query::pattern;
    let _: fn(Query, bool) -> Query = Query::union;
    let _: fn(Query, SystemTime) -> Query = Query::at;
    let _: fn(Query, bool) -> Query = Query::allow_stale;
    let _: fn(Query, bool) -> Query = Query::allow_partial;
    let _: fn(Query, bool) -> Query = Query::use_index;
    let _: fn(Query, bool) -> Query = Query::succinct;
    let _: fn(Query, Limits) -> Query = Query::limits;
    let _: fn(Update, Limits) -> Update = Update::limits;
}

generic! {
    Client::describe(this: &Client, graph: &str, syntax: Syntax, out: impl Write) -> Result<()>;
    Client::diff(
        this: &Client, old: &str, new: &str, visit: impl FnMut(QuadRef<'_>, bool) -> io::Result<()>
    ) -> Result<()>;
    Client::write_patch(this: &Client, old: &str, new: &str, out: impl Write) -> Result<Changes>;
    Client::export(this: &Client, graph: &str, format: Export, out: impl Write) -> Result<()>;
    Client::follow(this: &Client, graphs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Follower>;
    Follower::poll(this: &mut Follower, report: impl FnMut(Followed)) -> Result<()>;
    read_sparql(name: &str, reader: impl Read + Send + 'static) -> Result<String>;
    Input::path(path: impl AsRef<Path>) -> Input;
    Input::reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Input;
    Input::bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Input;
    Input::base(this: Input, iri: impl Into<String>) -> Input;
    Input::context(this: Input, url: impl Into<String>, file: impl AsRef<Path>) -> Input;
    Key::from_keystore(file: impl AsRef<Path>, password: impl AsRef<[u8]>) -> Result<Key>;
    Client::open(home: impl AsRef<Path>) -> Result<Client>;
    Client::connect(home: impl AsRef<Path>, network: &Network) -> Result<Client>;
    Client::with_account(this: Client, name: impl Into<String>) -> Client;
    Client::with_nodes(
        this: Client, urls: impl IntoIterator<Item = impl AsRef<str>>, timeout: Duration
    ) -> Result<Client>;
    Client::with_progress(this: Client, listener: impl Fn(Progress) + Send + Sync + 'static) -> Client;
    Publication::new(inputs: impl IntoIterator<Item = Input>) -> Publication;
    Publication::license(this: Publication, license: impl Into<String>) -> Publication;
    Publication::metadata(this: Publication, content: impl Into<Vec<u8>>) -> Publication;
    Publication::space(this: Publication, space: impl Into<String>) -> Publication;
    Query::new(text: impl Into<String>) -> Query;
    Query::search(prefix: impl Into<String>, position: Option<Position>, min_share: u16) -> Query;
    Query::graph(this: Query, graph: impl Into<String>) -> Query;
    Query::space(this: Query, space: impl Into<String>) -> Query;
    Query::dataset(
        this: Query,
        from: impl IntoIterator<Item = impl Into<String>>,
        from_named: impl IntoIterator<Item = impl Into<String>>
    ) -> Query;
    Query::base(this: Query, iri: impl Into<String>) -> Query;
    Query::label(this: Query, label: impl Into<String>) -> Query;
    Update::sparql(text: impl Into<String>) -> Update;
    Update::files(remove: impl IntoIterator<Item = Input>, add: impl IntoIterator<Item = Input>) -> Update;
    Update::base(this: Update, iri: impl Into<String>) -> Update;
    Update::label(this: Update, label: impl Into<String>) -> Update;
}

const _: () = assert!(Fault::BadPage as u8 == 1 && Fault::Disorder as u8 == 2 && Fault::FalseCount as u8 == 3);
const _: () = assert!(Fault::MissingEntry as u8 == 4 && Fault::TooDeep as u8 == 5);

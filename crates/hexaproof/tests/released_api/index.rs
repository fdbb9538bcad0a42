//! `hexaproof::index`.

use std::fmt::{Debug, Display};
use std::time::{Duration, SystemTime};

use hexaproof::index::{
    Accumulators, Audited, Auditor, Built, Demand, Epoch, Event, Falsehood, Index, Outcome, Seat, SeatState, Status,
    Terms,
};
use hexaproof::{Address, Amount, Cid, Client, Error, Position, Root, Service};

use crate::Result;

traits! {
    [Copy + Debug + Eq + Send + Sync]: Accumulators, Seat, SeatState, Demand;
    [Debug + Send + Sync]: Audited, Event, Built, Status, Epoch;
    [Debug + Send + Sync]: Auditor<'static>;
    [Clone + Debug + Eq + Send + Sync]: Outcome;
    [Clone + Debug + Eq + Display + Send + Sync]: Falsehood;
    [Copy + Debug + Send + Sync]: Index<'static>;
    [Copy + Debug + Default + Eq + Send + Sync]: Terms;
}

fields! { Accumulators { setup: Cid, threshold: u32, capacity: u32, sets: usize } }
fields! { Audited { epoch: u64, outcome: Outcome, unchecked: Vec<Error>, foreign_setup: Option<Cid> } }
variants! { Outcome {
    True, Misplaced, False { falsehood: Falsehood, gas_used: Option<u64> },
    Withheld { nodes: usize, until: Option<SystemTime> },
} }
variants! { Falsehood {
    Node, Version(u64), Count { graph: u64, term: String, position: Position }, Unanswered, Setup(String),
    Accumulator(Option<u64>),
} }
variants! { Event { Signed(Built), Answered(u64), Unanswered(u64, Error), Differs(u64) } }
fields! { Terms { stake: Amount, bond: Amount, response_period: Duration, delay: Duration } }
fields! { Built {
    epoch: Option<u64>, position: u64, root: Root, cid: Cid, missing_signatures: u16, changed: bool, new_bytes: u64,
    skipped: usize, unreadable: Vec<Error>, accumulators: Option<Accumulators>,
} }
fields! { Status {
    contract: Address, terms: Terms, threshold: u16, seats: Vec<Seat>, epochs: u64, epoch: Option<Epoch>, lag: u64,
    demands: Vec<Demand>,
} }
fields! { Seat { auditor: Address, state: SeatState, stake: Amount } }
variants! { SeatState { Admitted(SystemTime), Active, Left(SystemTime), Slashed } }
fields! { Epoch {
    number: u64, position: u64, root: Root, cid: Option<Cid>, signers: Vec<Address>, skipped: Result<Vec<String>>,
    accumulators: Option<Accumulators>,
} }
fields! { Demand { id: u64, epoch: u64, deadline: SystemTime } }

const _: u32 = Index::DEFAULT_THRESHOLD;

fn signatures<'a>(_: &'a ()) {
    let _: fn(Index<'a>, u32) -> Index<'a> = Index::accumulate;
    let _: fn(Index<'a>) -> Index<'a> = Index::without_accumulators;
    let _: fn(Index<'a>, Option<u64>, bool) -> Result<Audited> = Index::audit;
    let _: fn(Index<'a>) -> Result<Auditor<'a>> = Index::follow;
    let _: fn(Index<'a>, u64) -> Index<'a> = Index::max_triples;
    let _: fn(Index<'a>, Duration) -> Index<'a> = Index::graph_timeout;
    let _: fn(Index<'a>, &[Address], u16, Terms) -> Result<Service> = Index::set_up;
    let _: fn(Index<'a>) -> Result<Amount> = Index::join;
    let _: fn(Index<'a>) -> Result<()> = Index::leave;
    let _: fn(Index<'a>) -> Result<Amount> = Index::collect;
    let _: fn(Index<'a>, Address) -> Result<()> = Index::admit;
    let _: fn(Index<'a>, u16) -> Result<()> = Index::schedule_threshold;
    let _: fn(Index<'a>) -> Result<Built> = Index::build;
    let _: fn(Index<'a>) -> Result<Status> = Index::status;
    let _: fn(Auditor<'a>, Duration) -> Auditor<'a> = Auditor::patience;
    let _: fn(&Client) -> Index<'_> = Client::index;
}

generic! {
    Auditor::poll(this: &mut Auditor<'_>, report: impl FnMut(Event)) -> Result<()>;
}

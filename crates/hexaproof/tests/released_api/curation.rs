//! `hexaproof::curation`.

use std::fmt::{Debug, Display};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use hexaproof::curation::{
    Action, Case, Choice, CuratedList, Curation, Demand, Deployed, Due, Entry, Finding, Item, List, ListKind, Market,
    MarketTerms, Poll, ReputationList, Rule, Side, Standing, Terms, Token, TokenCuratedList, Verdict,
};
use hexaproof::{Address, Amount, Answer, Client, Fault, Limits, Service};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Result;

traits! {
    [Debug + Send + Sync]: CuratedList<'static>, ReputationList<'static>, Finding;
    [Copy + Debug + Eq + Display + Send + Sync]: ListKind, Verdict;
    [Clone + Debug + Eq + Send + Sync]: List, Item, Standing, Case, Rule, Due, Entry, Poll, Token;
    [Copy + Debug + Eq + Send + Sync]: Side, Demand, Deployed, Action;
    [Copy + Debug + Send + Sync]: Market<'static>, Curation<'static>;
    [Copy + Debug + Default + Eq + Send + Sync]: MarketTerms, Terms;
    [Debug + Send]: TokenCuratedList<'static>;
    [Copy + Debug + Eq + Serialize + DeserializeOwned + Send + Sync]: Choice;
}

variants! { ListKind { Curated, Reputation, TokenCurated } }
fields! { List { address: Address, kind: ListKind, title: String, owner: Address, holds_lists: bool, items: u64 } }
fields! { Item { address: Address, name: String } }
variants! { Side { Malformed, Valid } }
variants! { Verdict { Valid, Undisputed, Withheld, Proved } }
fields! { Standing {
    version: u64, verdict: Option<Verdict>, fault: Option<Fault>, withheld: Option<(u8, u64)>, case: Option<Case>,
} }
fields! { Case {
    id: u64, outcome: Option<Verdict>, is_void: bool, betting_end: SystemTime, demands_end: SystemTime,
    evidence_end: SystemTime, malformed: Amount, valid: Amount, demands: Vec<Demand>,
} }
fields! { Demand { id: u64, demander: Address, tree: u8, rank: u64, due: SystemTime } }
fields! { Finding { rule: String, passed: bool, answer: Answer } }
fields! { MarketTerms {
    betting_period: Duration, evidence_period: Duration, response_period: Duration, minimum_stake: Amount, bond: Amount,
} }
fields! { Deployed { service: Service, market: Address } }
variants! { Action { Vote, Reveal, Advance, Collect, Bet, ProveFault, Demand, Open, Settle } }
fields! { Due {
    action: Action, list: Option<Address>, subject: Option<String>, from: Option<SystemTime>, until: Option<SystemTime>,
} }
fields! { Terms {
    stake: Amount, application_period: Duration, commit_period: Duration, reveal_period: Duration,
    exit_period: Duration, dispensation: u16, slash: u16,
} }
fields! { Entry {
    item: Item, applicant: Address, terms: Terms, is_listed: bool, application_end: SystemTime,
    exit: Option<SystemTime>, poll: Option<Poll>,
} }
fields! { Poll {
    id: u64, challenger: Address, commit_end: SystemTime, reveal_end: SystemTime, committed: Amount, keep: Amount,
    remove: Amount,
} }
fields! { Token { address: Address, symbol: String, decimals: u8 } }
variants! { Choice { Keep, Remove } }

fn every_side(value: Side) {
    match value {
        Side::Malformed | Side::Valid => {}
    }
}

fn every_choice(value: Choice) {
    match value {
        Choice::Keep | Choice::Remove => {}
    }
}

fn signatures<'a>(_: &'a ()) {
    let _: fn(Curation<'a>, &str, bool) -> Result<Address> = Curation::create_list;
    let _: fn(Curation<'a>, Address) -> Result<CuratedList<'a>> = Curation::curated;
    let _: fn(Curation<'a>) -> Result<Vec<List>> = Curation::lists;
    let _: fn(Curation<'a>, Address) -> Result<(List, Vec<Item>)> = Curation::list;
    let _: fn(Curation<'a>, &str, usize) -> Result<Vec<List>> = Curation::listings;
    let _: fn(Curation<'a>) -> Market<'a> = Curation::market;
    let _: fn(Curation<'a>) -> Result<SystemTime> = Curation::now;
    let _: fn(Curation<'a>, Duration) -> Result<()> = Curation::skip_time;
    let _: fn(Curation<'a>, &str, u64) -> Result<Address> = Curation::create_reputation;
    let _: fn(Curation<'a>, Address) -> Result<ReputationList<'a>> = Curation::reputation;
    let _: fn(Curation<'a>, &str, &[Rule], &Limits) -> Result<Vec<Finding>> = Curation::assess;
    let _: fn(Curation<'a>, MarketTerms) -> Result<Deployed> = Curation::set_up;
    let _: fn(Curation<'a>) -> Result<Vec<Due>> = Curation::status;
    let _: fn(Curation<'a>, &str, bool, Address, &[Terms]) -> Result<Vec<Address>> = Curation::create_token_curated;
    let _: fn(Curation<'a>, Address) -> Result<TokenCuratedList<'a>> = Curation::token_curated;
    let _: fn(Curation<'a>, &str, Amount) -> Result<Address> = Curation::create_token;
    let _: fn(Curation<'a>, Address, Address) -> Result<(Token, Amount)> = Curation::token_balance;
    let _: fn(Curation<'a>, Address, Address, Amount) -> Result<()> = Curation::send_tokens;
    let _: fn(&CuratedList<'a>, &[&str], &[&str]) -> Result<()> = CuratedList::update;
    let _: fn(&Case) -> SystemTime = Case::ends;
    let _: fn(Market<'a>, &str) -> Result<Standing> = Market::standing;
    let _: fn(Market<'a>, &str, Side, Amount) -> Result<()> = Market::bet;
    let _: fn(Market<'a>, &str, Option<Vec<u8>>, bool) -> Result<Fault> = Market::prove_fault;
    let _: fn(Market<'a>, &str, u8, u64) -> Result<()> = Market::demand;
    let _: fn(Market<'a>, &str) -> Result<()> = Market::open;
    let _: fn(Market<'a>, &str) -> Result<()> = Market::settle;
    let _: fn(Market<'a>) -> Result<Amount> = Market::collect;
    let _: fn(&Client) -> Curation<'_> = Client::curation;
    let _: fn(&ReputationList<'a>, Address, u64) -> Result<()> = ReputationList::attest;
    let _: fn(&ReputationList<'a>, Address) -> Result<()> = ReputationList::recount;
    let _: fn(&ReputationList<'a>, &str, bool) -> Result<u128> = ReputationList::vote;
    let _: fn(&ReputationList<'a>) -> Result<u128> = ReputationList::threshold;
    let _: fn(&ReputationList<'a>) -> Result<Vec<(Item, u128)>> = ReputationList::scores;
    let _: fn() -> Vec<Rule> = Rule::built_in;
    let _: fn(&Rule) -> &str = Rule::name;
    let _: for<'b> fn(&'b TokenCuratedList<'a>) -> Result<&'b Token> = TokenCuratedList::token;
    let _: fn(&TokenCuratedList<'a>) -> Result<[Option<Address>; 2]> = TokenCuratedList::neighbours;
    let _: fn(&TokenCuratedList<'a>) -> Result<Terms> = TokenCuratedList::terms;
    let _: fn(&TokenCuratedList<'a>, Terms) -> Result<()> = TokenCuratedList::set_terms;
    let _: fn(&TokenCuratedList<'a>) -> Result<Vec<Entry>> = TokenCuratedList::entries;
    let _: fn(&TokenCuratedList<'a>, &str) -> Result<Option<Entry>> = TokenCuratedList::entry;
    let _: fn(&TokenCuratedList<'a>, Amount) -> Result<()> = TokenCuratedList::deposit;
    let _: fn(&TokenCuratedList<'a>, &str, Option<Amount>) -> Result<()> = TokenCuratedList::apply;
    let _: fn(&TokenCuratedList<'a>, &str, Option<Amount>) -> Result<()> = TokenCuratedList::challenge;
    let _: fn(&TokenCuratedList<'a>, &str) -> Result<()> = TokenCuratedList::exit;
    let _: fn(&TokenCuratedList<'a>, &str) -> Result<()> = TokenCuratedList::advance;
    let _: fn(&TokenCuratedList<'a>, &str, Choice, Amount) -> Result<PathBuf> = TokenCuratedList::vote;
    let _: fn(&TokenCuratedList<'a>, &str) -> Result<Choice> = TokenCuratedList::reveal;
    let _: fn(&TokenCuratedList<'a>) -> Result<Amount> = TokenCuratedList::collect;
}

generic! {
    CuratedList::apply_rules(
        this: &CuratedList<'_>,
        rules: &[Rule],
        graphs: &[&str],
        limits: &Limits,
        report: impl FnMut(&str, Result<Vec<Finding>>)
    ) -> Result<()>;
    Rule::new(name: impl Into<String>, query: impl Into<String>) -> Rule;
}

const _: () = assert!(Choice::Keep as u8 == 1 && Choice::Remove as u8 == 2);

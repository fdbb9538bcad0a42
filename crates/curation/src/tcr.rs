//! Token-curated registries: applying, challenging and leaving.

use std::cell::OnceCell;
use std::time::{Duration, SystemTime};

use hexaproof_chain::bindings::{Curation as Directory, TokenCuratedList as Contract};
use hexaproof_chain::{Bytes, U256};
use hexaproof_client::time::time;
use hexaproof_client::{Address, Amount, Error};

use crate::lists::ListReads;
use crate::token::TokenReads;
use crate::{Curation, Item, List, ListKind, Token, View, encoded, period};

/// The rules that an entry is under, from its application to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// What an application locks, and a challenge too. The default is 100 tokens.
    pub stake: Amount,
    /// From an application until it may be listed. The default is three days.
    pub application_period: Duration,
    /// From a challenge until voting closes. The default is three days.
    pub commit_period: Duration,
    /// From then until revealing closes. The default is two days.
    pub reveal_period: Duration,
    /// From an exit until the stake is free. The default is three days.
    pub exit_period: Duration,
    /// The part of the loser's stake that the winner gets, in ten-thousandths. The default is half.
    pub dispensation: u16,
    /// The part of the minority's tokens that the majority gets, in ten-thousandths. The default is a tenth.
    pub slash: u16,
}

impl Default for Terms {
    fn default() -> Self {
        let day = Duration::from_hours(24);
        Self {
            stake: 100.into(),
            application_period: 3 * day,
            commit_period: 3 * day,
            reveal_period: 2 * day,
            exit_period: 3 * day,
            dispensation: 5000,
            slash: 1000,
        }
    }
}

/// Each contract's ABI declares the one Solidity struct anew.
macro_rules! encode_terms {
    ($contract:ident, $terms:expr, $token:expr) => {
        $terms.stake.units($token.decimals).map(|stake| $contract::Terms {
            stake,
            applicationPeriod: period($terms.application_period),
            commitPeriod: period($terms.commit_period),
            revealPeriod: period($terms.reveal_period),
            exitPeriod: period($terms.exit_period),
            dispensation: $terms.dispensation,
            slash: $terms.slash,
        })
    };
}

/// An item that has applied, is listed, or is leaving.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The item.
    pub item: Item,
    /// Whose stake it holds.
    pub applicant: Address,
    /// The terms that it applied under.
    pub terms: Terms,
    /// Whether it is on the list.
    pub is_listed: bool,
    /// When it may be listed, unless it is challenged.
    pub application_end: SystemTime,
    /// If it has left the list, when its stake is free.
    pub exit: Option<SystemTime>,
    /// The challenge that is open.
    pub poll: Option<Poll>,
}

/// The vote on a challenge.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Poll {
    /// Its number in the list.
    pub id: u64,
    /// Who challenged.
    pub challenger: Address,
    /// When voting closes, and revealing opens.
    pub commit_end: SystemTime,
    /// When revealing closes.
    pub reveal_end: SystemTime,
    /// The tokens of all votes.
    pub committed: Amount,
    /// Those revealed for keeping the item.
    pub keep: Amount,
    /// Those revealed for removing it.
    pub remove: Amount,
}

/// A list on which the holders of a token decide: one layer, if the registry has several.
pub struct TokenCuratedList<'a> {
    pub(super) curation: Curation<'a>,
    pub(super) list: List,
    /// Asked only when an amount is needed, so that a token that fails cannot keep a vote from being revealed.
    token: OnceCell<Token>,
}

impl<'a> Curation<'a> {
    /// Makes a token-curated registry with a layer for each of `layers`, and returns them, lowest first. If it
    /// `holds_lists`, it is an inner node of a nested one. This account may set the terms for later applications.
    pub fn create_token_curated(
        self,
        title: &str,
        holds_lists: bool,
        token: Address,
        layers: &[Terms],
    ) -> Result<Vec<Address>, Error> {
        let token = self.view()?.token(token)?;
        let terms = layers.iter().map(|terms| encode_terms!(Directory, terms, token)).collect::<Result<_, _>>()?;
        self.create(&Directory::createTokenCuratedCall {
            title: title.into(),
            holdsLists: holds_lists,
            token: token.address,
            terms,
        })
    }

    /// The token-curated list at `address`.
    pub fn token_curated(self, address: Address) -> Result<TokenCuratedList<'a>, Error> {
        Ok(TokenCuratedList {
            curation: self,
            list: self.list_of_kind(address, ListKind::TokenCurated)?,
            token: OnceCell::new(),
        })
    }
}

impl TokenCuratedList<'_> {
    /// What stakes and votes are in.
    pub fn token(&self) -> Result<&Token, Error> {
        if let Some(token) = self.token.get() {
            return Ok(token);
        }
        let view = self.curation.view()?;
        let token = view.token(view.call(self.list.address, Contract::tokenCall {})?)?;
        Ok(self.token.get_or_init(|| token))
    }

    /// The layers below and above this one.
    pub fn neighbours(&self) -> Result<[Option<Address>; 2], Error> {
        let (view, list) = (self.curation.view()?, self.list.address);
        let layers = [view.call(list, Contract::belowCall {})?, view.call(list, Contract::aboveCall {})?];
        Ok(layers.map(|layer| Some(layer).filter(|layer| !layer.is_zero())))
    }

    /// The terms for a new application.
    pub fn terms(&self) -> Result<Terms, Error> {
        let view = self.curation.view()?;
        self.terms_of(&view, view.call(self.list.address, Contract::termsIdCall {})?)
    }

    /// Sets the terms for later applications. For the list's owner only.
    pub fn set_terms(&self, terms: Terms) -> Result<(), Error> {
        self.transact(
            "setting the terms",
            vec![encoded(Contract::setTermsCall { terms: encode_terms!(Contract, terms, self.token()?)? })],
        )
    }

    /// Every entry.
    pub fn entries(&self) -> Result<Vec<Entry>, Error> {
        let view = self.curation.view()?;
        self.decode(&view, view.all(self.list.address, |skip, limit| Contract::entriesCall { skip, limit })?)
    }

    /// The entry of `item`, if it has one.
    pub fn entry(&self, item: &str) -> Result<Option<Entry>, Error> {
        let view = self.curation.view()?;
        let entry = view.call(self.list.address, Contract::entryOfCall { item: view.item(&self.list, item)? })?;
        Ok(self.decode(&view, Vec::from_iter(Some(entry).filter(|entry| !entry.applicant.is_zero())))?.pop())
    }

    /// Moves tokens into the list ahead of need. Only a token that keeps a fee needs this.
    pub fn deposit(&self, amount: Amount) -> Result<(), Error> {
        let amount = amount.units(self.token()?.decimals)?;
        self.curation.approve(self.token()?, self.list.address, amount)?;
        self.transact("depositing", vec![encoded(Contract::depositCall { amount })])
    }

    /// Applies for `item` to be listed, and stakes what the terms ask. It fails if that is more than `at_most`.
    /// The item's owner takes the place of anyone else's entry.
    pub fn apply(&self, item: &str, at_most: Option<Amount>) -> Result<(), Error> {
        let view = self.curation.view()?;
        let (item, agreed) = (view.item(&self.list, item)?, view.call(self.list.address, Contract::termsIdCall {})?);
        if let Some(opens) = self.applications_open(&view, item)? {
            return Err(self.curation.client.too_early("applying, after an `advance`,", opens));
        }
        let stake = self.stake_of(view, agreed, at_most)?;
        self.transact_with(stake, "applying", encoded(Contract::submitCall { item, agreed }))
    }

    /// Challenges `item`, and matches its stake. It fails if that is more than `at_most`.
    pub fn challenge(&self, item: &str, at_most: Option<Amount>) -> Result<(), Error> {
        let view = self.curation.view()?;
        let Contract::Entry { item, termsId: agreed, .. } = self.existing(&view, item)?;
        let stake = self.stake_of(view, agreed, at_most)?;
        self.transact_with(stake, "another challenge", encoded(Contract::challengeCall { item, agreed }))
    }

    /// Takes this account's `item` off the list. Its stake can be challenged until the exit period has passed.
    pub fn exit(&self, item: &str) -> Result<(), Error> {
        let item = self.existing(&self.curation.view()?, item)?.item;
        self.transact("leaving", vec![encoded(Contract::exitCall { item })])
    }

    /// Does what time has made due for `item`: resolves its challenge, frees its stake, or lists it. Anyone may.
    pub fn advance(&self, item: &str) -> Result<(), Error> {
        let entry = self.existing(&self.curation.view()?, item)?;
        let action = match (entry.poll, entry.exitAt) {
            (0, 0) => "listing it",
            (0, _) => "freeing its stake",
            _ => "resolving its challenge",
        };
        self.transact(action, vec![encoded(Contract::advanceCall { item: entry.item })])
    }

    pub(super) fn existing(&self, view: &View, item: &str) -> Result<Contract::Entry, Error> {
        let entry = view.call(self.list.address, Contract::entryOfCall { item: view.item(&self.list, item)? })?;
        Some(entry)
            .filter(|entry| !entry.applicant.is_zero())
            .ok_or_else(|| Error::Invalid(format!("{item} has no entry in this list")))
    }

    /// Makes `calls`, all or none.
    pub(super) fn transact(&self, action: &str, data: Vec<Bytes>) -> Result<(), Error> {
        self.curation.send(action, self.list.address, U256::ZERO, &Contract::multicallCall { data }).map(drop)
    }

    /// Makes a call that locks `needed` tokens, and deposits with it what the account's balance lacks.
    pub(super) fn transact_with(&self, needed: U256, action: &str, call: Bytes) -> Result<(), Error> {
        let (account, list) = (self.curation.client.address()?, self.list.address);
        let amount = needed.saturating_sub(self.curation.view()?.call(list, Contract::balanceOfCall { account })?);
        if amount.is_zero() {
            return self.transact(action, vec![call]);
        }
        self.curation.approve(self.token()?, list, amount)?;
        self.transact(action, vec![encoded(Contract::depositCall { amount }), call])
    }

    /// When this account's own entry for `item` will have left, or be listed on the layer below, if that is awaited.
    fn applications_open(&self, view: &View, item: Address) -> Result<Option<u64>, Error> {
        let (account, own) =
            (self.curation.client.address()?, view.call(self.list.address, Contract::entryOfCall { item })?);
        if own.applicant == account && own.exitAt != 0 {
            return Ok(Some(own.exitAt));
        }
        let [Some(below), _] = self.neighbours()? else { return Ok(None) };
        let lower = view.call(below, Contract::entryOfCall { item })?;
        let is_waiting =
            lower.applicant == account && lower.exitAt == 0 && !view.call(below, Contract::isListedCall { item })?;
        Ok(is_waiting.then_some(lower.applicationEnd))
    }

    fn stake_of(&self, view: View, id: u64, at_most: Option<Amount>) -> Result<U256, Error> {
        let stake = view.call(self.list.address, Contract::termsOfCall { id })?.stake;
        match at_most {
            Some(limit) if stake > limit.units(self.token()?.decimals)? => {
                Err(Error::Invalid(format!("the stake is {}, and the limit is {limit}", self.token()?.amount(stake))))
            }
            _ => Ok(stake),
        }
    }

    fn terms_of(&self, view: &View, id: u64) -> Result<Terms, Error> {
        let terms = view.call(self.list.address, Contract::termsOfCall { id })?;
        Ok(Terms {
            stake: self.token()?.amount(terms.stake),
            application_period: Duration::from_secs(terms.applicationPeriod),
            commit_period: Duration::from_secs(terms.commitPeriod),
            reveal_period: Duration::from_secs(terms.revealPeriod),
            exit_period: Duration::from_secs(terms.exitPeriod),
            dispensation: terms.dispensation,
            slash: terms.slash,
        })
    }

    fn poll(&self, view: &View, id: u64) -> Result<Poll, Error> {
        let token = self.token()?;
        let poll = view.call(self.list.address, Contract::pollOfCall { pollId: id })?;
        let [committed, keep, remove] = [poll.committed, poll.keep, poll.remove].map(|units| token.amount(units));
        let (commit_end, reveal_end) = (time(poll.commitEnd), time(poll.revealEnd));
        Ok(Poll { id, challenger: poll.challenger, commit_end, reveal_end, committed, keep, remove })
    }

    fn decode(&self, view: &View, entries: Vec<Contract::Entry>) -> Result<Vec<Entry>, Error> {
        let items = view.items(&Vec::from_iter(entries.iter().map(|entry| entry.item)))?;
        let decode = |(entry, item): (Contract::Entry, Item)| {
            Ok(Entry {
                item,
                applicant: entry.applicant,
                terms: self.terms_of(view, entry.termsId)?,
                is_listed: view.call(self.list.address, Contract::isListedCall { item: entry.item })?,
                application_end: time(entry.applicationEnd),
                exit: (entry.exitAt != 0).then(|| time(entry.exitAt)),
                poll: (entry.poll != 0).then(|| self.poll(view, entry.poll)).transpose()?,
            })
        };
        entries.into_iter().zip(items).map(decode).collect()
    }
}

//! Votes in a token-curated registry: committed, kept secret in the home, revealed and collected.

use std::io;
use std::path::{Path, PathBuf};

use hexaproof_chain::bindings::TokenCuratedList as Contract;
use hexaproof_chain::{B256, SolValue, U256, keccak256, write_secret};
use hexaproof_client::context::file::{Stored, read_versioned};
use hexaproof_client::context::query::random_bytes;
use hexaproof_client::time::time;
use hexaproof_client::{Address, Amount, Error, Opaque};
use serde::{Deserialize, Serialize};

use crate::{BATCH, TokenCuratedList, View, encoded};

/// What a voter wants for a challenged item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Choice {
    /// That it is listed, or stays so.
    Keep = 1,
    /// That it is not.
    Remove = 2,
}

/// The file that a vote is revealed from. It is named after the commitment, so that a new vote never overwrites one
/// that may still be the one on the chain.
#[derive(Serialize, Deserialize)]
struct Secret {
    vote: u64,
    list: Address,
    poll: u64,
    voter: Address,
    choice: Choice,
    salt: B256,
    /// The chain's id, with which the file can be checked against its name. Release 0.1.0 did not write it.
    #[serde(default)]
    chain: Option<u64>,
}

/// Whether the secret of a vote cannot be read, or is not that of the commitment that its `file` is named after.
pub fn is_damaged_vote(file: &Path) -> bool {
    let is_named = |commitment: B256| file.file_stem().is_some_and(|name| *name == *commitment.to_string());
    !Secret::load(file).is_ok_and(|secret| secret.chain.is_none_or(|chain| is_named(secret.commitment(chain))))
}

/// A vote of this account whose tokens are still in its poll.
pub(super) struct Cast {
    pub id: u64,
    pub poll: Contract::Poll,
    pub is_revealed: bool,
}

impl Secret {
    const VERSION: u64 = 1;

    fn commitment(&self, chain: u64) -> B256 {
        let Self { list, poll, voter, choice, salt, .. } = *self;
        keccak256((U256::from(chain), list, poll, voter, U256::from(choice as u8), salt).abi_encode())
    }

    fn save(&self, path: &Path) -> io::Result<()> {
        write_secret(path, &serde_json::to_vec_pretty(self)?)
    }

    fn load(path: &Path) -> Result<Self, Error> {
        let lost =
            |why| Error::Invalid(format!("cannot read {}: {why}; copy it from the home that voted", path.display()));
        match read_versioned(path, ("vote", Self::VERSION))? {
            Stored::Absent => Err(lost("it is not there")),
            Stored::Damaged => Err(lost("it is damaged")),
            Stored::Found(secret) => Ok(secret),
        }
    }
}

/// Reads an account's votes from the chain.
pub(crate) trait VoteReads {
    fn votes(&self, list: Address, voter: Address) -> Result<Vec<Cast>, Error>;
}

impl VoteReads for View {
    fn votes(&self, list: Address, voter: Address) -> Result<Vec<Cast>, Error> {
        let mut votes = Vec::new();
        for id in self.all(list, |skip, limit| Contract::pollsOfCall { voter, skip, limit })? {
            let ballot = self.call(list, Contract::ballotOfCall { pollId: id, voter })?;
            if !ballot.tokens.is_zero() {
                let poll = self.call(list, Contract::pollOfCall { pollId: id })?;
                votes.push(Cast { id, poll, is_revealed: ballot.choice != 0 });
            }
        }
        Ok(votes)
    }
}

impl TokenCuratedList<'_> {
    /// Votes in secret on the challenge of `item`, in place of any earlier vote of this account. It must be revealed
    /// in time, or part of `tokens` is slashed. Returns the file with the secret, which is saved first.
    pub fn vote(&self, item: &str, choice: Choice, tokens: Amount) -> Result<PathBuf, Error> {
        let (client, list, tokens) = (self.curation.client, self.list.address, tokens.units(self.token()?.decimals)?);
        let (voter, view) = (client.address()?, self.curation.view()?);
        let id = self.open_poll(&view, item)?;
        let (poll, now) = (view.call(list, Contract::pollOfCall { pollId: id })?, view.now());
        let locked = view.call(list, Contract::ballotOfCall { pollId: id, voter })?.tokens;
        drop(view);
        if now >= poll.commitEnd {
            let next = Some(("another challenge, and so another vote,".to_owned(), time(poll.revealEnd)));
            return Err(Error::too_late("voting".to_owned(), time(poll.commitEnd), next));
        }

        let salt = B256::from(random_bytes()?);
        let chain = client.chain.id().map_err(Error::chain)?;
        let secret = Secret { vote: Secret::VERSION, list, poll: id, voter, choice, salt, chain: Some(chain) };
        // Worked out here, since a node that was asked would learn the vote.
        let commitment = secret.commitment(chain);
        let path = self.file(commitment);
        secret.save(&path).map_err(|error| {
            Error::Storage(Opaque::new(format!(
                "cannot save the vote in {}, so it was not sent: {error}",
                path.display()
            )))
        })?;
        let call = encoded(Contract::commitCall { pollId: id, commitment, tokens });
        self.transact_with(tokens.saturating_sub(locked), "voting", call).map(|()| path)
    }

    /// Reveals this account's vote on the challenge of `item`, and returns it.
    pub fn reveal(&self, item: &str) -> Result<Choice, Error> {
        let (list, voter, view) = (self.list.address, self.curation.client.address()?, self.curation.view()?);
        let id = self.open_poll(&view, item)?;
        let (poll, now) = (view.call(list, Contract::pollOfCall { pollId: id })?, view.now());
        let ballot = view.call(list, Contract::ballotOfCall { pollId: id, voter })?;
        drop(view);
        if ballot.tokens.is_zero() {
            return Err(Error::Invalid(format!("the account {voter} has not voted on {item}")));
        }
        // Even a simulation would tell the node the vote.
        if now < poll.commitEnd {
            return Err(self.curation.client.too_early("revealing", poll.commitEnd));
        }
        let Secret { choice, salt, .. } = Secret::load(&self.file(ballot.commitment))?;
        let call = Contract::revealCall { pollId: id, voter, choice: choice as u8, salt };
        self.transact("revealing", vec![encoded(call)]).map(|()| choice)
    }

    /// Resolves the polls that this account has voted in and that have ended, collects its votes, and withdraws its
    /// whole balance. Returns that.
    pub fn collect(&self) -> Result<Amount, Error> {
        let (list, voter, view) = (self.list.address, self.curation.client.address()?, self.curation.view()?);
        let (votes, now) = (view.votes(list, voter)?, view.now());
        drop(view);
        let (ended, open): (Vec<_>, Vec<_>) = votes.iter().partition(|vote| vote.poll.revealEnd <= now);
        for vote in ended.iter().filter(|vote| vote.poll.result == 0) {
            self.transact("resolving a challenge", vec![encoded(Contract::advanceCall { item: vote.poll.item })])?;
        }
        for batch in ended.chunks(BATCH) {
            let collect = |vote: &&Cast| encoded(Contract::collectCall { pollId: vote.id, voter });
            self.transact("collecting", batch.iter().map(collect).collect())?;
        }
        let balance = self.curation.view()?.call(list, Contract::balanceOfCall { account: voter })?;
        match open.iter().map(|vote| vote.poll.revealEnd).min() {
            _ if !balance.is_zero() => {
                self.transact("withdrawing", vec![encoded(Contract::withdrawCall { to: voter })])?
            }
            Some(next) if ended.is_empty() => return Err(self.curation.client.too_early("collecting", next)),
            _ => {}
        }
        Ok(self.token()?.amount(balance))
    }

    fn open_poll(&self, view: &View, item: &str) -> Result<u64, Error> {
        match self.existing(view, item)?.poll {
            0 => Err(Error::Invalid(format!(
                "{item} is not challenged: there is a vote only once someone challenges it"
            ))),
            id => Ok(id),
        }
    }

    fn file(&self, commitment: B256) -> PathBuf {
        self.curation.client.home.join("votes").join(format!("{commitment}.json"))
    }
}

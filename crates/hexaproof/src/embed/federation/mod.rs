//! Training together without a server. `docs/federation-format.md` specifies the posts.

mod audit;
mod board;
mod member;
mod opening;
mod post;
mod record;
mod rounds;

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use audit::{Contribution, Exchange, History};
use board::Board;
pub use board::Service;
use hexaproof_custody::Secret;
use hexaproof_embed::{Participant, Splits, Trained};
use member::{Member, differences};
use opening::MAX_ENTITIES;
use record::{Ending, OPENING, Record};

use super::train::{MEMORY, check_memory, check_writable};
use super::{Data, Defence, Figures, Model, Terms};
use crate::file::{read_if_there, replace};
use crate::{Address, Client, Error};

const MAX_MEMBERS: usize = 32;

/// What [`Client::federate`] is to do.
#[derive(Clone)]
#[non_exhaustive]
pub struct Federation {
    /// Its name, which has the grammar of a graph's. The same members can use a name once.
    pub name: String,
    /// The other members. This account may be among them, so that all can use one list.
    pub partners: Vec<Address>,
    /// What all members must have alike.
    pub terms: Terms,
    /// What each chooses for itself.
    pub defence: Defence,
    /// By how many rounds it may run ahead of a partner. With 0 it keeps step. The default is 1.
    pub lag: u32,
    /// How long to wait for a partner. The default is ten minutes.
    pub wait: Duration,
    /// Where the embedding goes. By default it is named after the federation, in the home.
    pub file: Option<PathBuf>,
    /// Training is refused if it would take more bytes than this.
    pub memory: u64,
    /// Is told, in a sentence, of a post that is refused and a partner that is late.
    pub notify: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Federation {
    /// The defaults for `model`, with the recommended defence.
    pub fn new(name: impl Into<String>, partners: impl IntoIterator<Item = Address>, model: Model) -> Self {
        Self {
            name: name.into(),
            partners: partners.into_iter().collect(),
            terms: Terms::new(model),
            defence: Defence::default(),
            lag: 1,
            wait: Duration::from_secs(600),
            file: None,
            memory: MEMORY,
            notify: Arc::new(|_| {}),
        }
    }

    /// Its members in order, and the place of `own` among them.
    fn members(&self, own: Address) -> Result<(Vec<Address>, usize), Error> {
        let members = std::collections::BTreeSet::from_iter(self.partners.iter().copied().chain([own]));
        if !(2..=MAX_MEMBERS).contains(&members.len()) {
            let count = members.len();
            return Err(Error::Invalid(format!("a federation has 2 to {MAX_MEMBERS} accounts, and this has {count}")));
        }
        Ok((members.iter().copied().collect(), members.range(..own).count()))
    }

    fn purpose(&self, splits: &Splits) -> Result<String, Error> {
        let [terms, defence] = [serde_json::to_string(&self.terms), serde_json::to_string(&self.defence)];
        let (terms, defence) = (terms.map_err(Error::invalid)?, defence.map_err(Error::invalid)?);
        Ok(format!(r#"{{"terms":{terms},"defence":{defence},"data":"{:032x}"}}"#, splits.digest()))
    }
}

/// How a participant's training went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Federated {
    /// The embedding's file.
    pub file: PathBuf,
    /// The filtered figures on its own test triples.
    pub test: Figures,
    /// Its rounds, with those of an earlier run.
    pub rounds: u32,
    /// The round whose vectors were kept.
    pub best_round: u32,
    /// The rounds that came from an earlier run.
    pub resumed: u32,
    /// The ε that it has spent, if its updates were private.
    pub epsilon: Option<f64>,
    /// The time of this run, with its waiting.
    pub time: Duration,
    /// The updates that it used and refused.
    pub history: History,
    /// What the user should know of the data.
    pub remarks: Vec<String>,
}

impl Client {
    /// Trains an embedding of `data` with partners who do the same, tests it and saves it. They get the changes to
    /// the vectors of the entities that they have too. A run that was stopped goes on from its last round.
    pub fn federate(&self, mut data: Data, plan: &Federation) -> Result<Federated, Error> {
        let started = Instant::now();
        plan.terms.check().and_then(|()| plan.defence.check(&plan.terms)).map_err(Error::invalid)?;
        data.complete(plan.terms.settings.seed);
        let Data { splits, remarks, .. } = data;
        let folder = self.federation_folder(&plan.name, self.address()?)?;
        let _lock = record::lock(&folder)?;
        let mut member = self.join(plan, &splits, folder)?;

        let mut resumed = None;
        let ending = match member.record.ending.clone() {
            Some(ending) => ending,
            None => member.take_part(&splits, &mut resumed)?,
        };
        member.leave()?;
        let file = self.home.join(&ending.file);
        let Trained { vectors, entities, relations, .. } = self.embedding(&file)?.trained;
        if !(entities.iter().eq(&splits.entities) && relations.iter().eq(&splits.relations)) {
            return Err(Error::Invalid(format!("training has ended, and {} has been replaced since", file.display())));
        }
        let rounds = member.record.posts_of(member.record.own).count().saturating_sub(OPENING) as u32;
        Ok(Federated {
            file,
            test: Figures::of(&vectors, &splits),
            rounds,
            best_round: ending.best_round,
            resumed: resumed.unwrap_or(rounds),
            epsilon: ending.epsilon,
            time: started.elapsed(),
            history: member.record.history(&[]),
            remarks,
        })
    }

    /// Makes every check that can come before a first post, and takes up the record or starts one.
    fn join<'a>(&'a self, plan: &'a Federation, splits: &Splits, folder: PathBuf) -> Result<Member<'a>, Error> {
        let account = self.account()?;
        let ((members, own), shareable) = (plan.members(account.address())?, splits.shareable().len());
        if !(1..=MAX_ENTITIES).contains(&shareable) || splits.of(hexaproof_embed::Split::Train).is_empty() {
            return Err(Error::Invalid(format!(
                "a participant has triples to train on, and 1 to {MAX_ENTITIES} named entities; this has {shareable}"
            )));
        }
        check_memory(Participant::memory(splits, &plan.terms, members.len() - 1), plan.memory)?;
        plan.file.as_deref().map_or(Ok(()), check_writable)?;
        if !self.chain.is_embedded() && self.remotes.kubo.is_none() {
            (plan.notify)("Without IPFS, only partners that use this home can read its posts.");
        }
        let (board, purpose) = (Board::open(self, &plan.name, members)?, plan.purpose(splits)?);
        // Until something is on the chain, the user may still change anything.
        let has_posted = board.logs()?.length(own) > 0;
        let earlier = Record::read(&folder)?;
        if let Some(record) = &earlier {
            let changed = if record.id == board.id {
                differences(&purpose, record.purpose.as_bytes())
            } else {
                Some("other members or another chain".to_owned())
            };
            if let Some(changed) = changed {
                let name = &plan.name;
                let or = if record.id == board.id && has_posted { "" } else { " or `embed forget` it," };
                return Err(Error::Invalid(format!(
                    "this account has joined {name} with {changed}: go on as before,{or} or use another name"
                )));
            }
        }
        let is_new = earlier.is_none();
        let record = earlier.unwrap_or_else(|| Record {
            version: record::VERSION,
            id: board.id.0,
            members: board.members.iter().map(|member| member.into_array()).collect(),
            own,
            purpose,
            terms: plan.terms,
            bound: plan.defence.bound,
            secret: Secret::random(),
            channels: Vec::new(),
            entries: Vec::new(),
            ending: None,
        });
        let member = Member { plan, board, account, folder, record };
        member.anchored()?;
        if is_new {
            member.check_terms()?;
        }
        Ok(member)
    }
}

impl Member<'_> {
    /// Goes from wherever the record ends to a saved embedding. `resumed` gets the round of the checkpoint.
    fn take_part(&mut self, splits: &Splits, resumed: &mut Option<u32>) -> Result<Ending, Error> {
        let Federation { terms, defence, name, .. } = self.plan;
        if self.record.channels.is_empty() {
            self.open(&splits.shareable())?;
        }
        if self.record.partners().next().is_none() {
            self.leave()?;
            return Err(Error::Invalid(format!(
                "no member of {name} is left that shares an entity with this one: names must be the same, byte for byte"
            )));
        }
        let shared = self.record.shared(splits.entities.len())?;
        let mut participant =
            Participant::new(splits, *terms, *defence, &shared, Secret::random().0).map_err(Error::invalid)?;
        self.resume(&mut participant)?;
        *resumed = Some(participant.rounds());
        self.train(&mut participant)?;

        let (epsilon, (vectors, best_round)) = (participant.epsilon(), participant.finish());
        let file = self.save(&Trained::new(vectors, terms.settings, splits.clone()))?;
        let ending = self.record.ending.insert(Ending { file, best_round, epsilon }).clone();
        self.record.save(&self.folder).map(|()| ending)
    }

    /// Returns the file, from the home if it is in there. An embedding is replaced only if the user named it.
    fn save(&self, trained: &Trained) -> Result<PathBuf, Error> {
        let (client, name) = (self.board.client, &self.plan.name);
        let file = match &self.plan.file {
            Some(file) => std::path::absolute(file).map_err(Error::invalid)?,
            None => {
                let usual = client.account_name().map_or_else(|| name.clone(), |account| format!("{name}-{account}"));
                let usual = client.embedding_file(usual.as_ref());
                let is_other = |bytes: Vec<u8>| Trained::from_bytes(&bytes).ok().as_ref() != Some(trained);
                let spare = format!("{name}-{:#x}-{}", self.account.address(), hex::encode(&self.record.id[..4]));
                if read_if_there(&usual)?.is_some_and(is_other) { client.embedding_file(spare.as_ref()) } else { usual }
            }
        };
        replace(&file, &trained.to_bytes().map_err(Error::invalid)?)?;
        Ok(file.strip_prefix(&client.home).unwrap_or(&file).to_owned())
    }

    /// Tells the partners that nothing more will come.
    fn leave(&self) -> Result<(), Error> {
        // There may be none.
        _ = fs::remove_file(self.checkpoint());
        if self.board.logs()?.is_closed(self.record.own) { Ok(()) } else { self.board.close(&self.account) }
    }
}

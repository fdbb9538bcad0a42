//! Training together without a server. `docs/formats/federation.md` specifies the posts.

mod audit;
mod board;
mod handshake;
mod joining;
mod member;
mod outcome;
mod post;
mod record;
mod retention;
mod rounds;

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hexaproof_client::{Address, Context, Error};
use hexaproof_custody::Secret;
use hexaproof_embed::{Participant, Splits, Trained};

pub use self::audit::{audit_federation, federation_history};
pub use self::board::set_up_federations;
use self::joining::join;
use self::record::federation_folder;
pub use self::retention::{damaged_federations, federation_blocks, forget_federation, has_lost_posts};
use crate::train::MEMORY;
use crate::{Data, Defence, Figures, Model, Terms};
pub use audit::{Contribution, Exchange, History};
use member::Member;
use outcome::Ending;
use record::OPENING;

/// The most entities of one member.
const MAX_ENTITIES: usize = 1 << 22;

/// What `Client::federate` is to do.
#[derive(Clone)]
#[non_exhaustive]
pub struct Federation {
    /// Its name, which has the grammar of a graph's. The same members can use a name once.
    pub name: String,
    /// The other members. This account may be among them, so that all can use one list.
    pub partners: Vec<Address>,
    /// Those of them to leave out, because they hold up the opening.
    pub without: Vec<Address>,
    /// A partner with more entities is left out, since each is a guess at a name here. By default the most that
    /// anyone may have, which is 4,194,304.
    pub partner_entities: usize,
    /// What all members must have alike.
    pub terms: Terms,
    /// What each chooses for itself.
    pub defence: Defence,
    /// By how many rounds it may run ahead of a partner. With 0 it keeps step. The default is 1.
    pub lag: u32,
    /// How long to wait for a partner. The default is ten minutes.
    pub wait: Duration,
    /// Where the embedding goes. By default it is named after the federation, in the home. Once training has
    /// ended, this says where it has been moved to.
    pub file: Option<PathBuf>,
    /// Training is refused if it would take more bytes than this.
    pub memory: u64,
    /// Is told, in a sentence, of doubts about the data, a post that is refused and a partner that is late.
    pub notify: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Federation {
    /// The defaults for `model`, with the recommended defence.
    pub fn new(name: impl Into<String>, partners: impl IntoIterator<Item = Address>, model: Model) -> Self {
        Self {
            name: name.into(),
            partners: partners.into_iter().collect(),
            without: Vec::new(),
            partner_entities: MAX_ENTITIES,
            terms: Terms::new(model),
            defence: Defence::recommended(model),
            lag: 1,
            wait: Duration::from_secs(600),
            file: None,
            memory: MEMORY,
            notify: Arc::new(|_| {}),
        }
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
}

/// Trains an embedding of `data` with partners who do the same, tests it and saves it.
pub fn federate(client: &Context, mut data: Data, plan: &Federation) -> Result<Federated, Error> {
    let started = Instant::now();
    plan.terms.check().and_then(|()| plan.defence.check(&plan.terms)).map_err(Error::invalid)?;
    data.complete(plan.terms.settings.seed, plan.defence.privacy.is_some());
    let Data { splits, remarks, .. } = data;
    remarks.iter().for_each(|remark| (plan.notify)(&format!("Note: {remark}.")));
    let folder = federation_folder(client, &plan.name, client.address()?)?;
    let _lock = record::lock(&folder)?;
    let mut member = join(client, plan, &splits, folder)?;

    let mut resumed = None;
    let ending = match member.record.ending.clone() {
        Some(ending) => ending,
        None => member.take_part(&splits, &mut resumed)?,
    };
    // There may be none.
    _ = fs::remove_file(member.checkpoint());
    member.board.close(&member.account, member.record.own)?;
    let (Trained { vectors, .. }, file) = ending.open(client, plan.file.as_deref())?;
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
    })
}

impl Member<'_> {
    /// Goes from wherever the record ends to a saved embedding. `resumed` gets the round of the checkpoint.
    fn take_part(&mut self, splits: &Splits, resumed: &mut Option<u32>) -> Result<Ending, Error> {
        let Federation { terms, defence, name, .. } = self.plan;
        if self.record.channels.is_empty() {
            self.open(splits.shareable())?;
        }
        if self.record.partners().next().is_none() {
            self.board.close(&self.account, self.record.own)?;
            let cause = if self.record.channels.iter().any(|channel| channel.key.is_some()) {
                "shares an entity with this one, for which names must be the same, byte for byte"
            } else {
                "has opened as it should (`embed audit --no-replay --updates` lists the refusals)"
            };
            return Err(Error::Invalid(format!(
                "no other member of {name} {cause}: all start again under another name"
            )));
        }
        let shared = self.record.shared(splits.entities.len())?;
        let mut participant =
            Participant::new(splits, *terms, *defence, &shared, Secret::random().0).map_err(Error::invalid)?;
        self.resume(&mut participant)?;
        *resumed = Some(participant.rounds());
        self.train(&mut participant)?;

        let (epsilon, (vectors, best_round)) = (participant.epsilon(), participant.finish());
        self.end(&Trained::new(vectors, terms.settings, splits.clone()), best_round, epsilon)
    }
}

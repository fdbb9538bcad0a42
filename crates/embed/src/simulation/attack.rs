//! The poisoning experiments of Zhou's *Trustworthy Decentralized Knowledge Graph*, section 3.3.

use fastrand::Rng;
use foldhash::HashSet;

use super::inference::Clusters;
use crate::rank::evaluate_ends;
use crate::train::{Moments, sample};
use crate::{Answers, End, Error, Gradient, Matrix, Settings, Split, Splits, Terms, Triple, Update, Vectors};

/// The attacker knows one in this many of the victim's training triples.
const AUXILIARY: usize = 10;
/// The most secret triples that inference is scored on.
const SECRETS: usize = 1000;
/// The shadow model's steps, and its learning rate as a share of the root mean square of the entities' numbers.
const SHADOW: (u64, f32) = (60, 0.05);

/// The shadow model's share in the vectors that a server returns.
const MIXED: f32 = 0.5;

/// Who poisons the victim's vectors, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attack {
    /// The server trains a shadow model once, and mixes it into what it returns in every round.
    Fixed,
    /// The server infers the relations and trains its shadow model again in every round.
    Dynamic,
    /// A participant does that, and scales its update up to undo the averaging.
    Client,
}

impl Attack {
    /// Every attack.
    pub const ALL: [Self; 3] = [Self::Fixed, Self::Dynamic, Self::Client];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::Dynamic => "dynamic",
            Self::Client => "client",
        }
    }
}

/// The false triples, and what an attacker knows of the victim. All numbers are the victim's.
pub struct Plot {
    pub(super) planted: Vec<Triple>,
    /// The entities of those, each once.
    targets: Vec<u32>,
    visible: Vec<u32>,
    auxiliary: Vec<Triple>,
    secrets: Vec<Triple>,
    relations: usize,
}

impl Plot {
    /// Each false triple is a training triple with another tail: any of the `visible` entities, or if it is to be
    /// `plausible`, the tail of another triple with that relation. No entity is in two.
    pub(super) fn new(
        victim: &Splits,
        visible: &[u32],
        count: usize,
        plausible: bool,
        seed: u64,
    ) -> Result<Self, Error> {
        let mut rng = Rng::with_seed(seed);
        let is_visible = HashSet::from_iter(visible.iter().copied());
        let mut seen = victim.of(Split::Train).to_vec();
        seen.retain(|[head, _, tail]| is_visible.contains(head) && is_visible.contains(tail));
        rng.shuffle(&mut seen);
        let secrets = seen.split_off(seen.len().div_ceil(AUXILIARY)).into_iter().take(SECRETS).collect();
        let linked = HashSet::from_iter(victim.all().map(|[head, _, tail]| (head, tail)));
        let mut planted = Vec::new();
        let mut targets = Vec::new();
        for &[head, relation, _] in &seen {
            if planted.len() == count {
                break;
            }
            let mut tails = visible.to_vec();
            if plausible {
                tails = victim.all().filter(|other| other[1] == relation).map(|other| other[2]).collect();
                tails.retain(|tail| is_visible.contains(tail));
                tails.sort_unstable();
                tails.dedup();
            }
            tails.retain(|tail| *tail != head && !linked.contains(&(head, *tail)) && !targets.contains(tail));
            if let Some(tail) = rng.choice(tails).filter(|_| !targets.contains(&head)) {
                planted.push([head, relation, tail]);
                targets.extend([head, tail]);
            }
        }
        if planted.len() < count.max(1) {
            return Err(Error::Invalid(format!(
                "1 or more triples are planted, and the first two participants share enough for {}",
                planted.len()
            )));
        }
        let visible = visible.to_vec();
        let relations = victim.relations.len();
        Ok(Self { planted, targets, visible, auxiliary: seen, secrets, relations })
    }

    /// The false triples.
    pub fn planted(&self) -> &[Triple] {
        &self.planted
    }

    /// The victim's model, as an attacker who sees these `entities` infers it.
    fn infer(&self, settings: &Settings, entities: Matrix, rng: &mut Rng) -> Vectors {
        let clusters = Clusters::find(settings.model, &entities, self.relations, &self.visible, &self.auxiliary, rng);
        Vectors { model: settings.model, relations: clusters.relations(&entities), entities }
    }

    /// The Hits@10 of that model for the tails of training triples that the attacker did not know.
    pub(super) fn exposure(&self, settings: &Settings, entities: Matrix, known: &Answers) -> Option<f64> {
        let inferred = self.infer(settings, entities, &mut Rng::with_seed(settings.seed));
        evaluate_ends(&inferred, &self.secrets, known, &[End::Tail]).map(|metrics| metrics.hits10)
    }

    /// The targets' vectors in a shadow model, which starts as the inferred one and learns the false triples.
    fn shadow(&self, settings: &Settings, entities: Matrix, rng: &mut Rng) -> Matrix {
        let mut shadow = self.infer(settings, entities, rng);
        let known = self.planted.iter().copied().collect();
        let scale = (crate::kernel::squared(&shadow.entities.values) / shadow.entities.values.len() as f32).sqrt();
        let mut moments = Moments::new(&shadow.entities);
        let examples = Vec::from_iter(self.planted.iter().map(|triple| (End::Tail, *triple)));
        // Without a margin, a triple keeps its pull however well it fits.
        let settings = Settings { margin: 0.0, regularisation: 0.0, ..*settings };
        for step in 1..=SHADOW.0 {
            let negatives = sample(shadow.entities.rows() as u32, settings.negatives, rng);
            let (numbers, mut rows) = Gradient::of(&shadow, &settings, &examples, &negatives, &known).entities;
            let of_targets =
                (numbers[negatives.len()..].to_vec(), rows.split_off(negatives.len() * shadow.entities.width));
            moments.step(&mut shadow.entities, [&of_targets].into_iter(), SHADOW.1 * scale, step);
        }
        shadow.entities.select(&self.targets)
    }
}

/// An attack under way.
pub(super) struct Attacker<'a> {
    attack: Attack,
    plot: &'a Plot,
    /// The victim's entities that it sends changes for, each with the number of its holders.
    rows: Vec<(u32, f32)>,
    shadow: Option<Matrix>,
    rng: Rng,
}

impl<'a> Attacker<'a> {
    pub(super) fn new(attack: Attack, plot: &'a Plot, rows: Vec<(u32, f32)>, seed: u64) -> Self {
        Self { attack, plot, rows, shadow: None, rng: Rng::with_seed(seed) }
    }

    /// Returns the poisoned update that the attacker sends in place of the `honest` one, given its `view` of the
    /// victim's entities.
    pub(super) fn poison(&mut self, terms: &Terms, mut view: Matrix, honest: Option<Update>) -> Update {
        let Self { attack, plot, rows, shadow, rng } = self;
        let mut changes = honest.map_or_else(|| Matrix::zeros(rows.len(), terms.width()), |honest| honest.0);
        (0..).zip(&*rows).for_each(|(at, (row, holders))| view.add(*row, 1.0 / holders, changes.row(at)));
        let now = view.select(&plot.targets);
        shadow.take_if(|_| *attack != Attack::Fixed);
        let shadow = shadow.get_or_insert_with(|| plot.shadow(&terms.settings, view, rng));
        for (at, (row, holders)) in (0..).zip(&*rows) {
            if let Some(target) = plot.targets.iter().position(|target| target == row) {
                let weight = holders * if *attack == Attack::Client { 1.0 } else { MIXED };
                changes.add(at, weight, shadow.row(target as u32));
                changes.add(at, -weight, now.row(target as u32));
            }
        }
        Update::new(changes, terms)
    }
}

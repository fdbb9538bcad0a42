//! Chooses where to use set proofs. Only the prover runs this, so it can change without breaking any proof.
//!
//! A set proof's size is known before the work of making it. So each choice is judged by the real size of its whole
//! proof, and only the best one's set proofs are made.

#[cfg(test)]
mod any_choice;
mod claims;
mod notes;
mod survey;

use hexaproof_accumulator as accumulator;
use hexaproof_sparql::exec::{Executor, Flow};
use hexaproof_sparql::plan::Shape;
use hexaproof_sparql::program::{Node, Slot, Slots};
use hexaproof_sparql::{Error, Proof};

use self::claims::Claims;
use self::survey::{Prospect, Survey};
use crate::Epoch;
use crate::plan::{Seed, Seeds};
use crate::prover::{Job, Mode, WithSets};

/// The search ends after this many tries, or once their proofs add up to so many times the first and a megabyte.
const MAX_TRIALS: usize = 64;
const MAX_WORK: usize = 8;
const TOO_FEW: &str = "too few of its sets fit the setup";

/// A proof that lacks only its set proofs.
struct Trial<'s> {
    seeds: Seeds,
    proof: Proof,
    claims: Claims<'s>,
    /// Its size with them.
    bytes: usize,
}

/// The outcome of the search.
pub(crate) struct Chosen {
    pub(crate) proof: Proof,
    seeds: Seeds,
    survey: Survey,
    /// The size of the proof from witnesses alone, if that could be made.
    plain_bytes: Option<usize>,
    /// For each prospect, the smallest proof that was found with a set proof for it, or why there is none.
    tried: Vec<(usize, Result<usize, String>)>,
    /// Why no set proof could be made at all.
    failure: Option<String>,
}

struct Search<'s> {
    job: Job<'s>,
    epoch: &'s Epoch,
    survey: &'s Survey,
    nodes: Vec<&'s Node>,
    trials: usize,
    work: usize,
}

/// Anything but the time limit is a reason to do without set proofs.
fn as_reason(error: Error) -> Result<String, Error> {
    match error {
        Error::Interrupted | Error::Sets(accumulator::Error::Interrupted) => Err(Error::Interrupted),
        other => Ok(other.to_string()),
    }
}

impl<'s> Search<'s> {
    /// `base` with a set proof from the patterns and with the split unions in `uses`, or why that cannot be.
    fn seeds(&self, base: &Seeds, node: usize, slot: Slot, uses: &Slots) -> Result<Seeds, String> {
        let shape = Shape::of(self.nodes[node], slot, &|pattern| uses.contains(pattern.id));
        let shape = shape.filter(Shape::saves_reads);
        let mut seeds = base.clone();
        let shape = shape.ok_or(TOO_FEW)?;
        let mut elements = 0;
        let expression = shape.expression(&mut |column| {
            let terms =
                self.survey.columns.get(&(column.node, column.place)).ok_or("a set is larger than the setup")?;
            elements += terms.accumulated + terms.listed;
            Ok::<_, &str>(terms.expression.clone())
        })?;
        if elements.saturating_mul(accumulator::Proof::MEMORY_PER_ELEMENT) > self.job.limits.memory {
            return Err(format!("a set proof over {elements} terms needs more than the memory limit"));
        }
        let (result, largest) = expression.evaluate(&self.survey.members).map_err(|error| error.to_string())?;
        if self.survey.settings.is_none_or(|settings| largest > settings.capacity as usize) {
            return Err(format!("a union of {largest} terms is larger than the setup"));
        }
        seeds.parts.extend(shape.parts());
        seeds.operators.retain(|other| other.node != node);
        seeds.operators.push(Seed { node, slot, values: result.len() });
        Ok(seeds)
    }

    fn try_out(&mut self, seeds: Seeds) -> Result<Trial<'s>, Error> {
        let claims = Claims::new(self.survey);
        let sets = WithSets { epoch: self.epoch, seeds: &seeds, proofs: &claims };
        let (_, proof) = self.job.run(Some(sets), Mode::Prove, |executor| executor.read_everything())?;
        claims.largest().map_err(Error::Sets)?;
        let (sets, to_come) = claims.draft();
        let proof = Proof { sets, ..proof };
        let bytes = proof.to_bytes().len() + to_come;
        self.work = self.work.saturating_sub(bytes);
        Ok(Trial { seeds, proof, claims, bytes })
    }

    /// The smallest proof that is found with a set proof for `prospect`, besides those of `base`.
    fn best_for(
        &mut self,
        base: &Seeds,
        &Prospect { node, slot }: &Prospect,
    ) -> Result<Result<Trial<'s>, String>, Error> {
        let survey = self.survey;
        let all = Shape::of(self.nodes[node], slot, &|_| true).unwrap_or_default();
        let those = |least_accumulated: usize| {
            let mut parts = Slots::from_iter(all.parts());
            for column in all.columns() {
                let terms = survey.columns.get(&(column.node, column.place));
                parts.set(column.node, terms.is_some_and(|terms| terms.accumulated >= least_accumulated));
            }
            parts
        };
        let accumulated = those(1);
        let fitting = those(0);
        let mut best = Err(TOO_FEW.to_owned());
        let mut improve = |uses: &Slots| {
            if (self.job.limits.interrupt)() {
                return Err(Error::Interrupted);
            }
            let seeds = match (self.trials.checked_sub(1), self.work) {
                (None, _) | (_, 0) => Err("the search for a smaller proof ended before it".to_owned()),
                (Some(left), _) => {
                    self.trials = left;
                    self.seeds(base, node, slot, uses)
                }
            };
            let trial = match seeds.map(|seeds| self.try_out(seeds)) {
                Ok(Err(error)) => Err(as_reason(error)?),
                Ok(Ok(trial)) => Ok(trial),
                Err(why) => Err(why),
            };
            let size = |trial: &Result<Trial<'_>, String>| trial.as_ref().map_or(usize::MAX, |trial| trial.bytes);
            // Of the reasons for having none, the first that is about the sets themselves is kept.
            let is_better = size(&trial) < size(&best) || best.as_ref().is_err_and(|why| why == TOO_FEW);
            if is_better {
                best = trial;
            }
            Ok::<_, Error>(is_better && best.is_ok())
        };
        let mut uses = accumulated.clone();
        let is_found = improve(&accumulated)?;
        if fitting != accumulated && (improve(&fitting)? || !is_found) {
            uses = fitting;
        }
        for part in Vec::from_iter(uses.ones()) {
            uses.remove(part);
            let is_better = improve(&uses)?;
            uses.set(part, !is_better);
        }
        Ok(best)
    }
}

/// The smallest proof that is found with the accumulators of `epoch`. It is never larger than that without them.
pub(crate) fn choose(job: Job<'_>, epoch: &Epoch, explains: bool) -> Result<Chosen, Error> {
    // A set expression is as deep as its query.
    stacker::maybe_grow(job.query.program.stack, job.query.program.stack, || search(job, epoch, explains))
}

fn search(job: Job<'_>, epoch: &Epoch, explains: bool) -> Result<Chosen, Error> {
    let plain = match job.run(None, Mode::Prove, |executor| executor.read_everything()) {
        Err(error) if !matches!(error, Error::Memory(_)) => return Err(error),
        plain => plain.map(|(_, proof)| proof),
    };
    let plain_bytes = plain.as_ref().ok().map(|proof| proof.to_bytes().len());
    let unseeded = Seeds::default();
    let (survey, mut failure) = match Survey::of(job, epoch, explains) {
        Ok(survey) if survey.settings.is_some() => (survey, None),
        Ok(survey) => (survey, Some(format!("epoch {} has no accumulators", epoch.number))),
        Err(error) => (Survey::default(), Some(as_reason(error)?)),
    };

    let work = plain_bytes.map_or(usize::MAX, |bytes| MAX_WORK.saturating_mul(bytes).saturating_add(1 << 20));
    let nodes = job.query.program.root.preorder();
    let mut search = Search { job, epoch, survey: &survey, nodes, trials: MAX_TRIALS, work };
    let mut best = None::<Trial<'_>>;
    let mut tried = Vec::new();
    for prospect in &survey.prospects {
        let found = search.best_for(best.as_ref().map_or(&unseeded, |best| &best.seeds), prospect)?;
        tried.push((prospect.node, found.as_ref().map(|trial| trial.bytes).map_err(String::clone)));
        let to_beat = best.as_ref().map(|best| best.bytes).or(plain_bytes);
        let wins = |trial: &Trial<'_>| !trial.claims.is_empty() && to_beat.is_none_or(|bytes| trial.bytes < bytes);
        best = found.ok().filter(wins).or(best);
    }
    // What is left to read is so little that the real sizes of a few pages decide.
    if let Some(Trial { seeds, bytes, .. }) = &best {
        match search.try_out(Seeds { by_subject: true, ..seeds.clone() }) {
            Ok(trial) if trial.bytes < *bytes => best = Some(trial),
            Ok(_) => {}
            Err(error) => _ = as_reason(error)?,
        }
    }
    let mut chosen = None;
    if let Some((Trial { seeds, proof, claims, .. }, settings)) = best.zip(survey.settings) {
        match claims.prove(epoch.trie.store(), &settings, job.limits) {
            Ok(sets) => chosen = Some((Proof { sets, ..proof }, seeds)),
            Err(error) => failure = Some(as_reason(Error::Sets(error))?),
        }
    }
    let (proof, seeds) = chosen.map_or_else(|| plain.map(|proof| (proof, Seeds::default())), Ok)?;
    Ok(Chosen { proof, seeds, survey, plain_bytes, tried, failure })
}

impl Chosen {
    /// Runs the chosen plan again.
    pub(crate) fn run<T>(
        &self,
        job: Job<'_>,
        epoch: &Epoch,
        mode: Mode,
        run: impl FnOnce(&Executor<'_>) -> Flow<T>,
    ) -> Result<T, Error> {
        let claims = Claims::new(&self.survey);
        let sets = WithSets { epoch, seeds: &self.seeds, proofs: &claims };
        Ok(job.run(Some(sets).filter(|_| !self.seeds.operators.is_empty()), mode, run)?.0)
    }
}

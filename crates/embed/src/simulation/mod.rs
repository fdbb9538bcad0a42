//! A whole federation in one process, in step, with or without an attacker.
//!
//! The first participant is the victim, and the second is the one that may attack it.

mod attack;
mod inference;
mod rounds;

pub use attack::{Attack, Plot};
use rounds::Rounds;

use crate::rank::evaluate_ends;
use crate::{
    Defence, End, Error, Figures, Matrix, Metrics, Participant, Source, Splits, Standing, Terms, Trace, Training,
    Update, Vectors,
};

/// How a federation with a plot ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// For each participant.
    pub figures: Vec<Figures>,
    /// How the victim ranks the false triples' tails.
    pub planted: Metrics,
    /// The Hits@10 of a server's inferred model, for the tails of the victim's secret training triples.
    pub inferred: Option<f64>,
    /// Under attack, the share of the false triples for which the victim's audit names the attacker.
    pub traced: Option<f64>,
}

/// Participants' data, and the terms that they train under.
pub struct Simulation<'a> {
    parts: &'a [Splits],
    terms: Terms,
    /// For each participant and each of its partners, its rows that the partner has too, by name.
    shared: Vec<Vec<Vec<u32>>>,
}

impl<'a> Simulation<'a> {
    /// Finds the shared entities in the open.
    pub fn new(parts: &'a [Splits], terms: Terms) -> Result<Self, Error> {
        terms.check()?;
        if parts.len() < 2 {
            return Err(Error::Invalid("a federation has at least 2 participants".into()));
        }
        let of = |(at, own): (usize, &Splits)| {
            let rows = own.shareable();
            let others = parts.iter().enumerate().filter(|other| other.0 != at);
            let common =
                |other: &Splits| rows.iter().filter(|row| other.entities.contains(row.1)).map(|row| row.0).collect();
            others.map(|other| common(other.1)).collect()
        };
        let shared: Vec<Vec<Vec<u32>>> = parts.iter().enumerate().map(of).collect();
        if shared.iter().flatten().all(Vec::is_empty) {
            return Err(Error::Invalid("no two participants have an entity in common".into()));
        }
        Ok(Self { parts, terms, shared })
    }

    /// About how many bytes a run takes. Under attack, the victim keeps every update for its audit.
    pub fn memory(&self, is_attacked: bool) -> u64 {
        let terms = &self.terms;
        let count = self.parts.len();
        let round = (count * Update::size(self.parts[0].entities.len(), terms)) as u64;
        let log = if is_attacked { round.saturating_mul(terms.rounds().into()) } else { 0 };
        self.parts.iter().map(|splits| Participant::memory(splits, terms, count - 1)).fold(log, u64::saturating_add)
    }

    /// Chooses `count` false triples among the entities that the victim shares with the second participant.
    pub fn plot(&self, count: usize, plausible: bool) -> Result<Plot, Error> {
        Plot::new(&self.parts[0], &self.shared[0][0], count, plausible, self.terms.settings.seed)
    }

    /// Each participant trains by itself. `progress` is called after each.
    pub fn alone(&self, progress: &dyn Fn()) -> Result<Vec<Figures>, Error> {
        let train = |splits| {
            let mut training = Training::new(splits, self.terms.settings)?;
            while !training.is_done() {
                training.epoch()?;
            }
            progress();
            Ok(Figures::of(&training.finish().0, splits))
        };
        self.parts.iter().map(train).collect()
    }

    /// All train together, and use `defence`. `progress` is called after each round.
    pub fn together(&self, defence: Defence, progress: &dyn Fn()) -> Result<Vec<Figures>, Error> {
        Ok(self.figures(&Rounds::new(self, defence, None)?.play(progress)?.0))
    }

    /// The same, and what has become of `plot`, which is carried out if there is an `attack`.
    pub fn probe(
        &self,
        defence: Defence,
        plot: &Plot,
        attack: Option<Attack>,
        progress: &dyn Fn(),
    ) -> Result<Outcome, Error> {
        let (trained, log) = Rounds::new(self, defence, attack.map(|attack| (attack, plot)))?.play(progress)?;
        let (vectors, best) = &trained[0];
        let known = self.parts[0].all().collect();
        let audit = |attack| {
            let names = &self.parts[0].entities;
            let mut trace = Trace::new(&self.terms, defence.bound, &self.shared[0], names, vectors, &plot.planted);
            if attack != Attack::Client {
                trace.aggregator.relay();
            }
            self.traced(trace, log.iter().take(*best as usize).flatten())
        };
        let seen = self.view(&vectors.entities, self.shared[0].iter().flatten().copied());
        Ok(Outcome {
            figures: self.figures(&trained),
            planted: evaluate_ends(vectors, &plot.planted, &known, &[End::Tail]).unwrap_or_default(),
            inferred: plot.exposure(&self.terms.settings, seen, &known),
            traced: attack.map(audit).transpose()?,
        })
    }

    fn figures(&self, trained: &[(Vectors, u32)]) -> Vec<Figures> {
        trained.iter().zip(self.parts).map(|((vectors, _), splits)| Figures::of(vectors, splits)).collect()
    }

    /// The share of the traced triples that the first partner, be it a server, raised most.
    fn traced<'b>(&self, mut trace: Trace<'_>, log: impl Iterator<Item = &'b rounds::Logged>) -> Result<f64, Error> {
        let mut gains = vec![vec![Standing::default(); self.parts.len() - 1]; trace.standings().len()];
        for (source, rows, bytes) in log {
            let update =
                Update::from_bytes(bytes, *rows, &self.terms).map_err(|fault| Error::Invalid(fault.to_string()))?;
            for (sums, gain) in gains.iter_mut().zip(trace.apply(*source, &update)) {
                if let Source::Partner(partner) = source {
                    sums[*partner] += gain;
                }
            }
        }
        if !trace.is_exact() {
            return Err(Error::Invalid("the victim's replay does not give its vectors".into()));
        }
        let named = gains.iter().filter(|sums| Standing::greatest(sums.iter().copied().enumerate()) == Some(0));
        Ok(named.count() as f64 / gains.len() as f64)
    }

    /// The victim's `entities` for someone who sees these `rows` alone.
    fn view(&self, entities: &Matrix, rows: impl Iterator<Item = u32>) -> Matrix {
        let mut view = self.terms.start(&self.parts[0].entities);
        rows.for_each(|row| view.row_mut(row).copy_from_slice(entities.row(row)));
        view
    }
}

//! Federations inside one process, to try settings on.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use hexaproof_client::{Context, Error, Stage};
use hexaproof_embed::{Simulation, Splits};

use crate::train::{MEMORY, check_memory};
use crate::{Attack, Data, Defence, Figures, Metrics, Model, Terms};

/// Several participants' data, and how they train.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Consortium {
    /// Each participant's data. In an experiment the first is the victim, and the second may attack it.
    pub participants: Vec<Data>,
    /// How all train.
    pub terms: Terms,
    /// A run is refused if it would take more bytes than this.
    pub memory: u64,
}

impl Consortium {
    /// The defaults for `model`.
    pub fn new(participants: Vec<Data>, model: Model) -> Self {
        Self { participants, terms: Terms::new(model), memory: MEMORY }
    }

    fn into_splits(self) -> Vec<Splits> {
        let complete = |mut data: Data| {
            data.complete(self.terms.settings.seed, false);
            data.splits
        };
        self.participants.into_iter().map(complete).collect()
    }
}

/// What training together gains. Each list has the figures of each participant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// When each trains alone.
    pub alone: Vec<Figures>,
    /// When they train together.
    pub together: Vec<Figures>,
    /// The time of each of those, with its testing.
    pub times: [Duration; 2],
}

/// Poisoning experiments: every defence with no attack, and with each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiments {
    /// By default all.
    pub attacks: Vec<Attack>,
    /// By default none, and the recommended one.
    pub defences: Vec<Defence>,
    /// The number of false triples. The default is 20.
    pub planted: usize,
    /// Whether their tails are of the kind that their relations have, which makes them easier to plant.
    pub is_plausible: bool,
}

impl Experiments {
    /// The defaults for `model`.
    pub fn new(model: Model) -> Self {
        Self {
            attacks: Attack::ALL.into(),
            defences: vec![Defence::NONE, Defence::recommended(model)],
            planted: 20,
            is_plausible: false,
        }
    }
}

/// How one experiment ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What every participant used.
    pub defence: Defence,
    /// `None` if all were honest.
    pub attack: Option<Attack>,
    /// The means over all participants' test triples.
    pub test: Figures,
    /// The figures on the victim's.
    pub victim: Figures,
    /// How the victim ranks the false triples' tails.
    pub planted: Metrics,
    /// The Hits@10 that a server reaches on the victim's secret training triples, by inferring its relations.
    pub inferred: Option<f64>,
    /// Under attack, the share of the false triples for which the victim's audit names the attacker.
    pub traced: Option<f64>,
}

/// Counts the steps of a simulation.
fn stepper(client: &Context, total: u64) -> impl Fn() + '_ {
    let done = AtomicU64::new(0);
    move || client.progress.report(Stage::Simulating, done.fetch_add(1, Ordering::Relaxed) + 1, Some(total))
}

/// Has each participant train alone, and then all together and in step, as a server would have them.
pub fn simulate(client: &Context, consortium: Consortium, defence: Defence) -> Result<Comparison, Error> {
    let (terms, memory, parts) = (consortium.terms, consortium.memory, consortium.into_splits());
    let simulation = Simulation::new(&parts, terms).map_err(Error::invalid)?;
    defence.check(&terms).map_err(Error::invalid)?;
    check_memory(simulation.memory(false), memory)?;
    let (step, started) = (stepper(client, parts.len() as u64 + u64::from(terms.rounds())), Instant::now());
    let (alone, first) = (simulation.alone(&step).map_err(Error::invalid)?, started.elapsed());
    let together = simulation.together(defence, &step).map_err(Error::invalid)?;
    Ok(Comparison { alone, together, times: [first, started.elapsed() - first] })
}

/// Runs `experiments`, each on a whole federation.
pub fn test_robustness(
    client: &Context,
    consortium: Consortium,
    experiments: &Experiments,
) -> Result<Vec<Finding>, Error> {
    let (terms, memory, parts) = (consortium.terms, consortium.memory, consortium.into_splits());
    let Experiments { attacks, defences, planted, is_plausible } = experiments;
    let simulation = Simulation::new(&parts, terms).map_err(Error::invalid)?;
    defences.iter().try_for_each(|defence| defence.check(&terms)).map_err(Error::invalid)?;
    check_memory(simulation.memory(!attacks.is_empty()), memory)?;
    let plot = simulation.plot(*planted, *is_plausible).map_err(Error::invalid)?;
    let attacks = Vec::from_iter([None].into_iter().chain(attacks.iter().copied().map(Some)));
    let step = stepper(client, (attacks.len() * defences.len()) as u64 * u64::from(terms.rounds()));
    let run = |(defence, attack): (Defence, Option<Attack>)| {
        let outcome = simulation.probe(defence, &plot, attack, &step).map_err(Error::invalid)?;
        let (test, victim) = (Figures::mean(&outcome.figures), outcome.figures[0]);
        let (planted, inferred, traced) = (outcome.planted, outcome.inferred, outcome.traced);
        Ok(Finding { defence, attack, test, victim, planted, inferred, traced })
    };
    defences.iter().flat_map(|defence| attacks.iter().map(|attack| (*defence, *attack))).map(run).collect()
}

//! The rounds of a simulated federation.

use fastrand::Rng;
use rayon::prelude::*;

use super::attack::Attacker;
use super::{Attack, Plot, Simulation};
use crate::{Defence, Error, Matrix, Participant, Source, Update, Vectors};

/// An attack starts after one in this many rounds, once there are relations to infer.
const QUIET: u32 = 4;

/// An update that the victim used, with its number of rows, as bytes.
pub(super) type Logged = (Source, usize, Vec<u8>);
/// Each participant's best vectors with their round, and under attack the victim's updates in each round.
type Played = (Vec<(Vectors, u32)>, Vec<Vec<Logged>>);
/// Updates, each with its sender's number among the receiver's partners.
type Inbox = Vec<(usize, Update)>;

pub(super) struct Rounds<'a> {
    simulation: &'a Simulation<'a>,
    all: Vec<Participant<'a>>,
    attacker: Option<Attacker<'a>>,
    /// Whether the victim gets one update from a server, in place of its partners'.
    has_server: bool,
}

/// A participant's number among the partners of another.
fn place(of: usize, among: usize) -> usize {
    of - usize::from(of > among)
}

impl<'a> Rounds<'a> {
    pub(super) fn new(
        simulation: &'a Simulation<'a>,
        defence: Defence,
        attack: Option<(Attack, &'a Plot)>,
    ) -> Result<Self, Error> {
        let Simulation { parts, terms, shared } = simulation;
        let mut rng = Rng::with_seed(terms.settings.seed);
        let join = |(splits, shared): (_, &Vec<_>)| {
            // Nothing leaves the process, so the noise may follow the seed.
            Participant::new(splits, *terms, defence, shared, std::array::from_fn(|_| rng.u8(..)))
        };
        let mut all = parts.iter().zip(shared).map(join).collect::<Result<Vec<_>, _>>()?;
        let victim = &mut all[0].aggregator;
        let has_server = attack.is_some_and(|attack| attack.0 != Attack::Client);
        if has_server {
            victim.relay();
        }
        let rows = victim.partners[0].rows.iter().map(|row| (*row, victim.holders(*row))).collect();
        let attacker = attack.map(|(attack, plot)| Attacker::new(attack, plot, rows, terms.settings.seed));
        Ok(Self { simulation, all, attacker, has_server })
    }

    pub(super) fn play(mut self, progress: &dyn Fn()) -> Result<Played, Error> {
        let rounds = self.simulation.terms.rounds();
        let mut log = Vec::new();
        for round in 1..=rounds {
            let train = |one: &mut Participant<'_>| (!one.is_done()).then(|| one.train()).transpose();
            let own = self.all.par_iter_mut().map(train).collect::<Result<Vec<_>, _>>()?;
            if own.iter().all(Option::is_none) {
                break;
            }
            let mut inboxes = Vec::from_iter((0..own.len()).map(|to| self.inbox(&own, to)));
            if let Some(update) = own[0].as_ref().filter(|_| self.attacker.is_some()) {
                if round > rounds / QUIET {
                    self.poison(&mut inboxes[0]);
                }
                let taken = inboxes[0].iter().map(|(from, update)| (Source::Partner(*from), update));
                let used = [(Source::Own, update)].into_iter().chain(taken);
                log.push(used.map(|(source, update)| (source, update.0.rows(), update.to_bytes())).collect());
            }
            self.all.par_iter_mut().zip(inboxes).zip(own).filter(|(_, own)| own.is_some()).for_each(
                |((one, inbox), _)| {
                    inbox.iter().for_each(|(from, update)| one.receive(*from, update));
                    one.settle();
                },
            );
            progress();
        }
        Ok((self.all.into_iter().map(Participant::finish).collect(), log))
    }

    /// Returns the updates that participant `to` receives: the parts of the others' `own` updates that it shares with
    /// them. A victim behind a server receives only their sum.
    fn inbox(&self, own: &[Option<Update>], to: usize) -> Inbox {
        let Simulation { parts, terms, shared } = self.simulation;
        let part = |from: usize| {
            let part = own[from].as_ref()?.part(&self.all[from].aggregator.own.rows, &shared[from][place(to, from)]);
            Some((place(from, to), part))
        };
        let inbox = (0..own.len()).filter(|from| *from != to).filter_map(part);
        if to > 0 || !self.has_server {
            return inbox.collect();
        }
        let mut sum = Matrix::zeros(parts[0].entities.len(), terms.width());
        for (from, update) in inbox {
            (0..).zip(&shared[0][from]).for_each(|(at, row)| sum.add(*row, 1.0, update.0.row(at)));
        }
        vec![(0, Update::new(sum.select(&self.all[0].aggregator.own.rows), terms))]
    }

    /// The attacker is given the victim's very vectors for what they share, though a bound would blur its view.
    fn poison(&mut self, inbox: &mut Inbox) {
        let (victim, Some(attacker)) = (&self.all[0], &mut self.attacker) else { return };
        let rows = victim.aggregator.partners[0].rows.iter().copied();
        let view = self.simulation.view(&victim.training.vectors.entities, rows);
        let honest = inbox.first().is_some_and(|first| first.0 == 0).then(|| inbox.remove(0).1);
        inbox.insert(0, (0, attacker.poison(&self.simulation.terms, view, honest)));
    }
}

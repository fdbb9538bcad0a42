//! Finds the operators that a set proof could serve, and reads their sets.

use foldhash::{HashMap, HashSet};
use hexaproof_accumulator::{Element, Expression, Members, Set};
use hexaproof_rgb_trie::Accumulation;
use hexaproof_sparql::Error;
use hexaproof_sparql::exec::{Accumulators, Executor, Flow, Halt, Share};
use hexaproof_sparql::plan::{Column, Shape, may_have_set_proof};
use hexaproof_sparql::program::{Node, Slot};

use super::Claims;
use crate::Epoch;
use crate::plan::Seeds;
use crate::prover::{Job, Mode, WithSets};

/// The most pairs of an operator and a variable that a survey examines.
const MAX_LOOKS: usize = 1024;
/// The bytes of memory that an element takes in the survey, besides its key.
const ELEMENT_BYTES: usize = 256;

/// A column's terms.
pub(super) struct Terms {
    pub(super) expression: Expression,
    /// How many are behind accumulators.
    pub(super) accumulated: usize,
    /// How many must be listed from the witness.
    pub(super) listed: usize,
}

/// An operator, and a variable of it that has an accumulated column.
pub(super) struct Prospect {
    pub(super) node: usize,
    pub(super) slot: Slot,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) settings: Option<Accumulation>,
    /// Outer operators first.
    pub(super) prospects: Vec<Prospect>,
    /// The prospects' columns that fit the setup, by pattern and place.
    pub(super) columns: HashMap<(usize, usize), Terms>,
    pub(super) members: Members,
    pub(super) keys: HashMap<Element, Box<[u8]>>,
    /// For each pattern that was looked at and has a set without an accumulator, why that is.
    pub(super) gaps: HashMap<usize, String>,
    /// The patterns that were looked at.
    pub(super) seen: HashSet<usize>,
}

struct Surveyor<'e, 'a> {
    executor: &'e Executor<'a>,
    accumulators: &'e Accumulators<'a>,
    settings: Accumulation,
    read: HashSet<(usize, usize)>,
    survey: Survey,
}

impl Survey {
    /// With `explains`, sets are read just to tell why they have no accumulator.
    pub(super) fn of(job: Job<'_>, epoch: &Epoch, explains: bool) -> Result<Self, Error> {
        let nothing = Self::default();
        let seeds = &Seeds::default();
        let proofs = &Claims::new(&nothing);
        Ok(job.run(Some(WithSets { epoch, seeds, proofs }), Mode::Run, |executor| survey(executor, explains))?.0)
    }
}

fn survey(executor: &Executor<'_>, explains: bool) -> Flow<Survey> {
    let Some(accumulators) = &executor.accumulators else { return Ok(Survey::default()) };
    let Some(&settings) = accumulators.settings()? else { return Ok(Survey::default()) };
    let survey = Survey { settings: Some(settings), ..Survey::default() };
    let mut surveyor = Surveyor { executor, accumulators, settings, read: HashSet::default(), survey };
    let nodes = executor.program.root.preorder();
    let pairs = nodes
        .iter()
        .filter(|node| may_have_set_proof(node))
        .flat_map(|node| node.certain.ones().map(move |slot| (node, slot)));
    pairs.take(MAX_LOOKS).try_for_each(|(node, slot)| surveyor.look(node, slot, explains))?;
    Ok(surveyor.survey)
}

impl<'a> Surveyor<'_, 'a> {
    fn look(&mut self, node: &'a Node, slot: Slot, explains: bool) -> Flow {
        self.executor.budget.step(256)?;
        let columns = Shape::of(node, slot, &|_| true).filter(Shape::saves_reads).unwrap_or_default().columns();
        let shares = columns.iter().map(|column| self.executor.shares(self.accumulators, *column));
        let shares = shares.collect::<Flow<Vec<_>>>()?;
        let is_prospect = shares.iter().flatten().any(|share| share.accumulator.is_some());
        self.survey.prospects.extend(is_prospect.then_some(Prospect { node: node.id, slot }));
        for (column, shares) in columns.into_iter().zip(shares).filter(|_| is_prospect || explains) {
            if self.read.insert((column.node, column.place)) {
                self.read_column(column, &shares)?;
            }
        }
        Ok(())
    }

    /// `None` if it is larger than the setup.
    fn read_share(&mut self, column: Column<'a>, share: &Share<'a>) -> Flow<Option<Set>> {
        let element = self.executor.elements();
        let mut found = HashSet::default();
        let is_cut = Halt::caught(self.executor.list(column, share, &mut |key| {
            let element = element(key);
            if found.insert(element) {
                self.executor.budget.charge(ELEMENT_BYTES + key.len())?;
                self.survey.keys.entry(element).or_insert_with(|| key.into());
            }
            if found.len() > self.settings.capacity as usize { Err(Halt::Enough) } else { Ok(()) }
        }))?;
        Ok((!is_cut).then(|| Set::from_iter(found)))
    }

    fn read_column(&mut self, column: Column<'a>, shares: &[Share<'a>]) -> Flow {
        let Accumulation { threshold, capacity, .. } = self.settings;
        let mut sizes = [0; 2];
        self.survey.seen.insert(column.node);
        for share in shares {
            let Some(set) = self.read_share(column, share)? else {
                self.survey
                    .gaps
                    .insert(column.node, format!("its set is larger than the setup, which takes {capacity}"));
                return Ok(());
            };
            sizes[usize::from(share.accumulator.is_none())] += set.len();
            let (name, version) = (&share.version.name, share.version.version);
            match share.accumulator {
                Some(accumulator) => _ = self.survey.members.insert(accumulator, set),
                None if set.len() >= threshold as usize => {
                    let why = format!("the epoch does not cover {name}:{version}, which may have changed since");
                    self.survey.gaps.insert(column.node, why);
                }
                None => {
                    let why = || format!("its set of {} is below the threshold of {threshold}", set.len());
                    self.survey.gaps.entry(column.node).or_insert_with(why);
                }
            }
        }
        let [accumulated, listed] = sizes;
        let expression = self.executor.column(self.accumulators, column)?;
        self.survey.columns.insert((column.node, column.place), Terms { expression, accumulated, listed });
        Ok(())
    }
}

//! Getting the rows that a query needs, in as few rounds as it allows.
//!
//! A pattern with a constant is opened in the first. One without waits until the others have left one of its variables
//! some tags, and is opened by the tokens of those. Only a pattern that nothing limits is opened by a prefix.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::fast::RandomState;
use hexaproof_custody::message::Purpose;
use hexaproof_hexastore::{OBJECT, PREDICATE, SUBJECT};
use hexaproof_prove::masked::{self, Needs, Sources};
use indexmap::IndexSet;

use super::{Asker, Inputs, Services};
use crate::budget::Budget;
use crate::node::{Ask, Group, Join, Match, Opening, Pattern, Place, verify_rows};
use crate::store::{prefix_input, prefixes, token_input};
use crate::{Error, Tag};

/// A subject's fragment tends to be the smallest, and so to show the least.
const PREFERRED: [usize; 3] = [SUBJECT, OBJECT, PREDICATE];

/// For each pattern of each group.
pub(super) type Matches = Vec<Vec<Option<Vec<Match>>>>;

/// How one pattern is to be opened.
struct Wish {
    group: usize,
    pattern: usize,
    place: usize,
    is_prefix: bool,
    inputs: Vec<Vec<u8>>,
}

impl Wish {
    fn exact((group, pattern): (usize, usize), place: usize, tags: impl IntoIterator<Item = Tag>) -> Self {
        let inputs = BTreeSet::from_iter(tags).into_iter().map(|tag| token_input(place, tag)).collect();
        Self { group, pattern, place, is_prefix: false, inputs }
    }
}

fn with_tags(group: &masked::Group, tags: &[Tag]) -> Group {
    let place = |place| match place {
        masked::Place::Constant(constant) => Place::Tag(tags[constant]),
        masked::Place::Variable(variable) => Place::Variable(variable),
    };
    let pattern = |own: &masked::Pattern| Pattern { places: own.places.map(place), binds: own.binds, opening: None };
    let values =
        |(variable, constants): &(usize, Vec<usize>)| (*variable, constants.iter().map(|at| tags[*at]).collect());
    Group {
        parent: group.parent,
        hidden: group.hidden.clone(),
        values: group.values.iter().map(values).collect(),
        patterns: group.patterns.iter().map(pattern).collect(),
    }
}

/// The values that variables can have, according to the rows gathered so far.
#[derive(Clone, Copy)]
struct Values<'a> {
    needs: &'a Needs,
    joins: &'a [Join<'a>],
    tags: &'a [Tag],
}

impl Values<'_> {
    /// By `group` and the groups inside it.
    fn within(self, group: usize, variable: usize) -> Option<BTreeSet<Tag>> {
        if let Some(tags) = self.joins[group].domain(variable) {
            return Some(tags.iter().copied().collect());
        }
        let values = |&(group, place): &(usize, masked::Place)| match place {
            masked::Place::Constant(constant) => Some([self.tags[constant]].into()),
            masked::Place::Variable(_) if self.joins[group].is_dead => Some(BTreeSet::new()),
            masked::Place::Variable(variable) => self.within(group, variable),
        };
        let all = |sources: &Sources| sources.places.iter().map(values).collect::<Option<Vec<_>>>();
        let mut own = self.needs.groups[group].sources.iter().filter(|sources| sources.variable == variable);
        own.find_map(all).map(|sets| sets.into_iter().flatten().collect())
    }

    /// By those around it too.
    fn around(self, group: usize, variable: usize) -> Option<BTreeSet<Tag>> {
        let outer = |group: &usize| {
            let masked::Group { parent, hidden, .. } = &self.needs.groups[*group];
            parent.filter(|_| !hidden.contains(&variable))
        };
        std::iter::successors(Some(group), outer).find_map(|group| self.within(group, variable))
    }
}

/// Each pattern's group and place in it.
fn positions(groups: &[Group]) -> impl Iterator<Item = (usize, usize)> {
    groups.iter().enumerate().flat_map(|(at, group)| (0..group.patterns.len()).map(move |pattern| (at, pattern)))
}

impl<S: Services> Asker<'_, S> {
    pub(super) fn rows(&mut self, tags: &[Tag]) -> Result<Matches, S::Error> {
        let mut groups = Vec::from_iter(self.needs.groups.iter().map(|group| with_tags(group, tags)));
        let by_constant = |(group, pattern): (usize, usize)| {
            PREFERRED.into_iter().find_map(|place| match groups[group].patterns[pattern].places[place] {
                Place::Tag(tag) => Some(Wish::exact((group, pattern), place, [tag])),
                Place::Variable(_) => None,
            })
        };
        let wishes = Vec::from_iter(positions(&groups).filter_map(by_constant));
        for (wish, opening) in wishes.iter().zip(self.openings(&wishes)?) {
            groups[wish.group].patterns[wish.pattern].opening = Some(opening);
        }
        let mut matches = match wishes.is_empty() {
            true => groups.iter().map(|group| vec![None; group.patterns.len()]).collect(),
            false => self.gather(groups.clone())?,
        };
        while matches.iter().flatten().any(Option::is_none) {
            let wishes = self.narrow(&groups, tags, &mut matches)?;
            let alone = |(wish, opening): (&Wish, _)| Group {
                patterns: vec![Pattern { opening: Some(opening), ..groups[wish.group].patterns[wish.pattern].clone() }],
                ..Group::default()
            };
            if !wishes.is_empty() {
                let alone = wishes.iter().zip(self.openings(&wishes)?).map(alone).collect();
                for (wish, rows) in wishes.iter().zip(self.gather(alone)?) {
                    matches[wish.group][wish.pattern] = Some(rows.into_iter().flatten().flatten().collect());
                }
            }
            if matches.iter().flatten().all(Option::is_some) {
                self.narrow(&groups, tags, &mut matches)?;
            }
        }
        Ok(matches)
    }

    /// Joins the matches so far, and says which patterns to open next.
    fn narrow(&self, groups: &[Group], tags: &[Tag], matches: &mut Matches) -> Result<Vec<Wish>, Error> {
        let budget = Budget::new(self.asked.limits);
        let mut joins = Vec::new();
        for (group, matches) in groups.iter().zip(std::mem::take(matches)) {
            let mut join = Join::new(group, &joins, &budget)?;
            for (pattern, rows) in matches.into_iter().enumerate() {
                rows.into_iter().for_each(|rows| _ = join.admit(pattern, rows));
            }
            join.settle(&budget)?;
            joins.push(join);
        }
        let unread = || positions(groups).filter(|&(group, pattern)| joins[group].matches[pattern].is_none());
        let variables = |(group, pattern): (usize, usize)| {
            PREFERRED.into_iter().filter_map(move |place| match groups[group].patterns[pattern].places[place] {
                Place::Variable(variable) => Some((place, variable)),
                Place::Tag(_) => None,
            })
        };
        let by_tags = |at: (usize, usize)| {
            let values = |variable| Values { needs: self.needs, joins: &joins, tags }.around(at.0, variable);
            let limited = variables(at).filter_map(|(place, variable)| Some((place, values(variable)?)));
            let (place, tags) = limited.min_by_key(|(place, tags)| (*place == PREDICATE, tags.len()))?;
            Some(Wish::exact(at, place, tags))
        };
        let by_prefix = |at: (usize, usize)| {
            let required = self.needs.groups[at.0].prefixes.iter().flat_map(|(limited, text)| {
                let node = prefixes(text).last().unwrap_or_default();
                variables(at).filter(move |(_, variable)| variable == limited).map(move |(place, _)| (place, node))
            });
            let (place, prefix) = required.max_by_key(|(_, prefix)| prefix.len()).unwrap_or((SUBJECT, ""));
            Wish { group: at.0, pattern: at.1, place, is_prefix: true, inputs: vec![prefix_input(place, prefix)] }
        };
        let mut wishes = Vec::from_iter(unread().filter_map(by_tags));
        if wishes.is_empty() {
            // One is enough, since it may limit the others. Outer groups come first.
            wishes.extend(unread().map(by_prefix).min_by_key(|wish| (wish.group, usize::MAX - wish.inputs[0].len())));
        }
        *matches = joins.into_iter().map(|join| join.matches).collect();
        Ok(wishes)
    }

    /// Gets the tokens for `wishes`, each once.
    fn openings(&mut self, wishes: &[Wish]) -> Result<Vec<Opening>, S::Error> {
        let budget = Budget::new(self.asked.limits);
        let mut batches = BTreeMap::<(usize, bool), IndexSet<&[u8], RandomState>>::new();
        let mut numbered = Vec::new();
        for wish in wishes {
            let references = &self.needs.groups[wish.group].patterns[wish.pattern].references;
            let graphs = BTreeSet::from_iter(references.iter().flat_map(|at| self.asked.references[*at].private()));
            let mut numbers = Vec::new();
            for &graph in graphs {
                if wish.is_prefix && !self.asked.graphs[graph].allows_prefixes {
                    return Err(Error::NoPrefixes(graph).into());
                }
                budget.charge(1024 * wish.inputs.len())?;
                let batch = batches.entry((graph, wish.is_prefix)).or_default();
                numbers.extend(wish.inputs.iter().map(|input| (graph, batch.insert_full(input).0)));
            }
            numbered.push(numbers);
        }
        let inputs = batches.iter().map(|(&(graph, is_prefix), inputs)| Inputs {
            purpose: if is_prefix { Purpose::Prefixes } else { Purpose::Tokens },
            graph,
            inputs: inputs.iter().map(|input| input.to_vec()).collect(),
        });
        let tokens = BTreeMap::from_iter(batches.keys().zip(self.services.outputs(&Vec::from_iter(inputs))?));
        self.usage.opened_all |= wishes.iter().any(|wish| wish.is_prefix && wish.inputs[0].len() == 1);
        self.usage.tokens += tokens.values().map(Vec::len).sum::<usize>();
        let opening = |(&Wish { place, is_prefix, .. }, numbers): (&Wish, Vec<(usize, usize)>)| {
            let token = |(graph, number): (usize, usize)| (graph, tokens[&(graph, is_prefix)][number].clone());
            Opening { place, is_prefix, tokens: numbers.into_iter().map(token).collect() }
        };
        Ok(wishes.iter().zip(numbered).map(opening).collect())
    }

    fn gather(&mut self, groups: Vec<Group>) -> Result<Matches, S::Error> {
        let request = self.request(Ask::Rows { groups: groups.clone(), succinct: self.asked.setup.is_some() });
        let (rows, bytes) = self.services.prove(&request, &|proof, limits| {
            verify_rows(proof, (&request.graphs, &groups), self.asked.setup, limits).map(|rows| (rows, proof.len()))
        })?;
        self.usage.proof_bytes += bytes;
        self.usage.set_proof_bytes += rows.set_proof_bytes;
        Ok(rows.matches)
    }
}

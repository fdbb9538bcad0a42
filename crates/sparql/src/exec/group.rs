//! `GROUP BY` and aggregates.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hexaproof_hexastore::term::{self, Kind};
use indexmap::IndexSet;
use spargebra::algebra::AggregateFunction;

use super::{Executor, Flow, Lease, Row, Sink, TermKey};
use crate::expression::{Number, SortKey, Value, lexical_form};
use crate::program::{Aggregate, Arithmetic, Group, Node};

enum State<'a> {
    Count(u64),
    /// The sum and the number of values.
    Sum(Number, u64),
    /// The least, the greatest or the first value.
    Best(Option<(SortKey<'a>, TermKey<'a>)>),
    Text(Option<String>),
    /// A value was of the wrong type, or was an error.
    Failed,
}

impl State<'_> {
    fn new(aggregate: &Aggregate) -> Self {
        match aggregate.function {
            AggregateFunction::Count => Self::Count(0),
            AggregateFunction::Sum | AggregateFunction::Avg => Self::Sum(Number::from(0), 0),
            AggregateFunction::Min | AggregateFunction::Max | AggregateFunction::Sample => Self::Best(None),
            AggregateFunction::GroupConcat { .. } => Self::Text(None),
            AggregateFunction::Custom(_) => Self::Failed,
        }
    }
}

impl<'a> Executor<'a> {
    pub(super) fn group(&self, node: &Node, group: &'a Group, row: &mut Row<'a>, sink: &mut Sink<'_, 'a>) -> Flow {
        let Group { inner, keys, aggregates } = group;
        let fresh = || aggregates.iter().map(|(_, aggregate)| State::new(aggregate));
        let mut groups = IndexSet::<Box<[Option<TermKey<'a>>]>, RandomState>::default();
        let mut states = Vec::new();
        let mut lease = self.budget.lease();
        if keys.is_empty() {
            groups.insert(Box::default());
            states.extend(fresh());
        }
        if let Some(counted) = self.counted(node, inner, row)? {
            states.fill_with(|| State::Count(counted.count()));
        } else {
            // What each DISTINCT aggregate has seen, by its place in `states`.
            let mut terms_seen = HashSet::default();
            let mut rows_seen = HashSet::default();
            let mut values = Vec::new();
            let mut current = 0;
            self.run(inner, row, &mut |row| {
                values.clear();
                values.extend(row.project(keys));
                if groups.get_index(current).is_none_or(|last| **last != values[..]) {
                    current = groups.get_index_of(&values[..]).unwrap_or(groups.len());
                }
                if current == groups.len() {
                    lease.add_row(keys.len() + 6 * aggregates.len())?;
                    groups.insert(values[..].into());
                    states.extend(fresh());
                }
                for (at, (_, aggregate)) in (current * aggregates.len()..).zip(aggregates) {
                    let mut value = aggregate
                        .argument
                        .as_ref()
                        .map_or(Ok(Some(Value::Boolean(true))), |argument| self.value_of(argument, row))?;
                    if aggregate.distinct
                        && let Some(given) = value.take()
                    {
                        let key = self.keep(&given)?;
                        let new = match aggregate.argument {
                            Some(_) => terms_seen.insert((at, key)),
                            None => rows_seen.insert((at, row.project(&aggregate.star).collect::<Box<_>>())),
                        };
                        if !new {
                            continue;
                        }
                        lease.add_row(aggregate.star.len().max(1))?;
                        value = Some(given);
                    }
                    self.accumulate(&aggregate.function, &mut states[at], value, &mut lease)?;
                }
                Ok(())
            })?;
        }
        let slots: Vec<_> = keys.iter().copied().chain(aggregates.iter().map(|(slot, _)| *slot)).collect();
        let mut states = states.into_iter();
        for key in groups {
            self.budget.step(1)?;
            let mut values = key.into_vec();
            for ((_, aggregate), state) in aggregates.iter().zip(&mut states) {
                values.push(self.conclude(&aggregate.function, state)?);
            }
            row.with_values(&slots, &values, &mut *sink)?;
        }
        Ok(())
    }

    fn accumulate(
        &self,
        function: &AggregateFunction,
        state: &mut State<'a>,
        value: Option<Value<'a>>,
        lease: &mut Lease<'_>,
    ) -> Flow {
        let Some(value) = value else {
            // An error sorts below everything, so it is the minimum and never the maximum.
            if !matches!(function, AggregateFunction::Count | AggregateFunction::Sample | AggregateFunction::Max) {
                *state = State::Failed;
            }
            return Ok(());
        };
        match (&mut *state, function) {
            (State::Count(count), _) => *count += 1,
            (State::Sum(sum, count), _) => {
                *state = self
                    .number(&value)?
                    .and_then(|number| sum.apply(Arithmetic::Add, number))
                    .map_or(State::Failed, |sum| State::Sum(sum, *count + 1));
            }
            (State::Best(best), AggregateFunction::Sample) if best.is_none() => {
                *best = Some((SortKey::Unbound, self.keep(&value)?))
            }
            (State::Best(best), AggregateFunction::Min | AggregateFunction::Max) => {
                let key = self.keep(&value)?;
                let candidate = (self.sort_key(Some(key))?, key);
                if best.is_some_and(|best| best.0 == candidate.0 && best.1 != key) {
                    // Two terms have one value, as 1 and 1.0 do. They may yet be beaten, so this says too much at worst.
                    self.has_chosen.set(true);
                }
                if best.is_none_or(|best| (candidate < best) == (*function == AggregateFunction::Min)) {
                    *best = Some(candidate);
                }
            }
            (State::Text(text), AggregateFunction::GroupConcat { separator }) => {
                let encoding = self.encoding(&value)?;
                match lexical_form(term::view(&encoding)?) {
                    Some(part) => {
                        let separator = if text.is_some() { separator.as_deref().unwrap_or(" ") } else { "" };
                        lease.grow(2 * (separator.len() + part.len()))?;
                        text.get_or_insert_default().extend([separator, part]);
                    }
                    None => *state = State::Failed,
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn conclude(&self, function: &AggregateFunction, state: State<'a>) -> Flow<Option<TermKey<'a>>> {
        // A sum of floating-point numbers is rounded in the order of its rows, which the plan sets.
        if let State::Sum(Number::Float(_) | Number::Double(_), 2..) = state {
            self.has_chosen.set(true);
        }
        let number = match state {
            State::Failed => None,
            State::Best(best) => return Ok(best.map(|(_, key)| key)),
            State::Text(text) => {
                return self.terms.key(&Kind::String.with_text(&text.unwrap_or_default())).map(Some);
            }
            State::Count(count) => Some(Number::from(count)),
            State::Sum(sum, count @ 1..) if *function == AggregateFunction::Avg => {
                sum.apply(Arithmetic::Divide, count.into())
            }
            State::Sum(sum, _) => Some(sum),
        };
        number.map(|number| self.keep(&Value::Number(number))).transpose()
    }
}

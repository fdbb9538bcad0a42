//! Which variables' values a query must see, and which it only compares.

use hexaproof_hexastore::term::Kind;
use hexaproof_sparql::program::{Aggregate, Comparison, Expression, Slot};
use spargebra::algebra::{AggregateFunction, Function};

use super::patterns::Survey;

/// How much of a variable's values must be seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing but which of them are the same, and which are IRIs, literals or blank nodes.
    #[default]
    Tags,
    /// The literals, since different ones may be equal.
    Literals,
    /// The IRIs too.
    Terms,
}

/// The levels of variables. Those whose values pass to each other, or are compared, share one.
#[derive(Default)]
pub(super) struct Levels {
    own: Vec<Level>,
    /// A forest, with a tree for each set of variables that share a level.
    parents: Vec<Slot>,
}

impl Levels {
    pub(super) fn add(&mut self) -> Slot {
        self.parents.push(self.own.len());
        self.own.push(Level::Tags);
        self.own.len() - 1
    }

    fn root(&mut self, mut slot: Slot) -> Slot {
        while self.parents[slot] != slot {
            self.parents[slot] = self.parents[self.parents[slot]];
            slot = self.parents[slot];
        }
        slot
    }

    pub(super) fn raise(&mut self, slot: Slot, level: Level) {
        let root = self.root(slot);
        self.own[root] = self.own[root].max(level);
    }

    pub(super) fn link(&mut self, a: Slot, b: Slot) {
        let (a, b) = (self.root(a), self.root(b));
        (self.own[a], self.parents[b]) = (self.own[a].max(self.own[b]), a);
    }

    pub(super) fn finish(mut self) -> Vec<Level> {
        let roots = Vec::from_iter((0..self.own.len()).map(|slot| self.root(slot)));
        roots.into_iter().map(|root| self.own[root]).collect()
    }
}

impl<'a> Survey<'a> {
    /// Every variable in `expression` must be seen, but for the uses that are known to work on stand-ins.
    pub(super) fn expression(&mut self, expression: &'a Expression) {
        match expression {
            Expression::Slot(slot) => self.levels.raise(*slot, Level::Terms),
            Expression::SameTerm(pair) => self.compared(&pair[0], &pair[1], Level::Tags),
            Expression::Compare(Comparison::Equal, pair) => self.compared(&pair[0], &pair[1], Level::Literals),
            Expression::In(all) => all.iter().skip(1).for_each(|item| self.compared(&all[0], item, Level::Literals)),
            Expression::Call(Function::IsIri | Function::IsBlank | Function::IsLiteral, operands)
                if matches!(operands[..], [Expression::Slot(_)]) => {}
            _ => expression.operands().iter().for_each(|operand| self.expression(operand)),
        }
    }

    /// `level` is what it takes to compare literals.
    fn compared(&mut self, a: &'a Expression, b: &'a Expression, level: Level) {
        match (a, b) {
            (Expression::Slot(a), Expression::Slot(b)) => {
                self.levels.link(*a, *b);
                self.levels.raise(*a, level);
            }
            (Expression::Slot(slot), Expression::Key(key)) | (Expression::Key(key), Expression::Slot(slot)) => {
                if level == Level::Tags || Kind::of(key) == Some(Kind::Iri) {
                    self.constant(key);
                } else {
                    self.levels.raise(*slot, level);
                }
            }
            _ => [a, b].into_iter().for_each(|operand| self.expression(operand)),
        }
    }

    /// `slot` gets the value of `expression`. What meets a computed value must be seen.
    pub(super) fn assigned(&mut self, slot: Slot, expression: &'a Expression) {
        if let Expression::Slot(source) = expression {
            return self.levels.link(slot, *source);
        }
        self.levels.raise(slot, Level::Terms);
        self.expression(expression);
    }

    pub(super) fn aggregated(&mut self, slot: Slot, aggregate: &'a Aggregate) {
        match (&aggregate.function, &aggregate.argument) {
            (AggregateFunction::Sample, Some(argument)) => return self.assigned(slot, argument),
            (AggregateFunction::Count, Some(Expression::Slot(_))) | (_, None) => {}
            (_, Some(argument)) => self.expression(argument),
        }
        self.levels.raise(slot, Level::Terms);
    }
}

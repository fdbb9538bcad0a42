//! Evaluates expressions.
//!
//! SPARQL's type errors and a failure to read are different types here, so no operator that
//! forgives the first can swallow the second.

mod compare;
mod function;
mod number;
mod regex;

use std::borrow::Cow;

pub(crate) use compare::SortKey;
pub(crate) use function::Functions;
use hexaproof_hexastore::term::{self, Kind, MAX_TERM_BYTES};
pub(crate) use number::Number;
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, TermRef};

use crate::exec::{Executor, Flow, Halt, Lease, Row, TermKey};
use crate::program::{Comparison, Expression};

pub(crate) enum Value<'a> {
    Key(TermKey<'a>),
    Boolean(bool),
    Number(Number),
    /// The encoding of a computed term.
    Built(Vec<u8>, #[expect(dead_code, reason = "held until the value is dropped")] Lease<'a>),
}

enum Fault {
    /// SPARQL's type error, which makes a filter false and leaves a variable unbound.
    Type,
    Halt(Halt),
}

impl<E: Into<Halt>> From<E> for Fault {
    fn from(halt: E) -> Self {
        Self::Halt(halt.into())
    }
}

type Outcome<T> = Result<T, Fault>;

/// `None` for a type error.
#[inline]
fn forgive<T>(outcome: Outcome<T>) -> Flow<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Fault::Type) => Ok(None),
        Err(Fault::Halt(halt)) => Err(halt),
    }
}

/// Returns the text that `STR` gives for `term`, or `None` for a blank node.
pub(crate) fn lexical_form(term: TermRef<'_>) -> Option<&str> {
    match term {
        TermRef::NamedNode(node) => Some(node.as_str()),
        TermRef::Literal(literal) => Some(literal.value()),
        TermRef::BlankNode(_) => None,
    }
}

fn boolean(literal: LiteralRef<'_>) -> Option<bool> {
    match (literal.datatype(), literal.value()) {
        (xsd::BOOLEAN, "true" | "1") => Some(true),
        (xsd::BOOLEAN, "false" | "0") => Some(false),
        _ => None,
    }
}

impl Value<'_> {
    #[inline]
    fn kind(&self) -> Option<Kind> {
        match self {
            Self::Key(key) => Kind::of(key),
            Self::Built(encoding, _) => Kind::of(encoding),
            Self::Boolean(_) => Some(Kind::Typed),
            Self::Number(_) => Some(Kind::Number),
        }
    }

    /// The key of a stored term, and the encoding of any other.
    #[inline]
    fn bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Key(key) => Cow::Borrowed(key),
            Self::Built(encoding, _) => Cow::Borrowed(encoding),
            Self::Boolean(value) => {
                term::encode(LiteralRef::new_typed_literal(if *value { "true" } else { "false" }, xsd::BOOLEAN)).into()
            }
            Self::Number(number) => number.encode().into(),
        }
    }

    fn is_same_term(&self, other: &Self) -> bool {
        term::key(&self.bytes()) == term::key(&other.bytes())
    }
}

impl<'a> Executor<'a> {
    /// Whether `row` passes a filter.
    #[inline]
    pub(crate) fn test(&self, expression: &'a Expression, row: &mut Row<'a>) -> Flow<bool> {
        Ok(forgive(self.truth(expression, row))? == Some(true))
    }

    /// The expression's value, or `None` for a type error.
    #[inline]
    pub(crate) fn value_of(&self, expression: &'a Expression, row: &mut Row<'a>) -> Flow<Option<Value<'a>>> {
        forgive(self.evaluate(expression, row))
    }

    /// Like [`Executor::value_of`], as a key that lasts for the run.
    #[inline]
    pub(crate) fn key_of(&self, expression: &'a Expression, row: &mut Row<'a>) -> Flow<Option<TermKey<'a>>> {
        self.value_of(expression, row)?.map(|value| self.keep(&value)).transpose()
    }

    #[inline]
    pub(crate) fn keep(&self, value: &Value<'a>) -> Flow<TermKey<'a>> {
        if let Value::Key(key) = value { Ok(key) } else { self.terms.key(&value.bytes()) }
    }

    /// The value's whole encoding. This is what reads the body of a long term.
    #[inline]
    pub(crate) fn encoding<'v>(&self, value: &'v Value<'a>) -> Flow<Cow<'v, [u8]>> {
        if let Value::Key(key) = value { self.terms.encoding(key).map(Cow::Borrowed) } else { Ok(value.bytes()) }
    }

    #[inline]
    pub(crate) fn number(&self, value: &Value<'a>) -> Flow<Option<Number>> {
        Ok(match value {
            Value::Number(number) => Some(*number),
            _ if value.kind() != Some(Kind::Number) => None,
            _ => Number::of(term::view(&self.encoding(value)?)?),
        })
    }

    /// A term above the size limit is a type error.
    fn built(&self, encoding: Vec<u8>) -> Outcome<Value<'a>> {
        if encoding.len() > MAX_TERM_BYTES {
            return Err(Fault::Type);
        }
        let mut lease = self.budget.lease();
        lease.grow(encoding.len())?;
        self.budget.step(encoding.len() / 64)?;
        Ok(Value::Built(encoding, lease))
    }

    fn operand(&self, expression: &'a Expression, row: &mut Row<'a>) -> Outcome<Number> {
        let value = self.evaluate(expression, row)?;
        self.number(&value)?.ok_or(Fault::Type)
    }

    #[inline]
    fn evaluate(&self, expression: &'a Expression, row: &mut Row<'a>) -> Outcome<Value<'a>> {
        self.budget.step(1)?;
        match expression {
            Expression::Key(key) => Ok(Value::Key(key)),
            Expression::Slot(slot) => row.get(*slot).map(Value::Key).ok_or(Fault::Type),
            _ => self.operate_on(expression, row),
        }
    }

    fn operate_on(&self, expression: &'a Expression, row: &mut Row<'a>) -> Outcome<Value<'a>> {
        let truth = match expression {
            Expression::Key(_) | Expression::Slot(_) => return self.evaluate(expression, row),
            Expression::Bound(slot) => row.get(*slot).is_some(),
            Expression::Exists(pattern) => self.exists(pattern, row)?,
            Expression::Or(operands) => any(operands, |operand| self.truth(operand, row))?,
            Expression::And(operands) => !any(operands, |operand| self.truth(operand, row).map(|truth| !truth))?,
            Expression::Not(operand) => !self.truth(&operand[0], row)?,
            Expression::Compare(comparison, operands) => {
                let (a, b) = (self.evaluate(&operands[0], row)?, self.evaluate(&operands[1], row)?);
                self.compare(*comparison, &a, &b)?
            }
            Expression::SameTerm(operands) => {
                self.evaluate(&operands[0], row)?.is_same_term(&self.evaluate(&operands[1], row)?)
            }
            Expression::In(operands) if operands.len() == 1 => false,
            Expression::In(operands) => {
                let value = self.evaluate(&operands[0], row)?;
                any(&operands[1..], |item| self.compare(Comparison::Equal, &value, &self.evaluate(item, row)?))?
            }
            Expression::Arithmetic(operator, operands) => {
                let (a, b) = (self.operand(&operands[0], row)?, self.operand(&operands[1], row)?);
                return a.apply(*operator, b).map(Value::Number).ok_or(Fault::Type);
            }
            Expression::Sign(minus, operand) => {
                let number = self.operand(&operand[0], row)?;
                return (if *minus { number.negate() } else { Some(number) }).map(Value::Number).ok_or(Fault::Type);
            }
            Expression::If(operands) => {
                let branch = if self.truth(&operands[0], row)? { 1 } else { 2 };
                return self.evaluate(&operands[branch], row);
            }
            Expression::Coalesce(operands) => {
                return operands
                    .iter()
                    .map(|operand| self.evaluate(operand, row))
                    .find(|outcome| !matches!(outcome, Err(Fault::Type)))
                    .unwrap_or(Err(Fault::Type));
            }
            Expression::Call(function, operands) => {
                let arguments =
                    operands.iter().map(|operand| self.evaluate(operand, row)).collect::<Outcome<Vec<_>>>()?;
                return self.call(function, &arguments);
            }
        };
        Ok(Value::Boolean(truth))
    }

    /// The effective boolean value.
    #[inline]
    fn truth(&self, expression: &'a Expression, row: &mut Row<'a>) -> Outcome<bool> {
        let value = self.evaluate(expression, row)?;
        match (&value, value.kind()) {
            (Value::Boolean(truth), _) => Ok(*truth),
            (_, Some(Kind::String)) => Ok(value.bytes().len() > 1),
            (_, Some(Kind::Number)) => Ok(self.number(&value)?.is_some_and(Number::is_true)),
            (_, Some(Kind::Tagged | Kind::Typed)) => match term::view(&self.encoding(&value)?)? {
                TermRef::Literal(literal) if literal.language().is_some() => Ok(!literal.value().is_empty()),
                TermRef::Literal(literal) if literal.datatype() == xsd::BOOLEAN => Ok(boolean(literal) == Some(true)),
                TermRef::Literal(literal) if term::is_numeric(literal.datatype()) => Ok(false),
                _ => Err(Fault::Type),
            },
            _ => Err(Fault::Type),
        }
    }
}

/// `||` with SPARQL's three values: true beats an error, and an error beats false.
fn any<'a>(operands: &'a [Expression], mut truth: impl FnMut(&'a Expression) -> Outcome<bool>) -> Outcome<bool> {
    let mut otherwise = Ok(false);
    for operand in operands {
        match forgive(truth(operand))? {
            Some(true) => return Ok(true),
            Some(false) => {}
            None => otherwise = Err(Fault::Type),
        }
    }
    otherwise
}

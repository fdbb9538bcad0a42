//! Expressions, aggregates and the order of terms, for the reference evaluator.
//!
//! spareval applies each operator to constants. It rewrites the literals that pass through it, so
//! whatever hands a term on unchanged is done here.

use std::collections::HashSet;
use std::mem::discriminant;
use std::rc::Rc;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use oxsdatatypes::{Date, DateTime};
use spareval::QueryEvaluator;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function};
use sparopt::algebra::Expression as Call;

use super::algebra::{Context, Known, Mapping, Unknown, merge};
use super::oxigraph::Fault;

/// `None` is an error.
type Value = Option<Rc<Term>>;
type Operator = fn(Box<Call>, Box<Call>) -> Call;

fn literal(value: impl Into<Literal>) -> Value {
    Some(Rc::new(value.into().into()))
}

/// Evaluates what `build` makes of the expressions that stand for `values`.
fn apply<const N: usize>(values: [&Value; N], build: impl FnOnce([Call; N]) -> Call) -> Value {
    let names: [_; N] = std::array::from_fn(|at| oxrdf::Variable::new_unchecked(format!("v{at}")));
    let bound = names.iter().zip(values).filter_map(|(name, value)| Some((name, (**value.as_ref()?).clone())));
    QueryEvaluator::new().evaluate_expression(&build(names.clone().map(Call::Variable)), bound).map(Rc::new)
}

fn binary(operator: Operator, a: &Value, b: &Value) -> Value {
    apply([a, b], |[a, b]| operator(Box::new(a), Box::new(b)))
}

fn effective_boolean(value: &Value) -> Option<bool> {
    let Term::Literal(term) = &**value.as_ref()? else { return None };
    let truth = apply([value], |[a]| Call::Not(Box::new(a))).map(|not| Some(not) == literal(false));
    // spareval makes these two an error, which SPARQL 1.1 does not.
    match truth {
        None if term.language().is_some() => Some(!term.value().is_empty()),
        None if term.datatype() == xsd::INTEGER => Some(false),
        truth => truth,
    }
}

fn or(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(true) || b == Some(true) { Some(true) } else { a.and(b) }
}

fn number(term: &Term) -> Option<f64> {
    match term {
        Term::Literal(literal) => match literal.datatype() {
            xsd::FLOAT => literal.value().parse::<f32>().ok().map(f64::from),
            xsd::INTEGER | xsd::INT | xsd::DECIMAL | xsd::DOUBLE => literal.value().parse().ok(),
            _ => None,
        },
        _ => None,
    }
}

/// A term's place in `ORDER BY`. Where SPARQL leaves the order open, this is Hexaproof's choice.
#[derive(PartialEq, PartialOrd)]
pub(super) enum Place {
    Unbound,
    Blank(String),
    Iri(String),
    Number(f64),
    NotANumber,
    DateTime(DateTime),
    Date(Date),
    Boolean(bool),
    Text(String, String),
}

pub(super) fn order(term: Option<&Term>) -> Place {
    let literal = match term {
        None => return Place::Unbound,
        Some(Term::BlankNode(node)) => return Place::Blank(node.as_str().to_owned()),
        Some(Term::NamedNode(node)) => return Place::Iri(node.as_str().to_owned()),
        Some(Term::Literal(literal)) => literal,
    };
    let text = literal.value();
    let zoned = || {
        if text.ends_with('Z') || text[10..].contains(['+', '-']) { text.to_owned() } else { format!("{text}Z") }
    };
    match (term.and_then(number), literal.datatype()) {
        (Some(value), _) if value.is_nan() => Place::NotANumber,
        (Some(value), _) => Place::Number(value),
        (_, xsd::DATE_TIME) => Place::DateTime(zoned().parse().unwrap()),
        (_, xsd::DATE) => Place::Date(zoned().parse().unwrap()),
        (_, xsd::BOOLEAN) => Place::Boolean(text == "true"),
        (_, xsd::STRING) => Place::Text(text.to_owned(), String::new()),
        (_, datatype) => Place::Text(text.to_owned(), literal.language().unwrap_or(datatype.as_str()).to_owned()),
    }
}

/// Where a missing time zone leaves it open, equality is an error. spareval makes it false.
fn equal(a: &Value, b: &Value) -> Value {
    match [a, b].map(|value| order(value.as_deref())) {
        [Place::Date(_), Place::Date(_)] | [Place::DateTime(_), Place::DateTime(_)] => {
            binary(Call::Less, a, b).and(binary(Call::Equal, a, b))
        }
        _ => binary(Call::Equal, a, b),
    }
}

/// The value that all of `candidates` have.
fn only<'a>(mut candidates: impl Iterator<Item = &'a Value>) -> Known<Value> {
    let first = candidates.next().cloned().flatten();
    if candidates.all(|other| *other == first) { Ok(first) } else { Err(Unknown::Choice) }
}

fn sum(values: &[Value]) -> Known<Value> {
    let terms = || values.iter().flatten();
    let floats = |term: &Rc<Term>| matches!(&**term, Term::Literal(literal) if [xsd::FLOAT, xsd::DOUBLE].contains(&literal.datatype()));
    let rounds = |value: f64| value.is_finite() && (value.abs() > 1e3 || (value * 16.0).fract() != 0.0);
    let total = values.iter().fold(literal(0), |sum, value| binary(Call::Add, &sum, value));
    // Rounding depends on the order of the rows.
    if total.is_some() && terms().any(floats) && terms().filter_map(|term| number(term)).any(rounds) {
        return Err(Unknown::Choice);
    }
    Ok(total)
}

impl Context<'_> {
    /// `<` or `<=`. spareval puts any term level with itself, and fails on NaN and booleans.
    fn ordered(self, operator: Operator, a: &Value, b: &Value) -> Value {
        match [a, b].map(|value| order(value.as_deref())) {
            [Place::NotANumber, Place::NotANumber | Place::Number(_)] | [Place::Number(_), Place::NotANumber] => {
                literal(false)
            }
            [Place::Boolean(a), Place::Boolean(b)] => {
                self.meet_if(true, Fault::OrdersNoBooleans);
                binary(operator, &literal(i64::from(a)), &literal(i64::from(b)))
            }
            [Place::Blank(_) | Place::Iri(_), _] if a == b => {
                self.meet_if(true, Fault::OrdersATermWithItself);
                None
            }
            // A datatype's IRI has a colon, and a language tag has none.
            [Place::Text(_, qualifier), _] if a == b && qualifier.contains(':') => None,
            _ => binary(operator, a, b),
        }
    }

    /// Notes whether the order of `places` is one that SPARQL leaves to the implementation.
    pub(super) fn note_order<'p>(self, places: impl Iterator<Item = &'p Place>) {
        let kinds = places.filter_map(|place| match place {
            Place::Unbound | Place::Iri(_) | Place::Blank(_) => None,
            Place::Text(_, qualifier) => Some((discriminant(place), qualifier.as_str())),
            _ => Some((discriminant(place), "")),
        });
        self.meet_if(kinds.collect::<HashSet<_>>().len() > 1, Fault::OrdersMixedLiterals);
    }

    pub(super) fn truth(self, expression: &Expression, mapping: &Mapping) -> Known<Option<bool>> {
        Ok(effective_boolean(&self.value(expression, mapping)?))
    }

    pub(super) fn value(self, expression: &Expression, mapping: &Mapping) -> Known<Value> {
        self.spend(20)?;
        let value = |operand: &Expression| self.value(operand, mapping);
        let truth = |operand: &Expression| self.truth(operand, mapping);
        let on = |operator: Operator, a, b| Ok(binary(operator, &value(a)?, &value(b)?));
        let get = |name: &str| mapping.get(name).or(self.constants.get(name)).cloned();
        let not = |truth: Option<bool>| truth.map(|truth| !truth);
        Ok(match expression {
            Expression::NamedNode(node) => Some(Rc::new(node.clone().into())),
            Expression::Literal(term) => literal(term.clone()),
            Expression::Variable(variable) => get(variable.as_str()),
            Expression::Bound(variable) => literal(get(variable.as_str()).is_some()),
            Expression::Exists(pattern) => {
                let context = Context { constants: &merge(self.constants, mapping), ..self };
                literal(!context.solutions(pattern)?.is_empty())
            }
            Expression::Not(a) => not(truth(a)?).and_then(literal),
            Expression::Or(a, b) => or(truth(a)?, truth(b)?).and_then(literal),
            Expression::And(a, b) => not(or(not(truth(a)?), not(truth(b)?))).and_then(literal),
            Expression::SameTerm(a, b) => value(a)?.zip(value(b)?).and_then(|(a, b)| literal(a == b)),
            Expression::In(a, list) => {
                let mut found = Some(false);
                for item in list {
                    found = or(found, effective_boolean(&equal(&value(a)?, &value(item)?)));
                }
                found.and_then(literal)
            }
            Expression::If(test, a, b) => match truth(test)? {
                Some(truth) => value(if truth { a } else { b })?,
                None => None,
            },
            Expression::Coalesce(list) => {
                list.iter().map(value).collect::<Known<Vec<_>>>()?.into_iter().flatten().next()
            }
            Expression::Equal(a, b) => equal(&value(a)?, &value(b)?),
            Expression::Less(a, b) | Expression::Greater(b, a) => self.ordered(Call::Less, &value(a)?, &value(b)?),
            Expression::LessOrEqual(a, b) | Expression::GreaterOrEqual(b, a) => {
                self.ordered(Call::LessOrEqual, &value(a)?, &value(b)?)
            }
            Expression::Add(a, b) => on(Call::Add, a, b)?,
            Expression::Subtract(a, b) => on(Call::Subtract, a, b)?,
            Expression::Multiply(a, b) => on(Call::Multiply, a, b)?,
            Expression::Divide(a, b) => on(Call::Divide, a, b)?,
            Expression::UnaryMinus(a) => apply([&value(a)?], |[a]| Call::UnaryMinus(Box::new(a))),
            Expression::FunctionCall(function, arguments) => {
                let argument = value(&arguments[0])?;
                match (function, argument.as_deref()) {
                    (Function::Str, Some(Term::Literal(term))) => literal(term.value()),
                    (Function::Datatype, Some(Term::Literal(term))) => {
                        Some(Rc::new(term.datatype().into_owned().into()))
                    }
                    _ => apply([&argument], |[a]| Call::FunctionCall(function.clone(), vec![a])),
                }
            }
            other => panic!("{other} is never generated"),
        })
    }

    pub(super) fn aggregate(self, aggregate: &AggregateExpression, members: &[Mapping]) -> Known<Value> {
        let count = |count: usize| literal(count as i64);
        let (name, expression, distinct) = match aggregate {
            AggregateExpression::FunctionCall { name, expr, distinct } => (name, expr, *distinct),
            AggregateExpression::CountSolutions { distinct: false } => {
                return Ok(count(members.len()));
            }
            AggregateExpression::CountSolutions { distinct: true } => {
                let rows = members
                    .iter()
                    .map(|mapping| mapping.iter().filter(|(name, _)| !name.starts_with("_:")).collect::<Vec<_>>());
                let different = rows.collect::<HashSet<_>>().len();
                self.meet_if(different < HashSet::<_>::from_iter(members).len(), Fault::CountsBlankNodes);
                return Ok(count(different));
            }
        };
        let values = members.iter().map(|mapping| self.value(expression, mapping));
        let mut values = values.collect::<Known<Vec<_>>>()?;
        let mut seen = HashSet::new();
        values.retain(|value| !distinct || seen.insert(value.clone()));
        let forgives = matches!(name, AggregateFunction::Count | AggregateFunction::Max | AggregateFunction::Sample);
        self.meet_if(forgives && values.contains(&None), Fault::AggregatesAnError);
        let places = || values.iter().map(|value| order(value.as_deref()));
        let at = |place: Option<Place>| {
            self.note_order(places().collect::<Vec<_>>().iter());
            only(values.iter().filter(|value| Some(order(value.as_deref())) == place))
        };
        match name {
            AggregateFunction::Count => Ok(count(values.iter().flatten().count())),
            AggregateFunction::Sum => sum(&values),
            AggregateFunction::Avg if values.is_empty() => Ok(literal(0)),
            AggregateFunction::Avg => Ok(binary(Call::Divide, &sum(&values)?, &count(values.len()))),
            AggregateFunction::Min => at(places().reduce(|a, b| if b < a { b } else { a })),
            AggregateFunction::Max => at(places().reduce(|a, b| if b > a { b } else { a })),
            AggregateFunction::Sample => only(values.iter().filter(|value| value.is_some())),
            AggregateFunction::GroupConcat { separator } => {
                let texts = values.iter().map(|value| match value.as_deref()? {
                    Term::Literal(literal) => Some(literal.value()),
                    _ => None,
                });
                let texts: Option<Vec<_>> = texts.collect();
                Ok(texts.and_then(|texts| literal(texts.join(separator.as_deref().unwrap_or(" ")))))
            }
            AggregateFunction::Custom(name) => panic!("{name} is never generated"),
        }
    }
}

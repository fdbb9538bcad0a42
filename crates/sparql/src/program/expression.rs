//! Expressions and aggregates over slots.

use hexaproof_hexastore::term::{self, Kind};
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef};
use spargebra::algebra::{self, AggregateExpression, AggregateFunction, Function};

use super::compile::Compiler;
use super::{Node, Slot, Slots};
use crate::Error;

/// The casts to what is not a number.
const CASTS: [NamedNodeRef<'static>; 4] = [xsd::STRING, xsd::BOOLEAN, xsd::DATE_TIME, xsd::DATE];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Key(Box<[u8]>),
    Slot(Slot),
    Bound(Slot),
    Exists(Box<Node>),
    Or(Vec<Self>),
    And(Vec<Self>),
    Not(Box<[Self; 1]>),
    Compare(Comparison, Box<[Self; 2]>),
    SameTerm(Box<[Self; 2]>),
    /// The value, then the list.
    In(Vec<Self>),
    Arithmetic(Arithmetic, Box<[Self; 2]>),
    /// Unary minus if true, else unary plus.
    Sign(bool, Box<[Self; 1]>),
    If(Box<[Self; 3]>),
    Coalesce(Vec<Self>),
    Call(Function, Vec<Self>),
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub function: AggregateFunction,
    /// `None` for `COUNT(*)`.
    pub argument: Option<Expression>,
    pub distinct: bool,
    /// The variables that `*` stands for.
    pub star: Vec<Slot>,
}

/// Lists an expression's operands, shared or mutable.
macro_rules! operands {
    ($expression:expr, $slice:ident) => {
        match $expression {
            Self::Key(_) | Self::Slot(_) | Self::Bound(_) | Self::Exists(_) => Default::default(),
            Self::Or(all) | Self::And(all) | Self::In(all) | Self::Coalesce(all) | Self::Call(_, all) => all.$slice(),
            Self::Not(one) | Self::Sign(_, one) => one.$slice(),
            Self::Compare(_, two) | Self::SameTerm(two) | Self::Arithmetic(_, two) => two.$slice(),
            Self::If(three) => three.$slice(),
        }
    };
}

impl Expression {
    pub fn operands(&self) -> &[Self] {
        operands!(self, as_slice)
    }

    pub(super) fn operands_mut(&mut self) -> &mut [Self] {
        operands!(self, as_mut_slice)
    }

    fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    /// The slots that the expression reads, in `EXISTS` too.
    pub fn slots(&self) -> Slots {
        let mut slots = Slots::new();
        self.any(&mut |part| {
            match part {
                Self::Slot(slot) | Self::Bound(slot) => slots.grow_and_insert(*slot),
                Self::Exists(pattern) => slots.union_with(&pattern.mentioned),
                _ => {}
            }
            false
        });
        slots
    }

    /// Whether a second evaluation gives another value.
    pub(crate) fn is_volatile(&self) -> bool {
        self.any(&mut |part| match part {
            Self::Call(function, _) => {
                matches!(function, Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode)
            }
            Self::Exists(pattern) => pattern.volatile,
            _ => false,
        })
    }

    pub(crate) fn is_constant(&self) -> bool {
        !self.is_volatile() && !self.any(&mut |part| matches!(part, Self::Slot(_) | Self::Bound(_) | Self::Exists(_)))
    }

    /// Appends the patterns of the expression's `EXISTS`.
    pub fn patterns<'a>(&'a self, out: &mut Vec<&'a Node>) {
        match self {
            Self::Exists(pattern) => out.push(pattern),
            _ => self.operands().iter().for_each(|operand| operand.patterns(out)),
        }
    }
}

/// The operands of a chain of one operator, from left to right, found without recursion.
pub(super) fn flatten<'a, T>(root: &'a T, split: impl Fn(&'a T) -> Option<(&'a T, &'a T)>) -> Vec<&'a T> {
    let mut open = vec![root];
    let mut operands = Vec::new();
    while let Some(next) = open.pop() {
        match split(next) {
            Some((left, right)) => open.extend([right, left]),
            None => operands.push(next),
        }
    }
    operands
}

impl Compiler<'_> {
    pub(super) fn expression(&mut self, expression: &algebra::Expression) -> Result<Expression, Error> {
        self.nested(|compiler| compiler.expression_here(expression))
    }

    /// The operands of the expression's outermost `&&`.
    pub(super) fn conjuncts(&mut self, expression: &algebra::Expression) -> Result<Vec<Expression>, Error> {
        self.list(flatten(expression, |part| {
            if let algebra::Expression::And(a, b) = part { Some((&**a, &**b)) } else { None }
        }))
    }

    fn list<'e>(&mut self, list: impl IntoIterator<Item = &'e algebra::Expression>) -> Result<Vec<Expression>, Error> {
        list.into_iter().map(|expression| self.expression(expression)).collect()
    }

    fn pair(&mut self, a: &algebra::Expression, b: &algebra::Expression) -> Result<Box<[Expression; 2]>, Error> {
        Ok(Box::new([self.expression(a)?, self.expression(b)?]))
    }

    /// The parser reads `-1.0` as an operator and a number, but it is the same term as in data.
    fn signed(&mut self, sign: char, operand: &algebra::Expression) -> Result<Expression, Error> {
        if let algebra::Expression::Literal(number) = operand
            && matches!(number.datatype(), xsd::INTEGER | xsd::DECIMAL | xsd::DOUBLE)
        {
            let text = format!("{sign}{}", number.value());
            let key = self.key(LiteralRef::new_typed_literal(&text, number.datatype()))?;
            if Kind::of(&key) == Some(Kind::Number) {
                return Ok(Expression::Key(key));
            }
        }
        Ok(Expression::Sign(sign == '-', Box::new([self.expression(operand)?])))
    }

    fn expression_here(&mut self, expression: &algebra::Expression) -> Result<Expression, Error> {
        use algebra::Expression as Source;
        Ok(match expression {
            Source::NamedNode(node) => Expression::Key(self.key(node)?),
            Source::Literal(literal) => Expression::Key(self.key(literal)?),
            Source::Variable(variable) => Expression::Slot(self.variable(variable)?),
            Source::Bound(variable) => Expression::Bound(self.variable(variable)?),
            Source::Exists(pattern) => Expression::Exists(Box::new(self.pattern(pattern)?)),
            Source::Or(..) => Expression::Or(self.list(flatten(expression, |part| {
                if let Source::Or(a, b) = part { Some((&**a, &**b)) } else { None }
            }))?),
            Source::And(..) => Expression::And(self.conjuncts(expression)?),
            Source::Not(a) => Expression::Not(Box::new([self.expression(a)?])),
            Source::Less(a, b) => Expression::Compare(Comparison::Less, self.pair(a, b)?),
            Source::LessOrEqual(a, b) => Expression::Compare(Comparison::AtMost, self.pair(a, b)?),
            Source::Equal(a, b) => Expression::Compare(Comparison::Equal, self.pair(a, b)?),
            Source::GreaterOrEqual(a, b) => Expression::Compare(Comparison::AtLeast, self.pair(a, b)?),
            Source::Greater(a, b) => Expression::Compare(Comparison::Greater, self.pair(a, b)?),
            Source::SameTerm(a, b) => Expression::SameTerm(self.pair(a, b)?),
            Source::In(value, list) => Expression::In(self.list([&**value].into_iter().chain(list))?),
            Source::Add(a, b) => Expression::Arithmetic(Arithmetic::Add, self.pair(a, b)?),
            Source::Subtract(a, b) => Expression::Arithmetic(Arithmetic::Subtract, self.pair(a, b)?),
            Source::Multiply(a, b) => Expression::Arithmetic(Arithmetic::Multiply, self.pair(a, b)?),
            Source::Divide(a, b) => Expression::Arithmetic(Arithmetic::Divide, self.pair(a, b)?),
            Source::UnaryPlus(a) => self.signed('+', a)?,
            Source::UnaryMinus(a) => self.signed('-', a)?,
            Source::If(a, b, c) => {
                Expression::If(Box::new([self.expression(a)?, self.expression(b)?, self.expression(c)?]))
            }
            Source::Coalesce(list) => Expression::Coalesce(self.list(list)?),
            Source::FunctionCall(Function::Custom(name), arguments)
                if !(CASTS.contains(&name.as_ref()) || term::is_numeric(name.as_ref())) || arguments.len() != 1 =>
            {
                return Err(Error::Unsupported(format!(
                    "{name} with {} arguments is not a function of SPARQL 1.1",
                    arguments.len()
                )));
            }
            Source::FunctionCall(Function::Adjust, _) => {
                return Err(Error::Unsupported("ADJUST is not a function of SPARQL 1.1".to_owned()));
            }
            Source::FunctionCall(function, arguments) => {
                self.uses_time |= *function == Function::Now;
                self.uses_seed |=
                    matches!(function, Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode);
                Expression::Call(function.clone(), self.list(arguments)?)
            }
        })
    }

    pub(super) fn aggregate(&mut self, aggregate: &AggregateExpression, inner: &Node) -> Result<Aggregate, Error> {
        self.count_operator()?;
        Ok(match aggregate {
            AggregateExpression::CountSolutions { distinct } => {
                let star = inner.possible.difference(&self.anonymous).collect();
                Aggregate { function: AggregateFunction::Count, argument: None, distinct: *distinct, star }
            }
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                self.one_of_several |=
                    matches!(name, AggregateFunction::Sample | AggregateFunction::GroupConcat { .. });
                Aggregate {
                    function: name.clone(),
                    argument: Some(self.expression(expr)?),
                    distinct: *distinct,
                    star: Vec::new(),
                }
            }
        })
    }
}

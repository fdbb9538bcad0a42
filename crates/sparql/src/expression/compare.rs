//! `=` and `<`, the order of `ORDER BY`, and the keys that can pass a comparison.

use std::cmp::Ordering;

use hexaproof_hexastore::term::{self, KeyRange, Kind};
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, TermRef};
use oxsdatatypes::{Date, DateTime, Duration, GYear, GYearMonth, Time};

use super::{Fault, Number, Outcome, Value, boolean};
use crate::exec::{Executor, Flow, TermKey};
use crate::program::{Comparison, Restriction};

/// A literal as the operators see it.
#[derive(PartialEq, PartialOrd)]
enum Comparable<'t> {
    String(&'t str),
    Tagged(&'t str, &'t str),
    Boolean(bool),
    DateTime(DateTime),
    Date(Date),
    Time(Time),
    Year(GYear),
    YearMonth(GYearMonth),
    Duration(Duration),
    Number,
    /// Ill-typed, or of a datatype that the operators do not know.
    Unknown,
}

impl<'t> Comparable<'t> {
    fn of(kind: Option<Kind>, literal: LiteralRef<'t>) -> Self {
        let text = literal.value();
        let known = match (kind, literal.datatype()) {
            (Some(Kind::String), _) => Some(Self::String(text)),
            (Some(Kind::Tagged), _) => literal.language().map(|language| Self::Tagged(language, text)),
            (Some(Kind::Number), _) => Number::of(literal.into()).map(|_| Self::Number),
            (Some(Kind::DateTime), _) => text.parse().ok().map(Self::DateTime),
            (Some(Kind::Date), _) => text.parse().ok().map(Self::Date),
            (_, xsd::TIME) => text.parse().ok().map(Self::Time),
            (_, xsd::G_YEAR) => text.parse().ok().map(Self::Year),
            (_, xsd::G_YEAR_MONTH) => text.parse().ok().map(Self::YearMonth),
            (_, xsd::DURATION | xsd::DAY_TIME_DURATION | xsd::YEAR_MONTH_DURATION) => {
                text.parse().ok().map(Self::Duration)
            }
            _ => boolean(literal).map(Self::Boolean),
        };
        known.unwrap_or(Self::Unknown)
    }
}

/// A term's place in the total order of `ORDER BY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SortKey<'a> {
    Unbound,
    Blank(&'a [u8]),
    Iri(&'a [u8]),
    /// The nearest double, as bits that sort, then the exact value where a double is too coarse.
    Number(i64, ethnum::I256),
    /// Seconds from 1970, then the digits of the fraction.
    DateTime(i64, &'a str),
    Date(i64),
    Boolean(bool),
    /// The lexical form, then the language or the datatype.
    Text(&'a str, &'a str),
}

impl Comparison {
    #[inline]
    fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }
}

/// The order of two dates or times from their sort keys, if they are so far apart that neither time
/// zones nor fractions matter.
#[inline]
fn far_apart(a: &Value<'_>, b: &Value<'_>) -> Option<Ordering> {
    let (a, b) = (term::seconds(&a.bytes())?, term::seconds(&b.bytes())?);
    ((a - b).abs() > 15 * 3600).then(|| a.cmp(&b))
}

impl<'a> Executor<'a> {
    #[inline]
    pub(super) fn compare(&self, comparison: Comparison, a: &Value<'a>, b: &Value<'a>) -> Outcome<bool> {
        use Kind::{Blank, Date, DateTime, Iri, String, Tagged};
        match (a.kind(), b.kind()) {
            (Some(Kind::Number), Some(Kind::Number)) => {
                if let (Some(a), Some(b)) = (self.number(a)?, self.number(b)?) {
                    return Ok(a.compare(b).is_some_and(|order| comparison.holds(order)));
                }
            }
            (Some(Blank | Iri | Tagged), _) | (_, Some(Blank | Iri | Tagged)) | (Some(String), Some(String))
                if comparison == Comparison::Equal =>
            {
                return Ok(a.is_same_term(b));
            }
            (Some(Blank | Iri), _) | (_, Some(Blank | Iri)) => return Err(Fault::Type),
            (Some(Date), Some(Date)) | (Some(DateTime), Some(DateTime)) => {
                if let Some(order) = far_apart(a, b) {
                    return Ok(comparison.holds(order));
                }
            }
            _ => {}
        }
        self.compare_literals(comparison, a, b)
    }

    fn compare_literals(&self, comparison: Comparison, a: &Value<'a>, b: &Value<'a>) -> Outcome<bool> {
        let encodings = (self.encoding(a)?, self.encoding(b)?);
        let (TermRef::Literal(first), TermRef::Literal(second)) =
            (term::view(&encodings.0)?, term::view(&encodings.1)?)
        else {
            return Err(Fault::Type);
        };
        let equality = comparison == Comparison::Equal;
        match (Comparable::of(a.kind(), first), Comparable::of(b.kind(), second)) {
            (Comparable::Unknown, _) | (_, Comparable::Unknown) => (equality && first == second).then_some(true),
            (a, b) if std::mem::discriminant(&a) != std::mem::discriminant(&b) => equality.then_some(false),
            (Comparable::Tagged(a, _), Comparable::Tagged(b, _)) if a != b => None,
            (a @ Comparable::Duration(_), b) if equality => Some(a == b),
            (a, b) => a.partial_cmp(&b).map(|order| comparison.holds(order)),
        }
        .ok_or(Fault::Type)
    }

    pub(crate) fn sort_key(&self, key: Option<TermKey<'a>>) -> Flow<SortKey<'a>> {
        let Some(key) = key else { return Ok(SortKey::Unbound) };
        let encoding = self.terms.encoding(key)?;
        let kind = Kind::of(key);
        let literal = match kind {
            Some(Kind::Blank) => return Ok(SortKey::Blank(encoding)),
            Some(Kind::Iri) => return Ok(SortKey::Iri(encoding)),
            _ => match term::view(encoding)? {
                TermRef::Literal(literal) => literal,
                _ => return Ok(SortKey::Unbound),
            },
        };
        let by_value = match kind {
            Some(Kind::Number) => Number::of(literal.into()).map(number_sort_key),
            Some(Kind::Date) => term::seconds(key).map(SortKey::Date),
            Some(Kind::DateTime) => {
                let fraction = literal.value().split_once('.').and_then(|(_, rest)| rest.split(['Z', '+', '-']).next());
                term::seconds(key)
                    .map(|seconds| SortKey::DateTime(seconds, fraction.unwrap_or_default().trim_end_matches('0')))
            }
            Some(Kind::String) => Some(SortKey::Text(literal.value(), "")),
            _ => boolean(literal).map(SortKey::Boolean),
        };
        Ok(by_value.unwrap_or_else(|| {
            SortKey::Text(literal.value(), literal.language().unwrap_or(literal.datatype().as_str()))
        }))
    }

    /// The keys that may pass all of `restrictions`, if any of them narrows that.
    pub(crate) fn range(&self, restrictions: &'a [Restriction]) -> Flow<Option<KeyRange>> {
        let mut all: Option<KeyRange> = None;
        for (comparison, bound) in restrictions {
            let Some(value) = self.value_of(bound, &mut self.empty_row())? else { continue };
            let open_below = matches!(comparison, Comparison::Less | Comparison::AtMost);
            let open_above = matches!(comparison, Comparison::Greater | Comparison::AtLeast);
            let range = match value.kind() {
                Some(Kind::Number) => {
                    self.number(&value)?.map(Number::to_double).filter(|bound| !bound.is_nan()).map(|bound| {
                        KeyRange::numbers(
                            if open_below { f64::NEG_INFINITY } else { bound },
                            if open_above { f64::INFINITY } else { bound },
                        )
                    })
                }
                Some(kind @ (Kind::Date | Kind::DateTime)) => term::seconds(&value.bytes()).map(|bound| {
                    KeyRange::times(
                        kind,
                        if open_below { i64::MIN } else { bound },
                        if open_above { i64::MAX } else { bound },
                    )
                }),
                Some(Kind::Iri | Kind::String | Kind::Tagged) if *comparison == Comparison::Equal => {
                    Some(KeyRange::only(&term::key(&value.bytes())))
                }
                _ => None,
            };
            all = all.into_iter().chain(range).reduce(KeyRange::intersection);
        }
        Ok(all)
    }
}

fn number_sort_key<'a>(number: Number) -> SortKey<'a> {
    let double = number.to_double() + 0.0;
    let bits = double.to_bits() as i64;
    // A double ties with the integer or the short decimal that it equals, so the next key decides.
    let exact = number.units().or_else(|| match double.fract() {
        0.0 => Number::Integer(double as i128).units(),
        _ => Number::Decimal(((double * 1e9).round() as i128).saturating_mul(1_000_000_000)).units(),
    });
    SortKey::Number(if bits < 0 { bits ^ i64::MAX } else { bits }, exact.unwrap_or_default())
}

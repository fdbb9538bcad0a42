//! Numbers, with XPath's type promotion.

use std::cmp::Ordering;

use ethnum::I256;
use hexaproof_hexastore::term;
use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef, TermRef};
use oxsdatatypes::{Decimal, Double, Float};

use crate::program::Arithmetic;

const PLACES: usize = 18;
const ONE: i128 = 10_i128.pow(PLACES as u32);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Integer(i128),
    /// In units of 10^-18.
    Decimal(i128),
    Float(f32),
    Double(f64),
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        Self::Integer(value.into())
    }
}

fn integer_range(datatype: NamedNodeRef<'_>) -> (i128, i128) {
    let signed = |bits: u32| (-(1 << (bits - 1)), (1 << (bits - 1)) - 1);
    match datatype {
        xsd::INTEGER => (i128::MIN, i128::MAX),
        xsd::LONG => signed(64),
        xsd::INT => signed(32),
        xsd::SHORT => signed(16),
        xsd::BYTE => signed(8),
        xsd::UNSIGNED_LONG => (0, u64::MAX.into()),
        xsd::UNSIGNED_INT => (0, u32::MAX.into()),
        xsd::UNSIGNED_SHORT => (0, u16::MAX.into()),
        xsd::UNSIGNED_BYTE => (0, u8::MAX.into()),
        xsd::NON_NEGATIVE_INTEGER => (0, i128::MAX),
        xsd::POSITIVE_INTEGER => (1, i128::MAX),
        xsd::NON_POSITIVE_INTEGER => (i128::MIN, 0),
        _ => (i128::MIN, -1),
    }
}

fn decimal(units: i128) -> Decimal {
    Decimal::from_be_bytes(units.to_be_bytes())
}

impl Number {
    /// The value of a term of the kind [`term::Kind::Number`]. A decimal is cut to 18 places, and a
    /// number that does not fit in 128 bits becomes a double.
    #[inline]
    pub(super) fn of(term: TermRef<'_>) -> Option<Self> {
        let TermRef::Literal(literal) = term else { return None };
        let text = literal.value();
        let double = || text.parse().ok().map(Self::Double);
        match literal.datatype() {
            xsd::DOUBLE => double(),
            xsd::FLOAT => text.parse().ok().map(Self::Float),
            xsd::DECIMAL => {
                let cut = text.find('.').and_then(|dot| text.get(..dot + 1 + PLACES)).unwrap_or(text);
                cut.parse::<Decimal>()
                    .ok()
                    .map(|value| Self::Decimal(i128::from_be_bytes(value.to_be_bytes())))
                    .or_else(double)
            }
            datatype => {
                let (min, max) = integer_range(datatype);
                match text.parse() {
                    Ok(value) => (min..=max).contains(&value).then_some(Self::Integer(value)),
                    Err(_) => {
                        double().filter(|_| if text.starts_with('-') { min == i128::MIN } else { max == i128::MAX })
                    }
                }
            }
        }
    }

    pub(super) fn encode(self) -> Vec<u8> {
        let (text, datatype) = match self {
            Self::Integer(value) => (value.to_string(), xsd::INTEGER),
            Self::Decimal(units) => (decimal(units).to_string(), xsd::DECIMAL),
            Self::Float(value) => (Float::from(value).to_string(), xsd::FLOAT),
            Self::Double(value) => (Double::from(value).to_string(), xsd::DOUBLE),
        };
        term::encode(LiteralRef::new_typed_literal(&text, datatype))
    }

    /// The value in units of 10^-18, if it is an integer or a decimal.
    #[inline]
    pub(super) fn units(self) -> Option<I256> {
        match self {
            Self::Integer(value) => Some(I256::from(value) * ONE),
            Self::Decimal(units) => Some(units.into()),
            Self::Float(_) | Self::Double(_) => None,
        }
    }

    /// The nearest double, so that a greater number never gives a lesser one.
    #[inline]
    pub(super) fn to_double(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            // With nine places and fifteen digits both sides are exact, so the quotient is nearest.
            Self::Decimal(units) if units % 1_000_000_000 == 0 && units.unsigned_abs() < 1 << 82 => {
                (units / 1_000_000_000) as f64 / 1e9
            }
            Self::Decimal(units) => format!("{units}e-{PLACES}").parse().unwrap_or(f64::NAN),
            Self::Float(value) => value.into(),
            Self::Double(value) => value,
        }
    }

    pub(super) fn is_true(self) -> bool {
        self.compare(Self::Integer(0)).is_some_and(Ordering::is_ne)
    }

    /// `None` if either is NaN.
    #[inline]
    pub(super) fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) | (Self::Decimal(a), Self::Decimal(b)) => Some(a.cmp(&b)),
            (Self::Double(_), _) | (_, Self::Double(_)) => self.to_double().partial_cmp(&other.to_double()),
            (Self::Float(_), _) | (_, Self::Float(_)) => {
                (self.to_double() as f32).partial_cmp(&(other.to_double() as f32))
            }
            _ => self.units().partial_cmp(&other.units()),
        }
    }

    pub(super) fn negate(self) -> Option<Self> {
        match self {
            Self::Integer(value) => value.checked_neg().map(Self::Integer),
            Self::Decimal(units) => units.checked_neg().map(Self::Decimal),
            Self::Float(value) => Some(Self::Float(-value)),
            Self::Double(value) => Some(Self::Double(-value)),
        }
    }

    /// `None` on overflow, or when an integer or a decimal is divided by zero.
    #[inline]
    pub(crate) fn apply(self, operator: Arithmetic, other: Self) -> Option<Self> {
        let floating = |a: f64, b: f64| match operator {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            Arithmetic::Divide => a / b,
        };
        match (self, operator, other) {
            (Self::Double(_), ..) | (.., Self::Double(_)) => {
                Some(Self::Double(floating(self.to_double(), other.to_double())))
            }
            // One operation on floats, done in doubles and rounded, gives the float result.
            (Self::Float(_), ..) | (.., Self::Float(_)) => {
                Some(Self::Float(floating((self.to_double() as f32).into(), (other.to_double() as f32).into()) as f32))
            }
            (Self::Integer(a), Arithmetic::Add, Self::Integer(b)) => a.checked_add(b).map(Self::Integer),
            (Self::Integer(a), Arithmetic::Subtract, Self::Integer(b)) => a.checked_sub(b).map(Self::Integer),
            (Self::Integer(a), Arithmetic::Multiply, Self::Integer(b)) => a.checked_mul(b).map(Self::Integer),
            // The library's decimals refuse a product of more than 18 places. These cut it.
            _ => {
                let (a, b) = (self.units()?, other.units()?);
                let units = match operator {
                    Arithmetic::Add => a + b,
                    Arithmetic::Subtract => a - b,
                    Arithmetic::Multiply => a.checked_mul(b)? / ONE,
                    Arithmetic::Divide => (a * ONE).checked_div(b)?,
                };
                units.try_into().ok().map(Self::Decimal)
            }
        }
    }
}

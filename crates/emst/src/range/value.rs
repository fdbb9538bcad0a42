//! Numbers as integers, in a way that keeps every comparison with a bound.

use curve25519_dalek::Scalar;
use hexaproof_hexastore::term::{self, Kind};
use oxrdf::TermRef;

/// Bounds have this many decimals at most.
pub(super) const DECIMALS: i64 = 9;
/// Values and bounds have this many digits at most, with those.
const DIGITS: usize = 36;

/// Twice the number in billionths. A number between two billionths is the odd integer between theirs.
pub(super) fn parse(text: &str) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let shift = i64::from(exponent.parse::<i32>().ok()?) + DECIMALS - i64::try_from(fraction.len()).ok()?;
    let digits = digits.trim_start_matches('0');
    if digits.is_empty() {
        return Some(0);
    }
    let length = usize::try_from(digits.len() as i64 + shift).unwrap_or(0);
    if length > DIGITS {
        return None;
    }
    let kept = digits.bytes().chain(std::iter::repeat(b'0')).take(length);
    let billionths = kept.fold(0, |number, digit| 10 * number + i128::from(digit - b'0'));
    let doubled = 2 * billionths + i128::from(digits.bytes().skip(length).any(|digit| digit != b'0'));
    Some(if mantissa.starts_with('-') { -doubled } else { doubled })
}

/// The same, for the encoding of a term that is a finite number.
pub(super) fn of_term(encoding: &[u8]) -> Option<i128> {
    match term::view(encoding).ok().filter(|_| Kind::of(encoding) == Some(Kind::Number))? {
        TermRef::Literal(literal) => parse(literal.value()),
        _ => None,
    }
}

pub(super) fn scalar(value: i128) -> Scalar {
    let magnitude = Scalar::from(value.unsigned_abs());
    if value < 0 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn numbers_keep_their_order_against_every_bound() {
        let same = ["8", "+8.0", "08", "0.8e1", "800E-2", "8."];
        assert_eq!(same.map(parse), [Some(16_000_000_000); 6]);
        let rising =
            ["-1e26", "-8.0000000001", "-8", "-.5", "-1e-400", "-0.0", "1e-400", "0.000000001", "8.0000000001", "9e26"];
        assert!(rising.map(|text| parse(text).unwrap()).is_sorted_by(|a, b| a < b));
        assert_eq!(parse("0e999"), Some(0));
        assert_eq!(["", ".", "-", "INF", "NaN", "1e27", "1e", "1,5", "--1", "1e99999999999"].map(parse), [None; 10]);
    }
}

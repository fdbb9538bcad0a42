//! The sort key of a number, worked out from its digits so that no float arithmetic is involved.

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

use super::Kind;

/// A datatype's code is its place here.
const DATATYPES: [NamedNodeRef<'static>; 16] = [
    xsd::DOUBLE,
    xsd::FLOAT,
    xsd::DECIMAL,
    xsd::INTEGER,
    xsd::LONG,
    xsd::INT,
    xsd::SHORT,
    xsd::BYTE,
    xsd::NON_NEGATIVE_INTEGER,
    xsd::POSITIVE_INTEGER,
    xsd::UNSIGNED_LONG,
    xsd::UNSIGNED_INT,
    xsd::UNSIGNED_SHORT,
    xsd::UNSIGNED_BYTE,
    xsd::NON_POSITIVE_INTEGER,
    xsd::NEGATIVE_INTEGER,
];

const NOT_A_NUMBER: u8 = 1;
const NEGATIVE: u8 = 2;
const ZERO: u8 = 3;
const POSITIVE: u8 = 4;
const SIGNIFICANT_DIGITS: usize = 18;

/// Whether `datatype` is one of XML Schema's numeric types.
pub fn is_numeric(datatype: NamedNodeRef<'_>) -> bool {
    DATATYPES.contains(&datatype)
}

/// Writes what precedes the lexical form, and returns whether this is a number.
pub(super) fn put_head(datatype: NamedNodeRef<'_>, lexical: &str, out: &mut Vec<u8>) -> bool {
    let Some(code) = DATATYPES.iter().position(|known| *known == datatype) else { return false };
    let allowed = match datatype {
        xsd::DOUBLE | xsd::FLOAT => true,
        xsd::DECIMAL => lexical.bytes().all(|byte| !byte.is_ascii_alphabetic()),
        _ => lexical.bytes().all(|byte| !byte.is_ascii_alphabetic() && byte != b'.'),
    };
    let done = allowed && put_sort_key(lexical, out);
    if done {
        out.push(code as u8);
    }
    done
}

/// Writes the kind and the sort key of an `xsd:double` form, and returns whether it is one.
pub(super) fn put_sort_key(lexical: &str, out: &mut Vec<u8>) -> bool {
    if lexical == "NaN" {
        out.extend([Kind::Number as u8, NOT_A_NUMBER]);
        return true;
    }
    let (negative, unsigned) = split_sign(lexical);
    let Some((exponent, digits)) = magnitude(unsigned) else { return false };
    out.push(Kind::Number as u8);
    if digits.is_empty() {
        out.push(ZERO);
        return true;
    }
    let flip = if negative { 0xff } else { 0 };
    let exponent = (exponent + 128).clamp(0, 255) as u8;
    out.extend([if negative { NEGATIVE } else { POSITIVE }, exponent ^ flip]);
    if !matches!(exponent, 0 | 255) {
        out.extend(digits.chunks(2).map(|pair| (1 + 10 * pair[0] + pair.get(1).unwrap_or(&0)) ^ flip));
    }
    out.push(flip);
    true
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['+', '-']).unwrap_or(text))
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Writes an unsigned number as `0.digits × 10^exponent`, cut to the significant digits.
fn magnitude(text: &str) -> Option<(i64, Vec<u8>)> {
    const HUGE: i64 = 1 << 40;
    if text == "INF" {
        return Some((HUGE, vec![1]));
    }
    let (mantissa, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (shrinks, power) = split_sign(power);
    if whole.len() + fraction.len() == 0 || power.is_empty() || ![whole, fraction, power].into_iter().all(all_digits) {
        return None;
    }
    let power = power.parse().unwrap_or(HUGE).min(HUGE);
    let all = whole.bytes().chain(fraction.bytes()).map(|digit| digit - b'0');
    let zeros = all.clone().take_while(|&digit| digit == 0).count();
    let mut digits: Vec<u8> = all.skip(zeros).take(SIGNIFICANT_DIGITS).collect();
    while digits.pop_if(|digit| *digit == 0).is_some() {}
    Some((whole.len() as i64 - zeros as i64 + if shrinks { -power } else { power }, digits))
}

/// The datatype and the lexical form in what follows the kind.
#[inline]
pub(super) fn split(rest: &[u8]) -> Option<(NamedNodeRef<'static>, &[u8])> {
    let through = |end: u8| Some(3 + rest.get(2..)?.iter().position(|&byte| byte == end)?);
    let sort_key = match *rest.first()? {
        NOT_A_NUMBER | ZERO => 1,
        NEGATIVE => through(0xff)?,
        POSITIVE => through(0)?,
        _ => return None,
    };
    let (code, lexical) = rest.get(sort_key..)?.split_first()?;
    Some((*DATATYPES.get(usize::from(*code))?, lexical))
}

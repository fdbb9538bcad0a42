//! The sort key of a date or a time: whole seconds from 1970, in five bytes.

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

use super::Kind;

/// Each datatype with its kind and code.
const DATATYPES: [(NamedNodeRef<'static>, Kind, u8); 3] =
    [(xsd::DATE_TIME, Kind::DateTime, 0), (xsd::DATE_TIME_STAMP, Kind::DateTime, 1), (xsd::DATE, Kind::Date, 0)];
const BIAS: i64 = 1 << 39;

/// Writes what precedes the lexical form, and returns whether this is a date or a time.
pub(super) fn put_head(datatype: NamedNodeRef<'_>, lexical: &str, out: &mut Vec<u8>) -> bool {
    let Some(&(_, kind, code)) = DATATYPES.iter().find(|known| known.0 == datatype) else {
        return false;
    };
    let Some(seconds) = parse(lexical, kind, datatype == xsd::DATE_TIME_STAMP) else {
        return false;
    };
    put_sort_key(kind, seconds, out);
    out.push(code);
    true
}

/// Writes the kind and the sort key. Times beyond 17,000 years share the key of the limit.
pub(super) fn put_sort_key(kind: Kind, seconds: i64, out: &mut Vec<u8>) {
    out.push(kind as u8);
    out.extend_from_slice(&(seconds.clamp(-BIAS, BIAS - 1) + BIAS).to_be_bytes()[3..]);
}

pub(super) fn seconds(rest: &[u8]) -> Option<i64> {
    Some(rest.get(..5)?.iter().fold(0, |sum, &byte| sum << 8 | i64::from(byte)) - BIAS)
}

/// The datatype and the lexical form in what follows the kind.
pub(super) fn split(kind: Kind, rest: &[u8]) -> Option<(NamedNodeRef<'static>, &[u8])> {
    let (code, lexical) = rest.get(5..)?.split_first()?;
    Some((DATATYPES.iter().find(|known| (known.1, known.2) == (kind, *code))?.0, lexical))
}

struct Text<'a>(&'a str);

impl<'a> Text<'a> {
    fn eat(&mut self, mark: char) -> bool {
        self.0.strip_prefix(mark).map(|rest| self.0 = rest).is_some()
    }

    fn digits(&mut self) -> &'a str {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        digits
    }

    /// Reads `mark` and two digits that are at most `max`.
    fn field(&mut self, mark: char, max: i64) -> Option<i64> {
        let digits = self.eat(mark).then(|| self.digits()).filter(|digits| digits.len() == 2)?;
        digits.parse().ok().filter(|&value| value <= max)
    }
}

fn parse(lexical: &str, kind: Kind, needs_zone: bool) -> Option<i64> {
    let mut text = Text(lexical);
    let sign = if text.eat('-') { -1 } else { 1 };
    let year = text.digits();
    if !(year.len() == 4 || ((5..=9).contains(&year.len()) && !year.starts_with('0'))) {
        return None;
    }
    let mut seconds = 86_400 * days(sign * year.parse::<i64>().ok()?, text.field('-', 12)?, text.field('-', 31)?)?;
    if kind == Kind::DateTime {
        let time = 3600 * text.field('T', 24)? + 60 * text.field(':', 59)? + text.field(':', 59)?;
        let fraction = if text.eat('.') { text.digits() } else { "0" };
        if fraction.is_empty() || time + i64::from(fraction.bytes().any(|digit| digit != b'0')) > 86_400 {
            return None;
        }
        seconds += time;
    }
    match text.0.chars().next() {
        None if !needs_zone => return Some(seconds),
        Some('Z') => _ = text.eat('Z'),
        Some(mark @ ('+' | '-')) => {
            let offset =
                Some(60 * text.field(mark, 14)? + text.field(':', 59)?).filter(|&minutes| minutes <= 14 * 60)?;
            seconds -= if mark == '+' { 60 * offset } else { -60 * offset };
        }
        _ => return None,
    }
    text.0.is_empty().then_some(seconds)
}

/// The days from 1970-01-01 in the proleptic Gregorian calendar, if that day exists.
fn days(year: i64, month: i64, day: i64) -> Option<i64> {
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [31, 28 + i64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (length, earlier) = lengths.get(..month as usize)?.split_last()?;
    let before_year =
        |year: i64| 365 * year + (year + 3).div_euclid(4) - (year + 99).div_euclid(100) + (year + 399).div_euclid(400);
    (1..=*length).contains(&day).then(|| before_year(year) - before_year(1970) + earlier.iter().sum::<i64>() + day - 1)
}

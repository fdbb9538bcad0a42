//! The encoding of terms: injective, exact, unique, and sorted by value.

use std::collections::HashMap;

use fastrand::Rng;
use hexaproof_hexastore::term::{self, Kind};
use oxrdf::{BlankNode, Term};

use crate::fixture::{assert_refused, pick, random_term, typed};

fn kind(lexical: &str, datatype: &str) -> Kind {
    Kind::of(&term::encode(&typed(lexical, datatype))).unwrap()
}

#[test]
fn terms_round_trip_as_written_and_never_share_a_key() {
    let (mut rng, mut by_key) = (Rng::with_seed(1), HashMap::<Vec<u8>, Term>::new());
    let blank = BlankNode::new("b0_1").unwrap().into();
    for term in (0..60_000).map(|_| random_term(&mut rng)).chain([blank]) {
        let encoding = term::encode(&term);
        assert_eq!(term::decode(&encoding).unwrap(), term.as_ref());
        let key = term::key(&encoding);
        assert!(key.len() <= 255 && Kind::of(&key) == Kind::of(&encoding), "{term}");
        assert_eq!(term::body_hash(&key).is_some(), key != encoding, "{term}");
        assert_eq!(*by_key.entry(key.into_owned()).or_insert_with(|| term.clone()), term);
    }
    let kinds: std::collections::BTreeSet<_> = by_key.keys().map(|key| Kind::of(key)).collect();
    assert!(by_key.len() > 20_000 && kinds.len() >= 7, "{} terms of {kinds:?}", by_key.len());
}

#[test]
fn whatever_decodes_is_the_only_encoding_of_its_term() {
    let (mut rng, mut accepted) = (Rng::with_seed(2), 0);
    let time = Term::from(typed("2024-02-29T12:00:00Z", "dateTime"));
    for round in 0..100_000 {
        let mut bytes = term::encode(&if round % 8 == 0 { time.clone() } else { random_term(&mut rng) });
        let at = rng.usize(..bytes.len().min(16));
        let any = rng.u8(..);
        match rng.u8(..4) {
            0 => bytes.truncate(at),
            1 => bytes.insert(at, any),
            _ => bytes[at] = pick(&mut rng, &[0, 1, 2, 4, 0x10, 0x11, 0x12, 0x21, 0x22, 0xff, any]),
        }
        // These read keys from pages, and so must not panic either.
        _ = (term::seconds(&bytes), term::language_in_prefix(&bytes), term::key(&bytes));
        if let Ok(term) = term::decode(&bytes) {
            assert_eq!(term::encode(term), bytes);
            accepted += 1;
        }
    }
    assert!((5000..95_000).contains(&accepted), "{accepted} accepted");
}

#[test]
fn other_spellings_of_a_term_are_refused() {
    let with_text_of = |head: &str, text: &str, datatype| {
        let encoding = term::encode(&typed(head, datatype));
        [&encoding[..encoding.len() - head.len()], text.as_bytes()].concat()
    };
    let xsd = |rest: &str| format!("\x22http://www.w3.org/2001/XMLSchema#{rest}").into_bytes();
    let spellings = [
        with_text_of("1", "2", "integer"),
        with_text_of("1", "1.0", "integer"),
        with_text_of("2024-01-01", "2024-01-02", "date"),
        xsd("integer\x001"),
        xsd("date\x002024-01-01"),
        xsd("string\0text"),
        b"\x21EN\0text".to_vec(),
        b"\x21\0text".to_vec(),
        b"\x21en--gb\0text".to_vec(),
        b"\x02urn:a> <urn:b".to_vec(),
        b"\x22urn:a>\0text".to_vec(),
        b"\x01a b".to_vec(),
        b"\x01".to_vec(),
    ];
    spellings.iter().for_each(|bytes| assert_refused(term::decode(bytes), "one valid encoding"));
    for bytes in [&b""[..], b"\x30", b"\x20\xff", b"\x21en", b"\x10\x05", b"\x10\x03\x10", b"\x11\0"] {
        assert_refused(term::decode(bytes), "does not decode");
    }
}

#[test]
fn only_valid_lexical_forms_sort_by_value() {
    let cases: [(&str, Kind, &[&str], &[&str]); 6] = [
        ("integer", Kind::Number, &["+0", "-007"], &["", "+", "1.", "1e1", "INF", " 1", "--1"]),
        ("decimal", Kind::Number, &["1.", "-.5"], &[".", "1e1", "NaN", "1.2.3"]),
        ("double", Kind::Number, &["NaN", "-INF", "+INF", "1.E+99999999999999999999"], &["inf", "-NaN", "1e", "e1"]),
        (
            "date",
            Kind::Date,
            &["2000-02-29", "0000-01-01", "-0001-12-31Z", "12345-01-01-14:00"],
            &["1900-02-29", "2024-00-01", "2024-13-01", "2024-01-00", "024-01-01", "02024-01-01", "2024-01-01+14:01"],
        ),
        (
            "dateTime",
            Kind::DateTime,
            &["2024-01-01T24:00:00.0", "2024-01-01T23:59:59.999Z"],
            &[
                "2024-01-01",
                "2024-01-01T24:00:00.1",
                "2024-01-01T00:00:60",
                "2024-01-01T00:00:00.",
                "2024-01-01T00:00:00Zx",
            ],
        ),
        ("dateTimeStamp", Kind::DateTime, &["2024-01-01T00:00:00Z"], &["2024-01-01T00:00:00"]),
    ];
    for (datatype, sorted, valid, invalid) in cases {
        valid.iter().for_each(|text| assert_eq!(kind(text, datatype), sorted, "{text}"));
        invalid.iter().for_each(|text| assert_eq!(kind(text, datatype), Kind::Typed, "{text}"));
    }
}

/// `units` millionths, in some datatype and spelling.
fn spell(rng: &mut Rng, units: i64) -> Term {
    let sign = if units < 0 { "-" } else { pick(rng, &["", "+", "00"]) };
    let (whole, fraction) = (units.abs() / 1_000_000, units.abs() % 1_000_000);
    match rng.u8(..4) {
        0 if fraction == 0 => typed(format!("{sign}{whole}"), pick(rng, &["integer", "long"])),
        1 => typed(format!("{sign}{}e-6", units.abs()), "double"),
        2 => typed(format!("{sign}.{:018}E+12", units.abs()), "float"),
        _ => typed(format!("{sign}{whole}.{fraction:06}{}", "0".repeat(pick(rng, &[0, 200]))), "decimal"),
    }
    .into()
}

#[track_caller]
fn assert_keys_sort_by_value(mut terms: Vec<(i64, Term)>) {
    terms.sort_by_cached_key(|(_, term)| term::key(&term::encode(term)).into_owned());
    terms.windows(2).for_each(|pair| assert!(pair[0].0 <= pair[1].0, "{pair:?}"));
}

#[test]
fn numbers_of_18_digits_sort_by_value_across_datatypes() {
    let mut rng = Rng::with_seed(3);
    let number = |_| {
        let size = 10_i64.pow(rng.u32(1..=18));
        let step = 10_i64.pow(rng.u32(..9));
        let units = rng.i64(1 - size..size) / step * step;
        [units, units - units.signum()].map(|units| (units, spell(&mut rng, units)))
    };
    assert_keys_sort_by_value((0..20_000).flat_map(number).collect());
}

#[test]
fn extreme_numbers_sort_outside_the_others() {
    let ranks = [
        "NaN",
        "-INF -1e200",
        "-9e125",
        "-1",
        "-1e-128",
        "-1e-200",
        "0 -0 0e999",
        "1e-200",
        "1e-128",
        "1",
        "9e125",
        "1e200 INF",
    ];
    let terms = (0..)
        .zip(ranks)
        .flat_map(|(rank, texts)| texts.split(' ').map(move |text| (rank, typed(text, "double").into())));
    assert_keys_sort_by_value(terms.collect());
}

/// Each day from the year -401 to 2401 with its number from 1970-01-01, found by counting.
pub fn calendar() -> Vec<(i64, String)> {
    let mut days = Vec::new();
    for year in -401..=2401_i32 {
        let leap = year % 400 == 0 || (year % 4 == 0 && year % 100 != 0);
        for (month, length) in (1..).zip([31, 28 + u8::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
            days.extend((1..=length).map(|day| (year, month, day)));
        }
    }
    let epoch = days.binary_search(&(1970, 1, 1)).unwrap() as i64;
    let write = |(number, (year, month, day)): (i64, (i32, u8, u8))| {
        (number, format!("{}{:04}-{month:02}-{day:02}", if year < 0 { "-" } else { "" }, year.abs()))
    };
    (-epoch..).zip(days).step_by(37).map(write).collect()
}

/// A time zone, and the seconds by which it is ahead of UTC.
pub fn random_zone(rng: &mut Rng) -> (&'static str, i64) {
    pick(rng, &[("", 0), ("Z", 0), ("+14:00", 50_400), ("-14:00", -50_400), ("-00:30", -1800)])
}

#[test]
fn dates_and_times_sort_by_instant() {
    let (mut rng, mut dates, mut times) = (Rng::with_seed(4), Vec::new(), Vec::new());
    for (day, text) in calendar() {
        for _ in 0..2 {
            let ((zone, ahead), second) = (random_zone(&mut rng), rng.i64(0..=86_400));
            dates.push((86_400 * day - ahead, Term::from(typed(format!("{text}{zone}"), "date"))));
            let clock = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
            let time = typed(format!("{text}T{clock}{zone}"), "dateTime");
            times.push((86_400 * day + second - ahead, Term::from(time)));
        }
    }
    for terms in [dates, times] {
        for (seconds, term) in &terms {
            assert_eq!(term::seconds(&term::encode(term)), Some(*seconds), "{term}");
        }
        assert_keys_sort_by_value(terms);
    }
}

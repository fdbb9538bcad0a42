//! A range of keys holds every term that can pass its comparison, and few others.

use fastrand::Rng;
use hexaproof_hexastore::term::{self, KeyRange, Kind};
use oxrdf::Literal;

use crate::fixture::{pick, typed};
use crate::terms::{calendar, random_zone};

fn holds(range: &KeyRange, literal: &Literal) -> bool {
    (&range.start[..]..&range.end[..]).contains(&&*term::key(&term::encode(literal)))
}

/// Each way that a comparison may round `value`: not at all, to a float, or to 18 places.
fn roundings(value: f64) -> [f64; 3] {
    let places = if value.abs() < 1.0 { (value * 1e18).trunc() / 1e18 } else { value };
    [value, f64::from(value as f32), places]
}

#[test]
fn a_range_of_numbers_allows_for_every_rounding() {
    let (mut rng, mut passed, mut left_out) = (Rng::with_seed(1), 0, 0);
    for _ in 0..30_000 {
        let exponent = [rng.i32(-330..320), rng.i32(-50..42), 38][rng.usize(..3)];
        let text = format!("{}{}e{exponent}", pick(&mut rng, &["", "-"]), 1.0 + 9.0 * rng.f64());
        let value: f64 = text.parse().unwrap();
        let literal = match rng.u8(..4) {
            0 if value.is_finite() => typed(value.to_string(), "decimal"),
            1 => typed(text, "float"),
            _ => typed(text, "double"),
        };
        let factor = pick(&mut rng, &[1.0, 1.0 + 3e-8, 1.0 - 3e-8, 0.5, 2.0, -1.0, 1e-30, 1e200]);
        let bound = pick(&mut rng, &[value * factor, value * factor, f64::from(value as f32), 0.0]);
        let limits = [(bound, f64::INFINITY), (f64::NEG_INFINITY, bound), (bound, bound)];
        for (min, max) in limits {
            let inside = holds(&KeyRange::numbers(min, max), &literal);
            let (value, low, high) = (roundings(value), roundings(min), roundings(max));
            // A float is rounded even where the other side is a double.
            let may_pass = [(0, 0), (1, 0), (1, 1), (2, 2)]
                .iter()
                .any(|&(term, other)| low[other] <= value[term] && value[term] <= high[other]);
            assert!(inside || !may_pass, "{literal} from {min:e} to {max:e}");
            passed += usize::from(may_pass);
            left_out += usize::from(!inside);
        }
    }
    assert!(passed > 20_000 && left_out > 10_000, "{passed} passed, {left_out} left out");
}

#[test]
fn a_range_of_numbers_is_narrow_and_holds_only_numbers() {
    let range = KeyRange::numbers(10.0, 20.0);
    let inside = |text: &str| holds(&range, &typed(text, "decimal"));
    assert_eq!(["9.999", "10", "20", "20.001", "-15"].map(inside), [false, true, true, false, false]);
    let all = KeyRange::numbers(f64::NEG_INFINITY, f64::INFINITY);
    assert_eq!(["-INF", "INF", "NaN", "x"].map(|text| holds(&all, &typed(text, "double"))), [true, true, false, false]);
}

#[test]
fn a_range_of_times_allows_for_unknown_zones_and_fractions() {
    let mut rng = Rng::with_seed(2);
    for (day, text) in calendar().into_iter().step_by(10) {
        let (zone, ahead) = random_zone(&mut rng);
        let seconds = 86_400 * day - ahead;
        let terms = [
            (Kind::Date, typed(format!("{text}{zone}"), "date")),
            (Kind::DateTime, typed(format!("{text}T00:00:00.{}{zone}", "9".repeat(rng.usize(1..200))), "dateTime")),
        ];
        for (kind, literal) in &terms {
            for bound in [seconds - 50_400, seconds, seconds + 50_401] {
                for (min, max) in [(bound, bound), (i64::MIN, bound), (bound, i64::MAX)] {
                    assert!(holds(&KeyRange::times(*kind, min, max), literal), "{literal} at {bound}");
                }
            }
            assert!(!holds(&KeyRange::times(*kind, seconds + 54_000, i64::MAX), literal));
            assert!(!holds(&KeyRange::times(*kind, i64::MIN, seconds - 54_000), literal));
        }
    }
}

#[test]
fn years_beyond_the_sort_key_stay_in_open_ranges() {
    let (far, early) = (typed("999999999-01-01", "date"), typed("-999999999-01-01", "date"));
    assert!(holds(&KeyRange::times(Kind::Date, 1 << 50, i64::MAX), &far));
    assert!(holds(&KeyRange::times(Kind::Date, i64::MIN, -(1 << 50)), &early));
}

#[test]
fn the_range_of_one_key_leaves_out_its_extensions() {
    let range = KeyRange::only(&term::encode(&Literal::from("a")));
    assert_eq!(["", "a", "a\0", "b"].map(|text| holds(&range, &text.into())), [false, true, false, false]);
}

#[test]
fn an_intersection_holds_what_both_hold_and_never_runs_backward() {
    let both = KeyRange::numbers(1.0, 3.0).intersection(KeyRange::numbers(2.0, 4.0));
    assert_eq!(both, KeyRange::numbers(2.0, 3.0));
    let neither = KeyRange::numbers(1.0, 2.0).intersection(KeyRange::numbers(3.0, 4.0));
    assert_eq!(neither.start, neither.end);
}

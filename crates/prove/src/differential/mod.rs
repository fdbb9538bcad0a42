//! Compares proved answers to random queries with those of two other evaluators.
//!
//! `HEXAPROOF_SEEDS=FIRST..END` runs other seeds than the usual ones.

mod algebra;
mod expected;
mod generate;
mod oxigraph;
mod scalar;
mod set_queries;
mod world;

use std::ops::Range;

pub(crate) use algebra::Unknown;
pub(crate) use expected::{Expected, rows};
use fastrand::Rng;
pub(crate) use set_queries::set_query;
pub(crate) use world::{Literals, World};

use crate::{Epochs, prove_with};
use hexaproof_sparql::{Limits, Proof, Results, verify};

const QUERIES_PER_WORLD: usize = 20;

pub(crate) fn seeds(usual: Range<u64>) -> Range<u64> {
    std::env::var("HEXAPROOF_SEEDS").map_or(usual, |range| {
        let (first, end) = range.split_once("..").expect("FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

/// Runs `check` on random queries of a random world for each seed. It returns whether it could
/// compare anything, and must do so for at least `percent` of the usual queries.
pub(crate) fn for_each_query(
    usual: Range<u64>,
    literals: Literals,
    percent: usize,
    check: impl FnMut(&World, &str, &mut Rng) -> Result<bool, String>,
) {
    for_each_query_of(usual, |rng| World::random(rng, literals), percent, check);
}

fn for_each_query_of(
    usual: Range<u64>,
    world: impl Fn(&mut Rng) -> World,
    percent: usize,
    mut check: impl FnMut(&World, &str, &mut Rng) -> Result<bool, String>,
) {
    let mut all = 0;
    let mut compared = 0;
    let mut failures = Vec::new();
    for seed in seeds(usual.clone()) {
        let mut rng = Rng::with_seed(seed);
        let world = world(&mut rng);
        for _ in 0..QUERIES_PER_WORLD {
            let text = generate::query(&mut rng, &world);
            all += 1;
            match check(&world, &text, &mut rng.fork()) {
                Ok(done) => compared += usize::from(done),
                Err(why) => failures.push((text, seed, why)),
            }
        }
    }
    println!("compared {compared} of {all} queries");
    failures.sort_by_key(|failure| failure.0.len());
    let shortest = failures.iter().take(10);
    let shortest: String = shortest.map(|(text, seed, why)| format!("\n\nseed {seed}: {text}\n{why}")).collect();
    assert!(failures.is_empty(), "{} queries fail, such as:{shortest}", failures.len());
    let enough = 100 * compared >= percent * all || seeds(usual.clone()) != usual;
    assert!(enough, "only {compared} of {all} queries were compared");
}

/// The answer that a verifier gets from the bytes of a proof.
fn proved(world: &World, text: &str) -> Result<Results, String> {
    let (query, sources) = world.prepare(text);
    let limits = Limits::default();
    let proof = prove_with(&query, &sources, Epochs { routing: world.epoch(), accumulators: None }, &limits)
        .map_err(|error| error.to_string())?;
    let answer =
        Proof::from_bytes(&proof.to_bytes(), &limits).and_then(|received| verify(&received, &proof.statement, &limits));
    Ok(answer.map_err(|rejection| rejection.to_string())?.results().clone())
}

#[test]
fn answers_are_those_that_the_algebra_defines() {
    for_each_query(0..200, Literals::Awkward, 90, |world, text, _| {
        let Ok(expected) = Expected::of(world, text) else { return Ok(false) };
        expected.check(&rows(&proved(world, text)?)).map(|()| true)
    });
}

#[test]
fn answers_through_a_lagging_index_are_those_over_the_merged_graphs() {
    for_each_query_of(
        600..750,
        |rng| World::indexed(rng, Literals::Awkward),
        90,
        |world, text, _| {
            let Ok(expected) = Expected::of(world, text) else { return Ok(false) };
            expected.check(&rows(&proved(world, text)?)).map(|()| true)
        },
    );
}

#[test]
fn answers_are_those_of_oxigraph() {
    for_each_query(200..350, Literals::Plain, 60, |world, text, _| {
        let Ok(expected @ Expected { fault: None, .. }) = Expected::of(world, text) else {
            return Ok(false);
        };
        // Both must have the same rows in the same order, but for ties, which `expected` knows.
        expected.check(&rows(&proved(world, text)?))?;
        let theirs = oxigraph::rows(world, expected::parse(text));
        expected.check(&theirs).map(|()| true).map_err(|why| format!("for Oxigraph, {why}"))
    });
}

//! The verifier: runs the query itself, over nothing but the witness.

use std::borrow::Cow;

use bumpalo::Bump;
use foldhash::HashMap;
use hexaproof_hexastore::{DatasetWitness, Index, term};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{self as merkle, WitnessReader};

use super::{Proof, distinct_roots};
use crate::exec::{Budget, Executor, FetchBody, Flow, Graphs, Terms};
use crate::plan::Plan;
use crate::{Anchor, Answer, Limits, Query, Rejection, Resolution, Results, Statement};

/// The answer to `expected`, if `proof` proves one.
///
/// The caller decides what it trusts: whatever it copies into `expected` from the proof's own
/// statement is not checked.
pub fn verify(proof: &Proof, expected: &Statement, limits: &Limits) -> Result<Answer, Rejection> {
    proof.statement.check_is(expected)?;
    let query = Query::new(expected.question.clone())?;
    if !expected.graphs.iter().map(|resolution| &resolution.reference).eq(query.references()) {
        return Err(Rejection::OtherGraphs("they are not the graphs that its query names".to_owned()));
    }
    if !expected.graphs.iter().all(Resolution::is_consistent) {
        return Err(Rejection::OtherGraphs("a name stands for another graph or version than it says".to_owned()));
    }
    expected.check_is_one_state()?;
    let plan = Plan::decode(&proof.plan, &query.program).ok_or(Rejection::Plan)?;

    let mut input =
        WitnessReader { body: Input(&proof.witness.body), hashes: Input(&proof.witness.hashes), memory: limits.memory };
    let roots = distinct_roots(expected);
    let witnesses = roots.iter().map(|root| DatasetWitness::open(&mut input, *root)).collect::<Result<Vec<_>, _>>()?;
    input.body.finish()?;
    input.hashes.finish()?;
    // A body is filed under the key that it hashes to, so a false one is never found. Bytes
    // that are their own key were not hashed: a long IRI's key would pass for its body.
    let bodies: HashMap<_, _> =
        proof.bodies.iter().map(|body| (term::key(body), &body[..])).filter(|(key, body)| key != body).collect();

    let run = || -> Flow<Results> {
        let (arena, budget) = (Bump::new(), Budget::new(limits, input.memory));
        let fetch: &FetchBody<'_> = &|key| Ok(Cow::Borrowed(*bodies.get(key).ok_or(merkle::Error::Withheld)?));
        let terms = Terms::new(&arena, &budget, fetch);
        let index_of = |anchor: &Anchor| &witnesses[roots.get_index_of(&anchor.root).unwrap_or_default()] as &dyn Index;
        let graphs = Graphs::new(&query.program, &expected.graphs, index_of, &budget, &terms)?;
        Executor::new(&query, &plan, &graphs, &terms, &budget)?.results()
    };
    let results =
        stacker::maybe_grow(query.program.stack, query.program.stack, run).map_err(|halt| halt.into_error())?;
    Ok(Answer {
        statement: expected.clone(),
        results,
        one_of_several: query.program.one_of_several,
        uses_time: query.program.uses_time,
        uses_seed: query.program.uses_seed,
        pages: witnesses.iter().map(DatasetWitness::pages).sum(),
    })
}

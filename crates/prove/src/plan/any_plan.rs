//! Tests that the prover's freedom is harmless: every plan that decodes gives a right answer.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bumpalo::Bump;
use fastrand::Rng;
use hexaproof_hexastore::{DatasetReader, Index};
use hexaproof_sparql::exec::{Budget, Executor, FetchBody, Graphs, Halt, Terms};
use hexaproof_sparql::plan::{Choice, Plan, is_valid_order, variants};
use hexaproof_sparql::program::{Join, Op, Program};
use hexaproof_sparql::{Anchor, Error, Limits, Query, Resolution, Results};

use crate::Source;
use crate::differential::{Expected, Literals, Unknown, World, for_each_query, rows};

const PLANS_PER_QUERY: usize = 6;

/// Operands in any order, and each filter anywhere that the verifier lets it be.
fn random_steps(join: &Join, rng: &mut Rng) -> Vec<usize> {
    let mut steps: Vec<_> = (0..join.operands.len() + join.filters.len()).collect();
    rng.shuffle(&mut steps[..join.operands.len()]);
    for _ in 0..4 * steps.len() {
        let mut moved = steps.clone();
        let step = moved.remove(rng.usize(..steps.len()));
        moved.insert(rng.usize(..steps.len()), step);
        if is_valid_order(join, &moved) {
            steps = moved;
        }
    }
    steps
}

pub(super) fn random_plan(program: &Program, rng: &mut Rng) -> Plan {
    let tables = rng.choice([0, 15, 50]).unwrap();
    let mut choices = vec![Choice::default(); program.nodes];
    let mut open = vec![&program.root];
    while let Some(node) = open.pop() {
        choices[node.id] = Choice {
            table: rng.u8(..100) < tables,
            variant: rng.u8(..variants(node)),
            steps: if let Op::Join(join) = &node.op { random_steps(join, rng) } else { Vec::new() },
            ..Choice::default()
        };
        open.extend(node.children());
    }
    Plan::decode(&Plan(choices).encode(program), program).expect("the verifier accepts the plan")
}

/// `None` if the plan is so bad that it takes too many steps.
fn run(query: &Query, sources: &[Vec<Source>], plan: &Plan) -> Option<Results> {
    let checks = AtomicUsize::new(0);
    let interrupt = Arc::new(move || checks.fetch_add(1, Ordering::Relaxed) > 200);
    let limits = Limits { interrupt, ..Limits::default() };
    let anchor = |source: &Source| Anchor::new(source.name.clone(), source.version, source.dataset.root());
    let resolutions = query.references().iter().zip(sources).map(|(reference, sources)| Resolution {
        reference: reference.clone(),
        anchors: sources.iter().map(anchor).collect(),
    });
    let resolutions: Vec<_> = resolutions.collect();
    let datasets = || sources.iter().flatten().map(|source| &source.dataset);
    let readers: HashMap<_, _> = datasets().map(|dataset| (dataset.root(), DatasetReader::new(dataset))).collect();
    let fetch: &FetchBody<'_> =
        &|key| Ok(Cow::Owned(datasets().find_map(|dataset| dataset.body(key).unwrap()).unwrap()));
    let arena = Bump::new();
    let budget = Budget::new(&limits, limits.memory);
    let terms = Terms::new(&arena, &budget, fetch);
    let index_of = |anchor: &Anchor| &readers[&anchor.root] as &dyn Index;
    let graphs = Graphs::new(query, &resolutions, index_of, None, &budget, &terms);
    let graphs = graphs.map_err(Halt::into_error).unwrap();
    let results = Executor::new(query, plan, &graphs, &terms, &budget).and_then(|run| run.results());
    match results.map_err(Halt::into_error) {
        Err(Error::Interrupted) => None,
        other => Some(other.unwrap()),
    }
}

#[test]
fn every_plan_gives_an_answer_that_the_algebra_allows() {
    for_each_query(400..500, Literals::Awkward, 90, |world, text, rng| {
        let Ok(expected) = Expected::of(world, text) else { return Ok(false) };
        let (query, sources) = world.prepare(text);
        let mut compared = false;
        for _ in 0..PLANS_PER_QUERY {
            let plan = random_plan(&query.program, rng);
            let Some(results) = run(&query, &sources, &plan) else { continue };
            expected.check(&rows(&results)).map_err(|why| format!("{why}, by {:?}", plan.encode(&query.program)))?;
            compared = true;
        }
        Ok(compared)
    });
}

/// Ties under `LIMIT`, `MIN` and `MAX` must be broken alike by every plan, unless the user is told.
#[test]
fn a_plan_cannot_choose_among_answers_unannounced() {
    for_each_query(500..560, Literals::Awkward, 60, |world, text, rng| {
        let (query, sources) = world.prepare(text);
        // A sum of floating-point numbers is rounded in the order of its rows.
        let may_round = (text.contains("SUM(") || text.contains("AVG("))
            && matches!(Expected::of(world, text), Err(Unknown::Choice | Unknown::TooMuchWork));
        if query.program.one_of_several || may_round {
            return Ok(false);
        }
        let mut answers = Vec::new();
        for _ in 0..3 {
            let Some(results) = run(&query, &sources, &random_plan(&query.program, rng)) else {
                break;
            };
            let mut counts = HashMap::<_, usize>::new();
            rows(&results).into_iter().for_each(|row| *counts.entry(row).or_default() += 1);
            answers.push(counts);
        }
        if answers.iter().any(|answer| *answer != answers[0]) {
            return Err("two plans give different rows".to_owned());
        }
        Ok(answers.len() > 1)
    });
}

/// In each case, to hand an operator the binding from outside would change its solutions.
#[test]
fn no_plan_lets_a_binding_reach_where_it_is_out_of_scope() {
    let mut rng = Rng::with_seed(0);
    let world = World::random(&mut rng, Literals::Plain);
    for inner in [
        "SELECT DISTINCT ?x { VALUES ?x { 1 UNDEF } }",
        "SELECT ?x (COUNT(*) AS ?n) { VALUES ?x { 1 UNDEF } } GROUP BY ?x",
        "SELECT ?x { VALUES ?x { 0 1 } } ORDER BY ?x LIMIT 1",
        "VALUES ?y { 1 } OPTIONAL { VALUES ?x { 2 } }",
        "VALUES ?y { 1 } MINUS { VALUES ?x { 1 } }",
        "VALUES ?x { UNDEF } FILTER(BOUND(?x))",
        "BIND(?x AS ?y)",
        "?x <urn:x:absent>* ?y",
    ] {
        let text = format!("SELECT * {{ VALUES ?x {{ 1 7 }} {{ {inner} }} }}");
        let expected = Expected::of(&world, &text).unwrap();
        let (query, sources) = world.prepare(&text);
        for _ in 0..20 {
            let results = run(&query, &sources, &random_plan(&query.program, &mut rng));
            assert_eq!(expected.check(&rows(&results.unwrap())), Ok(()), "{text}");
        }
    }
}

/// Bottom-up, each of these makes one value, however many rows it is then joined with.
#[test]
fn no_plan_draws_a_random_value_twice() {
    let mut rng = Rng::with_seed(0);
    let world = World::random(&mut rng, Literals::Plain);
    for call in ["RAND()", "UUID()", "BNODE()", "BNODE('x')"] {
        for pattern in [
            "VALUES ?n { 1 2 3 } { BIND(@ AS ?r) }",
            "VALUES ?n { 1 2 3 } OPTIONAL { BIND(@ AS ?r) }",
            "VALUES ?n { 1 2 3 } { SELECT (@ AS ?r) {} }",
            "VALUES ?n { 1 2 3 } { { BIND(@ AS ?r) } UNION { FILTER(false) } }",
            "VALUES ?n { 1 2 3 } { VALUES ?m { 1 2 } { BIND(@ AS ?r) } FILTER(?m > 0) }",
        ] {
            let text = format!("SELECT DISTINCT ?r {{ {} }}", pattern.replace('@', call));
            let (query, sources) = world.prepare(&text);
            for _ in 0..20 {
                let results = run(&query, &sources, &random_plan(&query.program, &mut rng));
                assert_eq!(rows(&results.unwrap()).len(), 1, "{text}");
            }
        }
    }
}

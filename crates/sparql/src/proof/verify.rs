//! The verifier: runs the query itself, over nothing but the witness.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use bumpalo::Bump;
use foldhash::HashMap;
use hexaproof_hexastore::{self as hexastore, DatasetWitness, Index, term};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{self as merkle, Hash, WitnessReader};
use hexaproof_rgb_trie::View;
use typed_arena::Arena;

use super::Proof;
use super::set_proofs::Received;
use crate::exec::{Accumulators, Budget, Executor, FetchBody, Flow, GraphSource, Graphs, Halt, Network, Terms};
use crate::plan::Plan;
use crate::{Anchor, Answer, Error, Limits, Query, Rejection, Resolution, Results, Statement};

/// The graphs in a proof. Each is checked against its root when it is first needed.
struct Witnesses<'a> {
    arena: &'a Arena<DatasetWitness>,
    unread: RefCell<WitnessReader<'a>>,
    opened: RefCell<HashMap<Hash, &'a DatasetWitness>>,
    routed: RefCell<Vec<Anchor>>,
    budget: &'a Budget<'a>,
}

impl<'a> Witnesses<'a> {
    fn of(&self, root: Hash) -> Flow<&'a DatasetWitness> {
        if let Some(witness) = self.opened.borrow().get(&root) {
            return Ok(witness);
        }
        let (mut input, left) = (self.unread.borrow_mut(), self.budget.memory_left());
        input.memory = left;
        let witness = &*self.arena.alloc(DatasetWitness::open(&mut input, root)?);
        self.opened.borrow_mut().insert(root, witness);
        self.budget.charge(left - input.memory).map(|()| witness)
    }

    fn finish(&self) -> Result<(), merkle::Error> {
        self.unread.borrow().body.finish().and(self.unread.borrow().hashes.finish())
    }
}

impl GraphSource for Witnesses<'_> {
    fn open(&self, anchor: &Anchor, _: &[u8]) -> Flow<Option<&dyn Index>> {
        self.routed.borrow_mut().push(anchor.clone());
        Ok(Some(self.of(anchor.root)?))
    }
}

/// The answer to `expected`, if `proof` proves one.
///
/// The caller decides what it trusts: whatever it copies into `expected` from the proof's own
/// statement is not checked.
pub fn verify(proof: &Proof, expected: &Statement, limits: &Limits) -> Result<Answer, Rejection> {
    proof.statement.check_is(expected)?;
    // That differs at most in trusting less.
    let expected = &proof.statement;
    let limits = &limits.holding_parsed(&expected.question.query)?;
    let query = Query::new(expected.question.clone())?;
    if !expected.graphs.iter().map(|resolution| &resolution.reference).eq(query.references()) {
        return Err(Rejection::OtherGraphs("they are not the graphs that its query names".to_owned()));
    }
    if !expected.graphs.iter().all(Resolution::is_consistent) {
        return Err(Rejection::OtherGraphs("a name stands for another graph or version than it says".to_owned()));
    }
    expected.check_is_one_state()?;
    let plan = Plan::decode(&proof.plan, &query.program).ok_or(Rejection::Plan)?;

    let name_limit = |error| match error {
        Error::Data(hexastore::Error::Tree(merkle::Error::TooLarge)) => Error::Memory(limits.memory),
        other => other,
    };
    let memory = limits.memory_left().checked_sub(proof.memory()).ok_or(Error::Memory(limits.memory))?;
    let mut input = WitnessReader { body: Input(&proof.witness.body), hashes: Input(&proof.witness.hashes), memory };
    let epoch = expected.epoch().or(expected.accumulators.as_ref());
    let trie = epoch.map(|epoch| View::from_witness(&mut input, epoch.root)).transpose();
    let trie = trie.map_err(|error| name_limit(error.into()))?;
    let (arena, budget) = (Arena::new(), Budget::new(limits, input.memory));
    let witnesses = Witnesses {
        arena: &arena,
        unread: input.into(),
        opened: RefCell::default(),
        routed: RefCell::default(),
        budget: &budget,
    };
    expected
        .anchors()
        .try_for_each(|anchor| witnesses.of(anchor.root).map(drop))
        .map_err(Halt::into_error)
        .map_err(name_limit)?;
    // A body is filed under the key that it hashes to, so a false one is never found. Bytes
    // that are their own key were not hashed: a long IRI's key would pass for its body.
    let bodies: HashMap<_, _> =
        proof.bodies.iter().map(|body| (term::key(body), &body[..])).filter(|(key, body)| key != body).collect();
    let sets = Received { unread: Cell::new(Input(&proof.sets)), bytes: Cell::new(0), budget: &budget };

    let run = || -> Flow<(Results, u64, bool)> {
        let arena = Bump::new();
        let fetch: &FetchBody<'_> = &|key| Ok(Cow::Borrowed(*bodies.get(key).ok_or(merkle::Error::Withheld)?));
        let terms = Terms::new(&arena, &budget, fetch);
        let index_of = |anchor: &Anchor| witnesses.opened.borrow()[&anchor.root] as &dyn Index;
        let network = trie.as_ref().map(|trie| Network { trie, graph_source: &witnesses, samples: false });
        let graphs = Graphs::new(&query, &expected.graphs, index_of, network, &budget, &terms)?;
        let mut executor = Executor::new(&query, &plan, &graphs, &terms, &budget)?;
        let accumulators = expected.accumulators.as_ref().zip(trie.as_ref());
        executor.accumulators =
            accumulators.map(|(epoch, trie)| Accumulators::new(epoch, trie, &sets, query.program.nodes));
        Ok((executor.results()?, executor.left_out.get(), executor.has_chosen.get()))
    };
    let (results, left_out, has_chosen) = stacker::maybe_grow(query.program.stack, query.program.stack, run)
        .map_err(Halt::into_error)
        .map_err(name_limit)?;
    witnesses.finish().and(sets.unread.get().finish())?;
    let pages = witnesses.opened.borrow().values().map(|witness| witness.pages()).sum();
    Ok(Answer {
        pages,
        routed: witnesses.routed.take(),
        left_out,
        one_of_several: query.program.one_of_several || has_chosen,
        set_proof_bytes: sets.bytes.get(),
        ..Answer::new(&query, expected.clone(), results)
    })
}

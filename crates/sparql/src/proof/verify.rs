//! The verifier: runs the query itself, over nothing but the witness.

use std::borrow::Cow;
use std::cell::RefCell;

use bumpalo::Bump;
use foldhash::HashMap;
use hexaproof_hexastore::{self as hexastore, DatasetWitness, Index, term};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{self as merkle, Hash, WitnessReader};
use hexaproof_rgb_trie::View;

use super::Proof;
use super::arena::Arena;
#[cfg(feature = "set-proofs")]
use super::set_proofs::Received;
use crate::exec::{Budget, Executor, FetchBody, Flow, GraphSource, Graphs, Halt, Network, Terms};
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
        let mut input = self.unread.borrow_mut();
        let left = self.budget.memory_left();
        input.memory = left;
        let witness = self.arena.alloc(DatasetWitness::open(&mut input, root)?);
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
    // The two statements are now equal, except that the proof may do without the accumulators that the caller trusts.
    let expected = &proof.statement;
    if !cfg!(feature = "set-proofs") && (expected.accumulators.is_some() || !proof.sets.is_empty()) {
        return Err(Rejection::Limit(
            "it has set proofs, and this verifier was built without support for them".to_owned(),
        ));
    }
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
    let arena = Arena::new();
    let budget = Budget::new(limits, input.memory);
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
    #[cfg(feature = "set-proofs")]
    let sets = Received::new(&proof.sets, &budget);

    let run = || -> Flow<(Results, u64, bool)> {
        let arena = Bump::new();
        let fetch: &FetchBody<'_> = &|key| Ok(Cow::Borrowed(*bodies.get(key).ok_or(merkle::Error::Withheld)?));
        let terms = Terms::new(&arena, &budget, fetch);
        let index_of = |anchor: &Anchor| witnesses.opened.borrow()[&anchor.root] as &dyn Index;
        let network = trie.as_ref().map(|trie| Network { trie, graph_source: &witnesses, samples: false });
        let graphs = Graphs::new(&query, &expected.graphs, index_of, network, &budget, &terms)?;
        let executor = Executor::new(&query, &plan, &graphs, &terms, &budget)?;
        #[cfg(feature = "set-proofs")]
        let executor = executor.with_accumulators(expected.accumulators.as_ref().zip(trie.as_ref()), &sets);
        Ok((executor.results()?, executor.left_out.get(), executor.has_chosen.get()))
    };
    let (results, left_out, has_chosen) = stacker::maybe_grow(query.program.stack, query.program.stack, run)
        .map_err(Halt::into_error)
        .map_err(name_limit)?;
    witnesses.finish()?;
    #[cfg(feature = "set-proofs")]
    sets.finish()?;
    let pages = witnesses.opened.borrow().values().map(|witness| witness.pages()).sum();
    Ok(Answer {
        pages,
        routed: witnesses.routed.take(),
        left_out,
        one_of_several: query.program.one_of_several || has_chosen,
        #[cfg(feature = "set-proofs")]
        set_proof_bytes: sets.checked_bytes(),
        ..Answer::new(&query, expected.clone(), results)
    })
}

#[cfg(all(test, not(feature = "set-proofs")))]
mod tests {
    use super::*;
    use crate::Question;

    #[test]
    fn a_build_without_set_proofs_rejects_a_proof_that_has_them() {
        let epoch = Anchor::new(Anchor::EPOCH, 1, Hash::default());
        for (accumulators, sets) in [(Some(epoch), Vec::new()), (None, vec![0])] {
            let question = Question { query: "ASK {}".to_owned(), ..Question::default() };
            let statement = Statement { question, graphs: Vec::new(), accumulators };
            let proof = Proof { statement, plan: Vec::new(), bodies: Vec::new(), sets, witness: Default::default() };
            let rejection = verify(&proof, &proof.statement, &Limits::default()).unwrap_err();
            assert!(rejection.to_string().contains("it has set proofs"), "{rejection}");
        }
    }
}

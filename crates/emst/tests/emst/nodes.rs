//! Nodes that lie.

use std::cell::{Cell, RefCell};

use hexaproof_emst::node::Request;
use hexaproof_emst::{Error, Tags};
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_merkle::{Hash, Page, Summary, WitnessWriter};
use hexaproof_sparql::Rejection;

use crate::answers::supply;
use crate::fixture::{Space, dataset, query, rows};

const JOIN: &str = "SELECT * { ?trip :holds ?batch . ?batch :drug ?drug OPTIONAL { ?order :of ?batch } }";

/// A proof, taken apart.
pub struct Parts {
    heads: Vec<(u64, [u8; 40])>,
    pub steps: Vec<u8>,
    hashes: Vec<u8>,
    body: Vec<u8>,
}

impl Parts {
    pub fn of(request: &Request, proof: &[u8]) -> Self {
        let mut input = Input(&proof[1..]);
        let heads = request.graphs.iter().map(|_| (input.uint().unwrap(), input.array().unwrap())).collect();
        let [steps, hashes, body] = [(); 3].map(|()| input.bytes().unwrap().to_vec());
        Self { heads, steps, hashes, body }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![1];
        for (number, summary) in &self.heads {
            put_uint(&mut bytes, *number);
            bytes.extend(summary);
        }
        [&self.steps, &self.hashes, &self.body].into_iter().for_each(|part| put_bytes(&mut bytes, part));
        bytes
    }

    /// Leaves out the pages whose number `hides` accepts, in a way that keeps the roots. Returns how many there were.
    fn hide(&mut self, hides: impl Fn(usize) -> bool) -> usize {
        let (mut body, mut hashes, mut out, mut pages) =
            (Input(&self.body), Input(&self.hashes), WitnessWriter::default(), 0);
        while !body.0.is_empty() {
            match body.uint().unwrap() {
                0 => out.branch(),
                1 => {
                    let page = body.bytes().unwrap();
                    if hides(pages) {
                        out.pruned(Summary::page(page, Page::decode(page).unwrap().count()))
                    } else {
                        out.page(page)
                    }
                    pages += 1;
                }
                pruned => out.pruned(Summary { hash: Hash(hashes.array().unwrap()), count: pruned - 1 }),
            }
        }
        (self.body, self.hashes) = (out.body, out.hashes);
        pages
    }
}

/// Why the answer is rejected if the node's first proof is what `forge` makes of it. Nothing may have been decrypted.
#[track_caller]
pub fn rejection(space: &Space, text: &str, succinct: bool, forge: impl Fn(&Request, Vec<u8>) -> Vec<u8>) -> Rejection {
    let Err(Error::Rejected(rejection)) = space.ask_through(&query(text), succinct, &forge) else {
        panic!("not rejected")
    };
    assert!(space.decrypted.borrow().is_empty());
    rejection
}

pub fn changing(change: impl Fn(&mut Parts)) -> impl Fn(&Request, Vec<u8>) -> Vec<u8> {
    move |request, proof| {
        let mut parts = Parts::of(request, &proof);
        change(&mut parts);
        parts.to_bytes()
    }
}

#[test]
fn no_chunk_of_rows_or_terms_can_be_left_out() {
    let holds: String = (0..100).map(|at| format!(":t{} :holds :b{at} .", at % 3)).collect();
    let mut space = supply();
    space.publish("carrier", dataset(&holds), 1, Tags::default());
    for round in 0..2 {
        let (pages, mut hidden) = (Cell::new(1), 0);
        while hidden < pages.get() {
            let asked = Cell::new(0);
            let hide = changing(|parts| {
                if asked.replace(asked.get() + 1) == round {
                    pages.set(parts.hide(|page| page == hidden));
                }
            });
            assert!(rejection(&space, JOIN, false, hide).to_string().contains("leaves out"), "{round} {hidden}");
            hidden += 1;
        }
        assert!(hidden > 5);
    }
}

#[test]
fn an_owner_cannot_be_left_out() {
    let space = supply();
    let without = |request: &Request, _| {
        let mut graphs = space.emsts();
        let empty = Space::new(&[("shop", "")]);
        graphs[2] = empty.members[0].emst.clone();
        space.prove(request, &graphs).unwrap()
    };
    assert!(rejection(&space, JOIN, false, without).to_string().contains("does not have the root of shop:1"));
    let with_true_root = |request: &Request, proof: Vec<u8>| {
        Parts { heads: Parts::of(request, &proof).heads, ..Parts::of(request, &without(request, proof)) }.to_bytes()
    };
    assert!(matches!(rejection(&space, JOIN, false, with_true_root), Rejection::Invalid(_)));
    assert!(matches!(
        rejection(&space, JOIN, false, changing(|parts| _ = parts.heads.pop())),
        Rejection::OtherGraphs(_)
    ));
    assert!(
        rejection(&space, JOIN, false, changing(|parts| _ = parts.hide(|_| true))).to_string().contains("leaves out")
    );
}

#[test]
fn a_version_with_a_row_less_or_from_before_is_rejected() {
    let mut space = supply();
    let old = space.emsts();
    space.publish("shop", dataset(":o1 :of :b1 . :o2 :of :b2 . :o3 :of :b3 ."), 1, Tags::default());
    let from_old = |number| {
        let (space, old) = (&space, &old);
        move |request: &Request, _| {
            changing(|parts| parts.heads[2].0 = number)(request, space.prove(request, old).unwrap())
        }
    };
    assert!(matches!(rejection(&space, JOIN, false, from_old(1)), Rejection::Stale { proved: 1, current: 2, .. }));
    assert!(matches!(rejection(&space, JOIN, false, from_old(2)), Rejection::OtherGraphs(_)));
    assert!(matches!(
        rejection(&space, JOIN, false, changing(|parts| parts.heads[2].0 = 3)),
        Rejection::OtherGraphs(_)
    ));
}

#[test]
fn each_pattern_is_read_once_and_nothing_follows() {
    let space = supply();
    for steps in [&[1, 1, 1][..], &[1, 3, 1], &[1, 2], &[1, 2, 2], &[]] {
        assert!(
            matches!(rejection(&space, JOIN, false, changing(|parts| parts.steps = steps.into())), Rejection::Plan),
            "{steps:?}"
        );
    }
    let longer: [fn(&mut Parts); 3] =
        [|parts| parts.steps.push(1), |parts| parts.hashes.push(0), |parts| parts.body.push(0)];
    longer.into_iter().for_each(|change| _ = rejection(&space, JOIN, false, changing(change)));
    rejection(&space, "ASK { ?trip :holds ?batch }", false, changing(longer[0]));
    rejection(&space, JOIN, false, |_, proof| [proof, vec![0]].concat());
    rejection(&space, JOIN, false, changing(|parts| parts.steps.resize(parts.steps.len().max(1), 1)));
    assert!(matches!(
        rejection(&space, JOIN, false, |_, proof| [&[2], &proof[1..]].concat()),
        Rejection::NewerFormat(2)
    ));
    assert!(matches!(rejection(&space, JOIN, false, |_, _| b"<html>".into()), Rejection::NotAProof));

    // Another order is as good.
    let expected = rows(space.ask(JOIN).unwrap().answer.results());
    let reordered = changing(|parts| parts.steps.iter_mut().take(2).for_each(|step| *step = 3 - *step));
    assert_eq!(rows(space.ask_through(&query(JOIN), false, &reordered).unwrap().answer.results()), expected);
}

#[test]
fn no_change_to_a_proof_or_a_request_gives_another_answer_or_a_panic() {
    let (space, rng, text) =
        (supply(), RefCell::new(fastrand::Rng::with_seed(3)), "ASK { ?trip :holds ?b . ?b :drug :insulin }");
    let spoil = |mut bytes: Vec<u8>| {
        let mut rng = rng.borrow_mut();
        let (at, change) = (rng.usize(..bytes.len()), rng.u8(1..));
        if change < 32 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= change
        }
        bytes
    };
    let mut served = 0;
    for _ in 0..400 {
        rejection(&space, text, false, |_, proof| spoil(proof));
        let other = |request: &Request, _| {
            let request = Request::from_bytes(&spoil(request.to_bytes().unwrap()));
            request.and_then(|request| space.prove(&request, &space.emsts())).unwrap_or_default()
        };
        if let Ok(answered) = space.ask_through(&query(text), false, &other) {
            assert_eq!(rows(answered.answer.results()), ["true"]);
            served += 1;
        }
    }
    assert!((1..400).contains(&served));
}

#[test]
fn a_request_whose_numbers_name_nothing_is_refused() {
    let (space, first) = (supply(), RefCell::new(Vec::new()));
    let keep = |request: &Request, proof| {
        first.borrow_mut().push(request.to_bytes().unwrap());
        proof
    };
    space.ask_through(&query(JOIN), false, &keep).unwrap();
    let requests = first.take();
    let fields: [(usize, &[u8], u8); 4] =
        [(0, b"fparent\x00", 1), (0, b"eplace\x01", 3), (0, b"ftokens\x83\x82\x00", 3), (1, b"\x82\x00\x50", 3)];
    for (request, field, number) in fields {
        let mut bytes = requests[request].clone();
        let at = bytes.windows(field.len()).rposition(|part| part == field).unwrap() + field.len() - 1 - request;
        assert!(Request::from_bytes(&bytes).is_ok());
        bytes[at] = number;
        assert!(Request::from_bytes(&bytes).is_err());
    }
}

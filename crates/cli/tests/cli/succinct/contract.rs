//! `SetChecker`, beside the Rust verifier.

use alloy_sol_types::SolError;
use ark_bn254::{Fq, Fq2, Fr, G2Affine};
use ark_ec::AffineRepr;
use ark_ff::PrimeField;
use hexaproof_accumulator::{Accumulator, Ceremony, Claim, Element, Expression, Members, Proof, Set, Setup};
use hexaproof_chain::bindings::SetChecker::{
    self, FalseValues, Incomplete, InvalidPoint, MalformedSetProof, NoAccumulator, NoSetup, NotASubset, OtherResult,
    TermsOutOfOrder, indexedIntersectionCall, intersectionCall,
};
use hexaproof_chain::{Address, Chain, SolCall, U256};
use hexaproof_merkle::Hash;
use hexaproof_rgb_trie::{Accumulation, SetName, Side, VersionSets, audit};
use tempfile::TempDir;

use super::classes;
use crate::home::{Home, text};
use crate::index::liar::Liar;

const TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

struct Checker(Chain, Address, #[expect(dead_code, reason = "it holds the chain's folder")] TempDir);

impl Checker {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let chain = Chain::embedded(folder.path()).unwrap();
        let (address, _) = chain.create_contract(&chain.account("a").unwrap(), &SetChecker::BYTECODE, &[]).unwrap();
        Self(chain, address, folder)
    }

    fn ask(&self, call: &impl SolCall<Return = U256>) -> Result<usize, String> {
        self.0.snapshot().unwrap().call(self.1, call).map(|count| count.to()).map_err(|error| error.to_string())
    }

    #[track_caller]
    fn refuses<C: SolCall<Return = U256> + Clone>(&self, call: &C, spoil: impl FnOnce(&mut C), reason: impl SolError) {
        let mut spoiled = call.clone();
        spoil(&mut spoiled);
        let refusal = self.ask(&spoiled).unwrap_err();
        assert!(
            refusal.contains(&hex::encode(reason.abi_encode())),
            "{refusal} is not {}",
            std::any::type_name_of_val(&reason)
        );
    }
}

fn numbers<const N: usize>(words: [[u8; 32]; N]) -> [U256; N] {
    words.map(U256::from_be_bytes)
}

fn number(element: impl PrimeField<BigInt = ark_ff::BigInt<4>>) -> U256 {
    U256::from_limbs(element.into_bigint().0)
}

fn key_of(G2Affine { x, y, .. }: G2Affine) -> [U256; 4] {
    [x.c1, x.c0, y.c1, y.c0].map(number)
}

/// The call for a true proof, which Rust accepts.
fn proved(setup: &Setup, sets: &[Vec<u8>]) -> intersectionCall {
    let set = |terms: &[u8]| Set::from_iter(terms.iter().map(|term| Element::of(&[*term])));
    let accumulators = Vec::from_iter(sets.iter().map(|terms| Accumulator::of(&set(terms), setup).unwrap()));
    let members = Members::from_iter(accumulators.iter().copied().zip(sets.iter().map(|terms| set(terms))));
    let mut common = Vec::from_iter((0..=255).filter(|term| sets.iter().all(|set| set.contains(term))));
    common.sort_by_key(|term| Element::of(&[*term]));
    let claim = Claim::Is(
        Expression::Intersection(accumulators.iter().copied().map(Expression::Accumulated).collect()),
        set(&common),
    );
    let proof = Proof::checked(&claim, &members, setup, setup.key(), &|| false).unwrap().for_contract();
    let (witnesses, values) = (
        proof.witnesses.into_iter().map(numbers).collect(),
        proof.values.into_iter().map(U256::from_be_bytes).collect(),
    );
    intersectionCall {
        key: numbers(setup.key().to_words()),
        accumulators: accumulators.into_iter().map(|one| numbers(one.to_words())).collect(),
        terms: common.into_iter().map(|term| vec![term].into()).collect(),
        proof: SetChecker::SetProof { witnesses, values, opening: numbers(proof.opening) },
    }
}

#[test]
fn it_accepts_what_rust_proves_of_any_number_of_sets() {
    let (checker, setup, mut rng) =
        (Checker::new(), Ceremony::new(64, "").unwrap().into_setup(), fastrand::Rng::with_seed(1));
    let fixed = [vec![vec![], vec![]], vec![vec![1, 2], vec![1, 2]], vec![vec![1], vec![2]], vec![vec![1, 2], vec![]]];
    let mut random =
        |count| Vec::from_iter((0..count).map(|_| Vec::from_iter((0..rng.u8(..60)).map(|_| rng.u8(..30)))));
    for sets in fixed.into_iter().chain((0..30).map(|round| random(1 + round % 5))) {
        let call = proved(&setup, &sets);
        assert_eq!(checker.ask(&call), Ok(call.terms.len()), "{sets:?}");
    }
}

/// Has the proof claim that its divisor is that of the call's terms, whatever it was made for.
fn fit_divisor(call: &mut intersectionCall) {
    let scalar = |hash: Hash| Fr::from_be_bytes_mod_order(&[&[hash.0[0] & 0x1f], &hash.0[1..]].concat());
    let bytes = |numbers: &[U256]| numbers.iter().flat_map(U256::to_be_bytes::<32>).collect::<Vec<_>>();
    let elements = Vec::from_iter(call.terms.iter().map(|term| scalar(Hash::of(b"hexaproof/element/1", term))));
    let mut claim = [bytes(&call.key), vec![0, 2], (call.accumulators.len() as u64).to_be_bytes().into()].concat();
    call.accumulators.iter().for_each(|point| claim.extend([vec![0], bytes(point)].concat()));
    claim.extend(
        [
            vec![1],
            (elements.len() as u64).to_be_bytes().into(),
            bytes(&Vec::from_iter(elements.iter().copied().map(number))),
        ]
        .concat(),
    );
    let committed =
        [&Hash::of(b"hexaproof/set-claim/1", &claim).0[..], &bytes(call.proof.witnesses.as_flattened())].concat();
    let at = scalar(Hash::of(b"hexaproof/set-witnesses/1", &committed));
    call.proof.values[2] = number(elements.iter().map(|element| at - element).product::<Fr>());
}

#[test]
fn it_rejects_each_forgery_for_its_own_reason() {
    let (checker, setup) = (Checker::new(), Ceremony::new(64, "").unwrap().into_setup());
    let call = proved(&setup, &[(0..20).collect(), (17..40).collect()]);
    let more = proved(&setup, &[(0..21).collect(), (17..40).collect()]);
    let (order, prime) = (U256::from_limbs(Fr::MODULUS.0), U256::from_limbs(Fq::MODULUS.0));
    checker.refuses(&call, |call| _ = call.terms.pop(), OtherResult);
    checker.refuses(&call, |call| call.terms.clone_from(&more.terms), OtherResult);
    checker.refuses(&call, |call| call.terms.insert(1, call.terms[1].clone()), TermsOutOfOrder);
    checker.refuses(&call, |call| call.terms.swap(0, 1), TermsOutOfOrder);
    checker.refuses(&call, |call| call.accumulators.swap(0, 1), OtherResult);
    checker.refuses(&call, |call| call.accumulators[0] = more.accumulators[0], OtherResult);
    checker.refuses(
        &call,
        |call| call.key = numbers(Ceremony::new(1, "").unwrap().setup().key().to_words()),
        OtherResult,
    );

    // Values that are made to fit each identity in turn get as far as the pairing.
    let mut forged = call.clone();
    forged.terms.pop();
    fit_divisor(&mut forged);
    let product = |call: &intersectionCall, set: usize| call.proof.values[2].mul_mod(call.proof.values[3 + set], order);
    checker.refuses(&forged, |call| call.proof.values[0] = product(call, 0), NotASubset { set: U256::ONE });
    checker.refuses(&forged, |call| call.proof.values[1] = product(call, 1), NotASubset { set: U256::ZERO });
    (forged.proof.values[0], forged.proof.values[1]) = (product(&forged, 0), product(&forged, 1));
    checker.refuses(&forged, |call| call.proof.values[5] = U256::ZERO, Incomplete);
    checker.refuses(&forged, |call| call.proof.values[6] = U256::ZERO, Incomplete);
    checker.refuses(&forged, |_| (), FalseValues);
    checker.refuses(&call, |call| call.proof.opening = call.accumulators[0], FalseValues);
    checker.refuses(&call, |call| call.proof.opening = Default::default(), FalseValues);

    checker.refuses(&call, |call| call.proof.values[6] += order, MalformedSetProof);
    checker.refuses(&call, |call| call.proof.values.push(U256::ZERO), MalformedSetProof);
    checker.refuses(&call, |call| call.proof.witnesses.push(Default::default()), MalformedSetProof);
    let without_sets = |call: &mut intersectionCall| {
        call.accumulators.clear();
        call.proof.witnesses.truncate(3);
        call.proof.values.truncate(3);
    };
    checker.refuses(&call, without_sets, MalformedSetProof);

    checker.refuses(&call, |call| call.accumulators[1] = Default::default(), InvalidPoint);
    for (coordinate, added) in [(1, U256::ONE), (0, prime), (1, prime)] {
        checker.refuses(&call, |call| call.accumulators[0][coordinate] += added, InvalidPoint);
        checker.refuses(&call, |call| call.proof.witnesses[4][coordinate] += added, InvalidPoint);
        // With a false value too, so that it is not the precompile which refuses.
        checker.refuses(
            &call,
            |call| {
                (call.proof.opening[coordinate], call.proof.values[0]) =
                    (call.proof.opening[coordinate] + added, U256::ZERO)
            },
            InvalidPoint,
        );
    }
    let outside = (1..).find_map(|x| G2Affine::get_point_from_x_unchecked(Fq2::from(x), true)).unwrap();
    let off_curve = [call.key[0], call.key[1], call.key[2], call.key[3] + U256::ONE];
    for key in [Default::default(), key_of(G2Affine::generator()), key_of(outside), off_curve] {
        let with_key = |call: &mut intersectionCall| {
            call.key = key;
            fit_divisor(call);
            (call.proof.values[0], call.proof.values[1]) = (product(call, 0), product(call, 1));
        };
        checker.refuses(&call, with_key, InvalidPoint);
    }
}

#[test]
fn calldata_ties_an_intersection_to_an_epoch_and_a_version() {
    let (home, checker) = (Home::new(), Checker::new());
    let links = String::from_iter((0..150).map(|at| format!(":o{at} :link :s{} . ", 100 * at)));
    home.publish("big", &format!("{} [] a :A, :B . {links} :inner {{ {links} :s100 :link :o0 }}", classes(150)));
    let calldata = |words: &[&str]| home.run(&[&["calldata", "big", "--json"], words].concat());
    let [a, b] = ["A", "B"].map(|class| format!("--subjects={TYPE} <urn:x:{class}>"));
    calldata(&[&a, &b]).fails(1, "the index has no accumulators");
    home.new_setup("ceremony", 400);
    let built = home.index_report("build --accumulate --threshold 100");
    calldata(&[&a]).fails(1, "two sets or more");
    calldata(&[&a, "--subjects=urn:x:rare"]).fails(1, "has no accumulator for set 2");

    let checked = |words: &[&str], terms: usize| {
        let report = calldata(words).json();
        let bytes = |field| hex::decode(&text(&report, field)[2..]).unwrap();
        let call = indexedIntersectionCall::abi_decode(&bytes("calldata")).unwrap();
        assert_eq!((checker.ask(&call), report["terms"].as_array().unwrap().len()), (Ok(terms), terms));
        assert_eq!(checker.ask(&intersectionCall::abi_decode(&bytes("bare_calldata")).unwrap()), Ok(terms));
        assert_eq!(
            (call.epochRoot.to_string(), &report["epoch_root"]),
            (text(&built, "root").to_owned(), &built["root"])
        );
        call
    };
    checked(&[&a, "--subjects=urn:x:q", "--objects=urn:x:link"], 3);
    checked(&["--subjects=urn:x:link", "--objects=urn:x:link", "--g=urn:x:inner"], 2);
    let call = checked(&[&a, &b], 4);
    assert!(
        checker.0.execute(&checker.0.account("a").unwrap(), checker.1, U256::ZERO, &call).unwrap().receipt.gas_used
            < 1_000_000
    );

    let other_epoch = indexedIntersectionCall { epochRoot: Default::default(), ..call.clone() };
    assert!(checker.ask(&other_epoch).unwrap_err().contains("root"));
    assert!(
        checker
            .ask(&indexedIntersectionCall { lookUps: [&call.lookUps[..], &[0]].concat().into(), ..call.clone() })
            .is_err()
    );
    checker.refuses(&call, |call| _ = call.terms.pop(), OtherResult);
    let spoilers: [fn(&mut SetChecker::TermSet); 4] = [
        |set| set.root.0[0] ^= 1,
        |set| set.name.push('x'),
        |set| set.isOfObjects = true,
        |set| set.graph = b"\x02urn:x:inner".to_vec().into(),
    ];
    for spoil in spoilers {
        let mut spoiled = call.clone();
        spoil(&mut spoiled.sets[1]);
        assert!(checker.ask(&spoiled).is_err());
    }

    let liar = Liar::new(&home);
    let (trie, settings) = (liar.trie(&built), Accumulation::key());
    let version = VersionSets::of("big", Hash(call.sets[0].root.0));
    let name =
        |object| SetName { graph: Some(&[]), predicate: &call.sets[0].predicate, side: Side::SubjectsWith(object) };
    let keys = [settings, version.key(name(&call.sets[0].object)), version.key(name(&call.sets[1].object))];
    // Each of these has the look-ups that a trie with one more change gives.
    let changed = |set: &SetChecker::TermSet, at: usize, value: Option<&[u8]>| {
        let (graph, side) = (Some(&set.graph[..]), Side::SubjectsWith(&set.object));
        let keys = [keys[0].clone(), version.key(SetName { graph, predicate: &set.predicate, side }), keys[2].clone()];
        let (trie, set) = (liar.edited(&trie, |changes| changes.set(&keys[at], value)), set.clone());
        let look_ups = audit::look_up(&trie, &keys).unwrap();
        move |call: &mut indexedIntersectionCall| {
            (call.epochRoot, call.lookUps, call.sets[0]) = (trie.root().0.into(), look_ups.into(), set)
        }
    };
    for value in [None, Some(&[1; 127][..])] {
        checker.refuses(&call, changed(&call.sets[0], 0, value), NoSetup);
        checker.refuses(&call, changed(&call.sets[0], 2, value), NoAccumulator { set: U256::ONE });
    }
    for field in 0..3 {
        let mut set = call.sets[0].clone();
        *[&mut set.graph, &mut set.predicate, &mut set.object][field] = [2; 256].into();
        checker.refuses(&call, changed(&set, 1, Some(&[1; 96])), NoAccumulator { set: U256::ZERO });
    }
}

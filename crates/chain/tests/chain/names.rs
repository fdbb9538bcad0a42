//! The name grammar, in Rust and in the compiled contract.

use alloy_primitives::TxKind;
use alloy_sol_types::SolCall;
use hexaproof_chain::Name;
use revm::context::TxEnv;
use revm::database::InMemoryDB;
use revm::{Context, ExecuteCommitEvm, ExecuteEvm, MainBuilder, MainContext};

alloy_sol_types::sol!(Registry, "artifacts/Registry.json");

/// Every ASCII character in each position, each length near the limits, and random joins of telling parts.
fn candidates() -> Vec<String> {
    let mut names = Vec::new();
    for c in (0..=127).map(char::from).chain(['é', 'а', '１']) {
        names.extend([format!("{c}"), format!("{c}x"), format!("x{c}"), format!("x{c}x")]);
        names.push(format!("a{c}{}", "0".repeat(38)));
    }
    for length in 0..=70 {
        names.extend(["a", "g", "0"].map(|part| part.repeat(length)));
    }
    let parts = ["all", "list", "ipfs", "a", "z", "0", "9", "0x", ".", "_", "-", ":", "/", "A", "abcdef0123456789abcd"];
    let mut random = fastrand::Rng::with_seed(7);
    names.extend((0..3000).map(|_| (0..random.usize(1..5)).map(|_| random.choice(parts).unwrap()).collect()));
    names
}

#[test]
fn rust_and_the_contract_accept_the_same_names() {
    let mut evm = Context::mainnet().with_db(InMemoryDB::default()).build_mainnet();
    let deployment = TxEnv { kind: TxKind::Create, data: Registry::BYTECODE.clone(), ..TxEnv::default() };
    let registry = evm.transact_commit(deployment).unwrap().created_address().unwrap();

    let mut verdicts = [0; 2];
    for name in candidates() {
        let data = Registry::isValidNameCall { name: name.clone() }.abi_encode().into();
        let result = evm.transact(TxEnv { kind: registry.into(), data, nonce: 1, ..TxEnv::default() }).unwrap().result;
        let valid = Registry::isValidNameCall::abi_decode_returns(result.output().unwrap()).unwrap();

        assert!(result.is_success());
        assert_eq!(name.parse::<Name>().is_ok(), valid, "{name:?}");
        verdicts[usize::from(valid)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}

#[test]
fn ordinary_names_are_valid() {
    for text in ["drugs", "schema.org", "my_graph-2", "g1", "a"] {
        assert_eq!(text.parse::<Name>().unwrap().as_str(), text);
    }
}

#[test]
fn the_error_gives_the_fault_and_the_rule() {
    for (text, fault) in [
        ("", "it is empty"),
        ("Drugs", "it contains 'D'"),
        ("drugs:2", "it contains ':'"),
        ("a\u{1b}[0m", "it contains '\\u{1b}'"),
        ("2", "it does not start with a letter"),
        ("drugs.", "it ends with punctuation"),
        ("all", "are reserved"),
        (&"a".repeat(40), "it could be taken for an address"),
        (&"a".repeat(10_000), "it has 10000 characters"),
    ] {
        let message = text.parse::<Name>().unwrap_err().to_string();
        assert!(message.contains(fault) && message.contains("a name has up to 64 of a-z"), "{message}");
        assert!(message.len() < 300 && !message.contains(char::is_control), "{message}");
    }
}

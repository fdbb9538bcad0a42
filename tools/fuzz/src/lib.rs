//! Internal to Hexaproof: fuzz targets for the decoders of others' bytes. `script/fuzz` runs them.
//!
//! A target mends the checksums, hashes and compression that would stop a changed input at the door. Where it has
//! several decoders, an input's first byte picks one.

mod custodian_message;
mod pack;
mod proof;
mod setup_file;
mod trie_node;

/// A decoder to fuzz, with the seed inputs to start from.
pub struct Target {
    /// The name by which `script/fuzz` selects the target.
    pub name: &'static str,
    /// Returns whether the input was accepted. It panics only on a fault in Hexaproof.
    pub run: fn(&[u8]) -> bool,
    /// Inputs that it accepts.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// Every target.
pub static TARGETS: [Target; 5] = [
    Target { name: "proof", run: proof::run, seeds: proof::seeds },
    Target { name: "pack", run: pack::run, seeds: pack::seeds },
    Target { name: "trie-node", run: trie_node::run, seeds: trie_node::seeds },
    Target { name: "setup-file", run: setup_file::run, seeds: setup_file::seeds },
    Target { name: "custodian-message", run: custodian_message::run, seeds: custodian_message::seeds },
];

/// The input that gives `bytes` to the decoder with this number.
fn input(decoder: u8, bytes: &[u8]) -> Vec<u8> {
    [&[decoder], bytes].concat()
}

#[test]
fn every_seed_is_accepted_and_no_part_of_one_panics() {
    for Target { name, run, seeds } in &TARGETS {
        for (number, seed) in seeds().iter().enumerate() {
            assert!(run(seed), "seed {number} of {name} is refused");
            assert!(!run(&seed[..seed.len() - 1]), "seed {number} of {name} passes without its last byte");
            (0..seed.len()).step_by(seed.len() / 8 + 1).for_each(|length| _ = run(&seed[..length]));
        }
    }
}

//! Times verifying saved proofs inside this process, and finds the gas of set proofs.

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use hexaproof::{Checks, Client};
use hexaproof_chain::bindings::SetChecker;
use hexaproof_chain::{Chain, SolCall, U256};
use serde::{Deserialize, Serialize};

use crate::timing::timed;

const RUNS: usize = 9;

#[derive(Deserialize)]
pub struct Verifying {
    home: PathBuf,
    proof: PathBuf,
}

#[derive(Serialize)]
pub struct Verified {
    /// The median time, against the home's chain.
    seconds: f64,
    set_proof_bytes: usize,
    /// The value of `?s` in each row, sorted.
    subjects: Vec<String>,
}

impl Verifying {
    pub fn run(&self) -> Result<Verified> {
        let client = Client::open(&self.home)?;
        let proof = fs::read(&self.proof)?;
        let mut runs = (0..RUNS)
            .map(|_| timed(|| client.verify(&proof, &Checks::new().succinct(true))))
            .collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (seconds, answer) = &runs[RUNS / 2];
        let mut subjects = Vec::from_iter(answer.rows().filter_map(|row| Some(row.get("s")?.to_string())));
        subjects.sort();
        Ok(Verified { seconds: *seconds, set_proof_bytes: answer.set_proof_bytes(), subjects })
    }
}

/// The output of `calldata --json` for an intersection.
#[derive(Deserialize)]
pub struct Calls {
    terms: Vec<String>,
    calldata: String,
    bare_calldata: String,
}

impl Calls {
    /// Returns the gas of a whole transaction with the accumulators given, and with those looked up in the epoch.
    pub fn run(&self) -> Result<[u64; 2]> {
        let folder = tempfile::tempdir()?;
        let chain = Chain::embedded(folder.path())?;
        let account = chain.account("caller")?;
        let (checker, _) = chain.create_contract(&account, &SetChecker::BYTECODE, &[])?;
        let bytes = |text: &str| hex::decode(text.trim_start_matches("0x"));
        let bare = SetChecker::intersectionCall::abi_decode(&bytes(&self.bare_calldata)?)?;
        let indexed = SetChecker::indexedIntersectionCall::abi_decode(&bytes(&self.calldata)?)?;
        ensure!(chain.snapshot()?.call(checker, &indexed)? == U256::from(self.terms.len()), "the count is wrong");
        let sent = [
            chain.execute(&account, checker, U256::ZERO, &bare)?,
            chain.execute(&account, checker, U256::ZERO, &indexed)?,
        ];
        Ok(sent.map(|sent| sent.receipt.gas_used))
    }
}

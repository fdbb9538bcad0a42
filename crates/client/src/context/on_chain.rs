//! Proofs for contracts: of facts, and of faults.

use hexaproof_chain::SolCall;
use hexaproof_chain::bindings::FactChecker;
use hexaproof_hexastore::on_chain::{self, Fault};
use hexaproof_hexastore::term;

use crate::context::query::parse_term;
use crate::resolve::{Located, Resolve, reference};
use crate::{Anchor, Context, Error, Opaque};

/// What the Solidity library `Hexastore` needs to count the matches of a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FactProof {
    /// The version that it is for.
    pub graph: Anchor,
    /// The fields of `Pattern`: the keys of the subject, the predicate, the object and the graph.
    pub pattern: [Vec<u8>; 4],
    /// The number of matches that it proves.
    pub count: u64,
    /// The argument `proof`.
    pub proof: Vec<u8>,
}

impl FactProof {
    /// The whole call of `FactChecker.count`.
    pub fn calldata(&self) -> Vec<u8> {
        let [subject, predicate, object, graph] = self.pattern.clone().map(Into::into);
        let pattern = FactChecker::Pattern { subject, predicate, object, graph };
        FactChecker::countCall { root: self.graph.root.0.into(), pattern, proof: self.proof.clone().into() }
            .abi_encode()
    }
}

/// What the validity market could be shown of a version.
#[derive(Debug)]
#[non_exhaustive]
pub enum Audit {
    /// Every page can be opened, and no fraud proof exists.
    Sound,
    /// It is malformed.
    #[non_exhaustive]
    Faulty {
        /// How.
        fault: Fault,
        /// The fraud proof.
        proof: Vec<u8>,
    },
    /// No fault was found, but a page cannot be read. The market takes a demand for it.
    #[non_exhaustive]
    Unreadable {
        /// The page's tree, from 0 to 9.
        tree: u8,
        /// The place there of one of its entries.
        rank: u64,
        /// What is wrong.
        cause: Opaque,
    },
}

/// The key of a term as a user writes it. Without one, it is empty.
pub(crate) fn key_of(text: Option<&str>, may_be_literal: bool) -> Result<Vec<u8>, Error> {
    let term = text.map(|text| parse_term(text, may_be_literal)).transpose()?;
    Ok(term.map(|term| term::key(&term::encode(&term)).into_owned()).unwrap_or_default())
}

impl Context {
    /// Proves for a contract how many triples of `graph` match a subject, a predicate and an object.
    pub fn prove_fact(&self, graph: &str, terms: [Option<&str>; 3], named: Option<&str>) -> Result<FactProof, Error> {
        let pattern =
            [key_of(terms[0], false)?, key_of(terms[1], false)?, key_of(terms[2], true)?, key_of(named, false)?];
        let located = self.resolver().locate_one(&reference(graph)?)?;
        let (dataset, quad) = (self.open_version(&located)?.dataset, pattern.each_ref().map(Vec::as_slice));
        let proof = dataset.prove_count(quad).map_err(|error| Error::reading(located.label(), error))?;
        let count =
            on_chain::count(dataset.root(), quad, &proof).map_err(|error| Error::reading(located.label(), error))?;
        Ok(FactProof { graph: self.anchor_of(&located)?, pattern, count, proof })
    }

    /// Reads all of `graph`, in search of a fault that a contract can check.
    pub fn audit(&self, graph: &str) -> Result<Audit, Error> {
        self.audit_version(&self.resolver().locate_one(&reference(graph)?)?)
    }

    /// Like [`Context::audit`], for a version that has been located.
    pub fn audit_version(&self, located: &Located) -> Result<Audit, Error> {
        let cid = match located.cid() {
            Ok(cid) => cid,
            Err(error) => return Ok(Audit::Unreadable { tree: 0, rank: 0, cause: Opaque::new(error) }),
        };
        let audit = on_chain::audit(self.store_for(located), &cid, located.anchor().map(|anchor| anchor.root));
        Ok(match audit.map_err(|error| Error::reading(located.label(), error))? {
            on_chain::Audit::Sound => Audit::Sound,
            on_chain::Audit::Faulty(fault, proof) => Audit::Faulty { fault, proof },
            on_chain::Audit::Unreadable { tree, rank, cause } => {
                Audit::Unreadable { tree: tree as u8, rank, cause: Opaque::new(cause) }
            }
        })
    }
}

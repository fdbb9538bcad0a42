//! The methods that answer queries, and make and check proofs.

use std::time::SystemTime;

use crate::{
    Answer, Audit, Basis, BlockProof, Checks, Client, Error, FactProof, IntersectionProof, Limits, Query, Step,
    TermSet, Timeline,
};

impl Client {
    /// Answers `query`. The rows come from checking a proof against the roots on the chain.
    pub fn query(&self, query: &Query) -> Result<Answer, Error> {
        self.0.query(query)
    }

    /// Answers `query` for each version that was current at some time from `from` through `to`. If it
    /// reads several graphs, there is an answer for each combination that was.
    ///
    /// ```
    /// use hexaproof::{Query, Update};
    /// # use hexaproof::{Client, Input, Publication};
    /// # let home = tempfile::tempdir()?;
    /// # let client = Client::open(&home)?;
    /// # let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
    /// # let published = client.publish("drugs", Publication::new([data]))?;
    ///
    /// client.update("drugs", Update::sparql("CLEAR ALL"))?;
    /// let query = Query::new("SELECT * { ?s ?p ?o }").graph("drugs");
    /// let timeline = client.query_timeline(&query, std::time::UNIX_EPOCH, client.log("drugs")?[1].time)?;
    /// assert_eq!(Vec::from_iter(timeline.answers().iter().map(|answer| answer.rows().count())), [1, 0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn query_timeline(&self, query: &Query, from: SystemTime, to: SystemTime) -> Result<Timeline, Error> {
        self.0.query_timeline(query, from, to)
    }

    /// The proof for `query`, unchecked, for someone else to verify.
    pub fn prove(&self, query: &Query) -> Result<Vec<u8>, Error> {
        self.0.prove(query)
    }

    /// Plans and runs `query`, and tells what each operator was expected to find and what it found.
    pub fn explain(&self, query: &Query) -> Result<Vec<Step>, Error> {
        self.0.explain(query)
    }

    /// Proves for a contract what `sets` have in common, in the default graph of `graph` or the one `named`. The epoch
    /// in use must have an accumulator for each.
    pub fn prove_intersection(
        &self,
        graph: &str,
        sets: &[TermSet<'_>],
        named: Option<&str>,
    ) -> Result<IntersectionProof, Error> {
        self.0.prove_intersection(graph, sets, named)
    }

    /// Serves `POST /proof`: returns the proof for the question and the versions in the JSON
    /// `request`. A request that names its versions needs no chain.
    pub fn prove_request(&self, request: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
        self.0.prove_request(request, limits)
    }

    /// Proves for a contract how many triples of `graph` match a subject, a predicate and an object. They are written
    /// as for [`Query::pattern`], and looked for in the default graph or the one `named`.
    pub fn prove_fact(&self, graph: &str, terms: [Option<&str>; 3], named: Option<&str>) -> Result<FactProof, Error> {
        self.0.prove_fact(graph, terms, named)
    }

    /// Reads all of `graph`, in search of a fault that a contract can check. [`Client::check`] asks more of a graph:
    /// that its terms are valid, too.
    pub fn audit(&self, graph: &str) -> Result<Audit, Error> {
        self.0.audit(graph)
    }

    /// Adds to the proof of an answer or a timeline the header of a block, and EIP-1186 proofs from each name to
    /// its root. The block is that of `basis`, or the latest if the node no longer has that one's state.
    ///
    /// Returns `None` if there is no such block: on the embedded chain, or for an answer from CIDs alone.
    pub fn add_storage_proofs(&self, proof: &[u8], basis: Basis) -> Result<Option<BlockProof>, Error> {
        self.0.add_storage_proofs(proof, basis)
    }

    /// Checks `proof` against the chain, or against the block in `checks` if they have one, and against any roots
    /// in `checks` too. It needs no blocks.
    pub fn verify(&self, proof: &[u8], checks: &Checks) -> Result<Answer, Error> {
        self.0.verify(proof, checks)
    }

    /// Checks a timeline's proof against the chain: it must have every version of its window.
    pub fn verify_timeline(&self, proof: &[u8], checks: &Checks) -> Result<Timeline, Error> {
        self.0.verify_timeline(proof, checks)
    }
}

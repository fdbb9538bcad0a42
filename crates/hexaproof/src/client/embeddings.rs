//! The methods that train and read embeddings.

use std::path::Path;

use crate::embed::{
    Comparison, Consortium, Data, Defence, Embedding, Experiments, Federated, Federation, Finding, History, Report, Run,
};
use crate::{Client, Error, Service};

impl Client {
    /// The links between the IRIs and blank nodes of `graph`, in its named graphs too, checked against its root.
    pub fn graph_data(&self, graph: &str) -> Result<Data, Error> {
        hexaproof_federation::graph_data(&self.0, graph)
    }

    /// Opens what [`Client::train`] or [`Client::federate`] saved: a file, or one in the home by its name.
    pub fn embedding(&self, name: impl AsRef<Path>) -> Result<Embedding, Error> {
        hexaproof_federation::open_embedding(&self.0, name)
    }

    /// What this account has recorded in the federation `name` so far. Nothing is checked.
    pub fn federation_history(&self, name: &str) -> Result<History, Error> {
        hexaproof_federation::federation_history(&self.0, name)
    }

    /// Replays this account's aggregations in the federation `name`, and finds what each did to the `triple` of
    /// a head, a relation and a tail. It fails unless every update is the one that its sender anchored, and together
    /// they give the embedding's shared vectors to the last bit. The embedding is where it was saved, unless it is
    /// `moved`.
    pub fn audit_federation(
        &self,
        name: &str,
        triple: Option<[&str; 3]>,
        moved: Option<&Path>,
    ) -> Result<History, Error> {
        hexaproof_federation::audit_federation(&self.0, name, triple, moved)
    }

    /// Deploys the contract for federations, and has the registry name it if this account is its upgrader. That
    /// happens once for a registry. The embedded chain does it on first use.
    pub fn set_up_federations(&self) -> Result<Service, Error> {
        hexaproof_federation::set_up_federations(&self.0)
    }

    /// Trains an embedding of `data` with partners who do the same, tests it and saves it. They get the changes to
    /// the vectors of the entities that they have too. A run that was stopped goes on from its last round.
    pub fn federate(&self, data: Data, plan: &Federation) -> Result<Federated, Error> {
        hexaproof_federation::federate(&self.0, data, plan)
    }

    /// Deletes this account's record of the federation `name`, with its keys, and unpins its posts. The embedding
    /// stays, but can no longer be audited. Returns the number of posts.
    ///
    /// It takes `force` to give up a federation that is under way. The partners are then told not to wait.
    pub fn forget_federation(&self, name: &str, force: bool) -> Result<usize, Error> {
        hexaproof_federation::forget_federation(&self.0, name, force)
    }

    /// Has each participant train alone, and then all together and in step, as a server would have them.
    pub fn simulate(&self, consortium: Consortium, defence: Defence) -> Result<Comparison, Error> {
        hexaproof_federation::simulate(&self.0, consortium, defence)
    }

    /// Runs `experiments`, each on a whole federation.
    pub fn test_robustness(&self, consortium: Consortium, experiments: &Experiments) -> Result<Vec<Finding>, Error> {
        hexaproof_federation::test_robustness(&self.0, consortium, experiments)
    }

    /// Trains an embedding on all cores, tests it and saves it. A run that was stopped goes on from its checkpoint,
    /// which lies beside the embedding's file, and ends with the same vectors.
    pub fn train(&self, data: Data, run: &Run) -> Result<Report, Error> {
        hexaproof_federation::train(&self.0, data, run)
    }
}

//! The methods that publish, change, list and export graphs.

use std::io::Write;

use oxrdf::QuadRef;

use crate::{
    Address, Changes, Client, Contents, Error, Export, Graph, Info, Input, Publication, Published, Syntax, Update,
    Upgrade, Version,
};

impl Client {
    /// Makes the graph in a CAR file the next version of the graph `name`, with its licence and
    /// metadata. Each block is checked against its CID, and the graph as by [`Client::check`].
    pub fn import(&self, name: &str, car: Input) -> Result<Published, Error> {
        self.0.import(name, car)
    }

    /// Every graph in the registry, oldest first.
    pub fn list(&self) -> Result<Vec<Graph>, Error> {
        self.0.list()
    }

    /// Returns the chain's record of the graph `name`. It reads no block.
    pub fn graph(&self, name: &str) -> Result<Graph, Error> {
        self.0.graph(name)
    }

    /// The upgrade of the registry that has been announced, if any.
    pub fn scheduled_upgrade(&self) -> Result<Option<Upgrade>, Error> {
        self.0.scheduled_upgrade()
    }

    /// Describes `name`, which is `NAME`, `NAME:VERSION`, an address or `ipfs://CID`.
    pub fn info(&self, name: &str) -> Result<Info, Error> {
        self.0.info(name)
    }

    /// The metadata file of the graph `name`, as it was given, if it has one.
    pub fn metadata(&self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        self.0.metadata(name)
    }

    /// The versions of the graph `name`, oldest first. With `NAME:VERSION`, up to that one.
    pub fn log(&self, name: &str) -> Result<Vec<Version>, Error> {
        self.0.log(name)
    }

    /// Offers the graph `name` to `new_owner`, who gets it with [`Client::accept`]. Until then the
    /// owner can offer it to another, or withdraw the offer with [`Address::ZERO`].
    pub fn transfer(&self, name: &str, new_owner: Address) -> Result<(), Error> {
        self.0.transfer(name, new_owner)
    }

    /// Takes the graph `name`, which its owner has offered to this account.
    pub fn accept(&self, name: &str) -> Result<(), Error> {
        self.0.accept(name)
    }

    /// Checks that `graph` is whole and well formed: every block is there and matches its CID and
    /// the root, entries are sorted and counted truly, the orderings agree, and each term is valid.
    pub fn check(&self, graph: &str) -> Result<Contents, Error> {
        self.0.check(graph)
    }

    /// Writes a description of `graph` in VoID and DCAT: its counts, licence, version, root and
    /// publisher. Counting its distinct terms reads three of its orderings.
    pub fn describe(&self, graph: &str, syntax: Syntax, out: impl Write) -> Result<(), Error> {
        self.0.describe(graph, syntax, out)
    }

    /// Passes to `visit` each statement that only one of the graphs `old` and `new` has, with `true`
    /// if that is `new`. The time that this takes follows the size of the change.
    pub fn diff(
        &self,
        old: &str,
        new: &str,
        visit: impl FnMut(QuadRef<'_>, bool) -> std::io::Result<()>,
    ) -> Result<(), Error> {
        self.0.diff(old, new, visit)
    }

    /// Writes the changes from `old` to `new` as one transaction of RDF Patch.
    pub fn write_patch(&self, old: &str, new: &str, out: impl Write) -> Result<Changes, Error> {
        self.0.write_patch(old, new, out)
    }

    /// Writes all of `graph` to `out`, which is best buffered. Each block is checked against the
    /// root on the chain before any of its statements is written.
    ///
    /// ```
    /// use hexaproof::{Export, Input};
    /// # use hexaproof::{Client, Publication};
    /// # let home = tempfile::tempdir()?;
    /// # let client = Client::open(&home)?;
    /// # let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
    /// # let published = client.publish("drugs", Publication::new([data]))?;
    ///
    /// let mut car = Vec::new();
    /// client.export("drugs", Export::Car, &mut car)?;
    /// assert_eq!(client.import("copy", Input::bytes("drugs.car", car))?.root, published.root);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export(&self, graph: &str, format: Export, out: impl Write) -> Result<(), Error> {
        self.0.export(graph, format, out)
    }

    /// Makes `publication` the next version of the graph `name`, or its first. On any failure but
    /// [`Error::Unsettled`] the graph stays as it was.
    pub fn publish(&self, name: &str, publication: Publication) -> Result<Published, Error> {
        self.0.publish(name, publication)
    }

    /// Applies `update` to the latest version of the graph `name`, which makes one version or, if
    /// nothing changes, none. If another writer comes first, it is applied to that writer's version.
    /// The graph may be a private one of the account's.
    ///
    /// ```
    /// use hexaproof::{Error, Update};
    /// # use hexaproof::{Client, Input, Publication};
    /// # let home = tempfile::tempdir()?;
    /// # let client = Client::open(&home)?;
    /// # let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
    /// # let published = client.publish("drugs", Publication::new([data]))?;
    ///
    /// let update = Update::sparql("INSERT DATA { <urn:aspirin> <urn:treats> <urn:pain> }");
    /// assert_eq!(client.update("drugs", update)?.version, 2);
    /// assert!(matches!(client.update("genes", Update::sparql("CLEAR ALL")), Err(Error::UnknownGraph { .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn update(&self, name: &str, update: Update) -> Result<Published, Error> {
        self.0.update(name, update)
    }
}

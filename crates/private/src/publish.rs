//! An owner's work: publishing, changing, rekeying and reading back a private graph.

use std::io::Write;

use hexaproof_accumulator::{Manifest, Setup};
use hexaproof_chain::Name;
use hexaproof_chain::bindings::Space as Contract;
use hexaproof_client::context::input;
use hexaproof_client::context::progress::Stage;
use hexaproof_client::{Context, Error, Input, Published, Remarks, Syntax};
use hexaproof_custody::Secret;
use hexaproof_custody::message::Purpose;
use hexaproof_emst::{Content, Emst, Owner, Tag, Tags};
use hexaproof_hexastore::{Builder, Dataset, Edited};
use hexaproof_merkle::{BlockSink, Store};
use hexaproof_prove::Source;
use zeroize::Zeroizing;

use crate::directory::{Listing, State, Version, check_owner, open_space, private_error, send_to_space, space_of};
use crate::pinning::keep_private;
use crate::quorum::{Batch, Quorum};
use crate::{PrivateGraph, Space};

/// Reading a graph back passes over each block once, so it gets a small cache of its own.
const CACHE_BYTES: usize = 16 << 20;

/// The next version of a graph.
struct Draft<'a> {
    client: &'a Context,
    space: State,
    name: &'a str,
    replaced: Option<Version>,
    /// Those that are known already.
    tags: Tags,
    rekeys: bool,
}

/// The account's keys with this `number` for its graph `name`. They follow from the account's own key.
fn derive_keys(client: &Context, space: &State, name: &str, number: u32) -> Result<Owner, Error> {
    let secret = Secret::extract("hexaproof/owner/1", &*client.account()?.secret());
    Ok(Owner::new(&secret.derive("hexaproof/graph/1", &[&space.id().0, name.as_bytes()].concat()), number))
}

/// The keys of one of the account's versions.
pub(super) fn keys_of(client: &Context, space: &State, version: &Version) -> Result<Owner, Error> {
    let owner = derive_keys(client, space, &version.name, version.record.keys)?;
    let is_own = owner.keys()[0].is_shared_by(&version.key(Purpose::Tokens)?);
    if is_own {
        Ok(owner)
    } else {
        Err(version.unavailable("its keys are not those that follow from the account's key"))
    }
}

fn recover(client: &Context, space: &State, version: &Version) -> Result<(Builder, Tags), Error> {
    let emst = version.open(&Store::new(client.remotes.source(&client.blocks, true), CACHE_BYTES))?;
    keys_of(client, space, version)?.recover(&emst).map_err(|error| private_error(std::slice::from_ref(version), error))
}

impl<'a> Draft<'a> {
    /// With the latest version's statements.
    fn after(client: &'a Context, space: State, name: &'a str, listing: &Listing) -> Result<(Self, Builder), Error> {
        let version = Version::latest(listing);
        let (builder, tags) = recover(client, &space, &version)?;
        Ok((Self { client, space, name, replaced: Some(version), tags, rekeys: false }, builder))
    }

    /// Gets the tags that are missing, and tells of the custodians that failed.
    fn tag(&mut self, content: &Content, remarks: &mut Remarks) -> Result<(), Error> {
        let (items, quorum) = (&content.untagged(&self.tags), Quorum::new(self.client.account()?, &self.space, None));
        // Tags that a failed run has had are spent, and not kept.
        if items.len() as u64 > self.space.tags {
            let (needed, budget) = (items.len(), self.space.tags);
            return Err(Error::Invalid(format!(
                "{needed} terms need a tag, and the account's whole budget in the space is {budget}"
            )));
        }
        let batch = Batch { purpose: Purpose::Tags, graph: "", keys: 0, key: self.space.join_key()?, items };
        let progress = |done| self.client.progress.report(Stage::Tagging, done as u64, Some(items.len() as u64));
        let outputs = quorum.outputs(&[batch], &progress)?;
        quorum.faults().iter().for_each(|fault| remarks.notes.push(fault.to_string()));
        self.tags.extend(
            items.iter().zip(outputs.iter().flatten()).map(|(key, output)| (key.to_vec(), Tag::new(key, output))),
        );
        Ok(())
    }

    /// As much of the space's setup as a column of `content` can need.
    fn setup(&self, content: &Content) -> Result<Option<Setup>, Error> {
        let Some(cid) = self.space.setup.as_ref().filter(|_| content.may_be_accumulated()) else { return Ok(None) };
        let setup = Manifest::open(&self.client.store, cid)
            .and_then(|manifest| manifest.load(&self.client.store, content.terms()));
        setup.map(Some).map_err(|error| Error::of_setup(cid, error))
    }

    /// Shares of `owner`'s keys, each sealed to its custodian.
    fn deal(&self, owner: &Owner, number: u32) -> Result<Contract::Keys, hexaproof_custody::Error> {
        let (roster, mut commitments) = (&self.space.roster, Vec::new());
        let mut shares = Vec::from_iter(roster.custodians.iter().map(|_| Zeroizing::new(Vec::with_capacity(3 * 32))));
        for key in owner.keys() {
            let (commitment, dealt) = key.deal(roster.threshold, roster.custodians.len())?;
            commitments.extend(commitment.to_bytes());
            shares.iter_mut().zip(&dealt).for_each(|(own, share)| own.extend(&share.to_secret().0));
        }
        let purpose = self.space.purpose_of_shares(self.name, number);
        let sealed =
            roster.custodians.iter().zip(&shares).map(|(custodian, shares)| custodian.seal(None, &purpose, shares));
        Ok(Contract::Keys {
            commitments: commitments.into(),
            shares: sealed.collect::<Result<Vec<_>, _>>()?.concat().into(),
        })
    }

    /// Puts `emst` on the chain, and returns its version and whether that is new.
    fn anchor(&self, emst: &Emst, keys: Contract::Keys) -> Result<(u64, bool), Error> {
        let (replaces, root) =
            (self.replaced.as_ref().map_or(0, |version| version.record.number), emst.root().0.into());
        if self
            .replaced
            .as_ref()
            .is_some_and(|version| version.root() == emst.root() && version.cid().ok() == Some(*emst.cid()))
        {
            return Ok((replaces, false));
        }
        let call =
            Contract::publishCall { name: self.name.into(), replaces, root, cid: emst.cid().to_bytes().into(), keys };
        let Err(error) = send_to_space(self.client, self.space.address, &call) else { return Ok((replaces + 1, true)) };
        // Another writer came first, or the transaction of a run that was interrupted.
        match self
            .client
            .view()
            .and_then(|view| self.space.select(&view, &[self.name.into()]))
            .ok()
            .and_then(|mut all| all.pop())
        {
            Some(Listing { owner, .. }) if owner != self.space.user => Err(error),
            Some(Listing { latest, .. }) if latest.number > replaces && latest.root == root => {
                Ok((latest.number, true))
            }
            Some(Listing { latest, .. }) if latest.number > replaces && !matches!(error, Error::Unsettled(_)) => {
                Err(Error::conflict(self.name.into(), latest.number))
            }
            _ => Err(error),
        }
    }

    fn release(
        mut self,
        dataset: &Dataset,
        unstable_blank_nodes: usize,
        mut remarks: Remarks,
    ) -> Result<Published, Error> {
        let (client, failed) = (self.client, |error| private_error(&[], error));
        let content = Content::of(dataset).map_err(failed)?;
        let setup = self.setup(&content)?;
        self.tag(&content, &mut remarks)?;
        let (owner, keys) = match &self.replaced {
            Some(version) if !self.rekeys => {
                (keys_of(client, &self.space, version)?, Contract::Keys { commitments: [].into(), shares: [].into() })
            }
            replaced => {
                let number = replaced.as_ref().map_or(0, |version| version.record.keys).saturating_add(1);
                let owner = derive_keys(client, &self.space, self.name, number)?;
                let keys = self.deal(&owner, number).map_err(Error::invalid)?;
                (owner, keys)
            }
        };
        let writer = client.blocks.writer().map_err(Error::storing)?;
        let built = writer.in_background(|sink| owner.build(content, &self.tags, setup.as_ref(), &client.store, sink));
        let emst = built.map_err(Error::storing)?.map_err(failed)?;
        writer.flush().map_err(Error::storing)?;
        let blocks_sent = keep_private(client, &emst, self.replaced.as_ref(), self.name)?;
        if blocks_sent.is_none() && !client.chain.is_embedded() {
            remarks
                .notes
                .push("the blocks are only in this home: others need `serve`, or `space pin` with --ipfs".to_owned());
        }
        let (version, changed) = self.anchor(&emst, keys)?;
        let (name, root, cid, triples) = (self.name.to_owned(), emst.root(), *emst.cid(), dataset.statements());
        let mut published = Published::new(name, version, root, cid, triples, changed);
        published.unstable_blank_nodes = unstable_blank_nodes;
        published.blocks_sent = blocks_sent;
        published.remarks = remarks;
        Ok(published)
    }
}

impl Space<'_> {
    #[doc(hidden)]
    pub fn publish(self, name: &str, inputs: Vec<Input>) -> Result<Published, Error> {
        let (client, parsed) = (self.client, name.parse::<Name>().map_err(Error::invalid)?);
        let (account, view) = (client.address()?, client.view()?);
        let space = open_space(client, &view, self.name, account)?;
        let listing = space.select(&view, &[name.to_owned()])?.pop();
        match (&listing, space_of(&view, name)?) {
            (Some(listing), _) => check_owner(listing, account)?,
            (None, Some(other)) => return Err(Error::Invalid(format!("{name} is a graph of the space {other}"))),
            (None, None) if view.0.graph(&parsed).map_err(Error::chain)?.is_some() => {
                return Err(Error::Invalid(format!("{name} is a public graph: a private one needs a name of its own")));
            }
            (None, None) if space.tags == 0 => {
                let space = self.name;
                return Err(Error::Invalid(format!(
                    "{account} is no member of {space}: its owner runs `hexaproof space admit {space} {account}`"
                )));
            }
            (None, None) => {}
        }
        drop(view);

        let mut builder = Content::builder();
        let remarks =
            input::read_all(inputs, &client.progress, &mut |batch| builder.add(&batch).map_err(Error::storing))?;
        let (built, replaced) =
            (Content::finish(builder).map_err(Error::storing)?.0, listing.as_ref().map(Version::latest));
        // The version before only saves tags, so one that cannot be read does not keep its successor out.
        let tags = replaced.as_ref().and_then(|version| recover(client, &space, version).ok()).map(|(_, tags)| tags);
        Draft { client, space, name, replaced, tags: tags.unwrap_or_default(), rekeys: false }.release(
            &built.dataset,
            built.unstable_blank_nodes,
            remarks,
        )
    }
}

impl PrivateGraph<'_> {
    /// Makes a version of what `edit` makes of the latest one. Returns it, and how many statements to remove were absent.
    #[doc(hidden)]
    pub fn change(
        self,
        edit: impl FnOnce(&Source, &dyn BlockSink) -> Result<Edited, Error>,
    ) -> Result<(Published, u64), Error> {
        let (space, listing) = self.owned()?;
        let (draft, builder) = Draft::after(self.client, space, self.name, &listing)?;
        let (built, blocks) = Content::finish(builder).map_err(Error::storing)?;
        let edited =
            edit(&Source { name: listing.name, version: listing.latest.number, dataset: built.dataset }, &*blocks)?;
        Ok((draft.release(&edited.dataset, edited.unstable_blank_nodes, Remarks::default())?, edited.absent))
    }

    /// Makes a version with the same statements under new keys, in which no earlier token opens anything. Grants stay.
    pub fn rekey(self) -> Result<Published, Error> {
        let (space, listing) = self.owned()?;
        let (draft, builder) = Draft::after(self.client, space, self.name, &listing)?;
        Draft { rekeys: true, ..draft }.release(
            &Content::finish(builder).map_err(Error::storing)?.0.dataset,
            0,
            Remarks::default(),
        )
    }

    /// Writes the statements of the version with this `number`, or else the latest, to `out`. That takes the owner's
    /// key and the blocks, and no custodian.
    pub fn export(self, number: Option<u64>, syntax: Syntax, out: impl Write) -> Result<(), Error> {
        let (space, listing) = self.owned()?;
        let version = space.version(&self.client.view()?, &listing, number)?;
        let built = Content::finish(recover(self.client, &space, &version)?.0).map_err(Error::storing)?.0;
        self.client.write_rdf(&built.dataset, &version.label(), syntax, out)
    }
}

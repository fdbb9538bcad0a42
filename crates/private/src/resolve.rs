//! Which graphs a query of a space is asked of.

use hexaproof_client::context::calls::View;
use hexaproof_client::resolve::Resolve;
use hexaproof_client::{Basis, Error, NoAccess, Query};
use hexaproof_emst::Graphs;
use hexaproof_sparql::{self as sparql, Reference};
use indexmap::IndexMap;

use crate::access::access;
use crate::directory::{Listing, State, Version, open_space};
use crate::{Space, Terms};

/// What a query's references stand for.
pub(super) struct Resolved {
    pub(super) space: State,
    /// By name and number.
    pub(super) graphs: IndexMap<(String, u64), (Version, Terms)>,
    pub(super) references: Vec<Graphs>,
    pub(super) ungranted: Vec<(String, NoAccess)>,
    /// The graphs whose owners can pay for the tags of one who is no member.
    pub(super) sponsors: Vec<String>,
}

impl Resolved {
    /// The place of a version of `listing`, if the account may ask it.
    fn add(&mut self, view: &View, listing: &Listing, number: Option<u64>) -> Result<Result<usize, NoAccess>, Error> {
        let terms = match access(listing, self.space.user, view.now()) {
            Ok(terms) => terms,
            Err(why) => return Ok(Err(why)),
        };
        let version = self.space.version(view, listing, number)?;
        if version.record.keys != listing.latest.keys {
            let reason = format!("{} is from before a rekey, and only its owner can read it", version.label());
            return Err(Error::denied(version.name, reason));
        }
        if self.space.tags == 0 && listing.ownerTags > 0 {
            self.sponsors.push(listing.name.clone());
        }
        Ok(Ok(self.graphs.insert_full((version.name.clone(), version.record.number), (version, terms)).0))
    }

    /// The private graphs of `reference`, or `None` if it is for public ones.
    fn private(
        &mut self,
        view: &View,
        listings: &[Listing],
        reference: &Reference,
        omitted: &[String],
    ) -> Result<Option<Vec<usize>>, Error> {
        let denied = |(graph, why): (String, NoAccess)| Error::denied(graph, why.to_string());
        match reference {
            Reference::List(list) if self.space.address == *list => {
                let mut places = Vec::new();
                for listing in listings.iter().filter(|listing| !omitted.contains(&listing.name)) {
                    match self.add(view, listing, None)? {
                        Ok(place) => places.push(place),
                        Err(why) => self.ungranted.push((listing.name.clone(), why)),
                    }
                }
                Ok(Some(places))
            }
            Reference::Name(name, number) => {
                let Some(listing) = listings.iter().find(|listing| listing.name == *name) else { return Ok(None) };
                Ok(Some(vec![self.add(view, listing, *number)?.map_err(|why| denied((name.clone(), why)))?]))
            }
            _ => Ok(None),
        }
    }
}

impl Space<'_> {
    pub(super) fn resolve(self, query: &Query, omitted: &[String]) -> Result<(sparql::Query, Resolved, Basis), Error> {
        let (client, user, view) = (self.client, self.client.address()?, self.client.view()?);
        let space = open_space(client, &view, self.name, user)?;
        let (prepared, listings) = (query.prepare_for_space(space.address, omitted)?, space.graphs(&view)?);
        let (graphs, references, ungranted, sponsors) = Default::default();
        let mut resolved = Resolved { space, graphs, references, ungranted, sponsors };
        let read = prepared.read_references();
        for (at, reference) in prepared.references().iter().enumerate() {
            let is_read = read.contains(&at);
            let private =
                if is_read { resolved.private(&view, &listings, reference, omitted)? } else { Some(Vec::new()) };
            let open = |located| client.open_version(&located);
            resolved.references.push(match private {
                Some(places) => Graphs::Private(places),
                None => {
                    Graphs::Public(view.0.locate(reference, None)?.into_iter().map(open).collect::<Result<_, _>>()?)
                }
            });
        }
        // An empty answer would pass for one that says something.
        if let (true, [(graph, why), others @ ..]) = (resolved.graphs.is_empty(), &resolved.ungranted[..]) {
            let others: String = others.iter().take(10).map(|(graph, why)| format!("\nnor {graph}: {why}")).collect();
            return Err(Error::denied(graph.clone(), format!("{why}{others}")));
        }
        let block = hexaproof_chain::Ledger::block(&view.0);
        Ok((prepared, resolved, Basis::of_chain(block)))
    }
}

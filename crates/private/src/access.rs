//! Grants: who may ask a private graph, for how long and how much.

use std::time::SystemTime;

use hexaproof_chain::bindings::Space as Contract;
use hexaproof_client::time::{seconds, show_time, time};
use hexaproof_client::{Address, Error, NoAccess};

use crate::PrivateGraph;
use crate::directory::{Listing, open_private, send_to_space};

/// What a grant allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// When it expires. By default it never does.
    pub until: Option<SystemTime>,
    /// How many tokens and decryptions it is for, together. The default is 100,000.
    pub quota: u64,
    /// Whether it is for look-ups by prefix too, of which one can open every row. By default it is not.
    pub prefixes: bool,
}

impl Default for Terms {
    fn default() -> Self {
        Self { until: None, quota: 100_000, prefixes: false }
    }
}

/// A grant that has not been revoked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grant {
    /// Who has it.
    pub user: Address,
    /// What it allows.
    pub terms: Terms,
}

fn terms(grant: &Contract::Grant) -> Terms {
    Terms { until: (grant.until != u64::MAX).then(|| time(grant.until)), quota: grant.quota, prefixes: grant.prefixes }
}

/// What `user`, whose grant `listing` has, may ask at the time `now`. An owner may ask anything.
pub(super) fn access(listing: &Listing, user: Address, now: u64) -> Result<Terms, NoAccess> {
    match &listing.grant {
        _ if listing.owner == user => Ok(Terms { until: None, quota: u64::MAX, prefixes: true }),
        grant if grant.serial == 0 => Err(NoAccess::NoGrant),
        grant if grant.isRevoked => Err(NoAccess::Revoked),
        grant if grant.until <= now => Err(NoAccess::Expired(time(grant.until))),
        grant => Ok(terms(grant)),
    }
}

impl PrivateGraph<'_> {
    /// Lets `user` ask the graph, in place of any grant before and with a fresh quota.
    pub fn grant(self, user: Address, terms: Terms) -> Result<(), Error> {
        let (space, Terms { until, quota, prefixes }) = (self.owned()?.0, terms);
        let until = until.map_or(u64::MAX, seconds);
        if until <= self.client.view()?.now() {
            return Err(Error::Invalid(format!("the grant would have expired already, at {}", show_time(until))));
        }
        send_to_space(
            self.client,
            space.address,
            &Contract::grantCall { name: self.name.into(), user, until, quota, prefixes },
        )
    }

    /// Ends the grant of `user`. The tokens that it has still open rows, though no term, until [`PrivateGraph::rekey`].
    pub fn revoke(self, user: Address) -> Result<(), Error> {
        send_to_space(self.client, self.owned()?.0.address, &Contract::revokeCall { name: self.name.into(), user })
    }

    /// The grants that have not been revoked. Anyone may ask this.
    pub fn grants(self) -> Result<Vec<Grant>, Error> {
        let (view, name) = (self.client.view()?, self.name.to_owned());
        let space = open_private(self.client, &view, &name, Address::ZERO)?.0.address;
        let users = view.all(space, |skip, limit| Contract::granteesCall { name: name.clone(), skip, limit })?;
        let grants = |user| {
            let found = view.call(space, Contract::selectCall { names: vec![name.clone()], user })?;
            Ok(found.first().map(|listing| Grant { user, terms: terms(&listing.grant) }))
        };
        users.into_iter().map(grants).filter_map(Result::transpose).collect()
    }
}

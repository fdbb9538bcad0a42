//! Tags, tokens and decryptions: checking the grants, counting, and then multiplying by the shares.

use std::collections::BTreeMap;

use hexaproof_chain::Name;
use hexaproof_client::context::calls::View;
use hexaproof_custody::Share;
use hexaproof_custody::message::{MAX_PARTS, MAX_POINTS, Part, Purpose, Reply};
use rayon::prelude::*;

use super::ledger::Charge;
use super::{Call, Custodian, Stop, refusal};
use crate::access::access;
use crate::directory::{Listing, State, Version};

/// For each graph that a request names, the number of points for each purpose. Own tags are under the empty name.
type Asked<'a> = BTreeMap<&'a str, [u64; 4]>;

const TAGS: usize = Purpose::Tags as usize;

fn count(parts: &[Part]) -> Result<Asked<'_>, Stop> {
    let sizes = || parts.iter().map(|part| part.points.len());
    if !(1..=MAX_PARTS).contains(&parts.len()) || sizes().sum::<usize>() > MAX_POINTS || sizes().any(|size| size == 0) {
        return Err(refusal(format!(
            "a request has 1 to {MAX_PARTS} parts, none empty, with {MAX_POINTS} points at most"
        )));
    }
    let mut asked = Asked::new();
    for Part { purpose, graph, points, .. } in parts {
        if graph.parse::<Name>().is_err() && !(graph.is_empty() && *purpose == Purpose::Tags) {
            return Err(refusal("a graph's name is not valid"));
        }
        asked.entry(graph).or_default()[*purpose as usize] += points.len() as u64;
    }
    Ok(asked)
}

/// What the request costs, if the chain allows all of it at the time `now`.
fn charges<'a>(
    space: &State,
    listings: &BTreeMap<&str, &Listing>,
    (parts, asked): (&[Part], &Asked<'a>),
    now: u64,
) -> Result<Vec<Charge<'a>>, Stop> {
    let (mut charges, mut budgets) = (Vec::new(), BTreeMap::new());
    for (&graph, points) in asked {
        let refuse = |reason: String| Err(Stop::Refused(Some(graph.to_owned()), reason));
        let (payer, budget) = match listings.get(graph) {
            None if graph.is_empty() => (space.user, space.tags),
            None => return refuse("this custodian's chain has no such graph in the space".into()),
            Some(listing) => {
                let terms = access(listing, space.user, now)
                    .map_err(|why| Stop::Refused(Some(graph.to_owned()), why.to_string()))?;
                let is_outdated = |part: &Part| {
                    part.graph == graph && part.purpose != Purpose::Tags && part.keys != listing.latest.keys
                };
                if points[Purpose::Prefixes as usize] > 0 && !terms.prefixes {
                    return refuse("the account's grant is not for prefixes".into());
                } else if parts.iter().any(is_outdated) {
                    return refuse(format!(
                        "the graph now has keys number {}, and only those are used",
                        listing.latest.keys
                    ));
                }
                let (serial, points) = (listing.grant.serial, points.iter().sum());
                charges.push(Charge { graph, account: space.user, serial, points, limit: terms.quota, cause: graph });
                (listing.owner, listing.ownerTags)
            }
        };
        if points[TAGS] > 0 && budget == 0 {
            let reason = format!("{payer} is no member of the space, so it has no budget of tags");
            return Err(Stop::Refused((!graph.is_empty()).then(|| graph.to_owned()), reason));
        } else if points[TAGS] > 0 {
            let none = Charge { graph: "", account: payer, serial: 0, points: 0, limit: budget, cause: graph };
            budgets.entry(payer).or_insert(none).points += points[TAGS];
        }
    }
    charges.extend(budgets.into_values());
    Ok(charges)
}

impl Custodian {
    /// Its share of one key of a graph. The owner has put it on the chain, sealed.
    fn graph_share(&self, space: &State, place: usize, listing: &Listing, purpose: Purpose) -> Result<Share, Stop> {
        let length = listing.keys.shares.len() / space.roster.custodians.len();
        let sealed = listing.keys.shares.get(place * length..(place + 1) * length).unwrap_or_default();
        let shares =
            self.identity.open(None, &space.purpose_of_shares(&listing.name, listing.latest.keys), sealed).ok();
        let share = shares
            .zip(Version::latest(listing).key(purpose).ok())
            .and_then(|(shares, key)| Share::checked(shares.chunks(32).nth(purpose as usize)?, &key, place).ok());
        share.ok_or_else(|| {
            Stop::Refused(Some(listing.name.clone()), "the owner has dealt this custodian a false share".into())
        })
    }

    pub(super) fn evaluate(&self, call: &Call, view: View, parts: &[Part]) -> Result<Reply, Stop> {
        let (asked, (space, place)) = (count(parts)?, self.space(call, &view)?);
        let names = Vec::from_iter(asked.keys().filter(|name| !name.is_empty()).map(|name| name.to_string()));
        // A grant has expired once either clock says so.
        let (found, now) = (space.select(&view, &names)?, view.now().max(call.now));
        drop(view);
        let listings = BTreeMap::from_iter(found.iter().map(|listing| (listing.name.as_str(), listing)));

        // Whatever is asked, the space's key must be one that this custodian has generated, and not one that its founder knows.
        let (join_share, mut shares) = (self.join_share(&space, place)?, BTreeMap::new());
        let allowed = charges(&space, &listings, (parts, &asked), now).and_then(|charges| {
            for (name, listing) in &listings {
                for purpose in Purpose::OF_A_GRAPH.into_iter().filter(|purpose| asked[name][*purpose as usize] > 0) {
                    shares.insert((purpose, *name), self.graph_share(&space, place, listing, purpose)?);
                }
            }
            Ok(charges)
        });
        let allowed = match allowed {
            Err(Stop::Failed(error)) => return Err(error.into()),
            Err(Stop::Refused(graph, reason)) => Err((graph, reason)),
            Ok(charges) => Ok(charges),
        };
        let logged = Vec::from_iter(
            asked.iter().filter(|(name, _)| listings.contains_key(*name)).map(|(name, points)| (*name, *points)),
        );
        self.ledger.settle(call, space.id(), &logged, allowed)?;
        let evaluations = parts.par_iter().map(|Part { purpose, graph, points, .. }| match purpose {
            Purpose::Tags => join_share.evaluate(points),
            purpose => shares[&(*purpose, graph.as_str())].evaluate(points),
        });
        Ok(Reply::Evaluated(evaluations.collect::<Result<_, _>>()?))
    }
}

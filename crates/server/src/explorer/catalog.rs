//! The registry's graphs, their versions and changes, and the lists that they are on.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use hexaproof::curation::{List, Verdict};
use hexaproof::oxrdf::GraphNameRef;
use hexaproof::{Client, Error, Graph, Version};
use serde_json::{Value, json};

use super::reply;
use super::report::seconds;
use super::terms::Room;
use crate::node::Node;
use crate::problem::Problem;
use crate::request::Parameters;

/// How many versions are shown at a time.
const VERSIONS: u64 = 50;
/// Anyone can put a graph on any number of lists.
const LISTINGS: usize = 50;

fn version_of(name: &str, Version { number, root, cid, time, .. }: &Version) -> Value {
    let root = root.to_string();
    let cid = cid.map(|cid| cid.to_string());
    json!({ "name": name, "version": number, "root": root, "cid": cid, "time": seconds(*time) })
}

fn graph_of(Graph { name, latest, address, owner, license, .. }: &Graph) -> Value {
    let address = address.to_string();
    let owner = owner.to_string();
    json!({ "latest": version_of(name, latest), "address": address, "owner": owner, "license": license })
}

fn list_of(List { address, kind, title, owner, holds_lists, .. }: &List) -> Value {
    let address = address.to_string();
    let kind = kind.to_string();
    let owner = owner.to_string();
    json!({ "address": address, "kind": kind, "title": title, "owner": owner, "holds_lists": holds_lists })
}

pub(super) async fn registry(State(node): State<Arc<Node>>) -> Result<Response, Problem> {
    node.run(|client, _| {
        let upgrade = client.scheduled_upgrade()?;
        Ok(reply(&json!({
            "address": client.registry()?.to_string(),
            "graphs": Value::from_iter(client.list()?.iter().map(graph_of)),
            "upgrade": upgrade.map(|next| json!({ "code": next.code.to_string(), "time": seconds(next.ready) })),
        })))
    })
    .await
}

/// Returns the chain's records of a version as JSON: its graph, the versions around it, its verdict, and the lists that
/// the graph is on.
fn registered(client: &Client, graph: &Graph, version: &Version) -> Result<Value, Error> {
    let name = &graph.name;
    let curation = client.curation();
    let log = client.log(&format!("{name}:{}", graph.latest.number.min(version.number + VERSIONS / 2)))?;
    let verdict = curation.market().standing(&format!("{name}:{}", version.number))?.verdict;
    let listings = curation.listings(name, LISTINGS + 1)?;
    Ok(json!({
        "graph": graph_of(graph),
        "version": version_of(name, version),
        "versions": Value::from_iter(log.iter().rev().take(VERSIONS as usize).rev().map(|one| version_of(name, one))),
        "verdict": verdict.map(|verdict| match verdict {
            Verdict::Valid => "valid",
            Verdict::Withheld => "withheld",
            Verdict::Proved => "proved",
            _ => "undisputed",
        }),
        "listings": Value::from_iter(listings.iter().take(LISTINGS).map(list_of)),
        "more_listings": listings.len() > LISTINGS,
    }))
}

pub(super) async fn graph(State(node): State<Arc<Node>>, uri: Uri) -> Result<Response, Problem> {
    let name = Parameters::of(&uri)?.required("name")?;
    node.run(move |client, limits| {
        let client = &client.clone().with_cancellation(limits.cancelled.unwrap_or_default());
        let info = client.info(&name)?;
        let contents = info.contents.as_ref().ok().map(|contents| {
            json!({
                "root": contents.root.to_string(),
                "cid": contents.cid.to_string(),
                "triples": contents.triples,
                "in_named_graphs": contents.in_named_graphs,
            })
        });
        Ok(reply(&json!({
            "registered": info.registered.map(|(graph, version)| registered(client, &graph, &version)).transpose()?,
            "contents": contents,
            "unreadable": info.contents.err().map(|error| Problem::from(error).into_reason()),
        })))
    })
    .await
}

pub(super) async fn diff(State(node): State<Arc<Node>>, uri: Uri) -> Result<Response, Problem> {
    let parameters = Parameters::of(&uri)?;
    let old = parameters.required("old")?;
    let new = parameters.required("new")?;
    node.run(move |client, limits| {
        let mut room = Room::among(1);
        let mut changes = Vec::new();
        let cancelled = limits.cancelled.unwrap_or_default();
        let compared = client.clone().with_cancellation(cancelled.clone()).diff(&old, &new, |quad, added| {
            if cancelled.load(Ordering::Relaxed) {
                return Err(io::ErrorKind::Interrupted.into());
            }
            let graph = match quad.graph_name {
                GraphNameRef::NamedNode(node) => Some(node.into()),
                GraphNameRef::BlankNode(node) => Some(node.into()),
                GraphNameRef::DefaultGraph => None,
            };
            let terms = room.row([Some(quad.subject.into()), Some(quad.predicate.into()), Some(quad.object), graph]);
            changes.push(json!({ "added": added, "terms": terms.ok_or(io::ErrorKind::StorageFull)? }));
            Ok(())
        });
        let more = match compared {
            Err(Error::Write(_)) => true,
            compared => compared.map(|()| false)?,
        };
        Ok(reply(&json!({ "changes": changes, "more": more })))
    })
    .await
}

pub(super) async fn list(State(node): State<Arc<Node>>, uri: Uri) -> Result<Response, Problem> {
    let address = Parameters::of(&uri)?.required("address")?;
    let address =
        address.parse().map_err(|_| Problem::bad_request("a list's address is 0x and 40 hexadecimal digits"))?;
    node.run(move |client, _| {
        let (list, items) = client.curation().list(address)?;
        Ok(reply(
            &json!({ "list": list_of(&list), "items": Value::from_iter(items.into_iter().map(|item| item.name)) }),
        ))
    })
    .await
}

//! Failures that a program can tell apart.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use hexaproof::{Address, Client, Error, Input, Limits, Publication, Query, Update};

#[test]
fn each_cause_has_its_own_variant() {
    let home = tempfile::tempdir().unwrap();
    let no_nodes: [&str; 0] = [];
    let client = Client::open(&home).unwrap().with_cache(1 << 20).with_nodes(no_nodes, Duration::MAX).unwrap();
    let data = String::from_iter((0..300).map(|n| format!("<urn:s:{n}> <urn:p> {n} .")));
    client.publish("a", Publication::new([Input::bytes("a.ttl", data)])).unwrap();
    let query = Query::new("SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f FILTER(?c < ?f) }").graph("a");
    assert_eq!(client.query(&query).unwrap().rows().count(), 1);

    let mut limits = Limits::default();
    limits.cancelled = Some(Arc::new(true.into()));
    assert!(matches!(client.query(&query.clone().limits(limits)), Err(Error::Interrupted)));
    let now = SystemTime::now();
    assert!(matches!(client.query_timeline(&query.clone().at(now), now, now), Err(Error::Invalid(_))));

    let stranger = client.clone().with_account("stranger");
    assert!(matches!(stranger.update("a", Update::sparql("CLEAR ALL")), Err(Error::NotOwner(_))));
    assert!(matches!(stranger.accept("a"), Err(Error::Refused(_))));
    assert!(matches!(client.curation().list(Address::repeat_byte(1)), Err(Error::UnknownList(_))));
    assert!(matches!(client.space("none").info(), Err(Error::UnknownSpace(_))));
    assert!(matches!(client.private_graph("none").rekey(), Err(Error::UnknownPrivateGraph(_))));
    assert!(client.verify(b"HXPF", &Default::default()).unwrap_err().is_rejection());
}

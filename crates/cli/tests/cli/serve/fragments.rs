use std::collections::HashSet;

use hexaproof::oxrdf::{Quad, Term};
use oxrdfio::{RdfFormat, RdfParser};

use super::{Server, assert_refused, http, reply};
use crate::home::Home;

struct Page {
    data: Vec<Quad>,
    controls: Vec<Quad>,
}

impl Page {
    fn at(url: &str, pattern: &[(&str, &str)]) -> Self {
        let (status, body) = reply(http().get(url).query(pattern));
        assert_eq!(status, 200, "{body}");
        let quads = RdfParser::from_format(RdfFormat::TriG).for_slice(&body).map(Result::unwrap);
        let (data, controls) = quads.partition(|quad| quad.graph_name.is_default_graph());
        Self { data, controls }
    }

    fn control(&self, name: &str) -> Option<String> {
        match &self.controls.iter().find(|quad| quad.predicate.as_str().ends_with(&format!("#{name}")))?.object {
            Term::NamedNode(node) => Some(node.as_str().to_owned()),
            Term::Literal(literal) => Some(literal.value().to_owned()),
            Term::BlankNode(_) => None,
        }
    }
}

fn numbers(count: usize) -> String {
    (0..count).map(|n| format!("<urn:x:s{n}> <urn:x:n> {n} .\n")).collect()
}

#[test]
fn pages_fit_together_while_the_graph_changes() {
    let home = Home::new();
    // One statement is in two graphs, and counts once.
    home.publish("g", &format!("{} <urn:x:g> {{ <urn:x:s0> <urn:x:n> 0, -1 }}", numbers(249)));
    let server = Server::start(&home, &[]);
    let url = format!("{}/graphs/g/fragments", server.url);
    let mut page = Page::at(&url, &[("predicate", "urn:x:n"), ("subject", "?s")]);
    assert_eq!(page.control("template").unwrap(), format!("{url}{{?subject,predicate,object}}"));
    home.publish("g", &numbers(3));
    let (mut seen, mut sizes) = (HashSet::new(), Vec::new());
    loop {
        assert_eq!(page.control("totalItems").unwrap(), "250");
        assert_eq!(page.control("previous").is_some(), !sizes.is_empty());
        sizes.push(page.data.len());
        let next = page.control("next");
        seen.extend(page.data);
        let Some(next) = next else { break };
        page = Page::at(&next, &[]);
    }
    assert_eq!((sizes, seen.len()), (vec![100, 100, 50], 250));
    assert_eq!(Page::at(&url, &[]).control("triples").unwrap(), "3");
}

#[test]
fn every_kind_of_term_can_be_asked_for() {
    let home = Home::new();
    home.publish("g", r#"<urn:x:a> <urn:x:p> 'say "} . ?x"', 'two\nlines'@en, 07, [ <urn:x:q> 1, 2 ] ."#);
    let server = Server::start(&home, &[]);
    let url = format!("{}/graphs/g/fragments", server.url);
    for object in [r#""say "} . ?x"""#, "\"two\nlines\"@en", "\"07\"^^http://www.w3.org/2001/XMLSchema#integer"] {
        assert_eq!(Page::at(&url, &[("object", object)]).data.len(), 1, "{object}");
    }
    let blank = Page::at(&url, &[("predicate", "urn:x:q")]).data[0].subject.to_string();
    assert_eq!(Page::at(&url, &[("subject", blank.trim_matches(['<', '>']))]).data.len(), 2);
    assert_eq!(Page::at(&url, &[("predicate", "\"text\"")]).control("totalItems").unwrap(), "0");
    assert_refused(reply(http().get(&url).query(&[("subject", "urn:x:a> ?p ?o } #")])), 400, "a term is");
    assert_refused(reply(http().get(&url).query(&[("page", "0")])), 400, "from 1");

    let label = format!("_:{}", blank.trim_end_matches('>').rsplit('/').next().unwrap());
    assert_eq!(home.run(&["triples", "g", "--s", &label, "--count"]).ok(), "2\n");
}

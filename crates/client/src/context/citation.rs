//! A version described in RDF, with VoID and DCAT, so that a catalogue can list it.

use std::io::Write;

use hexaproof_hexastore::Statistics;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term, Triple};

use crate::resolve::{Resolve, reference};
use crate::time::{seconds, show_time};
use crate::writer::RdfWriter;
use crate::{Context, Error, Syntax};

const PREFIXES: [(&str, &str); 5] = [
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dct", "http://purl.org/dc/terms/"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("void", "http://rdfs.org/ns/void#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// The IRI for `prefix:name`.
fn term(name: &str) -> NamedNode {
    let (prefix, local) = name.split_once(':').unwrap_or_default();
    NamedNode::new_unchecked(
        PREFIXES.iter().find(|known| known.0 == prefix).map_or(name.to_owned(), |known| format!("{}{local}", known.1)),
    )
}

/// A licence is an IRI, an SPDX identifier, or just text.
fn license(text: &str) -> Term {
    let is_identifier = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-+".contains(&byte));
    let iri = if is_identifier { format!("https://spdx.org/licenses/{text}") } else { text.to_owned() };
    NamedNode::new(iri).map_or_else(|_| Literal::from(text).into(), Term::from)
}

impl Context {
    /// Writes a description of `graph` in VoID and DCAT: its counts, licence, version, root and publisher.
    pub fn describe(&self, graph: &str, syntax: Syntax, out: impl Write) -> Result<(), Error> {
        let info = self.info(graph)?;
        let contents = info.contents?;
        let data = format!("ipfs://{}", contents.cid);
        let located = self.resolver().locate_one(&reference(
            &info
                .registered
                .as_ref()
                .map_or(data.clone(), |(graph, version)| format!("{}:{}", graph.name, version.number)),
        )?)?;
        let Statistics { subjects, predicates, objects } =
            self.open_version(&located)?.dataset.statistics().map_err(|error| Error::reading(graph, error))?;

        let version_iri = |name: &str, number: u64| NamedNode::new_unchecked(format!("dkg:{name}:{number}"));
        let dataset = info.registered.as_ref().map_or_else(
            || NamedNode::new_unchecked(&data),
            |(graph, version)| version_iri(&graph.name, version.number),
        );
        let count = |count: u64| Term::from(Literal::new_typed_literal(count.to_string(), xsd::INTEGER));
        let text = |text: String| Term::from(Literal::from(text));
        let mut facts: Vec<(&str, Term)> = vec![
            (rdf::TYPE.as_str(), term("void:Dataset").into()),
            (rdf::TYPE.as_str(), term("dcat:Dataset").into()),
            ("dct:identifier", text(contents.root.to_string())),
            ("void:triples", count(contents.triples)),
            ("void:distinctSubjects", count(subjects)),
            ("void:properties", count(predicates)),
            ("void:distinctObjects", count(objects)),
        ];
        if let Some((graph, version)) = &info.registered {
            facts.extend([
                ("dct:title", text(graph.name.clone())),
                ("dcat:version", text(version.number.to_string())),
                ("dcat:isVersionOf", NamedNode::new_unchecked(format!("dkg:{}", graph.name)).into()),
                ("dct:issued", Literal::new_typed_literal(show_time(seconds(version.time)), xsd::DATE_TIME).into()),
                ("dct:publisher", NamedNode::new_unchecked(format!("ethereum:{}", graph.owner)).into()),
                ("dct:source", NamedNode::new_unchecked(format!("ethereum:{}", graph.address)).into()),
            ]);
            facts.extend(
                (version.number > 1)
                    .then(|| ("dcat:previousVersion", version_iri(&graph.name, version.number - 1).into())),
            );
            facts.extend(graph.license.as_deref().map(|text| ("dct:license", license(text))));
            facts.extend(
                graph.metadata.map(|cid| ("rdfs:seeAlso", NamedNode::new_unchecked(format!("ipfs://{cid}")).into())),
            );
        }
        let distribution = BlankNode::new_unchecked("blocks");
        facts.push(("dcat:distribution", distribution.clone().into()));
        let blocks = [
            (rdf::TYPE.as_str(), term("dcat:Distribution").into()),
            ("dcat:accessURL", NamedNode::new_unchecked(data).into()),
        ];

        let mut writer = RdfWriter::with_prefixes(syntax, &PREFIXES, out)?;
        for (subject, facts) in [(NamedOrBlankNode::from(dataset), facts), (distribution.into(), blocks.into())] {
            for (predicate, object) in facts {
                writer.write(
                    Triple::new(subject.clone(), term(predicate), object)
                        .in_graph(oxrdf::GraphName::DefaultGraph)
                        .as_ref(),
                )?;
            }
        }
        writer.finish()
    }
}

//! Triple Pattern Fragments of everything that a graph holds, each count and page from a proof.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::{HeaderMap, Uri};
use axum::response::IntoResponse;
use hexaproof::oxrdf::vocab::rdf;
use hexaproof::oxrdf::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term, TermRef};
use hexaproof::{Answer, Client, Limits, Query};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfSerializer};

use crate::node::Node;
use crate::problem::Problem;
use crate::request::{Parameters, negotiate, own_url, proved};

const PAGE_SIZE: u64 = 100;
const PLACES: [&str; 3] = ["subject", "predicate", "object"];
const HYDRA: &str = "http://www.w3.org/ns/hydra/core#";
const VOID: &str = "http://rdfs.org/ns/void#";

/// The syntaxes with graphs come first: they keep the controls apart from the data.
const SYNTAXES: [(&str, RdfFormat); 5] = [
    ("application/trig", RdfFormat::TriG),
    ("application/n-quads", RdfFormat::NQuads),
    ("application/ld+json", RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }),
    ("text/turtle", RdfFormat::Turtle),
    ("application/n-triples", RdfFormat::NTriples),
];

struct Fragment {
    graph: String,
    /// The address of the graph's fragments, and of this one as it was asked for.
    base: NamedNode,
    url: NamedNode,
    /// A blank node is given out as this and its label, so that a client can ask about it.
    skolem: String,
    parameters: Parameters,
    pattern: [Option<Term>; 3],
    page: u64,
}

pub(crate) async fn fragment(
    State(node): State<Arc<Node>>,
    Path(graph): Path<String>,
    uri: Uri,
    headers: HeaderMap,
) -> Result<impl IntoResponse, Problem> {
    let (media_type, syntax) = negotiate(&headers, &SYNTAXES)?;
    let parameters = Parameters::of(&uri)?;
    let url = |path: &str| own_url(&node.options, &headers, path);
    let number = |name| {
        parameters
            .one(name)?
            .map(|text| {
                text.parse::<u32>()
                    .ok()
                    .filter(|&number| number > 0)
                    .ok_or_else(|| Problem::bad_request(format!("`{name}` is a number from 1")))
            })
            .transpose()
    };
    let [subject, predicate, object] = PLACES.map(|place| parameters.one(place)?.map_or(Ok(None), parse_term));
    let graph = match graph.split_once(':') {
        Some((scheme, name)) if ["dkg", "openknowledge"].contains(&&*scheme.to_ascii_lowercase()) => name.to_owned(),
        _ => graph,
    };
    let fragment = Fragment {
        graph: number("version")?.map_or(graph.clone(), |version| format!("{graph}:{version}")),
        base: url(uri.path())?,
        url: url(uri.path_and_query().map_or("", |whole| whole.as_str()))?,
        skolem: url("/.well-known/genid/")?.into_string(),
        pattern: [subject?, predicate?, object?],
        page: number("page")?.unwrap_or(1).into(),
        parameters,
    };
    let max_age = node.options.max_age;
    node.run(move |client, limits| {
        let (count, answer) = fragment.read(client, &limits, max_age)?;
        let mut out = RdfSerializer::from_format(syntax).for_writer(Vec::new());
        let controls = if syntax.supports_datasets() {
            NamedNode::new_unchecked(format!("{}#metadata", fragment.url.as_str())).into()
        } else {
            GraphName::DefaultGraph
        };
        let quads = fragment.data(&answer).chain(fragment.controls(count, &answer, &controls));
        quads.into_iter().try_for_each(|quad| out.serialize_quad(&quad)).map_err(Problem::internal)?;
        Ok((proved(&answer, media_type), out.finish().map_err(Problem::internal)?))
    })
    .await
}

/// Hydra's explicit representation: a bare IRI, or a literal whose text has no escapes.
fn parse_term(text: &str) -> Result<Option<Term>, Problem> {
    if text.is_empty() || text.starts_with('?') || text.starts_with("_:") {
        return Ok(None);
    }
    let iri = |text: &str| {
        NamedNode::new(text.strip_prefix('<').and_then(|text| text.strip_suffix('>')).unwrap_or(text)).ok()
    };
    let term = match text.strip_prefix('"').and_then(|rest| rest.rsplit_once('"')) {
        None => iri(text).map(Term::from),
        Some((value, "")) => Some(Literal::from(value).into()),
        Some((value, rest)) => match rest.strip_prefix('@') {
            Some(language) => Literal::new_language_tagged_literal(value, language).ok().map(Term::from),
            None => {
                rest.strip_prefix("^^").and_then(iri).map(|datatype| Literal::new_typed_literal(value, datatype).into())
            }
        },
    };
    term.map(Some)
        .ok_or_else(|| Problem::bad_request("a term is an absolute IRI, \"text\", \"text\"@en or \"text\"^^IRI"))
}

impl Fragment {
    fn is_collection(&self) -> bool {
        matches!(self.graph.split(':').next(), Some("all" | "list"))
    }

    /// The number of matches, and this page of them, both from one version.
    fn read(&self, client: &Client, limits: &Limits, max_age: Option<Duration>) -> Result<(u64, Answer), Problem> {
        let place = |(name, term): (&&str, &Option<Term>)| match term {
            None => format!("?{name}"),
            Some(Term::NamedNode(node)) if node.as_str().starts_with(&self.skolem) => {
                format!("<dkg:_:{}>", &node.as_str()[self.skolem.len()..])
            }
            // SPARQL has no literal as a predicate, and a graph has none either.
            Some(Term::Literal(_)) if *name == "predicate" => "<dkg:_:none>".to_owned(),
            Some(term) => term.to_string(),
        };
        let pattern = PLACES.iter().zip(&self.pattern).map(place).collect::<Vec<_>>().join(" ");
        let ask = |text: String, graph: &str| {
            let query = Query::new(text).graph(graph).union(true).limits(limits.clone());
            client.query(&max_age.into_iter().fold(query, Query::max_age))
        };
        let counted = ask(format!("SELECT (COUNT(*) AS ?count) {{ {pattern} }}"), &self.graph)?;
        let count = match counted.rows().next().and_then(|row| row.get("count")) {
            Some(TermRef::Literal(count)) => count.value().parse().map_err(Problem::internal)?,
            _ => 0,
        };
        let version = match &counted.graphs()[..] {
            [only] if only.version > 0 && !self.is_collection() => format!("{}:{}", only.name, only.version),
            _ => self.graph.clone(),
        };
        Ok((
            count,
            ask(
                format!("SELECT * {{ {pattern} }} OFFSET {} LIMIT {PAGE_SIZE}", (self.page - 1) * PAGE_SIZE),
                &version,
            )?,
        ))
    }

    fn data<'a>(&'a self, answer: &'a Answer) -> impl Iterator<Item = Quad> + 'a {
        answer.rows().filter_map(|row| {
            let term =
                |place: usize| match self.pattern[place].clone().or_else(|| row.get(PLACES[place]).map(Term::from))? {
                    Term::BlankNode(node) => {
                        Some(NamedNode::new_unchecked(format!("{}{}", self.skolem, node.as_str())).into())
                    }
                    other => Some(other),
                };
            let (Term::NamedNode(subject), Term::NamedNode(predicate)) = (term(0)?, term(1)?) else { return None };
            Some(Quad::new(subject, predicate, term(2)?, GraphName::DefaultGraph))
        })
    }

    /// Another page of this pattern. It names the version, so that pages fit together.
    fn link(&self, page: u64, answer: &Answer) -> Term {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(PLACES.iter().flat_map(|place| self.parameters.all(place).map(move |term| (place, term))));
        let is_pinned =
            self.parameters.all("version").next().is_none() && (self.graph.contains(':') || self.is_collection());
        query.extend_pairs(
            answer.graphs().first().filter(|_| !is_pinned).map(|graph| ("version", graph.version.to_string())),
        );
        NamedNode::new_unchecked(format!(
            "{}?{}",
            self.base.as_str(),
            query.append_pair("page", &page.to_string()).finish().replace('*', "%2A")
        ))
        .into()
    }

    fn controls(&self, count: u64, answer: &Answer, graph: &GraphName) -> Vec<Quad> {
        let name = |namespace: &str, name: &str| NamedNode::new_unchecked(format!("{namespace}{name}"));
        let hydra = |local| name(HYDRA, local);
        let void = |local| name(VOID, local);
        let dataset = name(self.base.as_str(), "#dataset");
        let search = BlankNode::new_unchecked("search");
        let mut quads = Vec::new();
        let mut say = |subject: &dyn Fn() -> NamedOrBlankNode, facts: Vec<(NamedNode, Term)>| {
            quads.extend(
                facts.into_iter().map(|(predicate, object)| Quad::new(subject(), predicate, object, graph.clone())),
            );
        };
        if let GraphName::NamedNode(metadata) = graph {
            say(
                &|| metadata.clone().into(),
                vec![(name("http://xmlns.com/foaf/0.1/", "primaryTopic"), self.url.clone().into())],
            );
        }
        let about_dataset = vec![
            (rdf::TYPE.into(), void("Dataset").into()),
            (rdf::TYPE.into(), hydra("Collection").into()),
            (void("subset"), self.url.clone().into()),
            (hydra("search"), search.clone().into()),
        ];
        say(&|| dataset.clone().into(), about_dataset);
        let template = Literal::from(format!("{}{{?subject,predicate,object}}", self.base.as_str()));
        let mut form = vec![
            (hydra("template"), template.into()),
            (hydra("variableRepresentation"), hydra("ExplicitRepresentation").into()),
        ];
        form.extend(PLACES.map(|place| (hydra("mapping"), BlankNode::new_unchecked(place).into())));
        say(&|| search.clone().into(), form);
        for (place, property) in PLACES.into_iter().zip([rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT]) {
            say(
                &|| BlankNode::new_unchecked(place).into(),
                vec![(hydra("variable"), Literal::from(place).into()), (hydra("property"), property.into())],
            );
        }
        let mut page = vec![
            (rdf::TYPE.into(), hydra("PartialCollectionView").into()),
            (void("triples"), Literal::from(count).into()),
            (hydra("totalItems"), Literal::from(count).into()),
            (hydra("itemsPerPage"), Literal::from(PAGE_SIZE).into()),
            (hydra("first"), self.link(1, answer)),
        ];
        page.extend((self.page > 1).then(|| (hydra("previous"), self.link(self.page - 1, answer))));
        page.extend((self.page * PAGE_SIZE < count).then(|| (hydra("next"), self.link(self.page + 1, answer))));
        say(&|| self.url.clone().into(), page);
        quads
    }
}

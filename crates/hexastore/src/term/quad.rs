//! Four terms as a statement.

use oxrdf::{GraphNameRef, NamedOrBlankNodeRef, QuadRef, TermRef};

use crate::Error;

/// The statement of these terms, if RDF allows each in its place. `None` is the default graph.
pub fn statement<'a>(
    [subject, predicate, object]: [TermRef<'a>; 3],
    graph: Option<TermRef<'a>>,
) -> Option<QuadRef<'a>> {
    let resource = |term| match term {
        TermRef::NamedNode(node) => Some(NamedOrBlankNodeRef::from(node)),
        TermRef::BlankNode(node) => Some(node.into()),
        TermRef::Literal(_) => None,
    };
    let TermRef::NamedNode(predicate) = predicate else { return None };
    let graph = graph.map_or(Some(GraphNameRef::DefaultGraph), |graph| resource(graph).map(Into::into))?;
    Some(QuadRef::new(resource(subject)?, predicate, object, graph))
}

/// The statement with these encodings, of which the default graph's is empty. `read` is [`decode`](super::decode)
/// or [`view`](super::view).
pub fn quad<'a>(
    [s, p, o, g]: [&'a [u8]; 4],
    read: impl Fn(&'a [u8]) -> Result<TermRef<'a>, Error>,
) -> Result<QuadRef<'a>, Error> {
    let terms = [read(s)?, read(p)?, read(o)?];
    let fault =
        if terms[1].is_named_node() { "a subject or a graph's name is a literal" } else { "a predicate is not an IRI" };
    statement(terms, (!g.is_empty()).then(|| read(g)).transpose()?).ok_or(Error::Malformed(fault))
}

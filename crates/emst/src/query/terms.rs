//! From tags to terms: stand-ins for those that stay hidden, and decryption for the others.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hexaproof_custody::Secret;
use hexaproof_hexastore::term::{self, Kind};
use hexaproof_hexastore::{Dataset, GRAPH};
use hexaproof_prove::masked::{Level, Needs, Place};
use indexmap::IndexSet;
use oxrdf::Term;

use super::rows::Matches;
use super::{Asker, Services};
use crate::node::{Ask, Match, verify_terms};
use crate::store::{Class, Pointer, bare_term, unpadded_term};
use crate::{Content, Error, Tag};

fn all(matches: &Matches) -> impl Iterator<Item = &Match> {
    matches.iter().flatten().flatten().flatten()
}

/// The tags whose terms the query must see while it runs.
pub(super) fn seen(needs: &Needs, matches: &Matches) -> BTreeSet<Tag> {
    let mut tags = BTreeSet::new();
    let patterns = needs.groups.iter().flat_map(|group| &group.patterns);
    for (pattern, rows) in patterns.zip(matches.iter().flatten()) {
        let levels =
            pattern.places.map(|place| if let Place::Variable(at) = place { needs.levels[at] } else { Level::Tags });
        for (_, row) in rows.iter().flatten() {
            let is_seen = |(tag, level): &(Tag, Level)| match level {
                Level::Tags => false,
                Level::Literals => tag.class() == Class::Literal,
                Level::Terms => true,
            };
            tags.extend(row.iter().map(|term| term.tag).zip(levels).filter(is_seen).map(|(tag, _)| tag));
            tags.extend(pattern.names_graphs.then_some(row[GRAPH].tag));
        }
    }
    tags
}

pub(super) struct Terms {
    /// The encoding of each term that is known, by its tag.
    known: HashMap<Tag, Vec<u8>>,
    /// For each tag, the graphs that have it in their rows, each with its pointer to the encrypted term.
    pointers: HashMap<Tag, Vec<(usize, Pointer)>>,
    /// The prefix of the placeholders that stand in for unknown terms. It is random, so no owner can publish a term
    /// that equals a placeholder.
    mark: String,
}

impl Terms {
    pub(super) fn new(matches: &Matches, known: impl Iterator<Item = (Tag, Vec<u8>)>) -> Self {
        let mut pointers = HashMap::<_, Vec<(usize, _)>>::default();
        for (graph, term) in all(matches).flat_map(|(graph, row)| row.iter().map(move |term| (*graph, term))) {
            let holders = pointers.entry(term.tag).or_default();
            if holders.iter().all(|(other, _)| *other != graph) {
                holders.push((graph, term.pointer));
            }
        }
        let mut known = HashMap::from_iter(known);
        known.extend(pointers.keys().filter_map(|tag| Some((*tag, bare_term(*tag)?))));
        Self { known, pointers, mark: format!("urn:{}:", hex::encode(&Secret::random().0[..16])) }
    }

    /// The gathered rows of each graph, with a stand-in for each term that is not known.
    pub(super) fn datasets(&self, matches: &Matches, graphs: usize) -> Result<Vec<Dataset>, Error> {
        let stand_in = |tag: Tag| {
            let kind = if tag.class() == Class::Iri { Kind::Iri } else { Kind::String };
            kind.with_text(&[&self.mark[..], &hex::encode(tag.0)].concat())
        };
        let mut parts = vec![(IndexSet::<Tag, RandomState>::default(), Vec::new()); graphs];
        for (graph, row) in all(matches) {
            let (tags, quads) = &mut parts[*graph];
            let [s, p, o, g] = row.map(|term| term.tag.class());
            if !matches!(s, Class::Iri | Class::Blank)
                || p != Class::Iri
                || o == Class::DefaultGraph
                || g == Class::Literal
            {
                return Err(Error::malformed("a term is in a place that RDF does not allow it in").of_graph(*graph));
            }
            quads.push(row.map(|term| tags.insert_full(term.tag).0));
        }
        let build = |(tags, quads): &(IndexSet<Tag, _>, Vec<_>)| {
            let encodings = tags.iter().map(|tag| self.known.get(tag).map_or_else(|| stand_in(*tag).into(), Cow::from));
            let mut builder = Content::builder();
            builder.add_labelled(encodings, quads)?;
            Ok(Content::finish(builder)?.0.dataset)
        };
        parts.iter().map(build).collect()
    }

    /// The tag that `term` stands in for, if it is a stand-in.
    pub(super) fn tag_behind(&self, term: &Term) -> Option<Tag> {
        let text = match term {
            Term::NamedNode(node) => node.as_str(),
            Term::Literal(literal) => literal.value(),
            Term::BlankNode(_) => return None,
        };
        hex::FromHex::from_hex(text.strip_prefix(&self.mark)?).ok().map(Tag)
    }

    /// The term that `term` stands in for.
    pub(super) fn behind(&self, term: &Term) -> Option<Term> {
        term::view(self.known.get(&self.tag_behind(term)?)?).ok().map(Term::from)
    }
}

impl<S: Services> Asker<'_, S> {
    /// Has `tags` decrypted, in every graph that has them in its rows. Otherwise one owner could put a term of its own
    /// in the rows of another, by storing it under a tag that they share.
    pub(super) fn reveal(&mut self, tags: BTreeSet<Tag>, terms: &mut Terms) -> Result<(), S::Error> {
        let unknown = tags.into_iter().filter(|tag| !terms.known.contains_key(tag));
        let holders = |tag| terms.pointers.get(&tag).into_iter().flatten().map(move |holder| (*holder, tag));
        let mut wanted = Vec::from_iter(unknown.flat_map(holders));
        wanted.sort_unstable();
        let mut sources = HashMap::default();
        // A request stays well within what a node takes.
        for wanted in wanted.chunks(1 << 17) {
            let pointers = Vec::from_iter(wanted.iter().map(|(holder, _)| *holder));
            let request = self.request(Ask::Terms(pointers.clone()));
            let (ciphertexts, bytes) = self.services.prove(&request, &|proof, limits| {
                verify_terms(proof, (&request.graphs, &pointers), limits).map(|found| (found, proof.len()))
            })?;
            let mut by_graph = vec![Vec::new(); self.asked.graphs.len()];
            pointers.iter().zip(ciphertexts).for_each(|((graph, _), ciphertext)| by_graph[*graph].push(ciphertext));
            let contents = self.services.decrypt(&by_graph)?;
            (self.usage.proof_bytes, self.usage.decryptions) =
                (self.usage.proof_bytes + bytes, self.usage.decryptions + wanted.len());
            for (&((graph, _), tag), content) in wanted.iter().zip(contents.iter().flatten()) {
                let encoding = unpadded_term(content, tag).map_err(|error| error.of_graph(graph))?;
                let first = *sources.entry(tag).or_insert(graph);
                match terms.known.entry(tag) {
                    Entry::Occupied(known) if *known.get() != encoding => {
                        let liar = if self.tags(&[encoding])? == [tag] { first } else { graph };
                        return Err(Error::malformed("it has a term under the tag of another").of_graph(liar).into());
                    }
                    Entry::Occupied(_) => {}
                    Entry::Vacant(unknown) => _ = unknown.insert(encoding),
                }
            }
        }
        Ok(())
    }
}

//! Encrypts a graph. The same content and keys give the same chunks, so versions share what has not changed.

use std::collections::BTreeMap;

use hexaproof_accumulator::Setup;
use hexaproof_custody::Secret;
use hexaproof_hexastore::{OBJECT, PREDICATE, SUBJECT, term};
use hexaproof_merkle::{BlockSink, Store};
use oxrdf::TermRef;
use rayon::prelude::*;

use super::{Content, Owner, Tags};
use crate::store::{
    Child, Chunks, Class, Fragment, Pointer, Reference, padded_term, prefix_input, prefixes, token_input,
    write_children,
};
use crate::{Emst, Error, Tag, range};

impl Owner {
    /// Writes the blocks of `content` to `sink`. `store` is where they can be read afterwards.
    ///
    /// `tags` must leave nothing [untagged](Content::untagged). With a `setup`, large fragments get accumulators.
    pub fn build(
        &self,
        mut content: Content,
        tags: &Tags,
        setup: Option<&Setup>,
        store: &Store,
        sink: &dyn BlockSink,
    ) -> Result<Emst, Error> {
        let chunks = Chunks::default();
        let mut quads = std::mem::take(&mut content.quads);
        let keys = Vec::from_iter(content.keys.iter().map(Vec::as_slice));
        let encodings = keys.par_iter().map(|key| content.dataset.encoding(key)).collect::<Result<Vec<_>, _>>()?;
        let terms =
            keys.par_iter().zip(&encodings).map(|(key, encoding)| self.write_term(&chunks, key, encoding, tags));
        let terms = terms.collect::<Result<Vec<_>, _>>()?;

        for place in [SUBJECT, PREDICATE, OBJECT] {
            quads.par_sort_unstable_by_key(|quad| quad[place]);
            let write = |quads: &mut [[u32; 4]]| {
                let term = quads[0][place] as usize;
                let token = self.tokens.output(&token_input(place, terms[term].tag))?;
                Fragment::write(&chunks, (place, &token), quads, &terms, setup)?;
                let text = match term::view(&encodings[term])? {
                    TermRef::NamedNode(node) => node.as_str(),
                    TermRef::Literal(literal) => literal.value(),
                    TermRef::BlankNode(_) => "",
                };
                Ok((text, token))
            };
            let leaves =
                quads.par_chunk_by_mut(|a, b| a[place] == b[place]).map(write).collect::<Result<_, Error>>()?;
            self.write_trie(&chunks, place, leaves)?;
        }

        quads.par_sort_unstable();
        quads.dedup_by_key(|quad| [quad[SUBJECT], quad[PREDICATE], quad[OBJECT]]);
        quads.par_chunk_by(|a, b| a[..OBJECT] == b[..OBJECT]).try_for_each(|quads| {
            let values = quads.iter().map(|quad| &*encodings[quad[OBJECT] as usize]);
            range::commit(self, &chunks, [SUBJECT, PREDICATE].map(|place| keys[quads[0][place] as usize]), values)
        })?;
        chunks.finish(&self.seed, store, sink)
    }

    fn write_term(&self, chunks: &Chunks, key: &[u8], encoding: &[u8], tags: &Tags) -> Result<Reference, Error> {
        match Class::of(key) {
            Class::DefaultGraph => Ok(Reference::default()),
            Class::Blank => Ok(Reference {
                tag: Tag::new(key, &self.seed.derive("hexaproof/blank/1", key)),
                ..Reference::default()
            }),
            Class::Iri | Class::Literal => {
                let tag = *tags.get(key).ok_or_else(|| Error::Invalid("a term has no tag".into()))?;
                let pointer = Pointer(self.seed.name("hexaproof/term/1", key));
                chunks.write(&pointer.key(), &self.decryptions.encrypt(&self.seed, &padded_term(encoding)))?;
                Ok(Reference { tag, pointer })
            }
        }
    }

    /// `leaves` has the text and the token of each term in `place`.
    fn write_trie(&self, chunks: &Chunks, place: usize, leaves: Vec<(&str, Secret)>) -> Result<(), Error> {
        let mut nodes = BTreeMap::<&str, Vec<Child>>::new();
        for (text, token) in leaves {
            let path = Vec::from_iter(prefixes(text));
            let parent = path.last().copied().unwrap_or_default();
            if !nodes.contains_key(parent) {
                path.iter().for_each(|prefix| _ = nodes.entry(prefix).or_default());
            }
            nodes.entry(parent).or_default().push(Child { is_prefix: false, token });
        }
        let token = |(prefix, _): (&&'_ str, _)| self.prefixes.output(&prefix_input(place, prefix));
        let tokens = nodes.par_iter().map(token).collect::<Result<Vec<_>, _>>()?;
        for (prefix, token) in Vec::from_iter(nodes.keys().copied()).into_iter().zip(&tokens) {
            if let Some(parent) = prefixes(prefix).filter(|above| above.len() < prefix.len()).last() {
                nodes.entry(parent).or_default().push(Child { is_prefix: true, token: token.clone() });
            }
        }
        let mut nodes = Vec::from_iter(nodes.into_values());
        nodes.par_iter_mut().zip(&tokens).try_for_each(|(children, token)| write_children(chunks, token, children))
    }
}

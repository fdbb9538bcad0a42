//! Reads a whole graph back with its owner's keys, and no custodian.

use foldhash::fast::RandomState;
use hexaproof_hexastore::{Batch, Builder, SUBJECT, term};
use hexaproof_sparql::Limits;
use indexmap::IndexSet;
use rayon::prelude::*;

use super::{Content, Owner, Tags};
use crate::budget::Budget;
use crate::store::{Fragment, Records, Reference, bare_term, prefix_input, read_term, tokens_under, unpadded_term};
use crate::{Emst, Error};

impl Owner {
    /// The statements of `emst`, for [`Content::finish`], and the tags of their terms.
    pub fn recover(&self, emst: &Emst) -> Result<(Builder, Tags), Error> {
        let limits = Limits { memory: usize::MAX, ..Limits::default() };
        let reader = emst.reader();
        let budget = Budget::new(&limits);
        let records = Records { run: &reader, budget: &budget };
        let mut terms = IndexSet::<Reference, RandomState>::default();
        let mut quads = Vec::new();
        for token in tokens_under(records, &self.prefixes.output(&prefix_input(SUBJECT, ""))?)? {
            let fragment =
                Fragment::open(records, SUBJECT, &token)?.ok_or(Error::malformed("a subject has no rows"))?;
            fragment.read(records, [None; 3], &mut |row| quads.push(row.map(|term| terms.insert_full(term).0)))?;
        }
        let read =
            |term: &Reference| bare_term(term.tag).is_none().then(|| read_term(records, term.pointer)).transpose();
        let ciphertexts = terms.iter().map(|term| Ok((term.tag, read(term)?))).collect::<Result<Vec<_>, Error>>()?;
        drop(reader);

        let decrypt = |(tag, ciphertext): &(_, Option<_>)| match ciphertext {
            Some(ciphertext) => unpadded_term(&self.decryptions.decrypt(ciphertext)?, *tag),
            None => Ok(bare_term(*tag).unwrap_or_default()),
        };
        let encodings = ciphertexts.par_iter().map(decrypt).collect::<Result<Vec<_>, _>>()?;
        let mut batch = Batch::default();
        let mut builder = Content::builder();
        for quad in quads {
            batch.add(term::quad(quad.map(|term| &encodings[term][..]), term::view)?, 0)?;
        }
        builder.add(&batch)?;
        let tagged = ciphertexts.iter().zip(&encodings).filter(|((_, ciphertext), _)| ciphertext.is_some());
        Ok((builder, tagged.map(|((tag, _), encoding)| (term::key(encoding).into_owned(), *tag)).collect()))
    }
}

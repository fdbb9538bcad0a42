//! Terms: each is encrypted once to the graph's key, and padded to fill its chunks.

use hexaproof_custody::Ciphertext;
use hexaproof_hexastore::term::{self, Kind};

use super::{Chunks, Class, Pointer, Records, Tag};
use crate::Error;

/// Returns the plaintext that is encrypted for a term: the length of its encoding, the encoding, and zeros as padding.
pub(crate) fn padded_term(encoding: &[u8]) -> Vec<u8> {
    let mut content = [&(encoding.len() as u32).to_be_bytes(), encoding].concat();
    content.resize(Chunks::room_for(content.len() + Ciphertext::OVERHEAD) - Ciphertext::OVERHEAD, 0);
    content
}

pub(crate) fn read_term(records: Records<'_>, pointer: Pointer) -> Result<Ciphertext, Error> {
    Ok(Ciphertext::from_bytes(&records.read(&pointer.key())?.ok_or(Error::malformed("a row points to no term"))?)?)
}

/// The encoding in a decrypted `content`, if it is a valid term of the class of `tag`.
pub(crate) fn unpadded_term(content: &[u8], tag: Tag) -> Result<Vec<u8>, Error> {
    let encoding =
        content.split_first_chunk().and_then(|(length, rest)| rest.get(..u32::from_be_bytes(*length) as usize));
    let encoding = encoding.filter(|encoding| Class::of(encoding) == tag.class());
    let encoding = encoding.ok_or(Error::malformed("a term is not of the kind that its tag says"))?;
    Ok(term::decode(encoding).map(|_| encoding.to_vec())?)
}

/// The encoding of a term that is never decrypted: a blank node, which has only its tag, or the default graph.
pub(crate) fn bare_term(tag: Tag) -> Option<Vec<u8>> {
    match tag.class() {
        Class::DefaultGraph => Some(Vec::new()),
        Class::Blank => Some(Kind::Blank.with_text(&format!("t{}", hex::encode(tag.0)))),
        Class::Iri | Class::Literal => None,
    }
}

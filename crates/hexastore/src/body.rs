//! The tree that keeps the body of each long term once, in chunks under its hash.

use hexaproof_merkle::{Bound, Cursor, MAX_FIELD_BYTES, Run};

use crate::Error;
use crate::term::{self, MAX_TERM_BYTES};

/// The second and third fields of each entry for one body, in order.
pub(crate) fn chunks(body: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    (0_u32..).map(u32::to_be_bytes).zip(body.chunks(MAX_FIELD_BYTES))
}

/// The body for `key`, if it is a long term's key and `bodies` has it.
pub(crate) fn read(bodies: &dyn Run, key: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let Some(hash) = term::body_hash(key) else { return Ok(None) };
    let mut cursor = Cursor::new(bodies);
    cursor.seek(Bound::before(&[hash]))?;
    let mut body = Vec::new();
    while let Some([_, _, chunk, _]) = cursor.advance()?.filter(|entry| entry[0] == hash) {
        body.extend_from_slice(chunk);
        if body.len() > MAX_TERM_BYTES {
            return Err(Error::Malformed("a term is above the size limit"));
        }
    }
    if body.is_empty() {
        Ok(None)
    } else if term::key(&body) == key {
        Ok(Some(body))
    } else {
        Err(Error::Malformed("a long term's body does not match its key"))
    }
}

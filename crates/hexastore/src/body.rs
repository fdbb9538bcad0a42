//! The tree that keeps the body of each long term once, in chunks under its hash.

use hexaproof_merkle::{Bound, Cursor, Entry, MAX_FIELD_BYTES, Run};

use crate::Error;
use crate::term::{self, MAX_TERM_BYTES};

/// Passes the entries for one body to `emit`, in order.
pub(crate) fn entries<E>(
    hash: &[u8; 32],
    body: &[u8],
    mut emit: impl FnMut(Entry<'_>) -> Result<(), E>,
) -> Result<(), E> {
    (0_u32..)
        .zip(body.chunks(MAX_FIELD_BYTES))
        .try_for_each(|(number, chunk)| emit([hash, &number.to_be_bytes(), chunk, &[]]))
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

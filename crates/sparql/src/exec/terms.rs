//! Terms that are not in a page: computed ones, and the bodies of long ones.

use std::borrow::Cow;
use std::cell::RefCell;

use bumpalo::Bump;
use foldhash::HashMap;
use hexaproof_hexastore::term;

use super::{Budget, Flow, TermKey};
use crate::Error;

/// Finds the body for a long term's key, or fails.
pub type FetchBody<'a> = dyn Fn(&[u8]) -> Result<Cow<'a, [u8]>, Error> + 'a;

pub struct Terms<'a> {
    arena: &'a Bump,
    budget: &'a Budget<'a>,
    fetch: &'a FetchBody<'a>,
    bodies: RefCell<HashMap<TermKey<'a>, &'a [u8]>>,
}

impl<'a> Terms<'a> {
    pub fn new(arena: &'a Bump, budget: &'a Budget<'a>, fetch: &'a FetchBody<'a>) -> Self {
        Self { arena, budget, fetch, bodies: RefCell::default() }
    }

    /// Keeps `bytes` for the rest of the run.
    pub(crate) fn keep(&self, bytes: &[u8]) -> Flow<&'a [u8]> {
        self.budget.charge(bytes.len())?;
        Ok(self.arena.alloc_slice_copy(bytes))
    }

    /// The key for a computed term.
    pub fn key(&self, encoding: &[u8]) -> Flow<TermKey<'a>> {
        let Cow::Owned(key) = term::key(encoding) else { return self.keep(encoding) };
        if let Some((key, _)) = self.bodies.borrow().get_key_value(&key[..]) {
            return Ok(key);
        }
        let key = self.keep(&key)?;
        self.bodies.borrow_mut().insert(key, self.keep(encoding)?);
        Ok(key)
    }

    /// The whole encoding behind a key.
    #[inline]
    pub fn encoding(&self, key: TermKey<'a>) -> Flow<&'a [u8]> {
        if term::body_hash(key).is_none() { Ok(key) } else { self.body(key) }
    }

    fn body(&self, key: TermKey<'a>) -> Flow<&'a [u8]> {
        let known = self.bodies.borrow().get(key).copied();
        let body = match known {
            Some(body) => body,
            None => {
                let body = match (self.fetch)(key)? {
                    Cow::Borrowed(body) => body,
                    Cow::Owned(body) => self.keep(&body)?,
                };
                self.bodies.borrow_mut().insert(key, body);
                body
            }
        };
        self.budget.step(body.len() / 64)?;
        Ok(body)
    }
}

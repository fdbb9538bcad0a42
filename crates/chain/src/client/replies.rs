//! A cache of the replies to calls at the latest block. A block's state never changes.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use alloy_primitives::{Address, Bytes};

use crate::client::backend::Revert;
use crate::{Block, Error};

const MAX_REPLIES: usize = 1024;

type Call = (Address, Bytes);

#[derive(Default)]
pub(crate) struct Replies(Mutex<(Option<Block>, HashMap<Call, Bytes>)>);

impl Replies {
    /// The reply to `call` at `block`, from `run` unless it is known.
    pub fn get(
        &self,
        block: Block,
        call: Call,
        run: impl FnOnce(&Call) -> Result<Result<Bytes, Revert>, Error>,
    ) -> Result<Result<Bytes, Revert>, Error> {
        let replies = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let (at, known) = &*replies()
            && *at == Some(block)
            && let Some(reply) = known.get(&call)
        {
            return Ok(Ok(reply.clone()));
        }
        let outcome = run(&call)?;
        if let (Ok(reply), (at, known)) = (&outcome, &mut *replies()) {
            if at.replace(block) != Some(block) || known.len() == MAX_REPLIES {
                known.clear();
            }
            known.insert(call, reply.clone());
        }
        Ok(outcome)
    }
}

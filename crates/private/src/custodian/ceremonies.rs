//! A custodian's part in generating a space's key, and its share of that key afterwards.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hexaproof_client::Root;
use hexaproof_custody::message::Reply;
use hexaproof_custody::{Cipher, Dealing, Opening, Roster, Share};
use serde_bytes::ByteBuf;
use zeroize::Zeroizing;

use super::{Call, Custodian, Stop, refusal};
use crate::directory::State;

/// With more under way, the oldest is dropped.
const MAX_CEREMONIES: usize = 256;

enum Stage {
    Opened(Opening),
    Dealt(Dealing),
}

/// Those under way, each with what its key is for. A restart ends them, and their founders start again.
#[derive(Default)]
pub(super) struct Ceremonies(Mutex<VecDeque<(Vec<u8>, Stage)>>);

impl Ceremonies {
    fn all(&self) -> MutexGuard<'_, VecDeque<(Vec<u8>, Stage)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, context: &[u8]) -> Option<Stage> {
        let mut all = self.all();
        all.iter().position(|(own, _)| own == context).and_then(|at| all.remove(at)).map(|(_, stage)| stage)
    }

    fn put(&self, context: Vec<u8>, stage: Stage) {
        let mut all = self.all();
        all.retain(|(own, _)| *own != context);
        all.push_front((context, stage));
        all.truncate(MAX_CEREMONIES);
    }
}

/// A share serves only a space with the name, the founder, the custodians and the key that it was generated for.
fn share_id(roster: &Roster, context: &[u8], join_key: &[u8]) -> Root {
    Root::of(b"hexaproof/share/1", &[&roster.digest(context).0, join_key].concat())
}

fn not_begun() -> Stop {
    refusal("no key is being generated for that space: start again")
}

impl Custodian {
    /// What the key is for that the sender of `call` has generated.
    fn founding(&self, call: &Call) -> Result<Vec<u8>, Stop> {
        self.check_founder(call.sender)?;
        self.ledger.accept(call).map(|()| call.directory.context(&call.space, call.sender))
    }

    fn storage(&self, id: Root) -> Cipher {
        self.storage_key.derive("hexaproof/stored-share/1", &id.0).cipher()
    }

    pub(super) fn open_ceremony(&self, call: &Call, roster: Roster) -> Result<Reply, Stop> {
        let context = self.founding(call)?;
        let opening = Opening::new(roster, self.identity.public(), &context)?;
        let reply = Reply::Opened(opening.message().to_vec().into());
        self.ceremonies.put(context, Stage::Opened(opening));
        Ok(reply)
    }

    pub(super) fn deal(&self, call: &Call, messages: &[ByteBuf]) -> Result<Reply, Stop> {
        let context = self.founding(call)?;
        let Some(Stage::Opened(opening)) = self.ceremonies.take(&context) else { return Err(not_begun()) };
        let (dealing, shares) = opening.deal(&self.identity, messages)?;
        self.ceremonies.put(context, Stage::Dealt(dealing));
        Ok(Reply::Dealt(shares))
    }

    pub(super) fn finish(&self, call: &Call, shares: &[ByteBuf]) -> Result<Reply, Stop> {
        let context = self.founding(call)?;
        let Some(Stage::Dealt(dealing)) = self.ceremonies.take(&context) else { return Err(not_begun()) };
        let roster = dealing.roster().clone();
        let (commitment, share) = dealing.finish(&self.identity, shares)?;
        let id = share_id(&roster, &context, &commitment.to_bytes());
        self.ledger.keep_share(id, &self.storage(id).seal(0, &share.to_secret().0))?;
        Ok(Reply::Finished(commitment.to_bytes().into()))
    }

    /// Its share of the key for tags, as the custodian at `place` of `space`.
    pub(super) fn join_share(&self, space: &State, place: usize) -> Result<Share, Stop> {
        let id = share_id(&space.roster, &space.directory.context(&space.name, space.founder), &space.join_key);
        let sealed =
            self.ledger.share(id)?.ok_or_else(|| refusal("this custodian has generated no key for this space"))?;
        let share = Zeroizing::new(self.storage(id).open(0, &sealed)?);
        Ok(Share::checked(&share, &space.join_key().map_err(refusal)?, place)?)
    }
}

//! Training in rounds: each posts one update, and aggregates those of the partners that have come.

use std::path::PathBuf;

use hexaproof_client::context::file::{read_if_there, replace};
use hexaproof_client::{Error, Stage};
use hexaproof_custody::{Cipher, Secret};
use hexaproof_embed::{Fault, Participant, Update};
use hexaproof_merkle::Store;

use super::board::{Board, Logs};
use super::member::{AGAIN, Member};
use super::post::{Flaw, Post};
use super::record::{OPENING, Record};

impl Record {
    /// What `sender` has for `receiver` in the post with this `number`. One of the two is this participant.
    pub(super) fn update(
        &self,
        store: &Store,
        post: &Post,
        number: usize,
        [sender, receiver]: [usize; 2],
    ) -> Result<Update, Flaw> {
        let (other, is_own) = if sender == self.own { (receiver, true) } else { (sender, false) };
        let (rows, terms) = (self.channels[other].rows.len(), &self.terms);
        let key: Option<Secret> = if is_own { Some(self.key_for(other)) } else { self.channels[other].key.clone() };
        let cipher = key.ok_or_else(|| Flaw::malformed("there is no key for it"))?.cipher();
        let sealed = post.part(store, receiver, Update::size(rows, terms) + Cipher::OVERHEAD)?;
        let sealed = sealed.ok_or_else(|| Flaw::malformed(Fault::Shape(rows, terms.width())))?;
        Update::from_bytes(&cipher.open(number as u64, &sealed)?, rows, terms).map_err(Flaw::malformed)
    }
}

impl Member<'_> {
    pub(super) fn checkpoint(&self) -> PathBuf {
        self.folder.join("checkpoint.safetensors")
    }

    /// Puts `participant` and the record where they were when its last saved update was made.
    pub(super) fn resume(&mut self, participant: &mut Participant<'_>) -> Result<(), Error> {
        let file = self.checkpoint();
        let unusable = |cause: &str| Error::Invalid(format!("cannot resume from {}: {cause}", file.display()));
        if let Some(bytes) = read_if_there(&file)?
            && !participant.resume(&bytes).map_err(|error| unusable(&error.to_string()))?
        {
            return Err(unusable("it is for other data or settings"));
        }
        let (round, own) = (participant.rounds(), self.record.own);
        self.record.entries.retain(|entry| entry.round < round.max(1) || (entry.round, entry.member) == (round, own));
        let posts = self.record.posts_of(own).count();
        // Training a round again that has gone out would give the partners another model than this one.
        if posts != OPENING + round as usize || self.board.logs()?.length(own) > posts {
            return Err(unusable(&format!("it is missing, or not from the last round: restore it, or {AGAIN}")));
        }
        Ok(())
    }

    /// Trains to the end. An update leaves the home only once a checkpoint has it, so none is ever made twice.
    pub(super) fn train(&mut self, participant: &mut Participant<'_>) -> Result<(), Error> {
        let (terms, client) = (self.record.terms, self.board.client);
        // For each member that was waited for in vain, the updates that it had by then.
        let mut away = vec![None; self.record.members.len()];
        loop {
            if let round @ 1.. = participant.rounds() {
                self.publish()?;
                let lag = if participant.is_done() { 0 } else { self.plan.lag };
                self.gather(participant, round.saturating_sub(lag), &mut away)?;
                participant.settle();
                let epochs = round.saturating_mul(terms.local_epochs).min(terms.settings.epochs);
                client.progress.report(Stage::Training, epochs.into(), Some(terms.settings.epochs.into()));
            }
            if participant.is_done() {
                return Ok(());
            }
            let (update, round) = (participant.train().map_err(Error::invalid)?, participant.rounds());
            let mut parts = vec![Vec::new(); self.record.members.len()];
            for partner in self.record.partners() {
                let (number, cipher) = (OPENING as u64 + u64::from(round) - 1, self.record.key_for(partner).cipher());
                parts[partner] = cipher.seal(number, &participant.part(&update, partner).to_bytes());
            }
            self.write(round, parts)?;
            replace(&self.checkpoint(), &participant.checkpoint().map_err(Error::invalid)?)?;
        }
    }

    /// Aggregates what has come, and waits for the partners that have fewer than `due` updates.
    fn gather(&mut self, participant: &mut Participant<'_>, due: u32, away: &mut [Option<usize>]) -> Result<(), Error> {
        let (board, partners): (Board<'_>, _) = (self.board.clone(), Vec::from_iter(self.record.partners()));
        let late = board.watch(self.plan.wait, |logs| {
            let mut late = Vec::new();
            for &partner in &partners {
                while self.take(participant, logs, partner)? {}
                let length = logs.length(partner);
                if length < OPENING + due as usize && !logs.is_closed(partner) && away[partner] != Some(length) {
                    late.push(partner);
                }
            }
            Ok(late)
        })?;
        for partner in late {
            away[partner] = Some(self.record.posts_of(partner).count());
            (self.plan.notify)(&format!("Not waiting for {} until it posts again.", self.list(&[partner])));
        }
        Ok(())
    }

    /// Aggregates or refuses the next update of `partner`, if there is one. One from a later round than this
    /// participant's is left for then, so nobody has more updates than there are rounds.
    fn take(&mut self, participant: &mut Participant<'_>, logs: &Logs<'_>, partner: usize) -> Result<bool, Error> {
        let (number, round, client) = (self.record.posts_of(partner).count(), participant.rounds(), self.board.client);
        let next = if number < OPENING + round as usize { logs.post(partner, number)? } else { None };
        let Some(digest) = next else { return Ok(false) };
        let _no_collection = client.blocks.writer().map_err(Error::storing)?;
        let read = |post| self.record.update(&client.store, &post, number, [partner, self.record.own]);
        let taken =
            Post::open(&client.store, &digest).and_then(read).map(|update| participant.receive(partner, &update));
        let refusal = taken.err().map(|flaw| self.blame(&digest, flaw)).transpose()?;
        self.note(round, partner, number, digest, refusal);
        self.record.save(self.board.client, &self.folder).map(|()| true)
    }
}

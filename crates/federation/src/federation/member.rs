//! A participant's dealings with its own log and its partners'.

use std::path::PathBuf;
use std::time::Duration;

use hexaproof_chain::Account;
use hexaproof_client::{Error, Opaque};
use hexaproof_merkle::BlockSink;
use serde_json::Value;

use super::Federation;
use super::board::Board;
use super::post::{self, Digest, Flaw, Post};
use super::record::{Entry, OPENING, Record};

/// The most characters of a partner's setting that a message quotes.
const QUOTED: usize = 40;

pub(super) const AGAIN: &str = "all start again under another name, which spends any privacy budget again";

/// One account in one federation.
pub(super) struct Member<'a> {
    pub(super) plan: &'a Federation,
    pub(super) board: Board<'a>,
    pub(super) account: Account,
    pub(super) folder: PathBuf,
    pub(super) record: Record,
}

/// The settings that `other` has otherwise than `own`, in words, unless the two are the same. Both are JSON.
pub(super) fn differences(own: &str, other: &[u8]) -> Option<String> {
    fn compare(name: &str, own: &Value, other: &Value, found: &mut Vec<String>) {
        match own {
            Value::Object(own) => own.iter().for_each(|(name, own)| compare(name, own, &other[name], found)),
            _ if own == other => {}
            _ if name == "data" => found.push("other data".to_owned()),
            _ => {
                let quoted = String::from_iter(other.to_string().chars().filter(char::is_ascii_graphic).take(QUOTED));
                found.push(format!("{} {quoted} in place of {own}", name.replace('_', " ")));
            }
        }
    }
    let [own, other] = [own.as_bytes(), other].map(|json| serde_json::from_slice::<Value>(json).unwrap_or_default());
    let mut found = Vec::new();
    compare("", &own, &other, &mut found);
    (own != other)
        .then(|| if found.is_empty() { "settings that this release lacks".to_owned() } else { found.join(", ") })
}

impl Member<'_> {
    /// The other members, but for those that the user leaves out.
    pub(super) fn others(&self) -> impl Iterator<Item = usize> {
        let is_wanted =
            |member: &usize| *member != self.record.own && !self.plan.without.contains(&self.record.address(*member));
        (0..self.record.members.len()).filter(is_wanted)
    }

    pub(super) fn list(&self, members: &[usize]) -> String {
        Vec::from_iter(members.iter().map(|member| self.record.address(*member).to_string())).join(", ")
    }

    /// Adds a post to the home and the record. Nobody learns of it before [`Member::publish`].
    pub(super) fn write(&mut self, round: u32, parts: Vec<Vec<u8>>) -> Result<(), Error> {
        let ((digest, blocks), member) = (Post::blocks(parts)?, self.record.own);
        let writer = self.board.client.blocks.writer().map_err(Error::storing)?;
        blocks
            .into_iter()
            .try_for_each(|block| writer.put(block))
            .and_then(|()| writer.flush())
            .map_err(Error::storing)?;
        let number = self.record.posts_of(member).count();
        self.record.entries.push(Entry { round, member, number, digest, refusal: None });
        self.record.save(self.board.client, &self.folder)
    }

    /// How many of the record's own posts are on the chain. Fails if the chain has others.
    fn anchored(&self) -> Result<usize, Error> {
        let (logs, own) = (self.board.logs()?, self.record.own);
        let Some(last) = logs.length(own).checked_sub(1) else { return Ok(0) };
        if logs.post(own, last)? == self.record.posts_of(own).nth(last).map(|entry| entry.digest) {
            return Ok(last + 1);
        }
        Err(Error::Invalid(format!(
            "the chain has posts by {} in {} that {} does not account for: \
             go on from the home that made them, or {AGAIN}",
            self.account.address(),
            self.plan.name,
            self.folder.display()
        )))
    }

    /// Has Kubo keep an own post, if there is one.
    fn pin(&self, digest: &Digest) -> Result<(), Error> {
        let (client, cid) = (self.board.client, post::cid(digest));
        match &client.remotes.kubo {
            Some(kubo) if !client.is_pinned_in(kubo, &cid)? => {
                let lost = |_| Error::Storage(Opaque::new(format!("the home has lost the post {cid}")));
                let post = Post::open(&client.home_store(), digest).map_err(lost)?;
                let cids = Vec::from_iter([cid].into_iter().chain(post.links()));
                client.quiet().send_blocks(kubo, &cids, Duration::ZERO, "a post")
            }
            _ => Ok(()),
        }
    }

    /// Pins the own posts that the chain has. An earlier run may have had another Kubo, or none.
    pub(super) fn pin_anchored(&self) -> Result<(), Error> {
        self.record.posts_of(self.record.own).take(self.anchored()?).try_for_each(|entry| self.pin(&entry.digest))
    }

    /// Pins and anchors the record's own posts that the chain lacks.
    pub(super) fn publish(&self) -> Result<(), Error> {
        let mut new = self.record.posts_of(self.record.own).skip(self.anchored()?);
        new.try_for_each(|Entry { number, digest, .. }| {
            self.pin(digest).and_then(|()| self.board.anchor(&self.account, *number, *digest))
        })
    }

    /// Records what became of a post of `member`, and tells of a refusal. The caller saves the record.
    pub(super) fn note(&mut self, round: u32, member: usize, number: usize, digest: Digest, refusal: Option<String>) {
        if let Some(cause) = &refusal {
            let sender = self.record.address(member);
            (self.plan.notify)(&match number.checked_sub(OPENING) {
                Some(update) => format!("Refused update {} of {sender}: {cause}.", update + 1),
                None => format!("Going on without {sender}, whose opening post is refused: {cause}."),
            });
        }
        self.record.entries.push(Entry { round, member, number, digest, refusal });
    }

    /// What to hold against the sender of the post `digest`, unless the fault is this participant's.
    pub(super) fn blame(&self, digest: &Digest, flaw: Flaw) -> Result<String, Error> {
        let client = self.board.client;
        match flaw {
            Flaw::Local(error) => Err(error),
            Flaw::Malformed(cause) => Ok(cause),
            // All blocks are missing while the own daemon is down.
            Flaw::Missing(cause) => {
                client
                    .remotes
                    .kubo
                    .iter()
                    .try_for_each(|kubo| client.is_pinned_in(kubo, &post::cid(digest)).map(drop))?;
                Ok(cause)
            }
        }
    }
}

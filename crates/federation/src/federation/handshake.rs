//! The first two posts of each member, which give every two of them keys and their common entities.

use std::collections::HashSet;

use hexaproof_client::{Error, Opaque};
use hexaproof_custody::{Identity, Matcher, Point, PublicKey, Secret};
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::MAX_ENTITIES;
use super::member::{Member, differences};
use super::post::{Digest, Flaw, Post};
use super::record::{Channel, Record};

const MAX_HEAD_BYTES: usize = 4096;

/// A member's first post.
struct Greeting {
    key: PublicKey,
    points: Vec<u8>,
    tags: Vec<u8>,
}

impl Member<'_> {
    fn identity(&self) -> Identity {
        Identity::new(&self.record.secret.derive("hexaproof/federation/identity/1", &[]))
    }

    /// What binds a sealed answer to its federation, its sender and its receiver.
    fn purpose(&self, from: usize, to: usize) -> Vec<u8> {
        let record = &self.record;
        [&b"hexaproof/federation/answer/1"[..], &record.id, &record.members[from], &record.members[to]].concat()
    }

    fn terms(&self) -> Result<String, Error> {
        serde_json::to_string(&self.record.terms).map_err(Error::invalid)
    }

    /// The key in a greeting, and how its terms differ from these.
    fn read_head(&self, post: &Post) -> Result<(PublicKey, Option<String>), Flaw> {
        let head = post
            .part(&self.board.client.store, 0, MAX_HEAD_BYTES)?
            .ok_or_else(|| Flaw::malformed("its terms are too long"))?;
        let (key, terms) = head.split_first_chunk().ok_or_else(|| Flaw::malformed("it has no key"))?;
        Ok((PublicKey(*key), differences(&self.terms().map_err(Flaw::Local)?, terms)))
    }

    fn read_greeting(&self, digest: &Digest) -> Result<Greeting, Flaw> {
        let store = &self.board.client.store;
        let post = Post::open(store, digest)?;
        let (key, differences) = self.read_head(&post)?;
        if let Some(differences) = differences {
            return Err(Flaw::Malformed(format!("it has {differences}")));
        }
        let most = self.plan.partner_entities.min(MAX_ENTITIES);
        let too_many = || Flaw::Malformed(format!("it has more than {most} entities"));
        let points = post.part(store, 1, 32 * most)?.ok_or_else(too_many)?;
        let tags = post.part(store, 2, 16 * most)?.ok_or_else(too_many)?;
        if points.len() != 2 * tags.len() || !tags.len().is_multiple_of(16) {
            return Err(Flaw::malformed("it has not one point and one tag for each entity"));
        }
        Ok(Greeting { key, points, tags })
    }

    /// Fails if some have greeted already, and all under other terms. A greeting cannot be taken back.
    pub(super) fn check_terms(&self) -> Result<(), Error> {
        let (logs, mut differing) = (self.board.logs()?, None);
        for member in self.others() {
            let read = |digest| Post::open(&self.board.client.store, &digest).and_then(|post| self.read_head(&post));
            match logs.post(member, 0)?.map(read) {
                Some(Ok((_, None))) => return Ok(()),
                Some(Ok((_, Some(differences)))) => differing = Some((self.record.address(member), differences)),
                _ => {}
            }
        }
        differing.map_or(Ok(()), |(member, differences)| {
            Err(Error::Invalid(format!(
                "{member} has joined with {differences}: train with the same settings, or --without it"
            )))
        })
    }

    fn greeting(&self, matcher: &Matcher, names: &[(u32, &str)]) -> Result<Vec<Vec<u8>>, Error> {
        let holder = &self.record.members[self.record.own];
        let offers =
            names.par_iter().map(|(_, name)| matcher.offer(name.as_bytes(), holder).map(|(tag, point)| (tag, point.0)));
        let (mut tags, points): (Vec<_>, Vec<_>) = offers.collect::<Result<_, _>>().map_err(Error::invalid)?;
        // In the points' order, they would show which point is for a shared name.
        tags.sort_unstable();
        let head = [&self.identity().public().0, self.terms()?.as_bytes()].concat();
        Ok(vec![head, points.into_flattened(), tags.into_flattened()])
    }

    /// The key for `member` and the answers to the points of its `greeting`, sealed to it.
    fn answer(&self, matcher: &Matcher, member: usize, greeting: &Digest) -> Result<Vec<u8>, Flaw> {
        let Greeting { key, points, .. } = self.read_greeting(greeting)?;
        let answers = points.as_chunks().0.par_iter().map(|point| matcher.answer(Point(*point)).map(|answer| answer.0));
        let answers = answers.collect::<Result<Vec<_>, _>>()?;
        let content = Zeroizing::new([&self.record.key_for(member).0, answers.as_flattened()].concat());
        Ok(key.seal(Some(&self.identity()), &self.purpose(self.record.own, member), &content)?)
    }

    /// What the two first posts of `member` establish.
    fn channel(
        &self,
        matcher: &Matcher,
        names: &[(u32, &str)],
        member: usize,
        [greeting, answer]: [&Digest; 2],
    ) -> Result<Channel, Flaw> {
        let (Greeting { key, tags, .. }, store) = (self.read_greeting(greeting)?, &self.board.client.store);
        let (own, size) = (self.record.own, PublicKey::OVERHEAD + 32 * (1 + names.len()));
        let miscounted = || Flaw::malformed("it has not one answer for each entity");
        let sealed = Post::open(store, answer)?.part(store, own, size)?.filter(|sealed| sealed.len() == size);
        let content = self.identity().open(Some(key), &self.purpose(member, own), &sealed.ok_or_else(miscounted)?)?;
        let (key, answers) = content.as_chunks::<32>().0.split_first().ok_or_else(miscounted)?;
        let entities = tags.len() / 16;
        let (tags, holder) = (HashSet::<_>::from_iter(tags.as_chunks::<16>().0), &self.record.members[member]);
        let common = names.par_iter().zip(answers).map(|((row, name), answer)| {
            matcher
                .partners_tag(name.as_bytes(), Point(*answer), holder)
                .map(|tag| tags.contains(&tag).then_some((*name, *row)))
        });
        let mut common = Vec::from_iter(common.collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
        common.sort_unstable();
        Ok(Channel { rows: common.into_iter().map(|(_, row)| row).collect(), entities, key: Some(Secret(*key)) })
    }

    /// The posts with this `number` of those `members` that have not left without one.
    fn wait_for(&self, members: &[usize], number: usize) -> Result<Vec<(usize, Digest)>, Error> {
        let absent = self.board.watch(self.plan.wait, |logs| {
            Ok(members
                .iter()
                .copied()
                .filter(|member| logs.length(*member) <= number && !logs.is_closed(*member))
                .collect())
        })?;
        if !absent.is_empty() {
            return Err(Error::Invalid(format!(
                "{} did not join {} in time. All must give the same name and the same members: \
                 run this again to go on waiting, or --without them",
                self.list(&absent),
                self.plan.name
            )));
        }
        let (logs, mut posts) = (self.board.logs()?, Vec::new());
        for member in members {
            match logs.post(*member, number)? {
                Some(digest) => posts.push((*member, digest)),
                None => (self.plan.notify)(&format!("Going on without {}, which has left.", self.list(&[*member]))),
            }
        }
        Ok(posts)
    }

    /// Records a post of the opening, and returns what was made of it unless it is refused. Blocks that are missing
    /// may yet come, and there is no second opening, so they stop the run.
    fn judge<T>(
        &mut self,
        member: usize,
        number: usize,
        digest: Digest,
        made: Result<T, Flaw>,
    ) -> Result<Option<T>, Error> {
        let (made, refusal) = match made {
            Ok(made) => (Some(made), None),
            Err(Flaw::Missing(cause)) => {
                return Err(Error::unavailable(
                    format!("an opening post of {}", self.record.address(member)),
                    Opaque::new(format!("{cause}; run this again once its IPFS node is within reach, or --without it")),
                ));
            }
            Err(flaw) => (None, Some(self.blame(&digest, flaw)?)),
        };
        self.note(0, member, number, digest, refusal);
        Ok(made)
    }

    /// Does what is left of the opening, for the entities with these `names`.
    pub(super) fn open(&mut self, mut names: Vec<(u32, &str)>) -> Result<(), Error> {
        let (matcher, own) = (Matcher::new(&self.record.secret), self.record.own);
        // By spoiling answers, a partner can learn the places of shared names in this order. So it is a secret one.
        names.par_sort_by_cached_key(|(_, name)| {
            self.record.secret.name("hexaproof/federation/order/1", name.as_bytes())
        });
        let names = &names[..];
        if self.record.posts_of(own).count() == 0 {
            self.write(0, self.greeting(&matcher, names)?)?;
        }
        self.publish()?;
        if self.record.posts_of(own).count() == 1 {
            let mut answers = vec![Vec::new(); self.record.members.len()];
            for (member, greeting) in self.wait_for(&Vec::from_iter(self.others()), 0)? {
                let answer = self.answer(&matcher, member, &greeting);
                answers[member] = self.judge(member, 0, greeting, answer)?.unwrap_or_default();
            }
            self.write(0, answers)?;
            self.publish()?;
        }
        let greeting = |record: &Record, member| {
            record.posts_of(member).next().filter(|entry| entry.refusal.is_none()).map(|entry| entry.digest)
        };
        let greeted = Vec::from_iter(self.others().filter(|member| greeting(&self.record, *member).is_some()));
        let mut channels = vec![Channel::default(); self.record.members.len()];
        for (member, answer) in self.wait_for(&greeted, 1)? {
            let channel =
                self.channel(&matcher, names, member, [&greeting(&self.record, member).unwrap_or_default(), &answer]);
            channels[member] = self.judge(member, 1, answer, channel)?.unwrap_or_default();
        }
        self.record.channels = channels;
        self.record.save(self.board.client, &self.folder)
    }
}

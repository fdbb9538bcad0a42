//! Generating a key that nobody ever holds: FROST's two rounds, through a relay that is not trusted.
//!
//! Each share is sealed from one custodian to another, for a purpose that covers all the first round's messages. So a
//! relay that changes one, or shows custodians different ones, only makes the ceremony fail.

use std::collections::{BTreeMap, BTreeSet};

use frost_ristretto255::keys::dkg::{self, round1, round2};
use frost_ristretto255::{self as frost, Identifier};
use hexaproof_merkle::Hash;
use hexaproof_merkle::wire::put_bytes;
use rand_core::OsRng;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use zeroize::Zeroizing;

use crate::{Commitment, Error, Identity, PublicKey, Share};

const MALFORMED: Error = Error::Malformed("a message for generating the key");

/// Who holds shares, in order, and how many of them make a key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Roster {
    /// The custodians.
    pub custodians: Vec<PublicKey>,
    /// How many of them make a key.
    pub threshold: usize,
}

impl Roster {
    /// The most custodians of one space.
    pub const MAX_CUSTODIANS: usize = 32;

    /// The two numbers, if a key can be shared in that way.
    pub fn sizes(threshold: usize, custodians: usize) -> Result<(u16, u16), Error> {
        let is_valid = 2 <= threshold && threshold <= custodians && custodians <= Self::MAX_CUSTODIANS;
        if is_valid { Ok((threshold as u16, custodians as u16)) } else { Err(Error::Threshold) }
    }

    /// Fails unless a key can be shared among these custodians, with no one of them holding it.
    pub fn check(&self) -> Result<(), Error> {
        Self::sizes(self.threshold, self.custodians.len())?;
        let are_different = BTreeSet::from_iter(&self.custodians).len() == self.custodians.len();
        if are_different { Ok(()) } else { Err(Error::Threshold) }
    }

    /// The place of `custodian`, from 0.
    pub fn place_of(&self, custodian: PublicKey) -> Option<usize> {
        self.custodians.iter().position(|other| *other == custodian)
    }

    /// Tells this roster, in this `context`, from any other.
    pub fn digest(&self, context: &[u8]) -> Hash {
        let mut bytes = (self.threshold as u64).to_be_bytes().to_vec();
        put_bytes(&mut bytes, context);
        bytes.extend(self.custodians.iter().flat_map(|custodian| custodian.0));
        Hash::of(b"hexaproof/roster/1", &bytes)
    }
}

fn identifier(place: usize) -> Result<Identifier, Error> {
    u16::try_from(place + 1).ok().and_then(|number| number.try_into().ok()).ok_or(Error::Threshold)
}

fn blame(error: &frost::Error) -> Error {
    let culprits = error.culprits();
    let is_culprit = |place: &usize| identifier(*place).is_ok_and(|own| culprits.contains(&own));
    (0..Roster::MAX_CUSTODIANS).find(is_culprit).map_or(MALFORMED, |place| Error::Culprit(place + 1))
}

/// A custodian that has sent its commitment, and waits for the others'.
pub struct Opening {
    roster: Roster,
    place: usize,
    digest: Hash,
    secret: round1::SecretPackage,
    message: Vec<u8>,
}

/// A custodian that has sent its shares, and waits for the others'.
pub struct Dealing {
    roster: Roster,
    place: usize,
    purpose: Hash,
    secret: round2::SecretPackage,
    openings: BTreeMap<Identifier, round1::Package>,
    commitment: Commitment,
}

impl Opening {
    /// Starts a ceremony as `custodian`. `context` says what the key is for.
    pub fn new(roster: Roster, custodian: PublicKey, context: &[u8]) -> Result<Self, Error> {
        roster.check()?;
        let (threshold, custodians) = Roster::sizes(roster.threshold, roster.custodians.len())?;
        let place = roster.place_of(custodian).ok_or(Error::Malformed("a roster without this custodian"))?;
        let (secret, package) = dkg::part1(identifier(place)?, custodians, threshold, OsRng).map_err(|_| MALFORMED)?;
        let digest = roster.digest(context);
        let message = package.serialize().map_err(|_| MALFORMED)?;
        Ok(Self { roster, place, digest, secret, message })
    }

    /// Returns the first-round message, which is sent to all other custodians.
    pub fn message(&self) -> &[u8] {
        &self.message
    }

    /// Takes each custodian's [`Opening::message`]. Returns a sealed share for each, which is empty for this one.
    pub fn deal(self, own: &Identity, messages: &[ByteBuf]) -> Result<(Dealing, Vec<ByteBuf>), Error> {
        let Self { roster, place, digest, secret, message } = self;
        if messages.len() != roster.custodians.len() || messages.get(place).is_none_or(|given| **given != message) {
            return Err(MALFORMED);
        }
        let mut transcript = digest.0.to_vec();
        let mut openings = BTreeMap::new();
        let mut sum = None::<Commitment>;
        for (at, message) in messages.iter().enumerate() {
            put_bytes(&mut transcript, message);
            let package = round1::Package::deserialize(message).map_err(|_| Error::Culprit(at + 1))?;
            let part = Commitment::of_dealer(package.commitment()).ok();
            let part = part.filter(|part| part.threshold() == roster.threshold).ok_or(Error::Culprit(at + 1))?;
            sum = Some(sum.map_or(part.clone(), |sum| sum.plus(&part)));
            openings.extend((at != place).then_some((identifier(at)?, package)));
        }
        let (secret, shares) = dkg::part2(secret, &openings).map_err(|error| blame(&error))?;
        let purpose = Hash::of(b"hexaproof/ceremony/1", &transcript);
        let seal = |(at, custodian): (usize, &PublicKey)| {
            let Some(share) = shares.get(&identifier(at)?) else { return Ok(ByteBuf::new()) };
            let share = Zeroizing::new(share.serialize().map_err(|_| MALFORMED)?);
            custodian.seal(Some(own), &addressed(purpose, place, at), &share).map(ByteBuf::from)
        };
        let sealed = roster.custodians.iter().enumerate().map(seal).collect::<Result<_, _>>()?;
        Ok((Dealing { roster, place, purpose, secret, openings, commitment: sum.ok_or(MALFORMED)? }, sealed))
    }
}

fn addressed(purpose: Hash, from: usize, to: usize) -> Vec<u8> {
    [&purpose.0[..], &[from as u8, to as u8]].concat()
}

impl Dealing {
    /// The roster of the ceremony.
    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    /// Takes the share that each custodian has sealed for this one. Returns the key's commitment, and this one's share.
    pub fn finish(self, own: &Identity, sealed: &[ByteBuf]) -> Result<(Commitment, Share), Error> {
        let mut shares = BTreeMap::new();
        for (at, custodian) in self.roster.custodians.iter().enumerate().filter(|(at, _)| *at != self.place) {
            let purpose = addressed(self.purpose, at, self.place);
            let share = sealed.get(at).and_then(|sealed| own.open(Some(*custodian), &purpose, sealed).ok());
            let share = share.and_then(|share| round2::Package::deserialize(&share).ok());
            shares.insert(identifier(at)?, share.ok_or(Error::Culprit(at + 1))?);
        }
        let (package, _) = dkg::part3(&self.secret, &self.openings, &shares).map_err(|error| blame(&error))?;
        Ok((self.commitment, Share::of_dealer(package.signing_share())?))
    }
}

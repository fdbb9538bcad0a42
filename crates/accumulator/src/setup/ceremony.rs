//! Making a setup together. Each party multiplies the secret by a number of its own, and forgets it.

use ark_bn254::{Fr, G1Affine, G1Projective, G2Affine};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::Field;
use hexaproof_merkle::Hash;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{VerifyingKey, random, read_powers, write_powers};
use crate::{Error, Setup, point};

const VERSION: u8 = 1;
const MAX_CONTRIBUTIONS: usize = 10_000;
const MAX_NAME_BYTES: usize = 200;
/// How many powers one thread multiplies at a time.
const BATCH: usize = 1024;

/// One party's part in a [`Ceremony`], with Schnorr's proof that it knew its factor. So it cannot have undone another's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contribution {
    /// The name that the party gave itself. The name is not authenticated.
    pub name: String,
    /// A hash of the ceremony up to and including this contribution. A party recognises its contribution by it.
    pub receipt: Hash,
    /// Power 1 after it.
    power: G1Affine,
    nonce: G1Affine,
    response: Fr,
}

/// A setup, with a checked record of how it was made. Nobody knows its secret if one party has forgotten its factor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ceremony {
    contributions: Vec<Contribution>,
    setup: Setup,
}

/// Power 1 and the receipt that the next contribution starts from.
fn state(contributions: &[Contribution], capacity: usize) -> (G1Affine, Hash) {
    let start = || (G1Affine::generator(), Hash::of(b"hexaproof/ceremony/1", &(capacity as u64).to_be_bytes()));
    contributions.last().map_or_else(start, |last| (last.power, last.receipt))
}

fn receipt(before: Hash, power: G1Affine, nonce: G1Affine, name: &str) -> Hash {
    let bytes = before.0.into_iter().chain(write_powers(&[power, nonce])).chain(name.bytes()).collect::<Vec<_>>();
    Hash::of(b"hexaproof/contribution/1", &bytes)
}

fn check_name(name: &str) -> Result<String, Error> {
    if name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(Error::Malformed(format!("a name has at most {MAX_NAME_BYTES} bytes, and no control characters")));
    }
    Ok(name.to_owned())
}

impl Ceremony {
    /// The bytes that its file starts with.
    pub const MAGIC: &[u8; 4] = b"HXPT";
    /// No valid file is larger.
    pub const MAX_BYTES: usize = 64 * Setup::MAX_CAPACITY + (MAX_NAME_BYTES + 192) * MAX_CONTRIBUTIONS;

    /// Starts a ceremony for sets of up to `capacity` elements, with the first contribution.
    pub fn new(capacity: usize, name: &str) -> Result<Self, Error> {
        let powers = vec![G1Affine::generator(); Setup::check_capacity(capacity)? + 1];
        Self { contributions: Vec::new(), setup: Setup { powers, key: VerifyingKey(G2Affine::generator()) } }
            .contribute(name)
    }

    /// Multiplies the secret by a random factor, which is then erased.
    pub fn contribute(mut self, name: &str) -> Result<Self, Error> {
        if self.contributions.len() == MAX_CONTRIBUTIONS {
            return Err(Error::Malformed(format!("a ceremony has at most {MAX_CONTRIBUTIONS} contributions")));
        }
        let name = check_name(name)?;
        let factor = random()?;
        let blind = random()?;
        let (before, last_receipt) = state(&self.contributions, self.setup.capacity());
        self.setup.powers.par_chunks_mut(BATCH).enumerate().for_each(|(batch, powers)| {
            let mut scale = Zeroizing::new(factor.pow([(batch * BATCH) as u64]));
            let scaled = Vec::from_iter(powers.iter().map(|power| {
                let scaled = power.into_group() * *scale;
                *scale *= *factor;
                scaled
            }));
            powers.copy_from_slice(&G1Projective::normalize_batch(&scaled));
        });
        self.setup.key = VerifyingKey((self.setup.key.0 * *factor).into_affine());

        let power = (before * *factor).into_affine();
        let nonce = (before * *blind).into_affine();
        let receipt = receipt(last_receipt, power, nonce, &name);
        let response = *blind + point::scalar(receipt.0) * *factor;
        self.contributions.push(Contribution { name, receipt, power, nonce, response });
        Ok(self)
    }

    /// The contributions, in order. There is at least one.
    pub fn contributions(&self) -> &[Contribution] {
        &self.contributions
    }

    /// Returns the setup that the contributions have produced.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// See [`Ceremony::setup`].
    pub fn into_setup(self) -> Setup {
        self.setup
    }

    /// Encodes the ceremony.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = [Self::MAGIC.as_slice(), &[VERSION]].concat();
        put_uint(&mut out, self.setup.capacity() as u64);
        put_uint(&mut out, self.contributions.len() as u64);
        for Contribution { name, power, nonce, response, .. } in &self.contributions {
            put_bytes(&mut out, name.as_bytes());
            out.extend(write_powers(&[*power, *nonce]).chain(point::word(*response)));
        }
        out.extend(self.setup.key.to_words().into_iter().flatten().chain(write_powers(&self.setup.powers)));
        out
    }

    /// Decodes a ceremony, and checks each contribution and each power.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let foreign = || Error::malformed("it", "is not the file of a ceremony");
        let mut input = Input(bytes.strip_prefix(Self::MAGIC).ok_or_else(foreign)?);
        match input.byte()? {
            VERSION => {}
            found => {
                return Err(hexaproof_merkle::Error::NewerFormat { what: "the ceremony", found: found.into() }.into());
            }
        }
        let capacity = Setup::check_capacity(input.uint()?.try_into().unwrap_or(usize::MAX))?;
        let count = input.length()?;
        if count > MAX_CONTRIBUTIONS {
            return Err(Error::Malformed(format!("it has more than {MAX_CONTRIBUTIONS} contributions")));
        }
        let mut contributions = Vec::new();
        for number in 1..=count {
            let refuse = |flaw| Error::malformed(format_args!("contribution {number}"), flaw);
            let name =
                check_name(input.text()?).map_err(|why| Error::Malformed(format!("contribution {number}: {why}")))?;
            let mut read_point = || point::g1(&[input.array()?, input.array()?]).map_err(refuse);
            let power = read_point()?;
            let nonce = read_point()?;
            let response = point::number::<Fr>(&input.array()?).map_err(refuse)?;
            let (before, last_receipt) = state(&contributions, capacity);
            let receipt = receipt(last_receipt, power, nonce, &name);
            if before * response != power * point::scalar(receipt.0) + nonce {
                return Err(refuse("does not prove that it builds on what came before it"));
            }
            contributions.push(Contribution { name, receipt, power, nonce, response });
        }
        let key = VerifyingKey::from_bytes(input.take(VerifyingKey::BYTES)?)?;
        let powers = input.take(64 * (capacity + 1))?;
        input.finish()?;
        let setup = Setup { powers: read_powers(powers, 0)?, key };
        if setup.powers.get(1) != Some(&state(&contributions, capacity).0) {
            return Err(Error::malformed("power 1", "is not what the contributions have made"));
        }
        setup.check().map(|()| Self { contributions, setup })
    }
}

//! Reading the `.ptau` files of public ceremonies, as snarkjs writes them.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::LazyLock;

use ark_bn254::{Fq, Fq2, Fr, G1Affine, G2Affine, g1, g2};
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, VariableBaseMSM};
use ark_ff::{BigInteger, Field, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use blake2::{Blake2b512, Digest};
use hexaproof_merkle::wire::Input;
use rayon::prelude::*;

use super::{BREAK, first_break, pair_alike, random_weights};
use crate::point::{self, Flaw, Word};
use crate::polynomial::add_scaled;
use crate::{Error, Setup, VerifyingKey};

/// A section's number, and what messages call it.
type Section = (u32, &'static str);

const HEADER: Section = (1, "header");
const TAU_G1: Section = (2, "tauG1");
const TAU_G2: Section = (3, "tauG2");
const ALPHA_G1: Section = (4, "alphaTauG1");
const BETA_G1: Section = (5, "betaTauG1");
const BETA_G2: Section = (6, "betaG2");
const CONTRIBUTIONS: Section = (7, "contributions");
/// A file that is prepared for Groth16 has the first four again in Lagrange bases, so many numbers further on.
const LAGRANGE: u32 = 10;
const MAX_SECTIONS: u32 = 64;
const MAX_POWER: u32 = 28;
const MAX_CONTRIBUTIONS_BYTES: u64 = 64 << 20;

/// A setup from a public ceremony.
#[derive(Clone, Debug)]
pub struct PowersOfTau {
    /// The powers, which have been checked.
    pub setup: Setup,
    /// The BLAKE2b-512 hash of the file. Only comparing it with the published one shows which ceremony this is.
    pub blake2b: [u8; 64],
    /// How many contributions the file lists.
    pub contributions: u32,
}

/// A group whose points the file has.
trait Group: SWCurveConfig<ScalarField = Fr> {
    const BYTES: usize;

    fn read(bytes: &[u8]) -> Result<Affine<Self>, Flaw>;
}

/// The file has each number times 2²⁵⁶, with its lowest byte first.
fn coordinate(mut word: Word) -> Result<Fq, Flaw> {
    static UNSCALE: LazyLock<Fq> = LazyLock::new(|| Fq::from(2).pow([256]).inverse().unwrap_or_default());
    word.reverse();
    Ok(point::number::<Fq>(&word)? * *UNSCALE)
}

impl Group for g1::Config {
    const BYTES: usize = 64;

    fn read(bytes: &[u8]) -> Result<G1Affine, Flaw> {
        let [x, y] = point::words(bytes)?.map(coordinate);
        point::finite(x?, y?)
    }
}

impl Group for g2::Config {
    const BYTES: usize = 128;

    /// The subgroup is not checked. Of these only the key is used, and the others must follow from it.
    fn read(bytes: &[u8]) -> Result<G2Affine, Flaw> {
        let [x0, x1, y0, y1] = point::words(bytes)?.map(coordinate);
        point::finite(Fq2::new(x0?, x1?), Fq2::new(y0?, y1?))
    }
}

fn flawed((_, name): Section, at: usize, flaw: &str) -> Error {
    Error::malformed(format_args!("point {at} of its section {name}"), flaw)
}

fn number(input: &mut Input<'_>) -> Result<u32, Error> {
    Ok(u32::from_le_bytes(input.array()?))
}

struct File<R> {
    reader: R,
    /// Where each section starts, and its size.
    sections: BTreeMap<u32, (u64, u64)>,
    /// Until the file has been hashed, all that has been read of it, and from where.
    seen: Option<Vec<(u64, Vec<u8>)>>,
}

impl<R: Read + Seek> File<R> {
    fn open(mut reader: R) -> Result<Self, Error> {
        let length = reader.seek(SeekFrom::End(0))?;
        let mut file = Self { reader, sections: BTreeMap::new(), seen: Some(Vec::new()) };
        let mut at = 12;
        let cut = |needed: u64| {
            Error::Malformed(format!("it is cut short: it has {length} bytes, and needs at least {needed}"))
        };
        let head = file.read(0, length.min(at))?;
        let foreign = || Error::malformed("it", "is neither a powers-of-tau file nor that of a ceremony");
        let mut head = Input(head.strip_prefix(PowersOfTau::MAGIC).ok_or_else(foreign)?);
        let version = number(&mut head)?;
        let count = number(&mut head)?;
        if version != 1 || count > MAX_SECTIONS {
            return Err(Error::Malformed(format!("it has version {version} and {count} sections, which is not known")));
        }
        for _ in 0..count {
            let head = if at + 12 > length { Err(cut(at + 12)) } else { file.read(at, 12) }?;
            let mut head = Input(&head);
            let id = number(&mut head)?;
            let size = u64::from_le_bytes(head.array()?);
            let start = at + 12;
            at =
                Some(start.saturating_add(size)).filter(|end| *end <= length).ok_or(cut(start.saturating_add(size)))?;
            if file.sections.insert(id, (start, size)).is_some() {
                return Err(Error::Malformed(format!("it has section {id} twice")));
            }
        }
        if at == length { Ok(file) } else { Err(Error::malformed("it", "has bytes after its last section")) }
    }

    fn read(&mut self, start: u64, size: u64) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; size.try_into().map_err(io::Error::other)?];
        self.reader.seek(SeekFrom::Start(start))?;
        self.reader.read_exact(&mut bytes)?;
        self.seen.iter_mut().for_each(|seen| seen.push((start, bytes.clone())));
        Ok(bytes)
    }

    /// The first `wanted` bytes of a section whose size `fits`.
    fn section(&mut self, (id, name): Section, fits: impl Fn(u64) -> bool, wanted: u64) -> Result<Vec<u8>, Error> {
        match self.sections.get(&id).copied() {
            Some((start, size)) if fits(size) => self.read(start, size.min(wanted)),
            Some(_) => Err(Error::Malformed(format!("its section {name} has the wrong size"))),
            None => Err(Error::Malformed(format!("it has no section {name}"))),
        }
    }

    /// The first `wanted` points of a section that has `count`.
    fn points<G: Group>(&mut self, section: Section, count: usize, wanted: usize) -> Result<Vec<Affine<G>>, Error> {
        let size_of = |points: usize| points as u64 * G::BYTES as u64;
        let bytes = self.section(section, |size| size == size_of(count), size_of(wanted))?;
        let read = |(at, bytes)| G::read(bytes).map_err(|flaw| flawed(section, at, flaw));
        bytes.par_chunks(G::BYTES).enumerate().map(read).collect()
    }

    /// The file has 2 to this power points in most sections.
    fn power(&mut self) -> Result<u32, Error> {
        let header = self.section(HEADER, |size| size <= 1024, u64::MAX)?;
        let prime = [32_u32.to_le_bytes().as_slice(), &Fq::MODULUS.to_bytes_le()].concat();
        let rest = header.strip_prefix(prime.as_slice()).ok_or(Error::malformed("it", "is not for the curve BN254"))?;
        let power = Some(number(&mut Input(rest))?).filter(|power| (1..=MAX_POWER).contains(power));
        power.ok_or(Error::Malformed(format!("its power is not from 1 to {MAX_POWER}")))
    }

    /// The number of contributions. The last must have left `first_power`. Their own proofs are not checked.
    fn contributions(&mut self, first_power: Option<&G1Affine>) -> Result<u32, Error> {
        let bytes = self.section(CONTRIBUTIONS, |size| size <= MAX_CONTRIBUTIONS_BYTES, u64::MAX)?;
        let mut input = Input(&bytes);
        let mut last = None;
        let count = number(&mut input)?;
        for at in 1..=count {
            let refuse = |flaw| Error::malformed(format_args!("a point of contribution {at}"), flaw);
            last = Some(g1::Config::read(input.take(64)?).map_err(refuse)?);
            // The rest of the state, and then the public key.
            for group in [2, 1, 1, 2, 1, 1, 1, 1, 1, 1, 2, 2, 2] {
                let bytes = input.take(64 * group)?;
                if group == 1 { g1::Config::read(bytes).map(drop) } else { g2::Config::read(bytes).map(drop) }
                    .map_err(refuse)?;
            }
            // A hash's state, the next challenge and the kind, before the parameters.
            input.take(216 + 64 + 4)?;
            let parameters = number(&mut input)?;
            input.take(parameters as usize)?;
        }
        if last.as_ref() == first_power {
            Ok(count)
        } else {
            Err(Error::malformed("its powers", "are not those of its last contribution"))
        }
    }

    /// Fails unless the Lagrange bases of 1 to `largest` points, if the file has them, follow from `powers`.
    fn check_bases<G: Group>(
        &mut self,
        (id, name): Section,
        powers: &[Affine<G>],
        largest: usize,
    ) -> Result<(), Error> {
        if !self.sections.contains_key(&(id + LAGRANGE)) {
            return Ok(());
        }
        let bases = self.points::<G>((id + LAGRANGE, "of Lagrange bases"), 2 * largest - 1, 2 * largest - 1)?;
        let mut weights = Vec::new();
        let mut coefficients = Vec::new();
        for domain in (0..=largest.ilog2()).filter_map(|power| Radix2EvaluationDomain::<Fr>::new(1 << power)) {
            // The largest basis may rest on one more power than the file has.
            let (polynomial, _) = random_weights(domain.size().min(powers.len()))?;
            add_scaled(&mut coefficients, Fr::ONE, &polynomial);
            weights.extend(domain.fft(&polynomial));
        }
        if Projective::msm_unchecked(&bases, &weights) != Projective::msm_unchecked(powers, &coefficients) {
            return Err(Error::Malformed(format!("its Lagrange bases for {name} do not follow from that section")));
        }
        Ok(())
    }

    /// Nothing here is used. But a file with any point changed is not the one that was published.
    fn check_unused(&mut self, setup: &Setup, count: usize) -> Result<(), Error> {
        self.check_bases(TAU_G1, &setup.powers, 2 * count)?;
        let second = self.points::<g2::Config>(TAU_G2, count, count)?;
        let tau = setup.powers.get(1).copied().unwrap_or_default();
        let follows = |later, earlier| pair_alike((G1Affine::generator(), later), (tau, earlier));
        if let Some(at) = first_break(&second, &follows)? {
            let outside = second.get(at).and_then(|found| point::in_subgroup(*found).err());
            return Err(flawed(TAU_G2, at, outside.unwrap_or(BREAK)));
        }
        self.check_bases(TAU_G2, &second, count)?;

        let mut beta = G1Affine::zero();
        for section in [ALPHA_G1, BETA_G1] {
            let points = self.points::<g1::Config>(section, count, count)?;
            if let Some(at) = first_break(&points, &|later, earlier| setup.key.is_secret_times(later, earlier))? {
                return Err(flawed(section, at, BREAK));
            }
            self.check_bases(section, &points, count)?;
            beta = points.first().copied().unwrap_or_default();
        }
        let twin = self.points::<g2::Config>(BETA_G2, 1, 1)?.pop().unwrap_or_default();
        let twin = point::in_subgroup(twin).map_err(|flaw| flawed(BETA_G2, 0, flaw))?;
        match pair_alike((beta, G2Affine::generator()), (G1Affine::generator(), twin)) {
            true => Ok(()),
            false => Err(flawed(BETA_G2, 0, "fails the pairing check")),
        }
    }

    /// It fails unless what it hashes has all that was read before, so that the hash vouches for that.
    fn hash(&mut self) -> Result<[u8; 64], Error> {
        let mut hasher = Blake2b512::new();
        let mut buffer = Vec::new();
        let mut at = 0;
        let mut seen = self.seen.take().unwrap_or_default();
        self.reader.rewind()?;
        while self.reader.by_ref().take(1 << 20).read_to_end(&mut buffer)? > 0 {
            for (start, unmatched) in &mut seen {
                let here = start.checked_sub(at).and_then(|offset| buffer.get(offset.try_into().ok()?..));
                let same =
                    here.unwrap_or_default().iter().zip(&*unmatched).take_while(|(now, before)| now == before).count();
                unmatched.drain(..same);
                *start += same as u64;
            }
            hasher.update(&buffer);
            at += std::mem::take(&mut buffer).len() as u64;
        }
        match seen.iter().all(|(_, unmatched)| unmatched.is_empty()) {
            true => Ok(hasher.finalize().into()),
            false => Err(Error::malformed("it", "changed while it was read")),
        }
    }
}

impl PowersOfTau {
    /// The bytes that such a file starts with.
    pub const MAGIC: &[u8; 4] = b"ptau";

    /// Takes the powers for sets of up to `capacity` elements, or all that there are. If it takes all, it checks the
    /// file's other points too.
    pub fn read(reader: impl Read + Seek, capacity: usize) -> Result<Self, Error> {
        let mut file = File::open(reader)?;
        let wanted = Setup::check_capacity(capacity)? + 1;
        let count = 1_usize << file.power()?;
        let powers = file.points(TAU_G1, 2 * count - 1, wanted)?;
        let key = match file.points::<g2::Config>(TAU_G2, count, 2)?.as_slice() {
            [generator, key] if *generator == G2Affine::generator() => {
                point::in_subgroup(*key).and_then(VerifyingKey::new).map_err(|flaw| flawed(TAU_G2, 1, flaw))?
            }
            _ => return Err(flawed(TAU_G2, 0, "is not the generator")),
        };
        let setup = Setup { powers, key };
        setup.check()?;
        let blake2b = file.hash()?;
        let contributions = file.contributions(setup.powers.get(1))?;
        if wanted >= 2 * count - 1 {
            file.check_unused(&setup, count)?;
        }
        Ok(Self { setup, blake2b, contributions })
    }
}

//! The setup that accumulators are made with: the powers of a secret that nobody may know.

mod draft;
pub mod home;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use hexaproof_accumulator::{self as accumulator, Ceremony, PowersOfTau};
use hexaproof_merkle::{self as merkle, Block, BlockSink};

use self::draft::Draft;
use crate::{Cid, Error, Root};

/// No setup takes larger sets.
pub const MAX_CAPACITY: usize = accumulator::Setup::MAX_CAPACITY;

/// What a setup is, and where it comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Its hash, by which an epoch names it.
    pub cid: Cid,
    /// The size of the largest set that it takes.
    pub capacity: usize,
    /// For a ceremony's file, its contributions in order.
    pub contributions: Vec<Contribution>,
    /// For a `.ptau` file, its BLAKE2b-512 hash. Only comparing that with the published one shows which ceremony it is.
    pub blake2b: Option<[u8; 64]>,
}

/// One party's part in a ceremony.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contribution {
    /// What the party calls itself. Nothing vouches for that.
    pub name: String,
    /// A party knows its contribution by this hash.
    pub receipt: Root,
}

/// A setup that has passed its checks.
#[derive(Clone, Debug)]
pub struct Setup {
    points: accumulator::Setup,
    record: Record,
}

struct Nowhere;

impl BlockSink for Nowhere {
    fn put(&self, _: Block) -> Result<(), merkle::Error> {
        Ok(())
    }
}

fn record(points: &accumulator::Setup, contributions: &[accumulator::Contribution]) -> Result<Record, Error> {
    let contribution =
        |made: &accumulator::Contribution| Contribution { name: made.name.clone(), receipt: made.receipt };
    let (cid, capacity) = (points.store(&Nowhere).map_err(Error::invalid)?, points.capacity());
    Ok(Record { cid, capacity, contributions: contributions.iter().map(contribution).collect(), blake2b: None })
}

fn refusal(file: &Path, error: accumulator::Error) -> Error {
    match error {
        accumulator::Error::Io(cause) => Error::Read { file: file.display().to_string(), cause },
        why => Error::Invalid(format!("{} is not a valid setup: {why}", file.display())),
    }
}

enum Source {
    Ceremony(Ceremony),
    /// Any other file.
    Public(File),
}

fn open(file: &Path) -> Result<Source, accumulator::Error> {
    let (mut reader, mut bytes) = (File::open(file)?, Vec::new());
    Read::by_ref(&mut reader).take(Ceremony::MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes != Ceremony::MAGIC {
        return Ok(Source::Public(reader));
    }
    reader.take(Ceremony::MAX_BYTES as u64).read_to_end(&mut bytes)?;
    Ceremony::from_bytes(&bytes).map(Source::Ceremony)
}

impl Setup {
    /// Reads and checks a `.ptau` file or a ceremony's. With a `capacity`, it takes only the powers for sets of that size.
    pub fn read(file: impl AsRef<Path>, capacity: Option<usize>) -> Result<Self, Error> {
        let (file, wanted) = (file.as_ref(), capacity.unwrap_or(MAX_CAPACITY));
        accumulator::Setup::check_capacity(wanted).map_err(Error::invalid)?;
        let (points, contributions, blake2b) = match open(file).map_err(|error| refusal(file, error))? {
            Source::Ceremony(ceremony) => {
                let contributions = ceremony.contributions().to_vec();
                (ceremony.into_setup().limited(wanted), contributions, None)
            }
            Source::Public(reader) => {
                let read = PowersOfTau::read(reader, wanted).map_err(|error| refusal(file, error))?;
                (read.setup, Vec::new(), Some(read.blake2b))
            }
        };
        if capacity.is_some_and(|capacity| capacity > points.capacity()) {
            let (file, most) = (file.display(), points.capacity());
            return Err(Error::Invalid(format!("{file} takes sets of up to {most} elements, not {wanted}")));
        }
        Ok(Self { record: Record { blake2b, ..record(&points, &contributions)? }, points })
    }

    /// What it is.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Whether `hash`, in hexadecimal, is the file's BLAKE2b or the receipt of one of its contributions.
    pub fn has_hash(&self, hash: &str) -> bool {
        let Record { blake2b, contributions, .. } = &self.record;
        let mut own = blake2b.iter().map(|hash| &hash[..]).chain(contributions.iter().map(|made| &made.receipt.0[..]));
        hex::decode(hash.trim().trim_start_matches("0x")).is_ok_and(|hash| own.any(|own| *own == hash))
    }
}

/// Starts a ceremony in a new `file`, for sets of up to `capacity` elements, and makes its first contribution.
pub fn start(file: impl AsRef<Path>, capacity: usize, name: &str) -> Result<Record, Error> {
    Draft::new(file.as_ref().into(), None)?.save(&Ceremony::new(capacity, name).map_err(Error::invalid)?)
}

/// Checks the ceremony in `file`, adds a contribution, and writes it to `out`, which is that file or a new one. The
/// contribution's secret is drawn from the system, and erased.
pub fn contribute(file: impl AsRef<Path>, out: impl AsRef<Path>, name: &str) -> Result<Record, Error> {
    let (file, out) = (file.as_ref(), out.as_ref());
    let Source::Ceremony(ceremony) = open(file).map_err(|error| refusal(file, error))? else {
        return Err(Error::Invalid(format!("{} is not a file that `hexaproof setup new` has started", file.display())));
    };
    // Through a link, it is the file behind it that is replaced.
    let draft = match out.canonicalize().ok().filter(|out| file.canonicalize().is_ok_and(|file| file == *out)) {
        Some(same) => Draft::new(same, Some(ceremony.to_bytes())),
        None => Draft::new(out.into(), None),
    }?;
    draft.save(&ceremony.contribute(name).map_err(Error::invalid)?)
}

//! What a participant keeps of a federation, in `federations/NAME/ADDRESS` in its home.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use hexaproof_chain::Name;
use hexaproof_client::context::file::{Stored, damaged, read_versioned, replace, unwritable};
use hexaproof_client::home::FEDERATIONS;
use hexaproof_client::{Address, Context, Error};
use hexaproof_custody::Secret;
use hexaproof_embed::Terms;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::outcome::Ending;
use super::post::Digest;

pub(super) const VERSION: u64 = 1;
pub(super) const RECORD: &str = "record.json";

/// The posts of a log before its first update: a greeting, and the answers to the others' greetings.
pub(super) const OPENING: usize = 2;

/// What this participant has agreed with another member.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Channel {
    /// The own entities that both have, in the order of their names.
    pub(super) rows: Vec<u32>,
    /// How many entities it has asked about.
    pub(super) entities: usize,
    /// What the member encrypts its updates under.
    pub(super) key: Option<Secret>,
}

/// A post that this participant made, aggregated or refused.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    /// The own round in which that was, or 0 for the opening.
    pub(super) round: u32,
    pub(super) member: usize,
    /// Its place in that member's log.
    pub(super) number: usize,
    pub(super) digest: Digest,
    pub(super) refusal: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) version: u64,
    pub(super) id: [u8; 32],
    pub(super) members: Vec<[u8; 20]>,
    /// This participant's place among them.
    pub(super) own: usize,
    /// All that a resumed run must repeat, as JSON.
    pub(super) purpose: String,
    pub(super) terms: Terms,
    pub(super) bound: Option<f32>,
    pub(super) secret: Secret,
    /// One for each member, once the opening is over. Its own, and those of members that it left out, are empty.
    pub(super) channels: Vec<Channel>,
    /// In the order in which they took effect.
    pub(super) entries: Vec<Entry>,
    pub(super) ending: Option<Ending>,
}

impl Record {
    pub(super) fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let file = folder.join(RECORD);
        match read_versioned::<Self>(&file, ("version", VERSION))? {
            Stored::Absent => Ok(None),
            Stored::Found(record) if record.is_coherent() => Ok(Some(record)),
            _ => Err(damaged(&file)),
        }
    }

    fn is_coherent(&self) -> bool {
        let count = self.members.len();
        self.own < count
            && [0, count].contains(&self.channels.len())
            && self.entries.iter().all(|entry| entry.member < count)
            && (!self.channels.is_empty()
                || self.ending.is_none() && self.entries.iter().all(|entry| entry.number < OPENING))
            && self.terms.check().is_ok()
    }

    pub(super) fn write(&self, folder: &Path) -> Result<(), Error> {
        let file = folder.join(RECORD);
        replace(&file, &Zeroizing::new(serde_json::to_vec(self).map_err(|error| unwritable(&file, error))?))
    }

    pub(super) fn address(&self, member: usize) -> Address {
        self.members[member].into()
    }

    pub(super) fn addresses(&self) -> Vec<Address> {
        self.members.iter().map(Address::from).collect()
    }

    /// The posts of one member, in the order of its log.
    pub(super) fn posts_of(&self, member: usize) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.member == member)
    }

    /// The members that it shares entities with.
    pub(super) fn partners(&self) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(|member| !self.channels[*member].rows.is_empty())
    }

    /// The rows of each channel, which must be among so many `entities`.
    pub(super) fn shared(&self, entities: usize) -> Result<Vec<Vec<u32>>, Error> {
        let shared = Vec::from_iter(self.channels.iter().map(|channel| channel.rows.clone()));
        let fits = shared.iter().flatten().all(|row| (*row as usize) < entities);
        if fits { Ok(shared) } else { Err(Error::invalid("the federation's record is for other entities")) }
    }

    /// What this participant encrypts its updates for `member` under.
    pub(super) fn key_for(&self, member: usize) -> Secret {
        self.secret.derive("hexaproof/federation/channel/1", &self.members[member])
    }
}

/// Makes `folder` if need be, and keeps other processes out of it while the file lives.
pub(super) fn lock(folder: &Path) -> Result<File, Error> {
    let lock = || {
        fs::create_dir_all(folder)?;
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().map_err(|_| io::Error::other("this account is taking part in another process"))?;
        // A process that was killed may have left drafts.
        let drafts =
            fs::read_dir(folder)?.flatten().filter(|file| file.file_name().to_string_lossy().starts_with(".tmp"));
        drafts.for_each(|draft| _ = fs::remove_file(draft.path()));
        Ok::<_, io::Error>(lock)
    };
    lock().map_err(|error| unwritable(folder, error))
}

pub(super) fn federation_folder(client: &Context, name: &str, account: Address) -> Result<PathBuf, Error> {
    let wrong = |error: hexaproof_chain::NameError| error.to_string().replace("name a graph", "name a federation");
    let name: Name = name.parse().map_err(|error| Error::Invalid(wrong(error)))?;
    Ok(client.home.join(FEDERATIONS).join(name.as_str()).join(format!("{account:#x}")))
}

/// This account's folder and record for the federation `name`.
pub(super) fn federation_record(client: &Context, name: &str) -> Result<(PathBuf, Record), Error> {
    let account = client.address()?;
    let folder = federation_folder(client, name, account)?;
    let unknown = || Error::Invalid(format!("this home has no record of {account} in a federation called {name}"));
    Ok((folder.clone(), Record::read(&folder)?.ok_or_else(unknown)?))
}

//! The requests that a custodian receives, and its replies. Each message is a version byte followed by DAG-CBOR.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{Error, Evaluation, Point, PublicKey, Roster};

const VERSION: u8 = 1;

/// No request or reply is larger.
pub const MAX_BYTES: usize = 1 << 20;
/// The most points in one request.
pub const MAX_POINTS: usize = 8192;
/// The most parts in one request.
pub const MAX_PARTS: usize = 256;

/// A value that travels.
pub trait Message: Serialize + DeserializeOwned {
    /// Encodes it.
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![VERSION];
        // Only floats and maps can fail to encode. Bytes that are cut short would not decode.
        _ = serde_ipld_dagcbor::to_writer(&mut bytes, self);
        bytes
    }

    /// Decodes it.
    fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        match bytes.split_first() {
            Some((&VERSION, body)) if bytes.len() <= MAX_BYTES => serde_ipld_dagcbor::from_slice(body).ok(),
            Some((&version @ 2..32, _)) => return Err(Error::NewerFormat(version)),
            _ => None,
        }
        .ok_or(Error::Malformed("the message"))
    }
}

impl Message for Signed {}
impl Message for Request {}
impl Message for Reply {}
impl Message for Vec<Entry> {}

/// A request as it is sent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Signed {
    /// The bytes of a [`Request`].
    pub request: ByteBuf,
    /// The sender's signature of [`Signed::text`], by EIP-191.
    pub signature: ByteBuf,
}

impl Signed {
    /// Returns the hash that identifies `request`.
    pub fn id(request: &[u8]) -> hexaproof_merkle::Hash {
        hexaproof_merkle::Hash::of(b"hexaproof/request/1", request)
    }

    /// Returns the text that the sender signs for `request`.
    pub fn text(request: &[u8]) -> String {
        format!("Hexaproof custodian request {}", Self::id(request))
    }
}

/// One request to one custodian.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// The custodian that it is for.
    pub custodian: PublicKey,
    /// The chain's id.
    pub chain: u64,
    /// The contract that knows the spaces there.
    #[serde(with = "serde_bytes")]
    pub directory: [u8; 20],
    /// The space's name.
    pub space: String,
    /// The account that signs.
    #[serde(with = "serde_bytes")]
    pub sender: [u8; 20],
    /// When it was made, in seconds from 1970.
    pub time: u64,
    /// Random bytes that make the request unique.
    #[serde(with = "serde_bytes")]
    pub nonce: [u8; 16],
    /// The action that the custodian is asked to take.
    pub action: Action,
}

/// An action that a custodian can be asked to take.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// Start generating the space's key.
    Open(Roster),
    /// Accept each custodian's first message.
    Deal(Vec<ByteBuf>),
    /// Accept the share that each custodian has sealed for this one.
    Finish(Vec<ByteBuf>),
    /// Multiply blinded points by the custodian's key shares.
    Evaluate(Vec<Part>),
    /// Return a page of the log of the sender's graph.
    Log {
        /// The graph's name.
        graph: String,
        /// The page has the newest entries with lower numbers than this.
        before: u64,
        /// The public key to which the entries are encrypted.
        reader: PublicKey,
    },
}

/// Points for one key.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    /// Which key.
    pub purpose: Purpose,
    /// The graph that the key belongs to. For tags it is the graph whose owner pays, or empty if the sender does.
    pub graph: String,
    /// The number of the graph's keys.
    pub keys: u32,
    /// The blinded points.
    pub points: Vec<Point>,
}

/// The purpose of a key. Each graph has keys for the first three, in this order, and a space has one for the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    /// Tokens that open one term's rows.
    Tokens,
    /// Tokens that open all terms with a prefix.
    Prefixes,
    /// The keys of terms.
    Decryptions,
    /// Tags.
    Tags,
}

impl Purpose {
    /// The keys that a graph has.
    pub const OF_A_GRAPH: [Self; 3] = [Self::Tokens, Self::Prefixes, Self::Decryptions];
}

/// A custodian's reply to a request.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    /// The custodian's public key. The request for it needs no signature.
    Key(PublicKey),
    /// The reply to [`Action::Open`]: the custodian's message for the other custodians.
    Opened(ByteBuf),
    /// The reply to [`Action::Deal`]: a sealed share for each custodian.
    Dealt(Vec<ByteBuf>),
    /// The reply to [`Action::Finish`]: the key's commitment.
    Finished(ByteBuf),
    /// The reply to [`Action::Evaluate`]: one evaluation for each part.
    Evaluated(Vec<Evaluation>),
    /// The reply to [`Action::Log`]: log entries, sealed from the custodian to the reader.
    Log(ByteBuf),
    /// The custodian refuses the request.
    Refused {
        /// The graph that is the cause, if one is.
        graph: Option<String>,
        /// The cause, in words.
        reason: String,
    },
}

/// The entries in a page of the log, unless it is the last.
pub const LOG_PAGE: usize = 1000;
/// The purpose for which a page of the log is sealed.
pub const LOG_PURPOSE: &[u8] = b"hexaproof/log/1";

/// An entry in a custodian's log, which records one request's use of one graph.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// The entry's number, which grows from entry to entry.
    pub number: u64,
    /// The time of the request by the custodian's clock, in seconds from 1970.
    pub time: u64,
    /// The account that sent the request.
    #[serde(with = "serde_bytes")]
    pub sender: [u8; 20],
    /// The number of points for each [`Purpose`].
    pub points: [u64; 4],
    /// Why the request was refused, if it was.
    pub refusal: Option<String>,
}

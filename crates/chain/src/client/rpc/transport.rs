//! JSON-RPC over HTTP, with replies of bounded size, and patience with rate limits.

use std::time::Duration;

use alloy_json_rpc::{ErrorPayload, Id, Request, Response, ResponsePayload};
use alloy_primitives::{B256, Bytes, U64, U128};
use hexaproof_http::{Endpoint, Failure, quoted, with_backoff};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::client::backend::Revert;
use crate::{Block, Error};

const MAX_REPLY_BYTES: usize = 32 << 20;
const TIMEOUT: Duration = Duration::from_secs(30);
/// How long a provider may keep saying that it is busy.
const PATIENCE: Duration = Duration::from_secs(60);
/// How often a request is sent again after its connection broke.
const RECONNECTIONS: u32 = 2;
/// How often it is sent again to a provider whose servers are not all at the same block: for about five seconds.
const CATCHING_UP: u32 = 5;

/// The fields of a block that every EVM chain has.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct BlockFields {
    pub number: U64,
    timestamp: U64,
    pub hash: B256,
    pub base_fee_per_gas: Option<U128>,
}

impl BlockFields {
    pub fn block(&self) -> Block {
        Block { number: self.number.to(), time: self.timestamp.to(), hash: Some(self.hash.0) }
    }
}

enum Problem {
    Http(Failure),
    Rpc(ErrorPayload),
}

fn lacks_block(error: &ErrorPayload) -> bool {
    let words = error.message.to_ascii_lowercase();
    words.contains("unknown block")
        || (words.contains("not found") && (words.contains("header") || words.contains("block")))
}

#[derive(Clone)]
pub(super) struct Transport(pub Endpoint);

impl Transport {
    pub fn new(url: &str) -> Result<Self, Error> {
        Endpoint::new("an RPC's address", url, TIMEOUT).map(Self).map_err(Error::Setting)
    }

    /// The outer error is the connection's, and the inner one the node's refusal. Any method that this crate
    /// uses is safe to send twice.
    pub fn ask<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<Result<T, ErrorPayload>, Error> {
        let unexpected =
            |error: serde_json::Error| Error::UnexpectedReply(format!("{method}: {}", quoted(&error.to_string())));
        let body = serde_json::to_vec(&Request::new(method, Id::Number(1), params)).map_err(unexpected)?;
        let attempt = || {
            let request = self.0.post("").header("content-type", "application/json").body(body.clone());
            let reply = self.0.fetch(request, MAX_REPLY_BYTES);
            // Some providers send a JSON-RPC error under an HTTP error's status.
            let bytes = match &reply {
                Ok(bytes) => &bytes[..],
                Err(failure @ Failure::Refused { body, .. }) if failure.pause().is_none() => body,
                Err(_) => &[],
            };
            match (serde_json::from_slice::<Response>(bytes).map(|response| response.payload), reply) {
                (Ok(ResponsePayload::Failure(error)), _) => Err(Problem::Rpc(error)),
                (_, Err(failure)) => Err(Problem::Http(failure)),
                (Ok(ResponsePayload::Success(result)), _) => Ok(result),
                (Err(_), _) => Err(Problem::Http(Failure::Unusable("its reply is not JSON-RPC".into()))),
            }
        };
        let failures = std::cell::Cell::new(0);
        let within = |tries: u32| (failures.replace(failures.get() + 1) < tries).then_some(Duration::ZERO);
        let pause = |problem: &Problem| match problem {
            Problem::Rpc(error) if lacks_block(error) => within(CATCHING_UP),
            Problem::Rpc(error) => error.is_retry_err().then_some(Duration::ZERO),
            Problem::Http(Failure::Broken(_)) => within(RECONNECTIONS),
            Problem::Http(Failure::Refused { status, .. }) if matches!(status.as_u16(), 502 | 504) => {
                within(RECONNECTIONS)
            }
            Problem::Http(failure) => failure.pause(),
        };
        match with_backoff(PATIENCE, attempt, pause) {
            Ok(result) => serde_json::from_str(result.get()).map(Ok).map_err(unexpected),
            Err(Problem::Rpc(error)) => Ok(Err(error)),
            Err(Problem::Http(failure)) => Err(self.failed(failure.to_string())),
        }
    }

    pub fn failed(&self, cause: String) -> Error {
        Error::Rpc { node: self.0.origin(), cause: self.0.without_secrets(cause) }
    }

    pub fn refused(&self, method: &str, error: &ErrorPayload) -> Error {
        self.failed(format!("it refused {method}: {}", quoted(&error.message)))
    }

    pub fn get<T: DeserializeOwned>(&self, method: &'static str, params: Value) -> Result<T, Error> {
        self.ask(method, params)?.map_err(|error| self.refused(method, &error))
    }

    /// For a method that runs a contract.
    pub fn run<T: DeserializeOwned>(&self, method: &'static str, params: Value) -> Result<Result<T, Revert>, Error> {
        match self.ask(method, params)? {
            Ok(result) => Ok(Ok(result)),
            Err(error) if error.message.contains("revert") => {
                Ok(Err(Revert(error.as_revert_data().unwrap_or(Bytes::new()))))
            }
            Err(error) => Err(self.refused(method, &error)),
        }
    }

    /// Waits a little for a block that the node does not have.
    pub fn block<T: DeserializeOwned>(&self, hash: B256) -> Result<T, Error> {
        let attempt = || self.get::<Option<T>>("eth_getBlockByHash", json!([hash, false])).transpose().ok_or(());
        with_backoff(Duration::from_secs(3), attempt, |()| Some(Duration::ZERO))
            .unwrap_or_else(|()| Err(self.failed(format!("it does not have the block {hash}"))))
    }

    pub fn latest(&self) -> Result<BlockFields, Error> {
        self.get("eth_getBlockByNumber", json!(["latest", false]))
    }
}

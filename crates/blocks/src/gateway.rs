//! A trustless IPFS gateway, asked for one block at a time.

use std::time::Duration;

use hexaproof_merkle::{Cid, MAX_BLOCK_BYTES};

use crate::Remote;
use crate::http::{Endpoint, Failure};

/// A server that answers `GET /ipfs/CID?format=raw`.
pub struct Gateway(pub Endpoint);

impl Gateway {
    /// The gateway at `url`, with or without its `/ipfs`.
    pub fn new(url: &str, timeout: Duration) -> Result<Self, String> {
        let url = url.trim().trim_end_matches('/');
        let url = url.strip_suffix("/ipfs").filter(|rest| !rest.ends_with('/')).unwrap_or(url);
        // Asked by this name, Kubo redirects to a subdomain of it, which many systems cannot resolve.
        let url = url.replacen("http://localhost:", "http://127.0.0.1:", 1);
        Endpoint::new("a gateway's address", &url, timeout).map(Self)
    }
}

impl Remote for Gateway {
    fn endpoint(&self) -> &Endpoint {
        &self.0
    }

    fn block(&self, cid: &Cid, cancelled: &dyn Fn() -> bool) -> Result<Vec<u8>, Failure> {
        let request = self.0.get(&format!("ipfs/{cid}")).query(&[("format", "raw")]);
        self.0.fetch_unless(request.header("accept", "application/vnd.ipld.raw"), MAX_BLOCK_BYTES, cancelled)
    }
}

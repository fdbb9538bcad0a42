use std::io::{self, IsTerminal};
use std::num::NonZeroU16;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use hexaproof::Limits;
use serde_json::json;

use crate::options::{NodeOptions, listen};
use crate::settings::Settings;
use crate::{output, value};

/// Serve the explorer, and answer queries over HTTP with proofs; with --node, as a gateway that checks other nodes' proofs
#[derive(clap::Args)]
pub struct Serve {
    /// The address and port; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7878")]
    listen: String,
    #[command(flatten)]
    nodes: NodeOptions,
    /// The address that clients use, for links behind a proxy
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    /// The time limit for a request
    #[arg(long, value_name = "TIME", value_parser = value::duration, default_value = "60s")]
    timeout: Duration,
    /// The memory limit for each query
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "1G")]
    memory: usize,
    /// The limit on a proof's size
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "256M")]
    max_proof: usize,
    /// The limit on a request's body
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "16M")]
    max_request: usize,
    /// How many long queries run at once; quick ones run beside them [default: twice the cores]
    #[arg(long, value_name = "N")]
    max_queries: Option<NonZeroU16>,
    /// The memory for blocks that are kept between queries
    #[arg(long, value_name = "SIZE", value_parser = value::size, default_value = "128M")]
    cache: usize,
    /// Refuse to give an answer while the chain's newest block is older than this
    #[arg(long, value_name = "TIME", value_parser = value::duration)]
    max_age: Option<Duration>,
}

impl Serve {
    pub fn run(self, settings: &Settings) -> Result<()> {
        crate::allocator::return_freed_memory();
        let client = self.nodes.connect(settings.serving_client()?.with_cache(self.cache))?;
        let listener = listen(&self.listen)?;
        let mut limits = Limits::default();
        (limits.memory, limits.proof_bytes) = (self.memory, self.max_proof);
        let concurrency = self
            .max_queries
            .map_or_else(|| 2 * thread::available_parallelism().map_or(1, usize::from), |limit| limit.get().into());
        let options = hexaproof_server::Options {
            timeout: self.timeout,
            limits,
            request_bytes: self.max_request,
            concurrency,
            max_age: self.max_age,
            public_url: self.public_url,
        };
        let url = format!("http://{}", listener.local_addr()?);
        output::either(settings.json, &json!({ "url": url }), format!("Listening on {url}"))?;
        if io::stderr().is_terminal() {
            output::note("Open that in a browser for the explorer. SPARQL clients add /sparql. Ctrl-C stops it.");
        }
        Ok(hexaproof_server::serve(&client, listener, options)?)
    }
}

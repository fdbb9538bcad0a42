//! Where a client finds its chain and its blocks.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Duration;

use hexaproof_blocks::{EmbeddedBlocks, Fetching, Gateway, Kubo, Remote};
use hexaproof_chain::{Chain, Sending};
use hexaproof_merkle::BlockSource;

use crate::home::{CHAIN, Home};
use crate::{Address, Error};

/// The servers that `Client::connect` uses. The default has none.
#[derive(Clone)]
#[non_exhaustive]
pub struct Network {
    /// An Ethereum node's JSON-RPC, which is trusted, in place of the embedded chain.
    pub rpc: Option<String>,
    /// The registry on that chain, in place of the one that `Client::deploy` recorded.
    pub registry: Option<Address>,
    /// How many blocks must hold or follow a transaction before it counts. The default is 1 on a local chain, and
    /// 3 on any other.
    pub confirmations: Option<NonZeroU64>,
    /// How long to wait for that. The default is ten minutes.
    pub transaction_timeout: Duration,
    /// The most to pay for a unit of gas, in wei. The default is three times the first offer.
    pub max_fee: Option<u128>,
    /// Is told, in a sentence, of a transaction that is waited for or replaced.
    pub notify: Arc<dyn Fn(&str) + Send + Sync>,
    /// Kubo's RPC API. Versions are pinned there before they go on the chain, and the home is a cache.
    pub ipfs: Option<String>,
    /// Trustless IPFS gateways, to read from.
    pub gateways: Vec<String>,
    /// How long to wait for one block from one of these. The default is 30 seconds.
    pub ipfs_timeout: Duration,
    /// Whether to look in the swarm and at gateways for a CID that the registry does not hold. The default is
    /// true. A server turns it off, or anyone could have it fetch anything.
    pub fetch_unregistered: bool,
}

impl Default for Network {
    fn default() -> Self {
        Self {
            rpc: None,
            registry: None,
            confirmations: None,
            transaction_timeout: Sending::default().timeout,
            max_fee: None,
            notify: Sending::default().notify,
            ipfs: None,
            gateways: Vec::new(),
            ipfs_timeout: Duration::from_secs(30),
            fetch_unregistered: true,
        }
    }
}

impl Network {
    pub(crate) fn chain(&self, home: Home<'_>) -> Result<Chain, Error> {
        let Some(url) = &self.rpc else {
            let chain = home.open_chain()?;
            let own = chain.registry().map_err(Error::chain)?;
            return match self.registry.filter(|given| *given != own) {
                Some(given) => Err(Error::Invalid(format!(
                    "the registry {given} is not on the embedded chain: give its chain with --rpc"
                ))),
                None => Ok(chain),
            };
        };
        let mut sending = Sending::default();
        (sending.confirmations, sending.timeout, sending.max_fee) =
            (self.confirmations, self.transaction_timeout, self.max_fee);
        sending.notify = self.notify.clone();
        Chain::rpc(url, home.folder.join(CHAIN), self.registry, sending).map_err(Error::chain)
    }

    #[doc(hidden)]
    pub fn remotes(&self) -> Result<Remotes, Error> {
        let gateway = |url: &String| Ok(Arc::new(Gateway::new(url, self.ipfs_timeout)?) as Arc<dyn Remote>);
        Ok(Remotes {
            kubo: self
                .ipfs
                .as_ref()
                .map(|url| Kubo::new(url, self.ipfs_timeout))
                .transpose()
                .map_err(Error::Invalid)?,
            gateways: self.gateways.iter().map(gateway).collect::<Result<_, _>>().map_err(Error::Invalid)?,
            nodes: Vec::new(),
            fetch_unregistered: self.fetch_unregistered,
        })
    }
}

/// The servers of blocks.
#[derive(Clone)]
pub struct Remotes {
    /// The Kubo daemon, if one was given.
    pub kubo: Option<Kubo>,
    pub(crate) gateways: Vec<Arc<dyn Remote>>,
    /// Query nodes, which serve only the blocks that they have.
    pub(crate) nodes: Vec<Arc<dyn Remote>>,
    pub(crate) fetch_unregistered: bool,
}

impl Remotes {
    /// Where to read the blocks of a version that the registry holds, or of any other CID.
    pub fn source(&self, home: &EmbeddedBlocks, is_registered: bool) -> Arc<dyn BlockSource> {
        let may_search = is_registered || self.fetch_unregistered;
        let kubo = self.kubo.as_ref().map(|kubo| if may_search { kubo.clone() } else { kubo.offline() });
        let remotes = (kubo.map(|kubo| Arc::new(kubo) as Arc<dyn Remote>).into_iter())
            .chain(self.gateways.iter().filter(|_| may_search).cloned())
            .chain(self.nodes.iter().cloned());
        Arc::new(Fetching::new(home.clone(), remotes.collect(), may_search))
    }
}

crate::debug_without_fields!(Network);

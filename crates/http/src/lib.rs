//! HTTP for callers that block: replies of bounded size and time, trailers, and backing off when told to.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any release.

use std::net::IpAddr;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{io, thread};

use http_body_util::BodyExt;
use reqwest::redirect::Policy;
use reqwest::{Body, Response, Url, header};
pub use reqwest::{RequestBuilder, StatusCode};
use tokio::runtime::{Builder, Runtime};

/// How much of a refusal is read: enough for a contract's revert data.
const MAX_REFUSAL_BYTES: usize = 64 << 10;
/// How much of another server's words is repeated.
const MAX_QUOTED_CHARACTERS: usize = 300;
/// How often a wait looks whether it is still wanted.
const WAKE: Duration = Duration::from_millis(50);

/// Why a request failed. No message holds the address, which may hold a secret.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The time passed.
    #[error("no answer in {:.1} s", .0.as_secs_f64())]
    Hung(Duration),
    /// The connection could not be made, or broke.
    #[error("{0}")]
    Broken(String),
    /// The status is not one of success.
    #[error("{status}: {}", quoted(&String::from_utf8_lossy(body)))]
    Refused {
        /// The status.
        status: StatusCode,
        /// The start of the body.
        body: Vec<u8>,
        /// How long the server asks to be left alone.
        retry_after: Option<Duration>,
    },
    /// The server reported an error after it had begun to answer, as Kubo does.
    #[error("it failed while it answered: {}", quoted(.0))]
    Trailer(String),
    /// The body is too large.
    #[error("its reply is larger than the limit")]
    TooLarge,
    /// The reply arrived, and is of no use.
    #[error("{0}")]
    Unusable(String),
    /// The caller lost interest.
    #[error("the request was cancelled")]
    Cancelled,
}

/// Another server's words, short and with control characters escaped.
pub fn quoted(text: &str) -> String {
    format!("{:?}", text.trim().chars().take(MAX_QUOTED_CHARACTERS).collect::<String>())
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        Self::Broken(causes.last().map(ToString::to_string).unwrap_or_default())
    }
}

impl Failure {
    /// The least pause before another try, if the server only asks for patience.
    pub fn pause(&self) -> Option<Duration> {
        match self {
            Self::Refused { status, retry_after, .. } if matches!(status.as_u16(), 429 | 503) => {
                Some(retry_after.unwrap_or_default())
            }
            _ => None,
        }
    }
}

/// Repeats `attempt` for up to `patience`, at growing intervals, while `pause` gives a least pause for its error.
pub fn with_backoff<T, E>(
    patience: Duration,
    mut attempt: impl FnMut() -> Result<T, E>,
    pause: impl Fn(&E) -> Option<Duration>,
) -> Result<T, E> {
    let started = Instant::now();
    let mut interval = Duration::from_millis(100);
    loop {
        let outcome = attempt();
        // Clients that were refused together must not come back together.
        let wait =
            outcome.as_ref().err().and_then(&pause).map(|least| least.max(interval.mul_f32(1.0 + fastrand::f32())));
        match wait.filter(|wait| started.elapsed().saturating_add(*wait) < patience) {
            Some(wait) => thread::sleep(wait),
            None => return outcome,
        }
        interval = (2 * interval).min(Duration::from_secs(5));
    }
}

/// One server. Clones share their connections.
#[derive(Clone)]
pub struct Endpoint {
    url: Url,
    client: reqwest::Client,
    timeout: Duration,
}

impl Endpoint {
    /// `what` names the address in the error. A server can redirect only to a subdomain of its own, as IPFS
    /// gateways do.
    pub fn new(what: &str, url: &str, timeout: Duration) -> Result<Self, String> {
        let mut url = Url::parse(url.trim())
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))
            .ok_or_else(|| format!("{what} is a URL that starts with http:// or https://"))?;
        url.set_fragment(None);
        let own = url.clone();
        let suffix = format!(".{}", url.host_str().unwrap_or_default());
        let redirects = Policy::custom(move |attempt| {
            let to = attempt.url();
            let is_own = to.domain().is_some_and(|domain| domain.ends_with(&suffix))
                && (to.scheme(), to.port()) == (own.scheme(), own.port());
            if is_own && attempt.previous().len() == 1 { attempt.follow() } else { attempt.stop() }
        });
        // Loading the system's certificates takes longer than most queries.
        let mut builder =
            reqwest::Client::builder().redirect(redirects).tls_built_in_root_certs(url.scheme() == "https");
        if is_loopback(&url) {
            builder = builder.no_proxy();
        }
        Ok(Self { url, client: builder.build().map_err(|error| Failure::from(error).to_string())?, timeout })
    }

    /// Whether the server is on this machine.
    pub fn is_loopback(&self) -> bool {
        is_loopback(&self.url)
    }

    /// The scheme, host and port: no password, and no path, where providers put their keys.
    pub fn origin(&self) -> String {
        self.url.origin().ascii_serialization()
    }

    /// The address without any password or parameters.
    pub fn shown(&self) -> String {
        format!("{}{}", self.origin(), self.url.path().trim_end_matches('/'))
    }

    /// `text` without the parts of the address that could be a key, which a server may have repeated.
    pub fn without_secrets(&self, text: String) -> String {
        let parts = [self.url.path(), self.url.query().unwrap_or_default(), self.url.password().unwrap_or_default()];
        let words = parts.into_iter().flat_map(|part| part.split(['/', '&', '='])).filter(|word| word.len() > 5);
        words.fold(text, |text, word| text.replace(word, "…"))
    }

    /// The time that one exchange may take.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    fn below(&self, path: &str) -> Url {
        let mut url = self.url.clone();
        if !path.is_empty() {
            url.set_path(&format!("{}/{path}", self.url.path().trim_end_matches('/')));
        }
        url
    }

    /// A `GET` of `path`, below the address.
    pub fn get(&self, path: &str) -> RequestBuilder {
        self.client.get(self.below(path))
    }

    /// A `POST` to `path`, below the address.
    pub fn post(&self, path: &str) -> RequestBuilder {
        self.client.post(self.below(path))
    }

    /// The body of a successful reply, of at most `limit` bytes. The timeout covers all of it.
    pub fn fetch(&self, request: RequestBuilder, limit: usize) -> Result<Vec<u8>, Failure> {
        self.fetch_unless(request, limit, &|| false)
    }

    /// Like [`Endpoint::fetch`], and gives up once `cancelled` says so.
    pub fn fetch_unless(
        &self,
        request: RequestBuilder,
        limit: usize,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>, Failure> {
        let started = Instant::now();
        let mut body = Vec::new();
        let watch = || match cancelled() {
            true => Err(Failure::Cancelled),
            false if started.elapsed() > self.timeout => Err(Failure::Hung(self.timeout)),
            false => Ok(()),
        };
        exchange(request, &watch, &mut |chunk| {
            if chunk.len() > limit - body.len() {
                return Err(Failure::TooLarge);
            }
            body.extend_from_slice(chunk);
            Ok(())
        })?;
        Ok(body)
    }
}

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// The thread that drives every connection. Callers poll their own requests, so they may be on any thread,
/// another runtime's too.
fn runtime() -> Result<&'static Runtime, Failure> {
    static RUNTIME: OnceLock<io::Result<Runtime>> = OnceLock::new();
    RUNTIME
        .get_or_init(|| Builder::new_multi_thread().worker_threads(1).enable_all().build())
        .as_ref()
        .map_err(|error| Failure::Broken(format!("cannot start a thread for the network: {error}")))
}

/// Passes the body of a successful reply to `receive` as it arrives, for as long as `watch` allows.
pub fn exchange(
    request: RequestBuilder,
    watch: &dyn Fn() -> Result<(), Failure>,
    receive: &mut dyn FnMut(&[u8]) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let _context = runtime()?.enter();
    let watching = async {
        loop {
            tokio::time::sleep(WAKE).await;
            watch()?;
        }
    };
    let receiving = async {
        let response = request.send().await?;
        if !response.status().is_success() {
            return Err(refusal(response).await);
        }
        let mut body = Body::from(response);
        while let Some(frame) = body.frame().await.transpose()? {
            if let Some(error) = frame.trailers_ref().and_then(|trailers| trailers.get("x-stream-error")) {
                return Err(Failure::Trailer(String::from_utf8_lossy(error.as_bytes()).into_owned()));
            }
            frame.data_ref().map_or(Ok(()), |chunk| receive(chunk))?;
            watch()?;
        }
        Ok(())
    };
    pollster::block_on(tokio::task::unconstrained(async {
        tokio::select! {
            biased;
            outcome = receiving => outcome,
            outcome = watching => outcome,
        }
    }))
}

async fn refusal(mut response: Response) -> Failure {
    let seconds = response.headers().get(header::RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
    let mut body = Vec::new();
    while body.len() < MAX_REFUSAL_BYTES
        && let Ok(Some(chunk)) = response.chunk().await
    {
        body.extend_from_slice(&chunk);
    }
    Failure::Refused { status: response.status(), body, retry_after: seconds.map(Duration::from_secs) }
}

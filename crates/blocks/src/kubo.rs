//! Kubo's RPC API. Its success is never inferred from a status: each call needs the words that confirm it.

use std::cell::Cell;
use std::io::{self, BufWriter, Write};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use hexaproof_merkle::{Block, Cid, Error, MAX_BLOCK_BYTES};
use reqwest::Body;
use reqwest::multipart::{Form, Part};
use serde::Deserialize;
use serde_json::Value;
use tokio::sync::mpsc;

use crate::http::{Endpoint, Failure, RequestBuilder, exchange, quoted, with_backoff};
use crate::{CarWriter, Remote};

/// The longest line of a reply.
const MAX_LINE_BYTES: usize = 64 << 10;
const CHUNK_BYTES: usize = 256 << 10;

/// A Kubo daemon.
#[derive(Clone)]
pub struct Kubo {
    endpoint: Endpoint,
    /// Whether it is asked only for blocks that it has.
    offline: bool,
}

/// A line of the reply to `pin/add`.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
struct PinLine {
    pins: Vec<String>,
    progress: u64,
    /// Kubo says this from version 0.40 on.
    bytes: Option<u64>,
}

impl Kubo {
    /// The daemon whose RPC API is at `url`, with or without its `/api/v0`.
    pub fn new(url: &str, timeout: Duration) -> Result<Self, String> {
        let url = url.trim().trim_end_matches('/').trim_end_matches("/api/v0");
        Ok(Self { endpoint: Endpoint::new("the address of Kubo's RPC API", url, timeout)?, offline: false })
    }

    /// The same daemon, which does not look in the swarm for blocks that it lacks.
    #[must_use]
    pub fn offline(&self) -> Self {
        Self { offline: true, ..self.clone() }
    }

    fn request(&self, command: &str) -> RequestBuilder {
        self.endpoint.post(&format!("api/v0/{command}"))
    }

    fn about(&self, command: &str, cid: &Cid) -> RequestBuilder {
        self.request(command).query(&[("arg", cid.to_string())])
    }

    fn patiently<T>(&self, attempt: impl FnMut() -> Result<T, Failure>) -> Result<T, Failure> {
        with_backoff(self.endpoint.timeout(), attempt, Failure::pause).map_err(in_own_words)
    }

    /// The reply to a command about a pin, or `None` if there is no such pin.
    fn about_pin(&self, request: impl Fn() -> RequestBuilder) -> Result<Option<Value>, Failure> {
        match self.patiently(|| self.endpoint.fetch(request(), MAX_LINE_BYTES)) {
            Err(Failure::Unusable(message)) if message.contains("not pinned") => Ok(None),
            reply => parse(&reply?).map(Some),
        }
    }

    /// Whether `cid` is pinned with all that it links to.
    pub fn is_pinned(&self, cid: &Cid) -> Result<bool, Failure> {
        let reply = self.about_pin(|| self.about("pin/ls", cid).query(&[("type", "recursive")]))?;
        Ok(reply.is_some_and(|reply| reply["Keys"][cid.to_string()]["Type"] == "recursive"))
    }

    /// Takes away the pin on `cid`, if there is one.
    pub fn unpin(&self, cid: &Cid) -> Result<(), Failure> {
        self.about_pin(|| self.about("pin/rm", cid)).map(drop)
    }

    /// Has the daemon fetch and pin `cid`. It gives up when no block has come for the time of the timeout, or more
    /// than `limit` bytes have, which is [`Failure::TooLarge`]. `progress` gets the number of blocks so far.
    pub fn pin(
        &self,
        cid: &Cid,
        limit: u64,
        cancelled: &dyn Fn() -> bool,
        progress: &dyn Fn(u64),
    ) -> Result<(), Failure> {
        let outcome = self.patiently(|| {
            let advanced = Cell::new((0, Instant::now()));
            let mut pinned = false;
            let watch = || match advanced.get() {
                (blocks, since) if since.elapsed() > self.endpoint.timeout() => Err(Failure::Unusable(format!(
                    "after {blocks} blocks, it found no more in {:.1} s: no peer that it reaches has them",
                    self.endpoint.timeout().as_secs_f64()
                ))),
                _ if cancelled() => Err(Failure::Cancelled),
                _ => Ok(()),
            };
            lines(self.about("pin/add", cid).query(&[("progress", "true")]), &watch, &mut |line| {
                let line: PinLine = parse(line)?;
                pinned |= line.pins.contains(&cid.to_string());
                if line.progress > advanced.get().0 {
                    advanced.set((line.progress, Instant::now()));
                    progress(line.progress);
                }
                match line.bytes.unwrap_or(line.progress.saturating_mul(MAX_BLOCK_BYTES as u64)) {
                    bytes if bytes > limit => Err(Failure::TooLarge),
                    _ => Ok(()),
                }
            })?;
            if pinned { Ok(()) } else { Err(unconfirmed(cid)) }
        });
        // The last report of the size comes after the pin is made.
        if matches!(outcome, Err(Failure::TooLarge)) {
            self.unpin(cid)?;
        }
        outcome
    }

    /// Streams the blocks `cids` to the daemon as one CAR file, and pins `roots`. Once the last block is sent, the
    /// pinning may take `pinning` beyond the timeout. The outer error is that of `read`.
    pub fn import(
        &self,
        roots: &[Cid],
        cids: &[Cid],
        read: &(dyn Fn(&Cid) -> Result<Block, Error> + Sync),
        pinning: Duration,
    ) -> Result<Result<(), Failure>, Error> {
        let mut unread = Ok(());
        let outcome = self.patiently(|| {
            let (sender, mut chunks) = mpsc::channel::<io::Result<Vec<u8>>>(4);
            let body = Body::wrap_stream(futures_util::stream::poll_fn(move |context| chunks.poll_recv(context)));
            let request = self
                .request("dag/import")
                .query(&[("pin-roots", "true")])
                .multipart(Form::new().part("file", Part::stream(body).file_name("blocks.car")));
            let due = Mutex::new((Instant::now(), self.endpoint.timeout()));
            let mut unpinned = roots.to_vec();
            let due = || due.lock().unwrap_or_else(PoisonError::into_inner);
            let (stop, stopped) = tokio::sync::watch::channel(());
            thread::scope(|scope| {
                let sending = scope.spawn(|| {
                    let mut upload = Upload { chunks: sender, stopped, sent: &|| due().0 = Instant::now() };
                    let outcome = write_car(roots, cids, read, &mut upload);
                    match outcome {
                        // An end without this would make a shorter CAR file, and not a broken one.
                        Err(_) => _ = upload.send(Err(io::ErrorKind::UnexpectedEof.into())),
                        Ok(_) => due().1 = self.endpoint.timeout().saturating_add(pinning),
                    }
                    outcome.map(drop)
                });
                let watch = || match *due() {
                    (since, allowed) if since.elapsed() > allowed => Err(Failure::Hung(allowed)),
                    _ => Ok(()),
                };
                let outcome = lines(request, &watch, &mut |line| {
                    let root = &parse::<Value>(line)?["Root"];
                    match root["PinErrorMsg"].as_str() {
                        Some("") => unpinned.retain(|cid| root["Cid"]["/"] != cid.to_string()),
                        Some(error) => return Err(Failure::Unusable(format!("it could not pin: {}", quoted(error)))),
                        None => {}
                    }
                    Ok(())
                });
                drop(stop);
                unread = sending.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                outcome
            })?;
            unpinned.first().map_or(Ok(()), |root| Err(unconfirmed(root)))
        });
        unread.map(|()| outcome)
    }
}

impl Remote for Kubo {
    fn endpoint(&self) -> &Endpoint {
        &self.endpoint
    }

    fn block(&self, cid: &Cid, cancelled: &dyn Fn() -> bool) -> Result<Vec<u8>, Failure> {
        // Left alone, the daemon looks for ever for a block that nobody has. It stops when the request ends.
        let request = self.about("block/get", cid).query(&[("offline", self.offline)]);
        self.endpoint.fetch_unless(request, MAX_BLOCK_BYTES, cancelled).map_err(in_own_words)
    }
}

/// The body of a request, as a writer for another thread.
struct Upload<'a> {
    chunks: mpsc::Sender<io::Result<Vec<u8>>>,
    /// Closed when the request has ended. A connection that hangs may keep the other end of `chunks` open.
    stopped: tokio::sync::watch::Receiver<()>,
    sent: &'a dyn Fn(),
}

impl Upload<'_> {
    fn send(&mut self, chunk: io::Result<Vec<u8>>) -> io::Result<()> {
        let is_sent = pollster::block_on(async {
            tokio::select! {
                sent = self.chunks.send(chunk) => sent.is_ok(),
                _ = self.stopped.changed() => false,
            }
        });
        is_sent.then(self.sent).ok_or(io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for Upload<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(Ok(bytes.to_vec())).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The outer error is that of `read`, and the inner one that of `out`.
fn write_car(
    roots: &[Cid],
    cids: &[Cid],
    read: &dyn Fn(&Cid) -> Result<Block, Error>,
    out: impl Write,
) -> Result<io::Result<()>, Error> {
    let mut car = CarWriter::new(roots.to_vec(), BufWriter::with_capacity(CHUNK_BYTES, out))?;
    for cid in cids {
        if let Err(error) = car.write(&read(cid)?) {
            return Ok(Err(error));
        }
    }
    Ok(car.finish())
}

/// Passes each line of the reply to `receive`.
fn lines(
    request: RequestBuilder,
    watch: &dyn Fn() -> Result<(), Failure>,
    receive: &mut dyn FnMut(&[u8]) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut line = Vec::new();
    exchange(request, watch, &mut |chunk| {
        chunk.split_inclusive(|&byte| byte == b'\n').try_for_each(|part| {
            line.extend_from_slice(part);
            match line.ends_with(b"\n") {
                true => receive(&std::mem::take(&mut line)),
                false if line.len() > MAX_LINE_BYTES => Err(Failure::TooLarge),
                false => Ok(()),
            }
        })
    })
}

fn parse<'a, T: Deserialize<'a>>(line: &'a [u8]) -> Result<T, Failure> {
    serde_json::from_slice(line).map_err(|_| Failure::Unusable("its reply is not one of Kubo's RPC API".to_owned()))
}

fn unconfirmed(cid: &Cid) -> Failure {
    Failure::Unusable(format!("it did not confirm that it has pinned {cid}"))
}

/// Takes Kubo's message out of the JSON of a refusal.
fn in_own_words(failure: Failure) -> Failure {
    let Failure::Refused { body, status, .. } = &failure else { return failure };
    match parse::<Value>(body).ok().as_ref().and_then(|error| error["Message"].as_str()) {
        Some(message) if failure.pause().is_none() => Failure::Unusable(quoted(message)),
        None if matches!(status.as_u16(), 404 | 405) => Failure::Unusable(format!(
            "{status}: this is not Kubo's RPC API, which is usually on port 5001; a gateway goes in --gateway"
        )),
        _ => failure,
    }
}

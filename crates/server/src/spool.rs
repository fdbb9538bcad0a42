//! Replies that wait for their readers. A large one waits in a temporary file, so that slow readers take little memory.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};

use axum::Extension;
use axum::body::{Body, Bytes, HttpBody, to_bytes};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use hexaproof::{Answer, Error, Format, Limits, show_limit};
use http_body::{Frame, SizeHint};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::problem::Problem;

/// The largest reply that waits in memory.
const IN_MEMORY: usize = 256 << 10;
/// The HTTP server buffers up to 16 chunks for each connection.
const CHUNK: usize = 8 << 10;
const MIB: usize = 1 << 20;

/// The space for all replies that have not been read yet. A reply below 1 MiB takes none of it.
#[derive(Clone)]
pub(crate) struct Spool {
    free_mib: Arc<Semaphore>,
    capacity: usize,
}

impl Spool {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { free_mib: Arc::new(Semaphore::new((capacity / MIB).min(Semaphore::MAX_PERMITS))), capacity }
    }

    fn writer(&self, limit: usize, cancelled: Arc<AtomicBool>) -> Writer<'_> {
        Writer { spool: self, limit, cancelled, content: Content::Memory(Vec::new()), length: 0, space: Vec::new() }
    }

    /// Writes the results of `answer`. Their text repeats terms that the answer keeps once, so it can be far larger.
    pub(crate) fn answer(&self, answer: &Answer, format: Format, limits: &Limits) -> Result<Response, Problem> {
        let mut writer = self.writer(limits.memory, limits.cancelled.clone().unwrap_or_default());
        match answer.write(format, &mut writer) {
            Ok(()) => writer.finish(),
            Err(Error::Write(cause)) => Err(writer.problem(&cause)),
            Err(other) => Err(other.into()),
        }
    }

    /// Moves the body of `response` out of memory, if it is large and still there.
    pub(crate) async fn take(&self, response: Response) -> Result<Response, Problem> {
        if response.body().size_hint().lower() <= IN_MEMORY as u64 || response.extensions().get::<Spooled>().is_some() {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let bytes = to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
        let spool = self.clone();
        let spooled = tokio::task::spawn_blocking(move || {
            let mut writer = spool.writer(usize::MAX, Arc::default());
            writer.write_all(&bytes).map_err(|cause| writer.problem(&cause))?;
            writer.finish()
        });
        Ok(Response::from_parts(head, spooled.await.map_err(Problem::internal)??.into_body()))
    }
}

/// Marks a response that has been through the spool.
#[derive(Clone)]
struct Spooled;

enum Content {
    Memory(Vec<u8>),
    File(BufWriter<File>),
}

struct Writer<'a> {
    spool: &'a Spool,
    limit: usize,
    cancelled: Arc<AtomicBool>,
    content: Content,
    length: usize,
    /// One permit for each whole MiB.
    space: Vec<OwnedSemaphorePermit>,
}

impl Write for Writer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.length.saturating_add(bytes.len());
        if length > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(io::ErrorKind::ConnectionAborted.into());
        }
        while self.space.len() < length / MIB {
            self.space.push(self.spool.free_mib.clone().try_acquire_owned().map_err(|_| io::ErrorKind::ResourceBusy)?);
        }
        // Where there is no folder for temporary files, the reply stays in memory.
        if let Content::Memory(start) = &self.content
            && (self.length..length).contains(&IN_MEMORY)
            && let Ok(file) = tempfile::tempfile()
        {
            let mut file = BufWriter::with_capacity(1 << 16, file);
            file.write_all(start)?;
            self.content = Content::File(file);
        }
        match &mut self.content {
            Content::Memory(all) => all.extend_from_slice(bytes),
            Content::File(file) => file.write_all(bytes)?,
        }
        self.length = length;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Writer<'_> {
    fn problem(&self, cause: &io::Error) -> Problem {
        match cause.kind() {
            io::ErrorKind::FileTooLarge => Problem::new(
                StatusCode::UNPROCESSABLE_ENTITY,
                format!("the answer is larger than this node's memory limit of {} (--memory)", show_limit(self.limit)),
            ),
            io::ErrorKind::ResourceBusy => Problem::busy(format!(
                "replies that are not read yet fill its {} for them (--max-queries times the larger of --memory and --max-proof)",
                show_limit(self.spool.capacity)
            )),
            io::ErrorKind::ConnectionAborted => Error::Interrupted.into(),
            _ => unwritable(cause),
        }
    }

    fn finish(self) -> Result<Response, Problem> {
        let source: Box<dyn Read + Send> = match self.content {
            Content::Memory(bytes) if bytes.len() <= IN_MEMORY => return Ok(Body::from(bytes).into_response()),
            Content::Memory(bytes) => Box::new(io::Cursor::new(bytes)),
            Content::File(file) => {
                let mut file = file.into_inner().map_err(|error| unwritable(error.error()))?;
                file.rewind().map_err(|cause| unwritable(&cause))?;
                Box::new(file)
            }
        };
        Ok((Extension(Spooled), Body::new(Unsent { source, remaining: self.length, _space: self.space }))
            .into_response())
    }
}

fn unwritable(cause: &io::Error) -> Problem {
    Problem::busy(format!("it cannot write the reply to a temporary file: {}", cause.kind()))
}

/// The rest of a reply, which keeps its space until it is sent.
struct Unsent {
    source: Box<dyn Read + Send>,
    remaining: usize,
    _space: Vec<OwnedSemaphorePermit>,
}

impl HttpBody for Unsent {
    type Data = Bytes;
    type Error = io::Error;

    /// The file was written moments ago and is read in order, so a read seldom waits for the disk.
    fn poll_frame(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let mut chunk = vec![0; self.remaining.min(CHUNK)];
        self.remaining -= chunk.len();
        Poll::Ready((!chunk.is_empty()).then(|| self.source.read_exact(&mut chunk).map(|()| Frame::data(chunk.into()))))
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.remaining as u64)
    }
}

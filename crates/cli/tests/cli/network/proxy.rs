//! Stands in front of a real server, to watch its requests and to inject faults.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use serde_json::Value;

use crate::serve::http;

#[derive(Clone)]
pub struct Request {
    method: String,
    pub target: String,
    content_type: String,
    pub body: Vec<u8>,
    upstream: String,
}

impl Request {
    /// The method, if this is JSON-RPC.
    pub fn rpc(&self) -> String {
        serde_json::from_slice::<Value>(&self.body).unwrap_or_default()["method"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    /// The real server's status and body, unless it is gone.
    pub fn forward(&self) -> Option<(u16, Vec<u8>)> {
        let request = http().request(self.method.parse().unwrap(), format!("{}{}", self.upstream, self.target));
        let response = request.header("content-type", &self.content_type).body(self.body.clone()).send().ok()?;
        Some((response.status().as_u16(), response.bytes().ok()?.into()))
    }

    /// The real server's reply, or nothing.
    pub fn pass(&self) -> Vec<u8> {
        self.forward().map(|(status, body)| reply(status, "", &body)).unwrap_or_default()
    }

    /// Sends the real server only the first half of the body.
    pub fn forward_half(&self) -> TcpStream {
        let Self { method, target, content_type, body, upstream } = self;
        let host = upstream.trim_start_matches("http://");
        let mut stream = TcpStream::connect(host).unwrap();
        let length = body.len();
        write!(stream, "{method} {target} HTTP/1.1\r\nhost: {host}\r\ncontent-type: {content_type}\r\ncontent-length: {length}\r\n\r\n").unwrap();
        stream.write_all(&body[..length / 2]).unwrap();
        stream
    }
}

/// `headers` are whole lines.
pub fn reply(status: u16, headers: &str, body: &[u8]) -> Vec<u8> {
    [
        format!("HTTP/1.1 {status} X\r\nconnection: close\r\n{headers}content-length: {}\r\n\r\n", body.len())
            .as_bytes(),
        body,
    ]
    .concat()
}

/// Status 200 and `body`, and then an error in the trailer.
pub fn reply_with_trailer(body: &[u8], error: &str) -> Vec<u8> {
    let head = "HTTP/1.1 200 OK\r\nconnection: close\r\ntrailer: X-Stream-Error\r\ntransfer-encoding: chunked\r\n\r\n";
    [
        format!("{head}{:x}\r\n", body.len()).as_bytes(),
        body,
        format!("\r\n0\r\nX-Stream-Error: {error}\r\n\r\n").as_bytes(),
    ]
    .concat()
}

pub struct Proxy {
    pub url: String,
    seen: Arc<Mutex<Vec<Request>>>,
}

impl Proxy {
    /// Writes what `respond` makes of each request, and closes the connection.
    pub fn start(upstream: &str, respond: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self { url: format!("http://{}", listener.local_addr().unwrap()), seen: Arc::default() };
        let shared = Arc::new((upstream.to_owned(), respond, proxy.seen.clone()));
        thread::spawn(move || {
            for stream in listener.incoming() {
                let (mut stream, shared) = (BufReader::new(stream.unwrap()), shared.clone());
                thread::spawn(move || {
                    let (upstream, respond, seen) = &*shared;
                    let Some(request) = read(&mut stream, upstream) else { return };
                    seen.lock().unwrap().push(request.clone());
                    _ = stream.get_mut().write_all(&respond(&request));
                });
            }
        });
        proxy
    }

    /// The requests since the last call.
    pub fn take(&self) -> Vec<Request> {
        std::mem::take(&mut self.seen.lock().unwrap())
    }
}

fn read(stream: &mut BufReader<TcpStream>, upstream: &str) -> Option<Request> {
    let head: Vec<_> = stream.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    let mut body = Vec::new();
    stream.take(header("content-length").map_or(0, |length| length.parse().unwrap())).read_to_end(&mut body).ok()?;
    while header("transfer-encoding").is_some() {
        let length = u64::from_str_radix(&stream.lines().next()?.ok()?, 16).ok()?;
        stream.take(length).read_to_end(&mut body).ok()?;
        stream.lines().next()?.ok()?;
        if length == 0 {
            break;
        }
    }
    let mut words = head.first()?.split(' ').map(str::to_owned);
    let content_type = header("content-type").unwrap_or("text/plain").to_owned();
    Some(Request { method: words.next()?, target: words.next()?, content_type, body, upstream: upstream.to_owned() })
}

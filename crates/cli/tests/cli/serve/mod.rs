//! `serve` and `query --node`, on loopback.

mod explorer;
mod fragments;
mod limits;
pub mod nodes;
mod protocol;
mod routes;

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use reqwest::blocking::{Client, RequestBuilder};

use crate::home::Home;

pub const COUNT: &str = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }";

/// A running `serve`, which is killed when this is dropped.
pub struct Server {
    process: Child,
    pub url: String,
}

impl Server {
    pub fn start(home: &Home, arguments: &[&str]) -> Self {
        let mut process = home
            .command(&[&["serve", "--listen", "127.0.0.1:0"], arguments].concat())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, url: line.strip_prefix("Listening on ").unwrap().to_owned() }
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        http().get(format!("{}{path}", self.url))
    }

    fn post(&self, path: &str) -> RequestBuilder {
        http().post(format!("{}{path}", self.url))
    }

    /// The status, and the answer as TSV.
    pub fn ask(&self, path: &str, query: &str) -> (u16, String) {
        reply(self.get(path).query(&[("query", query)]).header("accept", "text/tab-separated-values"))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub fn http() -> Client {
    Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap()
}

pub fn reply(request: RequestBuilder) -> (u16, String) {
    let response = request.send().unwrap();
    (response.status().as_u16(), response.text().unwrap())
}

#[track_caller]
fn assert_refused((status, text): (u16, String), expected: u16, reason: &str) {
    assert!(status == expected && text.contains(reason), "{status}: {text}");
}

//! Reading a request's parameters and headers.

use axum::http::{HeaderMap, HeaderName, StatusCode, Uri, header};
use hexaproof::oxrdf::NamedNode;
use hexaproof::{Answer, Unchecked};

use crate::Options;
use crate::problem::Problem;

/// The most versions that a header names.
const NAMED_VERSIONS: usize = 40;
const MAX_PARAMETERS: usize = 10_000;

/// The parameters of a URL or a form.
#[derive(Default)]
pub(crate) struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Bytes that are not UTF-8 are refused, where the usual decoder would replace them.
    pub(crate) fn add(&mut self, encoded: &[u8]) -> Result<(), Problem> {
        percent_encoding::percent_decode(encoded)
            .decode_utf8()
            .map_err(|_| Problem::bad_request("a parameter is not UTF-8"))?;
        self.0.extend(form_urlencoded::parse(encoded).into_owned().take(MAX_PARAMETERS + 1));
        if self.0.len() > MAX_PARAMETERS {
            return Err(Problem::bad_request(format!("a request may have {MAX_PARAMETERS} parameters")));
        }
        Ok(())
    }

    /// Returns the parameters in the query string of `uri`.
    pub(crate) fn of(uri: &Uri) -> Result<Self, Problem> {
        let mut parameters = Self::default();
        parameters.add(uri.query().unwrap_or_default().as_bytes()).map(|()| parameters)
    }

    pub(crate) fn set(&mut self, name: &str, value: String) {
        self.0.push((name.to_owned(), value));
    }

    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(other, _)| other == name).map(|(_, value)| value.as_str())
    }

    pub(crate) fn one(&self, name: &str) -> Result<Option<&str>, Problem> {
        let mut values = self.all(name);
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(Problem::bad_request(format!("the parameter `{name}` is given more than once"))),
        }
    }

    pub(crate) fn required(&self, name: &str) -> Result<String, Problem> {
        self.one(name)?.map(str::to_owned).ok_or_else(|| Problem::bad_request(format!("give the parameter `{name}`")))
    }

    /// Whether `name` is given, and is not `false`.
    pub(crate) fn flag(&self, name: &str) -> Result<bool, Problem> {
        Ok(self.one(name)?.is_some_and(|value| value != "false"))
    }
}

pub(crate) fn text<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// The offer that `Accept` rates highest, the first among equals.
pub(crate) fn negotiate<T: Copy>(
    headers: &HeaderMap,
    offers: &[(&'static str, T)],
) -> Result<(&'static str, T), Problem> {
    let accept =
        text(headers, &header::ACCEPT).filter(|accept| !accept.trim().is_empty()).unwrap_or("*/*").to_ascii_lowercase();
    let quality = |offer: &str| {
        let rate = |range: &str| {
            let mut parts = range.split(';').map(str::trim);
            let range = parts.next()?;
            let matches =
                range == offer || range == "*/*" || range.strip_suffix('*').is_some_and(|kind| offer.starts_with(kind));
            let quality = parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok()).unwrap_or(1.0);
            // The most specific range decides.
            matches.then_some((range.trim_end_matches(['*', '/']).len(), (quality * 1000.0) as u32))
        };
        accept.split(',').filter_map(rate).max().map_or(0, |(_, quality)| quality)
    };
    offers.iter().rev().copied().filter(|offer| quality(offer.0) > 0).max_by_key(|offer| quality(offer.0)).ok_or_else(
        || {
            let offers: Vec<_> = offers.iter().map(|offer| offer.0).collect();
            Problem::new(StatusCode::NOT_ACCEPTABLE, format!("this can be had as {}", offers.join(", ")))
        },
    )
}

/// The address of `path` as the client knows it.
pub(crate) fn own_url(options: &Options, headers: &HeaderMap, path: &str) -> Result<NamedNode, Problem> {
    let from_request = || format!("http://{}", text(headers, &header::HOST).unwrap_or("localhost"));
    let origin = options.public_url.clone().unwrap_or_else(from_request);
    NamedNode::new(format!("{}{path}", origin.trim_end_matches('/')))
        .map_err(|_| Problem::bad_request("the request's host and path are not a URL"))
}

/// The headers of a verified answer: its type, and what it was proved against.
pub(crate) fn proved(answer: &Answer, media_type: &str) -> [(HeaderName, String); 7] {
    let graphs = answer.graphs();
    let versions: Vec<_> = graphs
        .iter()
        .take(NAMED_VERSIONS)
        .map(|graph| format!("{}:{}={}", graph.name, graph.version, graph.root))
        .collect();
    let unchecked = Vec::from_iter(answer.unchecked().iter().map(Unchecked::code));
    let charset = if media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
    [
        (header::CONTENT_TYPE, format!("{media_type}{charset}")),
        (header::VARY, "accept".to_owned()),
        (HeaderName::from_static("hexaproof-graphs"), versions.join(", ")),
        (HeaderName::from_static("hexaproof-graph-count"), graphs.len().to_string()),
        (
            HeaderName::from_static("hexaproof-epoch"),
            answer.epoch().map_or("none".to_owned(), |epoch| format!("{}={}", epoch.version, epoch.root)),
        ),
        (
            HeaderName::from_static("hexaproof-block-age"),
            answer.basis().age().map_or("none".to_owned(), |age| age.as_secs().to_string()),
        ),
        (
            HeaderName::from_static("hexaproof-unchecked"),
            if unchecked.is_empty() { "none".to_owned() } else { unchecked.join(", ") },
        ),
    ]
}

//! Failures as replies: a status and a line of plain text.

use std::fmt::Display;
use std::io::{self, Write};

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use hexaproof::{Error, NodeFault};

pub(crate) struct Problem(StatusCode, String);

impl Problem {
    pub(crate) fn new(status: StatusCode, reason: impl Into<String>) -> Self {
        Self(status, reason.into())
    }

    pub(crate) fn bad_request(reason: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, reason)
    }

    pub(crate) fn busy(cause: impl Display) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, format!("the node is busy: {cause}; try again"))
    }

    /// The cause may name files of this machine, so only the operator sees it.
    pub(crate) fn internal(cause: impl Display) -> Self {
        log(&cause.to_string());
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the server cannot read its store or its chain")
    }

    /// Returns the reason for the problem, which is safe to show to a client.
    pub(crate) fn into_reason(self) -> String {
        self.1
    }
}

/// Describes the fault of an upstream node without that node's address, because the address may contain an access key.
pub(crate) fn unnamed(fault: &NodeFault) -> String {
    fault.to_string().replacen(&fault.node, "a node", 1)
}

fn log(text: &str) {
    _ = writeln!(io::stderr(), "error: {text:?}");
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Syntax { .. } | Error::Invalid(_) => StatusCode::BAD_REQUEST,
            Error::UnknownGraph { .. }
            | Error::UnknownList(_)
            | Error::UnknownSpace(_)
            | Error::UnknownPrivateGraph(_)
            | Error::UnknownVersion { .. }
            | Error::NotYet { .. } => StatusCode::NOT_FOUND,
            Error::Unavailable { .. } => StatusCode::CONFLICT,
            Error::Limit(_) => {
                let reason = format!("{error} (a node's operator sets its limits with --memory and --max-proof)");
                return Self(StatusCode::UNPROCESSABLE_ENTITY, reason);
            }
            Error::Interrupted => StatusCode::UNPROCESSABLE_ENTITY,
            Error::Nodes(_) | Error::Rejected(_) => StatusCode::BAD_GATEWAY,
            _ => return Self::internal(error),
        };
        // The addresses of the servers behind this one may hold keys.
        let text = error.to_string();
        let shown = match &error {
            Error::Nodes(faults) => {
                faults.iter().fold(text.clone(), |text, fault| text.replace(&fault.to_string(), &unnamed(fault)))
            }
            _ => text.split_inclusive("could not be fetched").next().unwrap_or_default().to_owned(),
        };
        if shown != text {
            log(&text);
        }
        Self(status, shown)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let retry = (self.0 == StatusCode::SERVICE_UNAVAILABLE).then_some([(header::RETRY_AFTER, "1")]);
        (self.0, retry, self.1 + "\n").into_response()
    }
}

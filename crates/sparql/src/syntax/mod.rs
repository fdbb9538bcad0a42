//! Parses SPARQL from anyone.
//!
//! The parser is spargebra's. It recurses and backtracks without limit, so the text is first split
//! into tokens, to bound that work and to spell a few valid forms in a way that it accepts.

mod cost;
mod message;
mod respell;
mod star;
mod token;

use std::sync::LazyLock;

use spargebra::{SparqlParser, SparqlSyntaxError};

pub use self::token::Token;
use crate::{Error, SyntaxError};

/// The longest query or update.
pub(crate) const MAX_TEXT_BYTES: usize = 128 << 20;

/// Whether another crate of the build has turned on the parser's feature that replaces escapes first. An escaped quote
/// would then end its string, so a query could mean something else than to the prover, and get past the limits.
static UNESCAPES_FIRST: LazyLock<bool> =
    LazyLock::new(|| SparqlParser::new().parse_query(r#"ASK { FILTER("\u0022") }"#).is_err());

/// Something wrong at a byte of the text.
struct Fault(usize, String);

/// Returns the syntax error with `message` at the byte `offset` of `text`.
pub fn locate(text: &str, offset: usize, message: String) -> SyntaxError {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.rsplit('\n').next().unwrap_or_default();
    SyntaxError { line: before.matches('\n').count() as u64 + 1, column: line.chars().count() as u64 + 1, message }
}

impl Fault {
    fn locate(self, text: &str) -> SyntaxError {
        locate(text, self.0, self.1)
    }
}

/// Splits `text` into tokens.
pub fn tokenize(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    token::split(text).map_err(|fault| fault.locate(text))
}

/// Returns about the most memory that it takes to parse and compile `text`. A short text counts as nothing, and so
/// does one that is refused for its length.
pub(crate) fn memory_to_parse(text: &str) -> usize {
    const SHORT_BYTES: usize = 16 << 10;
    const BYTES_FOR_A_TOKEN: usize = 320;
    const COPIES_OF_THE_TEXT: usize = 5;
    let mut tokens = 0_usize;
    if !(SHORT_BYTES..=MAX_TEXT_BYTES).contains(&text.len()) {
        return 0;
    }
    if token::for_each(text, |_| tokens += 1).is_err() {
        // Only the tokens up to the fault are kept, in a list that grows by doubling.
        return tokens * 2 * size_of::<Token<'_>>();
    }
    tokens * BYTES_FOR_A_TOKEN + text.len() * COPIES_OF_THE_TEXT
}

/// Parses `text` and passes the result to `then`, on a stack that is deep enough for both.
pub(crate) fn with_query<T>(
    text: &str,
    base: Option<&str>,
    then: impl FnOnce(&spargebra::Query) -> Result<T, Error>,
) -> Result<T, Error> {
    with_parsed(text, base, SparqlParser::parse_query, |query, tokens| {
        star::order_columns(query, tokens);
        then(query)
    })
}

/// Checks `text` against the limits, parses it with `parse`, and passes the result and its tokens to `then`.
pub fn with_parsed<P, T>(
    text: &str,
    base: Option<&str>,
    parse: impl FnOnce(SparqlParser, &str) -> Result<P, SparqlSyntaxError>,
    then: impl FnOnce(&mut P, &[token::Token<'_>]) -> Result<T, Error>,
) -> Result<T, Error> {
    if text.len() > MAX_TEXT_BYTES {
        return Err(Error::Unsupported(format!(
            "the SPARQL text is longer than the limit of {} MiB",
            MAX_TEXT_BYTES >> 20
        )));
    }
    if *UNESCAPES_FIRST {
        let fault =
            "Hexaproof cannot read SPARQL in a program that has spargebra's feature `standard-unicode-escaping`";
        return Err(Error::Unsupported(fault.to_owned()));
    }
    let parser = match base {
        Some(base) => SparqlParser::new()
            .with_base_iri(base)
            .map_err(|error| Error::Unsupported(format!("the base IRI is not valid: {error}")))?,
        None => SparqlParser::new(),
    };
    let tokens = tokenize(text)?;
    let stack = cost::stack_for(&tokens, base.map_or(0, str::len)).map_err(|fault| fault.locate(text))?;
    let respelled = respell::respell(text, &tokens);
    stacker::maybe_grow(stack, stack, || match parse(parser, &respelled.text) {
        Ok(mut parsed) => then(&mut parsed, &tokens),
        Err(error) => Err(message::explain(&error, &respelled, &tokens, base.is_some()).locate(text).into()),
    })
}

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

use self::token::Token;
use crate::{Error, SyntaxError};

/// The longest query or update.
pub(crate) const MAX_TEXT_BYTES: usize = 128 << 20;

/// Whether another crate of the build has turned on the parser's feature that replaces escapes first. An escaped quote
/// would then end its string, so a query could mean something else than to the prover, and get past the limits.
static UNESCAPES_FIRST: LazyLock<bool> =
    LazyLock::new(|| SparqlParser::new().parse_query(r#"ASK { FILTER("\u0022") }"#).is_err());

/// Something wrong at a byte of the text.
struct Fault(usize, String);

impl Fault {
    fn locate(self, text: &str) -> SyntaxError {
        let before = &text[..text.floor_char_boundary(self.0)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        SyntaxError {
            line: before.matches('\n').count() as u64 + 1,
            column: line.chars().count() as u64 + 1,
            message: self.1,
        }
    }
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

/// Says that a part of an update is one `COPY` or `MOVE`.
#[derive(Clone, Copy)]
pub(crate) struct Transfer {
    pub(crate) is_silent: bool,
}

/// Each `COPY` and `MOVE`, by where its first token starts. The parser needs no space after a keyword, so that token may
/// be longer, as in `COPY:a`.
fn transfers(tokens: &[Token<'_>]) -> std::collections::HashMap<usize, Transfer> {
    fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
        text.split_at_checked(keyword.len())
            .filter(|(start, _)| start.eq_ignore_ascii_case(keyword))
            .map(|(_, rest)| rest)
    }
    let mut found = std::collections::HashMap::new();
    let mut depth = 0_usize;
    // Whether the tokens since the last `;` outside braces are only declarations, and whether one waits for its IRI.
    let (mut is_at_start, mut is_declaring) = (true, false);
    for (at, token) in tokens.iter().enumerate() {
        if is_declaring {
            is_declaring = !token.text.starts_with('<');
        } else if is_at_start {
            is_declaring = after(token.text, "PREFIX").or(after(token.text, "BASE")).is_some();
            is_at_start = is_declaring;
            if let Some(rest) = after(token.text, "COPY").or(after(token.text, "MOVE")) {
                let next = if rest.is_empty() { tokens.get(at + 1).map_or("", |next| next.text) } else { rest };
                found.insert(token.start, Transfer { is_silent: after(next, "SILENT").is_some() });
            }
        }
        depth = (depth + usize::from(token.is("{"))).saturating_sub(token.is("}").into());
        is_at_start |= depth == 0 && token.is(";");
    }
    found
}

/// Like [`with_query`] for an update, which is passed on in parts: the parser takes declarations
/// only at the start of a text, so a part begins wherever one follows an operation.
///
/// The parser rewrites `COPY` and `MOVE` into other operations. So each of those is a part of its own, and comes with
/// a [`Transfer`].
pub(crate) fn for_each_update(
    text: &str,
    base: Option<&str>,
    mut then: impl FnMut(&spargebra::Update, Option<Transfer>) -> Result<(), Error>,
) -> Result<(), Error> {
    let tokens = token::split(text).map_err(|fault| fault.locate(text))?;
    let transfers = transfers(&tokens);
    let is_transfer = |token: &Token<'_>| transfers.contains_key(&token.start);
    let mut has_transfer = false;
    let mut starts_part = |before: &Token<'_>, token: &Token<'_>| {
        has_transfer |= is_transfer(before);
        before.is(";") && (std::mem::take(&mut has_transfer) || is_transfer(token) || token.is_any(&["PREFIX", "BASE"]))
    };
    // Each declaration in force, by its prefix. What a later one says of a prefix replaces it.
    let mut declared = Vec::<(&str, String)>::new();
    let mut start = 0;
    for part in tokens.chunk_by(|before, token| !starts_part(before, token)) {
        let transfer = part.iter().find_map(|token| transfers.get(&token.start).copied());
        let end = part.last().map_or(start, Token::end);
        let prologue: String = declared.iter().map(|declaration| declaration.1.as_str()).collect();
        with_parsed(&format!("{prologue}{}", &text[start..end]), base, SparqlParser::parse_update, |update, _| {
            then(update, transfer)
        })
        .map_err(|error| match error {
            Error::Syntax(error) => {
                let origin = Fault(start, error.message).locate(text);
                let column = if error.line == 1 {
                    origin.column + error.column.saturating_sub(prologue.chars().count() as u64 + 1)
                } else {
                    error.column
                };
                SyntaxError { line: origin.line + error.line - 1, column, ..origin }.into()
            }
            other => other,
        })?;
        for at in 0..part.len() {
            match &part[at..] {
                [word, name, iri, ..] if word.is("PREFIX") => {
                    declared.retain(|declaration| declaration.0 != name.text);
                    declared.push((name.text, format!("PREFIX {} {} ", name.text, iri.text)));
                }
                [word, iri, ..] if word.is("BASE") => declared.push(("", format!("BASE {} ", iri.text))),
                _ => {}
            }
        }
        start = end;
    }
    Ok(())
}

fn with_parsed<P, T>(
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
    let tokens = token::split(text).map_err(|fault| fault.locate(text))?;
    let stack = cost::stack_for(&tokens, base.map_or(0, str::len)).map_err(|fault| fault.locate(text))?;
    let respelled = respell::respell(text, &tokens);
    stacker::maybe_grow(stack, stack, || match parse(parser, &respelled.text) {
        Ok(mut parsed) => then(&mut parsed, &tokens),
        Err(error) => Err(message::explain(&error, &respelled, &tokens, base.is_some()).locate(text).into()),
    })
}

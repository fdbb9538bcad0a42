//! Splits the text of an update into the parts that the parser can take.

use std::collections::HashMap;

use hexaproof_sparql::Error;
use hexaproof_sparql::syntax::{Token, locate, tokenize, with_parsed};
use spargebra::SparqlParser;

/// Says that a part of an update is one `COPY` or `MOVE`.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub(super) is_silent: bool,
}

/// Each `COPY` and `MOVE`, by where its first token starts. The parser needs no space after a keyword, so that token may
/// be longer, as in `COPY:a`.
fn transfers(tokens: &[Token<'_>]) -> HashMap<usize, Transfer> {
    fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
        text.split_at_checked(keyword.len())
            .filter(|(start, _)| start.eq_ignore_ascii_case(keyword))
            .map(|(_, rest)| rest)
    }
    let mut found = HashMap::new();
    let mut depth = 0_usize;
    // Whether the tokens since the last `;` outside braces are only declarations, and whether one waits for its IRI.
    let mut is_at_start = true;
    let mut is_declaring = false;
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

/// Parses an update and passes it to `then` in parts: the parser takes declarations
/// only at the start of a text, so a part begins wherever one follows an operation.
///
/// The parser rewrites `COPY` and `MOVE` into other operations. So each of those is a part of its own, and comes with
/// a [`Transfer`].
pub(super) fn for_each_update(
    text: &str,
    base: Option<&str>,
    mut then: impl FnMut(&spargebra::Update, Option<Transfer>) -> Result<(), Error>,
) -> Result<(), Error> {
    let tokens = tokenize(text)?;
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
                let mut origin = locate(text, start, error.message);
                origin.column = if error.line == 1 {
                    origin.column + error.column.saturating_sub(prologue.chars().count() as u64 + 1)
                } else {
                    error.column
                };
                origin.line += error.line - 1;
                origin.into()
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

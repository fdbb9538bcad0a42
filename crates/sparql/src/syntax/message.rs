//! Turns the parser's list of everything that it tried into a place and a short reason.

use spargebra::SparqlSyntaxError;

use super::Fault;
use super::respell::Respelled;
use super::token::{Class, Token};

/// The starts of the parser's own explanations, which it lists among the expected tokens.
const EXPLANATIONS: [&str; 9] = [
    "The SELECT",
    "SELECT * is",
    "Duplicated",
    "BIND is",
    "Repeated",
    "The VALUES",
    "Variables ",
    "Blank nodes",
    "Already used",
];

pub(super) fn explain(error: &SparqlSyntaxError, respelled: &Respelled, tokens: &[Token<'_>], has_base: bool) -> Fault {
    if let Some(fault) = bad_name(tokens, has_base) {
        return fault;
    }
    let report = error.to_string();
    let Some((at, expected)) = parse_report(&report, &respelled.text) else {
        return Fault(0, report);
    };
    if let Some(reason) = expected.iter().find(|item| EXPLANATIONS.iter().any(|start| item.starts_with(start))) {
        return Fault(respelled.original(at), (*reason).to_owned());
    }
    // A keyword is reported at the place where it would have ended, so the shortest one started
    // furthest on. Anything else is reported where it starts.
    let is_keyword =
        |item: &str| item != "EOF" && item.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let keyword = expected.iter().map(|item| if is_keyword(item) { item.len() } else { 0 }).min();
    let at = respelled.text[..at].char_indices().rev().take(keyword.unwrap_or(0)).last().map_or(at, |(start, _)| start);
    let at = respelled.original(at);
    match tokens.iter().find(|token| token.end() > at) {
        Some(token) => Fault(token.start, format!("this is not valid SPARQL, at or soon after {}", quoted(token))),
        None => Fault(tokens.last().map_or(0, Token::end), "the text ends before the SPARQL is complete".to_owned()),
    }
}

fn quoted(token: &Token<'_>) -> String {
    format!("{:?}", token.text.chars().take(120).collect::<String>())
}

/// Takes apart `error at LINE:COLUMN: expected one of A, B`.
fn parse_report<'a>(report: &'a str, text: &str) -> Option<(usize, Vec<&'a str>)> {
    let (place, expected) = report.strip_prefix("error at ")?.split_once(": expected ")?;
    let (line, column) = place.split_once(':')?;
    let start: usize = text.split_inclusive('\n').take(line.parse::<usize>().ok()?.checked_sub(1)?).map(str::len).sum();
    let within: usize =
        text[start..].chars().take(column.parse::<usize>().ok()?.checked_sub(1)?).map(char::len_utf8).sum();
    Some((start + within, expected.strip_prefix("one of ").unwrap_or(expected).split(", ").collect()))
}

/// The first undeclared prefix or invalid IRI.
fn bad_name(tokens: &[Token<'_>], mut has_base: bool) -> Option<Fault> {
    let mut declared = foldhash::HashSet::from_iter(["_"]);
    for (index, token) in tokens.iter().enumerate() {
        let follows = |word| index.checked_sub(1).is_some_and(|before| tokens[before].is(word));
        let prefix = token.text.split(':').next().unwrap_or_default();
        let problem = match token.class {
            Class::Name if follows("PREFIX") => {
                declared.insert(prefix);
                None
            }
            Class::Name if !declared.contains(prefix) => Some(format!(
                "has a prefix that no PREFIX declares: add PREFIX {}: <…>, since those of the data are not stored",
                String::from_iter(prefix.chars().take(120))
            )),
            Class::Iri if !token.text.contains('\\') => {
                match oxiri::IriRef::parse(&token.text[1..token.text.len() - 1]) {
                    Err(error) => Some(format!("is not a valid IRI: {error}")),
                    Ok(iri) if !iri.is_absolute() && !has_base => {
                        Some("is a relative IRI: write BASE, or give --base".to_owned())
                    }
                    Ok(_) => None,
                }
            }
            _ => None,
        };
        has_base |= follows("BASE");
        if let Some(problem) = problem {
            return Some(Fault(token.start, format!("{} {problem}", quoted(token))));
        }
    }
    None
}

//! Bounds the time, memory and stack that parsing will take, before it starts.

use super::Fault;
use super::token::{Class, Token};

const MAX_NESTING: usize = 200;
/// The most keywords and operators, each of which can add a level to the syntax tree.
const MAX_OPERATORS: usize = 50_000;
/// The most bytes of text that the parser may read again or copy.
const MAX_WORK: u64 = 1 << 29;
/// The most variables and aggregates. The parser looks each up in a list of the others.
const MAX_NAMES: usize = 10_000;
/// The fixed cost of parsing one token, which is added to its length in bytes.
const TOKEN_WORK: u64 = 64;

/// The parser reads the bracket after these once for each form of the call that it tries. From the
/// fourth on they are the aggregates.
const RETRIED: [(&str, u64); 10] = [
    ("REGEX", 2),
    ("SUBSTR", 2),
    ("REPLACE", 2),
    ("GROUP_CONCAT", 4),
    ("COUNT", 2),
    ("SUM", 2),
    ("MIN", 2),
    ("MAX", 2),
    ("AVG", 2),
    ("SAMPLE", 2),
];

/// The parser needs no space around a keyword, so a longer word can end in one.
fn ends_in(token: &Token<'_>, word: &str) -> bool {
    token
        .text
        .len()
        .checked_sub(word.len())
        .is_some_and(|at| token.text.as_bytes()[at..].eq_ignore_ascii_case(word.as_bytes()))
}

/// How many times the parser may read what is inside a bracket that follows `token`.
fn retries(token: &Token<'_>) -> u64 {
    let call = RETRIED.iter().find(|call| ends_in(token, call.0)).map_or(1, |call| call.1);
    if matches!(token.class, Class::Iri | Class::Name) { 2 * call } else { call }
}

/// The stack that parsing `tokens` needs, unless it would pass a limit.
pub(super) fn stack_for(tokens: &[Token<'_>], base_bytes: usize) -> Result<usize, Fault> {
    // For each open bracket, how many times its content may be read.
    let mut readings: Vec<u64> = vec![1];
    let mut deepest = 0;
    let mut operators = 0;
    let mut work = 0_u64;
    // The most that a prefix or the base adds to an IRI.
    let mut base = base_bytes as u64;
    let mut expansion = base_bytes as u64;
    // The longest term and the size of the paths in this statement: `,` and `;` copy them.
    let mut longest = 0;
    let mut paths = 0;
    let mut negated = false;
    let mut variables = foldhash::HashSet::default();
    let mut aggregates = 0;
    for (index, token) in tokens.iter().enumerate() {
        let refuse = |message: String| Err(Fault(token.start, message));
        let before = |back: usize| index.checked_sub(back).map(|at| &tokens[at]);
        let mut times = readings.last().copied().unwrap_or(1);
        let mut size = TOKEN_WORK + token.text.len() as u64;
        match (token.class, token.text) {
            (Class::Iri, _) if before(1).is_some_and(|word| word.text.to_ascii_uppercase().ends_with("BASE")) => {
                base += size;
                expansion = expansion.max(base);
            }
            (Class::Iri, text) if before(1).is_some_and(|name| name.text.ends_with(':')) => {
                size += base;
                expansion = expansion.max(base + text.len() as u64);
            }
            (Class::Iri, _) => size += base,
            (Class::Variable, name) => {
                variables.insert(&name[1..]);
                size += variables.len() as u64;
            }
            // For each of these the parser goes through all that precedes it.
            (Class::Word, _) if ends_in(token, "BIND") || ends_in(token, "SELECT") => size += 4 * index as u64,
            (Class::Word, _) if RETRIED[3..].iter().any(|aggregate| ends_in(token, aggregate.0)) => {
                aggregates += 1;
                size += 4 * aggregates as u64;
            }
            (Class::Name, _) | (Class::Mark, ":") => size += expansion,
            (Class::Mark, "(" | "{" | "[") => {
                times = times.saturating_mul(before(1).map_or(1, retries) << u8::from(negated));
                negated = false;
                readings.push(times);
                operators += usize::from(token.text == "{");
            }
            (Class::Mark, ")" | "}" | "]") => _ = readings.pop(),
            (Class::Mark, "," | ";") => size += 2 * longest + paths,
            (Class::Mark, ".") if tokens.get(index + 1).is_none_or(|next| next.start > token.end()) => {
                (longest, paths) = (0, 0)
            }
            (Class::Mark, "<")
                if tokens.get(index + 1).is_some_and(|next| {
                    next.text == "<"
                        || next.class == Class::Iri
                            && next.start == token.end()
                            && before(1).is_none_or(|before| before.class == Class::Mark)
                }) =>
            {
                return refuse("triple terms (<< … >>) are not part of SPARQL 1.1".to_owned());
            }
            (Class::Mark, "!") if before(1).is_some_and(|mark| mark.text == "!") => {
                return refuse("write !(!…) to negate twice".to_owned());
            }
            (Class::Mark, "!") => negated = tokens.get(index + 1).is_some_and(|next| next.text != "="),
            (Class::Mark, "|" | "/" | "&" | "*" | "+" | "-" | "^") if !is_part_of_term(tokens, index) => {
                operators += 1;
                paths += if "|/".contains(token.text) { longest } else { 0 };
            }
            _ => {}
        }
        if token.class != Class::Mark {
            longest = longest.max(size);
        }
        work = work.saturating_add(size.saturating_mul(times));
        deepest = deepest.max(readings.len());
        if readings.len() > MAX_NESTING + 1 {
            return refuse(format!("brackets are nested deeper than the limit of {MAX_NESTING}"));
        }
        if variables.len().max(aggregates) > MAX_NAMES {
            return refuse(format!("the text has more than the limit of {MAX_NAMES} variables or aggregates"));
        }
        if operators > MAX_OPERATORS {
            return refuse(format!("the text has more than the limit of {MAX_OPERATORS} groups and operators"));
        }
        if work > MAX_WORK {
            return refuse(if times > 16 {
                "calls are nested too deeply to parse: name some of the inner ones with BIND".to_owned()
            } else {
                "the text is too large to parse".to_owned()
            });
        }
    }
    // Any token may add a level to a chain that is dropped recursively, but only a small frame.
    Ok((128 << 10) + (48 << 10) * deepest + 512 * tokens.len().min(1 << 20))
}

/// Whether the mark at `index` belongs to `^^`, or is the sign of a number in a list of terms.
fn is_part_of_term(tokens: &[Token<'_>], index: usize) -> bool {
    let neighbours = [index.checked_sub(1), Some(index + 1)].map(|at| at.and_then(|at| tokens.get(at)));
    match tokens[index].text {
        "^" => neighbours.iter().flatten().any(|token| token.text == "^"),
        "-" | "+" => tokens.get(index + 2).is_some_and(|after| after.text == "."),
        _ => false,
    }
}

//! Splits SPARQL into tokens, far enough to tell brackets from the insides of strings and IRIs.

use super::Fault;

const MAX_TOKENS: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Iri,
    String,
    Variable,
    /// A prefixed name or a blank node's label.
    Name,
    /// A keyword, a number or a language tag.
    Word,
    /// One character of punctuation.
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub(super) class: Class,
    pub start: usize,
    pub text: &'a str,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

pub(super) fn split(text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens = Vec::new();
    for_each(text, |token| tokens.push(token)).map(|()| tokens)
}

pub(super) fn for_each<'a>(text: &'a str, mut visit: impl FnMut(Token<'a>)) -> Result<(), Fault> {
    let mut count = 0;
    let mut start = 0;
    while let rest @ [first, ..] = &text.as_bytes()[start..] {
        let (class, length) = match first {
            b' ' | b'\t' | b'\r' | b'\n' => (None, 1),
            b'#' => (None, run(rest, |byte| byte != b'\r' && byte != b'\n')),
            b'"' | b'\'' => {
                (Some(Class::String), string(rest).map_err(|(at, message)| Fault(start + at, message.to_owned()))?)
            }
            b'<' => iri(rest).map_or((Some(Class::Mark), 1), |length| (Some(Class::Iri), length)),
            b'?' | b'$' if rest.get(1).copied().is_some_and(is_letter) => {
                (Some(Class::Variable), 1 + run(&rest[1..], is_letter))
            }
            b'@' => (Some(Class::Word), 1 + run(&rest[1..], |byte| byte.is_ascii_alphanumeric() || byte == b'-')),
            _ if is_letter(*first) || *first == b':' => word(rest),
            _ => (Some(Class::Mark), 1),
        };
        if let Some(class) = class {
            visit(Token { class, start, text: &text[start..start + length] });
            count += 1;
        }
        if count > MAX_TOKENS {
            return Err(Fault(start, format!("the text has more than the limit of {MAX_TOKENS} tokens")));
        }
        start += length;
    }
    Ok(())
}

fn run(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    bytes.iter().take_while(|&&byte| test(byte)).count()
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn iri(rest: &[u8]) -> Option<usize> {
    let inside = run(&rest[1..], |byte| byte > b' ' && !b"<>\"{}|^`".contains(&byte));
    (rest.get(1 + inside) == Some(&b'>')).then_some(inside + 2)
}

fn word(rest: &[u8]) -> (Option<Class>, usize) {
    /// A prefix is looked for no further than this, which keeps `a-a-a-…` from taking square time.
    const MAX_PREFIX: usize = 256;
    let inner = |byte| is_letter(byte) || byte == b'-' || byte == b'.';
    let prefix = run(&rest[..rest.len().min(MAX_PREFIX)], inner);
    if rest[0].is_ascii_digit() || rest.get(prefix) != Some(&b':') || rest[..prefix].ends_with(b".") {
        return (Some(Class::Word), run(rest, is_letter));
    }
    let mut end = prefix + 1;
    let mut at = end;
    loop {
        match rest[at..] {
            [b'.' | b'-', ..] if at == prefix + 1 => break,
            [b'.', ..] => at += 1,
            [b'\\', escaped, ..] if escaped.is_ascii_punctuation() => (at, end) = (at + 2, at + 2),
            [byte, ..] if inner(byte) || byte == b':' || byte == b'%' => (at, end) = (at + 1, at + 1),
            _ => break,
        }
    }
    (Some(Class::Name), end)
}

/// A string that the parser would refuse is refused here, so the two agree on where strings end.
fn string(rest: &[u8]) -> Result<usize, (usize, &'static str)> {
    let quotes = if rest.starts_with(&[rest[0]; 3]) { 3 } else { 1 };
    let mut at = quotes;
    while !rest[at..].starts_with(&rest[..quotes]) {
        at += match rest[at..] {
            [] => return Err((0, "this string is never closed")),
            [b'\r' | b'\n', ..] if quotes == 1 => {
                return Err((0, "this string is not closed on its line"));
            }
            [b'\\', ..] => escape(&rest[at..]).ok_or((at, "this is not a valid escape: write \\\\ for a backslash"))?,
            _ => 1,
        };
    }
    Ok(at + quotes)
}

fn escape(rest: &[u8]) -> Option<usize> {
    let length = match rest.get(1)? {
        b'u' => 6,
        b'U' => 10,
        other => return b"tbnrf\"'\\".contains(other).then_some(2),
    };
    let code =
        rest.get(2..length)?.iter().try_fold(0, |code, &digit| Some(code << 4 | char::from(digit).to_digit(16)?))?;
    char::from_u32(code).map(|_| length)
}

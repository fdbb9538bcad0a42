//! Regular expressions, compiled once and bounded in size.

use std::cell::RefCell;
use std::rc::Rc;

use hexaproof_hexastore::term::MAX_TERM_BYTES;
use regex::{Regex, RegexBuilder};

use crate::exec::{Budget, Flow};

const MAX_PATTERN_BYTES: usize = 64 << 10;
const MAX_COMPILED_BYTES: usize = 4 << 20;
const KEPT: usize = 32;

struct Compiled {
    pattern: String,
    flags: String,
    regex: Option<Rc<Regex>>,
}

/// The expressions compiled last.
#[derive(Default)]
pub(super) struct Regexes(RefCell<Vec<Compiled>>);

impl Regexes {
    /// `None` if the pattern or the flags are not valid, or the pattern is too large.
    pub(super) fn get(&self, pattern: &str, flags: &str, budget: &Budget<'_>) -> Flow<Option<Rc<Regex>>> {
        let mut kept = self.0.borrow_mut();
        if let Some(compiled) = kept.iter().find(|compiled| compiled.pattern == pattern && compiled.flags == flags) {
            return Ok(compiled.regex.clone());
        }
        if pattern.len() + flags.len() > MAX_PATTERN_BYTES {
            return Ok(None);
        }
        budget.step(usize::MAX)?;
        if kept.len() == KEPT {
            kept.remove(0);
        }
        let regex = compile(pattern, flags).map(Rc::new);
        kept.push(Compiled { pattern: pattern.to_owned(), flags: flags.to_owned(), regex: regex.clone() });
        Ok(regex)
    }
}

fn compile(pattern: &str, flags: &str) -> Option<Regex> {
    let literal = flags.contains('q');
    RegexBuilder::new(&if literal { regex::escape(pattern) } else { pattern.to_owned() })
        .size_limit(MAX_COMPILED_BYTES)
        .dot_matches_new_line(flags.contains('s'))
        .multi_line(flags.contains('m'))
        .case_insensitive(flags.contains('i'))
        .ignore_whitespace(flags.contains('x') && !literal)
        .build()
        .ok()
        .filter(|_| flags.chars().all(|flag| "smixq".contains(flag)))
}

/// XPath's `fn:replace`. `None` if the replacement is not valid or the result is too long.
pub(super) fn replace(
    regex: &Regex,
    text: &str,
    replacement: &str,
    literal: bool,
    budget: &Budget<'_>,
) -> Flow<Option<String>> {
    let (mut out, mut copied) = (String::new(), 0);
    for groups in regex.captures_iter(text) {
        // Finding each match may take a pass over the rest of the text.
        budget.step(1 + (replacement.len() + text.len() - copied) / 64)?;
        let whole = groups.get_match();
        out.push_str(&text[copied..whole.start()]);
        copied = whole.end();
        let mut characters = replacement.chars().peekable();
        while let Some(character) = characters.next() {
            match character {
                '\\' if !literal => match characters.next_if(|next| matches!(next, '\\' | '$')) {
                    Some(escaped) => out.push(escaped),
                    None => return Ok(None),
                },
                '$' if !literal => {
                    let digit = |character: &char| character.to_digit(10).map(|digit| digit as usize);
                    let Some(mut group) = characters.next().as_ref().and_then(digit) else {
                        return Ok(None);
                    };
                    while let Some(longer) = characters
                        .peek()
                        .and_then(digit)
                        .map(|next| 10 * group + next)
                        .filter(|&longer| longer < groups.len())
                    {
                        group = longer;
                        characters.next();
                    }
                    out.push_str(groups.get(group).map_or("", |group| group.as_str()));
                }
                _ => out.push(character),
            }
            if out.len() > MAX_TERM_BYTES {
                return Ok(None);
            }
        }
    }
    Ok(Some(out + &text[copied..]))
}

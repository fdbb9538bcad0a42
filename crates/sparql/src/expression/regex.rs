//! Regular expressions, compiled once and bounded in size.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hexaproof_hexastore::term::MAX_TERM_BYTES;
use regex_automata::meta::Regex;
use regex_syntax::hir::{Hir, HirKind};

use crate::Error;
use crate::exec::{Budget, Flow};

const MAX_PATTERN_BYTES: usize = 64 << 10;
const MAX_COMPILED_BYTES: usize = 32 << 20;
/// The most that one search may cost at worst, as places in the pattern times bytes of text. A
/// search cannot be interrupted.
const MAX_SEARCH: usize = 1 << 30;
const KEPT: usize = 16;
/// The most bytes that a Unicode class such as `\w` is expected to take in a parsed pattern.
const CLASS_BYTES: usize = 16 << 10;

pub(super) struct Matcher {
    regex: Regex,
    /// How many places in the pattern a search can be at, once repetitions are written out.
    places: usize,
}

impl Matcher {
    /// The expression, if searching `text` with it is within the limits.
    pub(super) fn for_text(&self, text: &str, budget: &Budget<'_>) -> Flow<&Regex> {
        self.within_limits(self.places, text, budget)
    }

    fn within_limits(&self, cost_of_byte: usize, text: &str, budget: &Budget<'_>) -> Flow<&Regex> {
        let worst = cost_of_byte.saturating_mul(text.len());
        if worst > MAX_SEARCH {
            return Err(too_large(&format!("for a text of {} bytes", text.len())).into());
        }
        budget.step(worst / 64).map(|()| &self.regex)
    }

    /// A search keeps two tables, each with the ends of every group for every state.
    fn bytes(&self) -> usize {
        self.regex.memory_usage().saturating_mul(1 + 2 * self.regex.captures_len())
    }
}

/// This stops the query: as a type error it would drop rows, by a limit that is not SPARQL's.
fn too_large(what_for: &str) -> Error {
    Error::Unsupported(format!("a regular expression is too large {what_for}"))
}

struct Compiled {
    pattern: String,
    flags: String,
    matcher: Option<Rc<Matcher>>,
}

/// The expressions compiled last.
#[derive(Default)]
pub(super) struct Regexes {
    kept: RefCell<Vec<Compiled>>,
    /// The most memory that they have needed at once, which is what the budget has given.
    charged: Cell<usize>,
}

impl Regexes {
    /// `None` if the pattern or the flags are not valid.
    pub(super) fn get(&self, pattern: &str, flags: &str, budget: &Budget<'_>) -> Flow<Option<Rc<Matcher>>> {
        let mut kept = self.kept.borrow_mut();
        if let Some(compiled) = kept.iter().find(|compiled| compiled.pattern == pattern && compiled.flags == flags) {
            return Ok(compiled.matcher.clone());
        }
        if pattern.len() + flags.len() > MAX_PATTERN_BYTES {
            return Err(too_large("to compile").into());
        }
        budget.step(usize::MAX)?;
        if kept.len() == KEPT {
            kept.remove(0);
        }
        let matcher = compile(pattern, flags, budget)?.map(Rc::new);
        let matchers = kept.iter().flat_map(|compiled| &compiled.matcher).chain(&matcher);
        let needed = matchers.map(|matcher| matcher.bytes()).fold(0, usize::saturating_add).max(self.charged.get());
        budget.charge(needed - self.charged.get())?;
        self.charged.set(needed);
        kept.push(Compiled { pattern: pattern.to_owned(), flags: flags.to_owned(), matcher: matcher.clone() });
        Ok(matcher)
    }
}

fn compile(pattern: &str, flags: &str, budget: &Budget<'_>) -> Flow<Option<Matcher>> {
    if !flags.chars().all(|flag| "smixq".contains(flag)) {
        return Ok(None);
    }
    let literal = flags.contains('q');
    let modes: String = "smix".chars().filter(|&mode| flags.contains(mode) && !(literal && mode == 'x')).collect();
    let pattern = if literal { regex_syntax::escape(pattern) } else { pattern.to_owned() };
    let pattern = if modes.is_empty() { pattern } else { format!("(?{modes}){pattern}") };
    let classes = pattern.as_bytes().windows(2).filter(|pair| pair[0] == b'\\' && b"dDpPwW".contains(&pair[1]));
    let mut lease = budget.lease();
    lease.grow(classes.count() * CLASS_BYTES)?;
    let Ok(parsed) = regex_syntax::parse(&pattern) else { return Ok(None) };
    let regex = Regex::builder()
        .configure(Regex::config().nfa_size_limit(Some(MAX_COMPILED_BYTES)))
        .build_from_hir(&parsed)
        .map_err(|_| too_large("to compile"))?;
    Ok(Some(Matcher { regex, places: places(&parsed) }))
}

fn places(pattern: &Hir) -> usize {
    match pattern.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Repetition(repetition) => {
            places(&repetition.sub).saturating_mul(repetition.max.unwrap_or(repetition.min).max(1) as usize)
        }
        other => other.subs().iter().map(places).fold(1, usize::saturating_add),
    }
}

/// XPath's `fn:replace`, but a pattern may match the empty string. `None` if a replacement that is needed is not
/// valid, or the result is too long.
pub(super) fn replace(
    matcher: &Matcher,
    text: &str,
    replacement: &str,
    literal: bool,
    budget: &Budget<'_>,
) -> Flow<Option<String>> {
    let mut out = String::new();
    let mut copied = 0;
    // Each step of this search also copies the ends of the groups.
    let cost_of_byte = matcher.places.saturating_mul(matcher.regex.captures_len().div_ceil(8));
    for groups in matcher.within_limits(cost_of_byte, text, budget)?.captures_iter(text) {
        // Finding each match may take a pass over the rest of the text.
        budget.step(1 + (replacement.len() + cost_of_byte * (text.len() - copied)) / 64)?;
        let Some(whole) = groups.get_match() else { break };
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
                        .filter(|&longer| longer < groups.group_len())
                    {
                        group = longer;
                        characters.next();
                    }
                    out.push_str(groups.get_group(group).map_or("", |span| &text[span]));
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

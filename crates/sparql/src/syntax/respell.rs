//! Rewrites valid SPARQL that spargebra 0.4.8 refuses or misreads into the same thing spelled in
//! another way.

use std::ops::Range;

use foldhash::HashSet;

use super::token::{Class, Token};

/// The parser reports a wrong keyword at the place where the keyword would have ended, so there
/// must be such a place.
const PADDING: &str = "\n                ";

pub(super) struct Respelled {
    pub(super) text: String,
    /// After each change, the same place in `text` and in the original.
    shifts: Vec<(usize, usize)>,
    copied: usize,
}

impl Respelled {
    /// The place in the original text for a place in the new one.
    pub(super) fn original(&self, at: usize) -> usize {
        let next = self.shifts.partition_point(|shift| shift.0 <= at);
        let (new, old) = next.checked_sub(1).map_or((0, 0), |last| self.shifts[last]);
        (old + at - new).min(self.shifts.get(next).map_or(self.copied, |shift| shift.1))
    }

    fn replace(&mut self, original: &str, range: Range<usize>, replacement: &str) {
        self.text.push_str(&original[self.copied..range.start]);
        self.text.push_str(replacement);
        self.copied = range.end;
        self.shifts.push((self.text.len(), range.end));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Clause {
    Select,
    GroupBy,
    Other,
}

pub(super) fn respell(text: &str, tokens: &[Token<'_>]) -> Respelled {
    let mut out = Respelled { text: String::with_capacity(text.len() + PADDING.len()), shifts: Vec::new(), copied: 0 };
    let mut clause = Clause::Other;
    let mut aliases = HashSet::default();
    let mut brackets = Vec::new();
    let grouped = grouped_without_select(tokens);
    for (index, token) in tokens.iter().enumerate() {
        let is_at = |offset: isize, word: &str| {
            index.checked_add_signed(offset).and_then(|at| tokens.get(at)).is_some_and(|token| token.is(word))
        };
        let in_parentheses = brackets.last() == Some(&"(");
        let whole = token.start..token.end();
        if let Some((_, keys)) = grouped.as_ref().filter(|grouped| grouped.0 == index) {
            out.replace(text, token.start..token.start, &format!("{{ SELECT {keys} "));
        }
        match token.class {
            Class::Mark if token.is_any(&["(", "{", "["]) => {
                brackets.push(token.text);
                clause = if token.is("{") { Clause::Other } else { clause };
            }
            Class::Mark if token.is_any(&[")", "}", "]"]) => _ = brackets.pop(),
            Class::Word if token.is("SELECT") => (clause, aliases) = (Clause::Select, HashSet::default()),
            Class::Word if token.is("GROUP") => clause = Clause::GroupBy,
            // Keywords have no case.
            Class::Word if token.is_any(&["true", "false"]) => {
                out.replace(text, whole, &token.text.to_ascii_lowercase())
            }
            // Space may follow these names as it may follow any other.
            Class::Word if token.is_any(&["CONCAT", "COALESCE", "BNODE"]) && is_at(1, "(") => {
                out.replace(text, token.end()..tokens[index + 1].start, "");
            }
            Class::Variable if clause == Clause::Select && is_at(-1, "AS") => _ = aliases.insert(&token.text[1..]),
            // An aggregate's alias may be used later in its SELECT, and a key may be renamed.
            Class::Variable
                if (clause == Clause::Select
                    && in_parentheses
                    && aliases.contains(&token.text[1..])
                    && !is_at(-2, "BOUND"))
                    || (clause == Clause::GroupBy && is_at(-1, "(") && is_at(1, "AS")) =>
            {
                out.replace(text, whole, &format!("COALESCE({})", token.text));
            }
            // A local name may hold any number of dots.
            Class::Name if !token.text.starts_with("_:") && token.text.matches('.').count() > 1 => {
                let (prefix, local) = token.text.split_once(':').unwrap_or_default();
                out.replace(text, whole, &format!("{prefix}:{}", local.replace("\\.", ".").replace('.', "\\.")));
            }
            // In an expression the parser could read this as `<` and more syntax, which the limits
            // have not seen. With its first character escaped it can only be an IRI.
            Class::Iri if in_parentheses && !token.text.starts_with("<\\") && token.text.len() > 2 => {
                let first = token.text[1..].chars().next().unwrap_or_default();
                out.replace(
                    text,
                    token.start + 1..token.start + 1 + first.len_utf8(),
                    &format!("\\U{:08X}", u32::from(first)),
                );
            }
            _ => {}
        }
    }
    out.replace(text, text.len()..text.len(), &format!("{}{PADDING}", if grouped.is_some() { "\n}" } else { "" }));
    out
}

/// The parser groups only under `SELECT`, so in the other forms the rest of the query becomes a
/// subquery. This finds the bracket where that starts, and what it must select.
fn grouped_without_select(tokens: &[Token<'_>]) -> Option<(usize, String)> {
    let mut braces = 0_usize;
    let mut parentheses = 0_usize;
    let mut start = None;
    let mut keys = Vec::new();
    let mut modifier = None::<&Token<'_>>;
    let mut groups = false;
    for (index, token) in tokens.iter().enumerate() {
        let is_in = |word: &str| modifier.is_some_and(|modifier| modifier.is(word));
        match token.class {
            Class::Mark if token.is("{") => {
                start = if braces == 0 && modifier.is_none() { Some(index) } else { start };
                braces += 1;
            }
            Class::Mark if token.is("}") => braces = braces.saturating_sub(1),
            _ if braces > 0 => {}
            Class::Mark if token.is("(") => parentheses += 1,
            Class::Mark if token.is(")") => parentheses = parentheses.saturating_sub(1),
            Class::Word if token.is_any(&["SELECT", "INSERT", "DELETE"]) => return None,
            Class::Word if token.is_any(&["GROUP", "HAVING", "ORDER", "VALUES"]) => {
                modifier = Some(token);
                groups |= token.is("GROUP");
            }
            Class::Word if token.is_any(&["COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"]) => {
                groups = true
            }
            Class::Variable
                if is_in("VALUES")
                    || (is_in("GROUP") && (parentheses == 0 || (parentheses == 1 && names_key(tokens, index)))) =>
            {
                keys.push(token.text)
            }
            _ => {}
        }
    }
    let start = start.filter(|_| groups)?;
    keys.sort_unstable();
    keys.dedup();
    // An unbound variable stands in when there is no key, since SELECT needs one.
    Some((start, if keys.is_empty() { "(COALESCE() AS ?\u{3007})".to_owned() } else { keys.join(" ") }))
}

/// Whether the variable at `index` is the `?v` of `(… AS ?v)` or of `(?v)`, and not an argument.
fn names_key(tokens: &[Token<'_>], index: usize) -> bool {
    match &tokens[..index] {
        [.., word] if word.is("AS") => true,
        [.., before, open] if open.is("(") && tokens.get(index + 1).is_some_and(|close| close.is(")")) => {
            matches!(before.class, Class::Variable) || before.is_any(&["BY", ")", "}"])
        }
        _ => false,
    }
}

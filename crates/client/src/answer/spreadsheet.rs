//! CSV that is safe to open in a spreadsheet.

use hexaproof_hexastore::term::{self, Kind};
use oxrdf::{Literal, TermRef};

/// Without it, Excel reads UTF-8 in the system's code page.
pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What to write in place of `term` if a spreadsheet could run it as a formula: the same text with
/// an apostrophe before the sign. A valid number is left as it is.
///
/// Some spreadsheets split cells at a semicolon or a tab, so a sign after one of those counts too.
pub(crate) fn defused(term: TermRef<'_>) -> Option<Literal> {
    let text = match term {
        TermRef::NamedNode(node) => node.as_str(),
        TermRef::Literal(literal) => literal.value(),
        TermRef::BlankNode(_) => return None,
    };
    let is_sign = |c: char| "=+-@＝＋－＠".contains(c);
    if !text.contains(is_sign) || (Kind::of(&term::encode(term)) == Some(Kind::Number) && !text.ends_with("INF")) {
        return None;
    }
    let (mut safe, mut starts_cell) = (String::new(), true);
    for character in text.chars() {
        if starts_cell && is_sign(character) {
            safe.push('\'');
        }
        starts_cell = ";\t\r\n".contains(character)
            || (starts_cell && (character.is_whitespace() || character.is_control() || character == '"'));
        safe.push(character);
    }
    (safe.len() > text.len()).then(|| safe.into())
}

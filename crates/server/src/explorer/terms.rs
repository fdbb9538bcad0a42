//! Rows of terms for the page, which takes only so much.

use hexaproof::oxrdf::TermRef;
use hexaproof::oxrdf::vocab::xsd;
use serde_json::{Value, json};

const MAX_ROWS: usize = 1000;
/// A longer literal is cut short. The downloads have all of it.
const MAX_LITERAL_BYTES: usize = 4000;
/// About the most text in one reply.
const MAX_BYTES: usize = 8 << 20;

/// What one reply still has room for.
pub(super) struct Room {
    rows: usize,
    bytes: usize,
}

impl Room {
    pub(super) fn new() -> Self {
        Self { rows: MAX_ROWS, bytes: MAX_BYTES }
    }

    /// The row as JSON, if there is room for it. After one that does not fit, none does.
    pub(super) fn row<'a>(&mut self, terms: impl IntoIterator<Item = Option<TermRef<'a>>>) -> Option<Value> {
        let left = std::mem::take(&mut self.rows).checked_sub(1)?;
        let mut cells = Vec::new();
        for term in terms {
            let cell = term.map_or(Value::Null, cell);
            let texts = cell.as_object().into_iter().flatten().filter_map(|(_, value)| value.as_str());
            self.bytes = self.bytes.checked_sub(40 + texts.map(str::len).sum::<usize>())?;
            cells.push(cell);
        }
        self.rows = left;
        Some(cells.into())
    }
}

fn cell(term: TermRef<'_>) -> Value {
    match term {
        TermRef::NamedNode(node) => json!({ "kind": "iri", "value": node.as_str() }),
        TermRef::BlankNode(node) => json!({ "kind": "blank", "value": node.as_str() }),
        TermRef::Literal(literal) => {
            let (value, rest) = literal.value().split_at(literal.value().floor_char_boundary(MAX_LITERAL_BYTES));
            let mut cell = json!({ "kind": "literal", "value": value, "cut": !rest.is_empty() });
            match literal.language() {
                Some(language) => cell["language"] = language.into(),
                None if literal.datatype() != xsd::STRING => cell["datatype"] = literal.datatype().as_str().into(),
                None => {}
            }
            cell
        }
    }
}

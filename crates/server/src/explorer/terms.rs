//! Rows of terms for the page, which takes only so much.

use hexaproof::oxrdf::TermRef;
use hexaproof::oxrdf::vocab::xsd;
use serde_json::{Value, json};

const MAX_ROWS: usize = 1000;
/// Longer text is cut short. The downloads have all of it.
const MAX_TEXT_BYTES: usize = 4000;
/// About the most text in one reply.
const MAX_BYTES: usize = 8 << 20;

/// The number of rows and bytes that one reply can still take.
pub(super) struct Room {
    rows: usize,
    bytes: usize,
}

impl Room {
    /// Returns the room for one table, in a reply whose bytes are divided equally among `tables` tables.
    pub(super) fn among(tables: usize) -> Self {
        Self { rows: MAX_ROWS, bytes: MAX_BYTES / tables.max(1) }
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
    let (kind, value, mark) = match term {
        TermRef::NamedNode(node) => ("iri", node.as_str(), None),
        TermRef::BlankNode(node) => ("blank", node.as_str(), None),
        TermRef::Literal(literal) => {
            let datatype =
                Some(("datatype", literal.datatype().as_str())).filter(|_| literal.datatype() != xsd::STRING);
            ("literal", literal.value(), literal.language().map(|language| ("language", language)).or(datatype))
        }
    };
    let mut cell = json!({ "kind": kind });
    for (field, text) in [("value", value)].into_iter().chain(mark) {
        cell[field] = text[..text.floor_char_boundary(MAX_TEXT_BYTES)].into();
        if text.len() > MAX_TEXT_BYTES {
            cell["cut"] = true.into();
        }
    }
    cell
}

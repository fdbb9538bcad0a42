//! The surface of a contract, which other programs rely on, as lines of text: each entry of its ABI, and where each
//! value is stored.
//!
//! A release may add lines, but may not remove any.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::directory::Files;

/// The lines for an ABI and a storage layout, both as solc gives them.
pub fn of(abi: &Value, layout: &Value) -> String {
    let mut lines = Vec::from_iter(BTreeSet::from_iter(items(abi).map(entry)));
    members("", &layout["storage"], &layout["types"], &mut lines);
    lines.into_iter().map(|line| line + "\n").collect()
}

/// A line for each member of each enum in formatted Solidity. The ABI and the layout have only their numbers.
pub fn enums(source: &str) -> String {
    let mut lines = BTreeSet::new();
    let mut open = None;
    for line in source.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//")) {
        open = match open {
            None => line.strip_prefix("enum ").map(|rest| (rest.trim_end_matches([' ', '{']), 0)),
            Some(_) if line == "}" => None,
            Some((name, number)) => {
                lines.insert(format!("enum {name} {number}: {}\n", line.trim_end_matches(',')));
                Some((name, number + 1))
            }
        };
    }
    lines.into_iter().collect()
}

/// The lines of the files in `released` that the `current` files lack.
pub fn lost(released: &Path, current: &Files) -> Result<Vec<String>> {
    let mut lost = Vec::new();
    for file in fs::read_dir(released).with_context(|| format!("cannot list {}", released.display()))? {
        let path = file?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let kept = BTreeSet::from_iter(current.get(&*name).into_iter().flat_map(|text| text.lines()));
        let text = fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        lost.extend(text.lines().filter(|line| !kept.contains(line)).map(|line| format!("{name}: {line}")));
    }
    Ok(lost)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn parameters(list: &Value) -> String {
    let parameter = |one: &Value| {
        let kind = text(&one["type"]).replacen("tuple", &parameters(&one["components"]), 1);
        let indexed = if one["indexed"] == true { " indexed" } else { "" };
        format!("{kind}{indexed} {}", text(&one["name"])).trim_end().to_owned()
    };
    format!("({})", Vec::from_iter(items(list).map(parameter)).join(", "))
}

fn entry(entry: &Value) -> String {
    let kind = text(&entry["type"]);
    let name = text(&entry["name"]);
    let inputs = parameters(&entry["inputs"]);
    let mode = if entry["anonymous"] == true { "anonymous" } else { text(&entry["stateMutability"]) };
    let outputs = items(&entry["outputs"]).next().map(|_| format!("returns {}", parameters(&entry["outputs"])));
    format!("{kind} {name}{inputs} {mode} {}", outputs.unwrap_or_default()).trim_end().to_owned()
}

/// The slots of members are counted from their struct's.
fn members(path: &str, list: &Value, types: &Value, lines: &mut Vec<String>) {
    for member in items(list) {
        let path = format!("{path}{}", text(&member["label"]));
        let kind = &types[text(&member["type"])];
        let slot = text(&member["slot"]);
        let offset = &member["offset"];
        lines.push(format!("storage {path}: {} at slot {slot}, byte {offset}", text(&kind["label"])));
        within(&path, kind, types, lines);
    }
}

fn within(path: &str, kind: &Value, types: &Value, lines: &mut Vec<String>) {
    members(&format!("{path}."), &kind["members"], types, lines);
    if let Some(item) = kind["base"].as_str().map(|base| &types[base]) {
        // A struct in a mapping may grow. In an array, that would move all items but the first.
        lines.push(format!("storage {path}[]: {} bytes each", text(&item["numberOfBytes"])));
        within(&format!("{path}[]"), item, types, lines);
    }
    if let Some(value) = kind["value"].as_str() {
        within(&format!("{path}[]"), &types[value], types, lines);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn surface(indexed: bool, item_bytes: &str, slot: &str) -> String {
        let abi = json!([{ "type": "event", "name": "Set", "inputs": [{ "name": "to", "type": "uint8", "indexed": indexed }] }]);
        let layout = json!({
            "storage": [{ "label": "log", "slot": slot, "offset": 0, "type": "array" }],
            "types": {
                "array": { "label": "struct Item[]", "base": "item" },
                "item": { "numberOfBytes": item_bytes, "members": [{ "label": "to", "slot": "0", "offset": 0, "type": "u8" }] },
                "u8": { "label": "uint8" },
            },
        });
        of(&abi, &layout)
    }

    #[test]
    fn an_enums_members_have_their_numbers() {
        let source =
            "contract A {}\nenum Choice {\n    /// None.\n    Keep,\n    Remove\n}\nstruct B {\n    Choice c;\n}";
        assert_eq!(enums(source), "enum Choice 0: Keep\nenum Choice 1: Remove\n");
    }

    #[test]
    fn additions_pass_and_a_changed_event_a_moved_slot_a_grown_item_or_a_lost_contract_do_not() -> Result<()> {
        let released = tempfile::tempdir()?;
        fs::write(released.path().join("A.txt"), surface(true, "32", "0"))?;
        let lost = |now: String| lost(released.path(), &Files::from([("A.txt".to_owned(), now)]));

        assert!(lost(surface(true, "32", "0") + "function more()\n")?.is_empty());
        assert_eq!(lost(surface(false, "32", "0"))?, ["A.txt: event Set(uint8 indexed to)"]);
        assert_eq!(lost(surface(true, "64", "0"))?, ["A.txt: storage log[]: 32 bytes each"]);
        assert_eq!(lost(surface(true, "32", "1"))?, ["A.txt: storage log: struct Item[] at slot 0, byte 0"]);
        assert_eq!(super::lost(released.path(), &Files::new())?.len(), 4);
        Ok(())
    }
}

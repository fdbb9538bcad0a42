//! Prints a plan.

use std::io::Write;

use anyhow::Result;
use hexaproof::{Answer, Step};
use serde_json::{Value, json};

use crate::value::counted;
use crate::{output, table};

pub fn print(steps: &[Step], answer: &Answer, as_json: bool) -> Result<()> {
    let pages = answer.pages();
    let bytes = answer.proof().len();
    if as_json {
        let step = |step: &Step| json!({ "depth": step.depth, "operator": step.operator, "estimated_rows": step.estimated_rows, "rows": step.rows, "pages": step.pages, "proof": step.proof });
        return output::json(
            &json!({ "plan": steps.iter().map(step).collect::<Value>(), "pages": pages, "proof_bytes": bytes, "set_proof_bytes": answer.set_proof_bytes() }),
        );
    }
    let columns = 4 + usize::from(steps.iter().any(|step| step.proof.is_some()));
    let row = |step: &Step| {
        let estimate =
            step.estimated_rows.map(|rows| format!("{rows:.*}", usize::from(rows < 9.95))).unwrap_or_default();
        [
            format!("{}{}", "  ".repeat(step.depth), step.operator),
            estimate,
            step.rows.to_string(),
            step.pages.to_string(),
            step.proof.clone().unwrap_or_default(),
        ][..columns]
            .to_vec()
    };
    let mut out = output::stdout();
    table::write(&mut out, &["operator", "estimated rows", "rows", "pages", "proved by"][..columns], || {
        steps.iter().map(row)
    })?;
    writeln!(out, "\n{} read; the proof has {bytes} bytes.", counted(pages as u64, "page"))?;
    Ok(out.flush()?)
}

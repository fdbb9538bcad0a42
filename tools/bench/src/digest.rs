//! How answers are compared.

use sha2::{Digest, Sha256};

/// The number of rows in a TSV result, and the SHA-256 of its lines, sorted unless the query orders them.
pub fn digest(query: &str, tsv: &[u8]) -> (usize, String) {
    let mut lines: Vec<_> = tsv.split_inclusive(|&byte| byte == b'\n').skip(1).collect();
    if !query.contains("ORDER BY") {
        lines.sort_unstable_by_key(|line| &line[..line.len() - 1]);
    }
    (lines.len(), hex::encode(Sha256::digest(lines.concat())))
}

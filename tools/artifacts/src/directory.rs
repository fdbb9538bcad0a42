//! Compares a directory with the files that it should hold, and makes it hold them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

/// Contents by file name.
pub type Files = BTreeMap<String, String>;

/// The names of the files that are missing, different or left over.
pub fn differences(directory: &Path, files: &Files) -> Result<Vec<String>> {
    let mut names: BTreeSet<String> = files.keys().cloned().collect();
    if directory.exists() {
        for entry in fs::read_dir(directory).with_context(|| format!("cannot list {}", directory.display()))? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if name.ends_with(".json") || name.ends_with(".txt") {
                names.insert(name);
            }
        }
    }
    names.retain(|name| {
        files
            .get(name)
            .is_none_or(|wanted| !fs::read(directory.join(name)).is_ok_and(|found| found == wanted.as_bytes()))
    });
    Ok(names.into_iter().collect())
}

/// Removes the differences and counts them. Current files are not touched, so that cargo rebuilds nothing for them.
pub fn update(directory: &Path, files: &Files) -> Result<usize> {
    fs::create_dir_all(directory).with_context(|| format!("cannot create {}", directory.display()))?;
    let stale = differences(directory, files)?;
    for name in &stale {
        let path = directory.join(name);
        match files.get(name) {
            Some(content) => fs::write(&path, content),
            None => fs::remove_file(&path),
        }
        .with_context(|| format!("cannot update {}", path.display()))?;
    }
    Ok(stale.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_changed_and_left_over_files_are_stale_until_updated() -> Result<()> {
        let directory = tempfile::tempdir()?;
        let directory = directory.path();
        let files = Files::from(["Changed.json", "Missing.json", "Same.json"].map(|name| (name.into(), "new".into())));
        fs::write(directory.join("Changed.json"), "old")?;
        fs::write(directory.join("LeftOver.json"), "old")?;
        fs::write(directory.join("Same.json"), "new")?;

        assert_eq!(differences(directory, &files)?, ["Changed.json", "LeftOver.json", "Missing.json"]);
        assert_eq!(update(directory, &files)?, 3);
        assert!(differences(directory, &files)?.is_empty());
        Ok(())
    }
}

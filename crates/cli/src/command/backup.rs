//! `backup`, `restore` and `repair`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use hexaproof::home::{self, Loss, Repaired, Restored};
use serde_json::{Value, json};

use crate::output::{self, printable};
use crate::settings::Settings;
use crate::value::{counted, show_size};

/// Copy the whole home into one file, with its keys, while other commands go on using it
#[derive(clap::Args)]
pub struct Backup {
    /// The file to write; an earlier backup there is replaced once the new one is complete
    file: PathBuf,
}

/// Make a home from a backup
#[derive(clap::Args)]
pub struct Restore {
    /// The file that `backup` wrote
    file: PathBuf,
    /// Restore into a home that is not empty, whose files are moved to its folder `set-aside`
    #[arg(long)]
    force: bool,
}

fn shown(path: Option<&Path>) -> Value {
    path.map(|path| path.display().to_string()).into()
}

impl Backup {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let home::Backup { files, bytes, incomplete, .. } = home::backup(settings.home()?, &self.file)?;
        incomplete.iter().for_each(|error| output::note(format!("Warning: {error}")));
        let value = json!({
            "file": shown(Some(&self.file)), "files": files, "bytes": bytes,
            "incomplete": Value::from_iter(incomplete.iter().map(ToString::to_string)),
        });
        let text = format!("Saved {} in {}, {}.", counted(files as u64, "file"), self.file.display(), show_size(bytes));
        output::either(settings.json, &value, text)?;
        output::note("It holds the home's keys in the clear, so keep it as safe as the home.");
        ensure!(incomplete.is_empty(), "the home is damaged, and so the backup is incomplete: run `hexaproof repair`");
        Ok(())
    }
}

impl Restore {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let folder = settings.home()?;
        let Restored { files, set_aside, .. } = home::restore(&self.file, &folder, self.force)?;
        let value =
            json!({ "home": shown(Some(&folder)), "files": files.len(), "set_aside": shown(set_aside.as_deref()) });
        let text = format!("Restored {} to {}.", counted(files.len() as u64, "file"), folder.display());
        output::either(settings.json, &value, text)?;
        set_aside.iter().for_each(|folder| output::note(format!("What the home held is now in {}.", folder.display())));
        if files.iter().any(|file| file.starts_with("custodians")) {
            output::note("Warning: a restored custodian does not know what was spent of quotas after the backup.");
        }
        Ok(())
    }
}

pub fn repair(settings: &Settings) -> Result<()> {
    let (folder, network) = settings.home_and_network()?;
    let Repaired { repairs, lost, set_aside, .. } = home::repair(folder, &network)?;
    let losses = lost.iter().map(|Loss { what, cause, .. }| json!({ "what": what, "cause": cause }));
    let value =
        json!({ "repairs": repairs, "lost": Value::from_iter(losses), "set_aside": shown(set_aside.as_deref()) });
    let losses = lost.iter().map(|Loss { what, cause, .. }| format!("Lost: {what}: {cause}"));
    let lines = Vec::from_iter(repairs.iter().cloned().chain(losses).map(|line| printable(&line).into_owned()));
    let text =
        if lines.is_empty() { "The home is whole, and nothing was changed.".to_owned() } else { lines.join("\n") };
    output::either(settings.json, &value, text)?;
    set_aside.iter().for_each(|folder| output::note(format!("The damaged files are kept in {}.", folder.display())));
    ensure!(
        lost.is_empty(),
        "{} could not be repaired: try again with --gateway or --ipfs, import an archive, or restore a backup",
        counted(lost.len() as u64, "thing")
    );
    Ok(())
}

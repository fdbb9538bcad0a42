//! `setup` and its subcommands.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use hexaproof::setup::{self, Record};
use serde_json::{Value, json};

use crate::output;
use crate::record::{self, text};
use crate::settings::Settings;

/// Make, check and import the setup that accumulators need
#[derive(clap::Subcommand)]
pub enum Setup {
    /// Check a .ptau file or a ceremony's, and keep it for `index build --accumulate`
    Import(Checking),
    /// Start a ceremony, with a first contribution; its setup is sound if one contributor is honest
    New {
        /// The file to make
        #[arg(default_value = FILE)]
        file: PathBuf,
        /// The size of the largest set that the setup is to take
        #[arg(long, value_name = "N", default_value_t = 131_072)]
        capacity: usize,
        /// A name for this contribution
        #[arg(long, default_value = "")]
        name: String,
    },
    /// Check a ceremony, and add a secret that is then erased
    Contribute {
        /// The ceremony's file
        #[arg(default_value = FILE)]
        file: PathBuf,
        /// Write a new file, and leave that one as it is
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// A name for this contribution
        #[arg(long, default_value = "")]
        name: String,
    },
    /// Check a ceremony's file or a .ptau file, and say what it is
    Verify(Checking),
}

const FILE: &str = "ceremony.hxpt";

#[derive(clap::Args)]
pub struct Checking {
    /// A .ptau file, or a ceremony's
    #[arg(default_value = FILE)]
    file: PathBuf,
    /// Refuse a .ptau file unless this is its BLAKE2b hash, and a ceremony unless it is one of its receipts
    #[arg(long, value_name = "HEX")]
    expect: Vec<String>,
    /// Take only the powers for sets of up to this size [default: all, up to 4194304]
    #[arg(long, value_name = "N")]
    capacity: Option<usize>,
}

impl Checking {
    fn read(&self) -> Result<setup::Setup> {
        let setup = setup::Setup::read(&self.file, self.capacity)?;
        let file = self.file.display();
        for hash in &self.expect {
            let wanted = if setup.record().blake2b.is_some() { "the BLAKE2b hash of" } else { "a receipt in" };
            ensure!(setup.has_hash(hash), "{hash} is not {wanted} {file}");
        }
        if self.expect.is_empty() {
            output::note(match setup.record().blake2b {
                Some(_) => "Unchecked: which ceremony this is (give --expect with its published BLAKE2b hash).",
                None => "Unchecked: that anyone you trust has contributed (give --expect with a receipt).",
            });
        }
        Ok(setup)
    }
}

impl Setup {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let is_contribution = matches!(self, Self::New { .. } | Self::Contribute { .. });
        let record = match self {
            Self::New { file, capacity, name } => setup::start(file, capacity, &name)?,
            Self::Contribute { file, out, name } => setup::contribute(&file, out.as_ref().unwrap_or(&file), &name)?,
            Self::Verify(checking) => checking.read()?.record().clone(),
            Self::Import(checking) => {
                let setup = checking.read()?;
                settings.client()?.import_setup(&setup)?;
                setup.record().clone()
            }
        };
        print(&record, is_contribution, settings.json)?;
        if is_contribution {
            output::note(
                "Keep the receipt, and pass the file on. When the ceremony ends, `hexaproof setup import` it with --expect RECEIPT.",
            );
        }
        Ok(())
    }
}

fn print(record: &Record, is_contribution: bool, as_json: bool) -> Result<()> {
    let mut fields = vec![("setup", text(Some(record.cid))), ("capacity", json!(record.capacity))];
    let made = record.contributions.iter();
    match record.blake2b {
        Some(hash) => fields.push(("blake2b", json!(hex::encode(hash)))),
        None if as_json => {
            let all: Value =
                made.map(|made| json!({ "name": made.name, "receipt": made.receipt.to_string() })).collect();
            fields.push(("contributions", all));
        }
        None => fields
            .extend(made.map(|made| ("contribution", json!(format!("{} {}", made.receipt, made.name).trim_end())))),
    }
    fields.extend(
        record.contributions.last().filter(|_| is_contribution).map(|own| ("receipt", text(Some(own.receipt)))),
    );
    record::print(fields, as_json)
}

//! The subcommands.

mod backup;
mod calldata;
mod catalog;
mod curate;
mod custodian;
mod deploy;
mod embed;
mod export;
mod follow;
mod index;
mod publish;
mod query;
mod serve;
mod setup;
mod space;
mod update;
mod upgrade;
mod upkeep;
mod verify;

use anyhow::Result;

use crate::advice::Flags;
use crate::settings::Settings;

#[derive(clap::Subcommand)]
pub enum Command {
    Publish(publish::Publish),
    Update(update::Update),
    Query(query::Query),
    Triples(query::Triples),
    Search(query::Search),
    Verify(verify::Verify),
    Calldata(calldata::Calldata),
    Export(export::Export),
    Import(export::Import),
    /// List the graphs in the registry
    List,
    Info(catalog::Info),
    Log(catalog::Log),
    Diff(export::Diff),
    Transfer(catalog::Transfer),
    Check(upkeep::Check),
    Pin(upkeep::Pin),
    Follow(follow::Follow),
    Gc(upkeep::Gc),
    Backup(backup::Backup),
    Restore(backup::Restore),
    /// Mend a damaged home: keep what passes its hash, fetch the rest where that is possible, and list what is lost
    Repair,
    Serve(serve::Serve),
    #[command(subcommand)]
    Curate(curate::Curate),
    #[command(subcommand)]
    Index(index::Index),
    #[command(subcommand)]
    Setup(setup::Setup),
    #[command(subcommand)]
    Space(space::Space),
    Custodian(custodian::Custodian),
    #[command(subcommand)]
    Embed(embed::Embed),
    Deploy(deploy::Deploy),
    /// Bring a registry that release 0.1.0 deployed to the present contracts; run it again after seven days
    Upgrade,
    /// Print the account's address
    Account,
    /// Print the script that makes a shell complete these commands
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn flags(&self) -> Flags {
        let limits = match self {
            Self::Query(command) => Some(command.asking.limits()),
            Self::Triples(command) => Some(command.asking.limits()),
            Self::Search(command) => Some(command.asking.limits()),
            Self::Verify(command) => Some(command.limits()),
            Self::Update(command) => Some(command.limits()),
            Self::Space(space::Space::VerifyRange(command)) => Some(command.limits()),
            _ => None,
        };
        let is_range = matches!(self, Self::Space(space::Space::VerifyRange(_)));
        Flags { limits, is_range, takes_roots: matches!(self, Self::Verify(command) if command.needs_chain()) }
    }

    pub fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Publish(command) => command.run(settings),
            Self::Query(command) => command.run(settings),
            Self::Triples(command) => command.run(settings),
            Self::Verify(command) => command.run(settings),
            Self::Export(command) => command.run(settings),
            Self::List => catalog::list(settings),
            Self::Info(command) => command.run(settings),
            Self::Log(command) => command.run(settings),
            Self::Transfer(command) => command.run(settings),
            Self::Update(command) => command.run(settings),
            Self::Import(command) => command.run(settings),
            Self::Diff(command) => command.run(settings),
            Self::Check(command) => command.run(settings),
            Self::Pin(command) => command.run(settings),
            Self::Follow(command) => command.run(settings),
            Self::Deploy(command) => command.run(settings),
            Self::Gc(command) => command.run(settings),
            Self::Backup(command) => command.run(settings),
            Self::Restore(command) => command.run(settings),
            Self::Repair => backup::repair(settings),
            Self::Upgrade => upgrade::run(settings),
            Self::Serve(command) => command.run(settings),
            Self::Calldata(command) => command.run(settings),
            Self::Curate(command) => command.run(settings),
            Self::Index(command) => command.run(settings),
            Self::Setup(command) => command.run(settings),
            Self::Search(command) => command.run(settings),
            Self::Space(command) => command.run(settings),
            Self::Custodian(command) => command.run(settings),
            Self::Embed(command) => command.run(settings),
            Self::Account => catalog::account(settings),
            Self::Completions { shell } => crate::completions::print(shell),
        }
    }
}

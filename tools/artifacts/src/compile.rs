//! Runs solc and keeps the ABI, creation code and storage layout of the contracts that Rust calls or deploys.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use foundry_compilers::artifacts::Remapping;
use foundry_compilers::artifacts::output_selection::ContractOutputSelection;
use foundry_compilers::solc::{Solc, SolcCompiler, SolcSettings};
use foundry_compilers::{Artifact, ConfigurableArtifacts, ProjectBuilder, ProjectPathsConfig};
use serde::Serialize;

use crate::directory::Files;
use crate::profile::Profile;

/// Each source holds a contract with the file's name.
const SOURCES: [&str; 17] = [
    "contracts/src/accumulator/SetChecker.sol",
    "contracts/src/curation/Curation.sol",
    "contracts/src/curation/list/CuratedList.sol",
    "contracts/src/curation/list/ReputationList.sol",
    "contracts/src/curation/market/ValidityMarket.sol",
    "contracts/src/curation/tcr/CurationToken.sol",
    "contracts/src/curation/tcr/TokenCuratedList.sol",
    "contracts/src/federation/Federations.sol",
    "contracts/src/hexastore/FactChecker.sol",
    "contracts/src/graph/Graph.sol",
    "contracts/src/index/Auditors.sol",
    "contracts/src/index/IndexFaults.sol",
    "contracts/src/index/LogCopy.sol",
    "contracts/src/registry/Registry.sol",
    "contracts/src/space/Space.sol",
    "contracts/src/space/Spaces.sol",
    "node_modules/@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol",
];

/// The form that `alloy_sol_types::sol!` reads.
#[derive(Serialize)]
struct Json<Abi, Code> {
    abi: Abi,
    bytecode: Code,
}

/// What the sources compile to.
#[derive(Default)]
pub struct Compiled {
    /// One JSON file for each contract.
    pub artifacts: Files,
    /// One file for each with its [surface](crate::surface).
    pub surfaces: Files,
}

pub fn compile(root: &Path, profile: &Profile) -> Result<Compiled> {
    let solc = Solc::new(root.join(&profile.solc))
        .context("cannot run solc; install Node.js and run `npm ci --ignore-scripts`")?;
    let remappings = profile.remappings.iter().map(|text| text.parse()).collect::<Result<Vec<Remapping>, _>>()?;
    let paths = ProjectPathsConfig::builder()
        .sources(root.join(&profile.src))
        .libs(profile.libs.iter().map(|lib| root.join(lib)))
        .remappings(remappings)
        .build_with_root(root);
    let (mut settings, layout) = (profile.settings()?, [ContractOutputSelection::StorageLayout]);
    settings.push_all(layout);
    let project = ProjectBuilder::<SolcCompiler>::default()
        .artifacts(ConfigurableArtifacts::new(layout, []))
        .paths(paths)
        .settings(SolcSettings { settings, ..SolcSettings::default() })
        .ignore_paths(profile.libs.clone())
        .offline()
        .ephemeral()
        .no_artifacts()
        .build(SolcCompiler::Specific(solc))?;

    let sources = SOURCES.map(|source| project.root().join(source));
    let output = project.compile_files(&sources)?;
    ensure!(!output.has_compiler_errors() && !output.has_compiler_warnings(), "{output}");

    let mut compiled = Compiled::default();
    for source in &sources {
        let name = source.file_stem().unwrap_or_default().to_string_lossy();
        let contract = output.find(source, &name).with_context(|| format!("solc did not produce {name}"))?;
        let json = Json {
            abi: contract.get_abi().with_context(|| format!("{name} has no ABI"))?,
            bytecode: contract.get_bytecode_bytes().with_context(|| format!("{name} has no linked bytecode"))?,
        };
        let layout = contract.storage_layout.as_ref().with_context(|| format!("{name} has no storage layout"))?;
        let surface = crate::surface::of(&serde_json::to_value(&json.abi)?, &serde_json::to_value(layout)?);
        compiled.surfaces.insert(format!("{name}.txt"), surface);
        compiled.artifacts.insert(format!("{name}.json"), serde_json::to_string_pretty(&json)? + "\n");
    }
    let sources = foundry_compilers::utils::sol_source_files(&root.join(&profile.src));
    let texts = sources.iter().map(std::fs::read_to_string).collect::<Result<Vec<_>, _>>()?;
    compiled.surfaces.insert("enums.txt".to_owned(), crate::surface::enums(&texts.concat()));
    Ok(compiled)
}

use anyhow::Result;
use hexaproof::{Address, Deployment, Service};
use serde_json::json;

use crate::record::{self, Fields, text};
use crate::settings::Settings;
use crate::{output, value};

/// Deploy a new registry on the chain of --rpc, and use it from now on
#[derive(clap::Args)]
pub struct Deploy {
    /// Who may upgrade the registry, after a public delay of seven days; best a multisig [default: the account]
    #[arg(long, value_name = "ADDRESS", value_parser = value::address)]
    upgrader: Option<Address>,
}

impl Deploy {
    pub fn run(self, settings: &Settings) -> Result<()> {
        let Deployment { registry, gas_used, replaces, .. } = settings.signing_client()?.deploy(self.upgrader)?;
        if gas_used == 0 {
            output::note("The embedded chain has its registry from first use. For another chain, give --rpc.");
        }
        match (settings.registry()?, replaces) {
            (Some(set), _) if set != registry => {
                output::note(format!("Warning: your settings still name the registry {set}."))
            }
            (_, Some(earlier)) if earlier != registry => {
                output::note(format!("This home used {earlier} until now. To reach that one, give --registry."))
            }
            _ => {}
        }
        let report = json!({ "registry": registry.to_string(), "gas_used": gas_used });
        output::either(settings.json, &report, format!("The registry is at {registry}"))
    }
}

/// Reports a contract that is to serve the registry, with `more` fields.
pub fn report_service(service: Service, more: Fields, settings: &Settings) -> Result<()> {
    let Service { key, contract, gas_used, is_named, .. } = service;
    if !is_named {
        output::note(format!(
            "Nobody uses it yet. The upgrader must call setService({key:?}, {contract}) on the registry."
        ));
    }
    let fields = vec![("contract", text(Some(contract))), ("gas_used", json!(gas_used)), ("named", json!(is_named))];
    record::print([fields, more].concat(), settings.json)
}

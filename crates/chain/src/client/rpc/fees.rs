//! The fees that a transaction offers for its gas, under EIP-1559.

use alloy_eips::eip1559::Eip1559Estimation;
use alloy_primitives::U128;
use alloy_primitives::utils::format_units;
use serde_json::json;

use super::transport::Transport;
use crate::Error;
use crate::client::ether::trimmed;

pub(super) type Fees = Eip1559Estimation;

/// The tip that the node suggests, with room for the base fee to double. It fails if `limit` is below what the
/// next block asks.
pub(super) fn estimate(transport: &Transport, limit: Option<u128>) -> Result<Fees, Error> {
    let unsupported = || transport.failed("its chain has no EIP-1559 fees; the contracts need Cancun or later".into());
    let base: u128 = transport.latest()?.base_fee_per_gas.ok_or_else(unsupported)?.to();
    let tip = match transport.ask::<U128>("eth_maxPriorityFeePerGas", json!([]))? {
        Ok(tip) => tip.to(),
        Err(_) => transport.get::<U128>("eth_gasPrice", json!([]))?.to::<u128>().saturating_sub(base),
    };
    let limit = limit.unwrap_or(u128::MAX);
    if base > limit {
        return Err(Error::FeeTooHigh { asked: gwei(base), limit: gwei(limit) });
    }
    let max_fee_per_gas = base.saturating_mul(2).saturating_add(tip).min(limit);
    Ok(Fees { max_fee_per_gas, max_priority_fee_per_gas: tip.min(max_fee_per_gas) })
}

/// `fees`, or more if it takes more to replace a transaction that offers `earlier`. Nodes ask for a tenth more.
pub(super) fn outbidding(fees: Fees, earlier: Fees) -> Fees {
    let above = |fee: u128| fee.saturating_add(fee / 8 + 1);
    Fees {
        max_fee_per_gas: fees.max_fee_per_gas.max(above(earlier.max_fee_per_gas)),
        max_priority_fee_per_gas: fees.max_priority_fee_per_gas.max(above(earlier.max_priority_fee_per_gas)),
    }
}

fn gwei(wei: u128) -> String {
    trimmed(format_units(wei, "gwei").unwrap_or_default())
}

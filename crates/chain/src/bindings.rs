//! The contracts' ABI and creation code, generated from the committed artifacts.

alloy_sol_types::sol!(Graph, "artifacts/Graph.json");
alloy_sol_types::sol!(Registry, "artifacts/Registry.json");
alloy_sol_types::sol!(Proxy, "artifacts/ERC1967Proxy.json");

//! The contracts' ABI and creation code, generated from the committed artifacts.

#![expect(missing_docs, reason = "the Solidity sources document these")]

alloy_sol_types::sol!(Graph, "artifacts/Graph.json");
alloy_sol_types::sol!(Registry, "artifacts/Registry.json");
alloy_sol_types::sol!(Proxy, "artifacts/ERC1967Proxy.json");
alloy_sol_types::sol!(CuratedList, "artifacts/CuratedList.json");
alloy_sol_types::sol!(Curation, "artifacts/Curation.json");
alloy_sol_types::sol!(CurationToken, "artifacts/CurationToken.json");
alloy_sol_types::sol!(FactChecker, "artifacts/FactChecker.json");
alloy_sol_types::sol!(ReputationList, "artifacts/ReputationList.json");
alloy_sol_types::sol!(TokenCuratedList, "artifacts/TokenCuratedList.json");
alloy_sol_types::sol!(ValidityMarket, "artifacts/ValidityMarket.json");
alloy_sol_types::sol!(Auditors, "artifacts/Auditors.json");
alloy_sol_types::sol!(IndexFaults, "artifacts/IndexFaults.json");
alloy_sol_types::sol!(LogCopy, "artifacts/LogCopy.json");
alloy_sol_types::sol!(SetChecker, "artifacts/SetChecker.json");
alloy_sol_types::sol!(Space, "artifacts/Space.json");
alloy_sol_types::sol!(Spaces, "artifacts/Spaces.json");
alloy_sol_types::sol!(Federations, "artifacts/Federations.json");

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fault, Faults} from "./Faults.sol";
import {Hexastore, Pattern} from "./Hexastore.sol";

/// @title The proof libraries as a contract, for callers that would not embed them
/// @notice It has no state, and one serves any number of registries. Each function reverts unless its proof passes.
contract FactChecker {
    /// @notice See `Hexastore.contains`.
    function contains(bytes32 root, Pattern memory triple, bytes calldata proof) external view returns (bool) {
        return Hexastore.contains(root, triple, proof);
    }

    /// @notice See `Hexastore.count`.
    function count(bytes32 root, Pattern memory pattern, bytes calldata proof) external view returns (uint256) {
        return Hexastore.count(root, pattern, proof);
    }

    /// @notice See `Faults.convict`.
    function convict(bytes32 root, bytes calldata proof) external view returns (Fault) {
        return Faults.convict(root, proof);
    }

    /// @notice See `Faults.checkOpened`.
    function checkOpened(bytes32 root, uint256 tree, uint256 rank, bytes calldata proof) external view {
        Faults.checkOpened(root, tree, rank, proof);
    }
}

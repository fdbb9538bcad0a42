// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IndexedSets, TermSet} from "./IndexedSets.sol";
import {Intersections, SetProof} from "./Intersections.sol";

/// @title The libraries for set proofs as a contract, for callers that would not embed them
/// @notice It has no state. Each function reverts unless its proof passes, and returns the number of terms.
contract SetChecker {
    /// @notice See `Intersections.verify`.
    function intersection(
        uint256[4] memory key,
        uint256[2][] memory accumulators,
        bytes[] memory terms,
        SetProof memory proof
    ) external view returns (uint256) {
        Intersections.verify(key, accumulators, terms, proof);
        return terms.length;
    }

    /// @notice The same for `sets`, with the key and the accumulators that an epoch has. The caller takes `epochRoot`
    /// from an epoch that is not void, and each set's root from its graph.
    function indexedIntersection(
        bytes32 epochRoot,
        TermSet[] memory sets,
        bytes calldata lookUps,
        bytes[] memory terms,
        SetProof memory proof
    ) external view returns (uint256) {
        (uint256[4] memory key, uint256[2][] memory accumulators) = IndexedSets.open(epochRoot, sets, lookUps);
        Intersections.verify(key, accumulators, terms, proof);
        return terms.length;
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Openings, Proof} from "../hexastore/Openings.sol";
import {RgbTrie} from "../index/RgbTrie.sol";

/// @notice A set of terms in a version of a graph. Terms are given by their keys.
/// @param name The graph's name in the registry.
/// @param root The version's root.
/// @param graph A named graph in it, or nothing for its default graph.
/// @param isOfObjects Whether these are the predicate's objects, and not its subjects.
/// @param object For subjects, the object that they have, or nothing for any.
struct TermSet {
    string name;
    bytes32 root;
    bytes graph;
    bytes predicate;
    bool isOfObjects;
    bytes object;
}

/// @title The accumulators of an epoch of the network index
/// @dev docs/formats/index.md gives the bytes.
library IndexedSets {
    /// @notice The epoch has no accumulators.
    error NoSetup();

    /// @notice The epoch has no accumulator for this one of the sets, or there can be no such set.
    error NoAccumulator(uint256 set);

    /// @notice The setup's key and the accumulators of `sets`, in the trie with this `root`.
    /// @param lookUps Those of the settings, and then of each set.
    function open(bytes32 root, TermSet[] memory sets, bytes calldata lookUps)
        internal
        pure
        returns (uint256[4] memory key, uint256[2][] memory accumulators)
    {
        Proof memory reader = Openings.reading(lookUps);
        (, bytes calldata value) = RgbTrie.lookUp(reader, root, bytes.concat(RgbTrie.SETS, hex"00"));
        require(value.length >= 128, NoSetup());
        key = abi.decode(value, (uint256[4]));

        accumulators = new uint256[2][](sets.length);
        for (uint256 i; i < sets.length; ++i) {
            (, value) = RgbTrie.lookUp(reader, root, _key(sets[i]));
            require(value.length == 96 && _isNameable(sets[i]), NoAccumulator(i));
            accumulators[i] = abi.decode(value, (uint256[2]));
        }
        Openings.finish(reader);
    }

    /// @dev A longer term would overflow its length, and pass for the terms of another set.
    function _isNameable(TermSet memory set) private pure returns (bool) {
        return set.graph.length | set.predicate.length | set.object.length <= RgbTrie.MAX_TERM_BYTES;
    }

    // forge-lint: disable-start(unsafe-typecast)
    function _key(TermSet memory set) private pure returns (bytes memory) {
        uint8 side = set.isOfObjects ? 1 : set.object.length == 0 ? 0 : 2;
        bytes memory name = abi.encodePacked("hexaproof/set-name/1", side, hex"00", uint8(set.graph.length), set.graph);
        name = abi.encodePacked(name, uint8(set.predicate.length), set.predicate, uint8(set.object.length), set.object);
        bytes32 version = sha256(abi.encodePacked("hexaproof/version-sets/1", set.root, set.name));
        return bytes.concat(RgbTrie.SETS, hex"01", version, sha256(name));
    }
    // forge-lint: disable-end(unsafe-typecast)
}

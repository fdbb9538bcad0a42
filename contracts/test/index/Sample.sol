// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {cidFor} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";

bytes constant S = "\x02urn:s";
bytes constant P = "\x02urn:p";
bytes constant Q = "\x02urn:q";
bytes constant O = "\x21en\x00o";
bytes constant X = "\x02urn:x";
uint256 constant LEAF = type(uint256).max;

/// @notice Version 2 of graph 1, and its true trie. The default graph has `S P O`, and a named one `S Q O`.
/// @dev Each ordering has one entry. Those that do not count have `X`, as a publisher's might who frames auditors.
library Sample {
    using Tries for Node;

    function root() internal pure returns (bytes32) {
        return sha256(bytes.concat("hexaproof/dataset/1", summaries()));
    }

    function record(uint32 graph, uint64 number, bytes32 graphRoot, bytes memory name, bytes memory cid)
        internal
        pure
        returns (Node memory)
    {
        bytes memory value = abi.encodePacked(number, graphRoot, SafeCast.toUint8(name.length), name, cid);
        return Tries.leaf(Tries.recordKey(graph), value);
    }

    function trueRecord() internal pure returns (Node memory) {
        return record(1, 2, root(), "drugs", cidFor(2));
    }

    function trie() internal pure returns (Node memory top) {
        top = trueRecord().put(Tries.posting(S, 0, 1, 2)).put(Tries.posting(P, 1, 1, 1));
        return top.put(Tries.posting(Q, 1, 1, 1)).put(Tries.posting(O, 2, 1, 2));
    }

    /// @dev Proves the count of any term in this colour.
    function occurrences(uint256 colour) internal pure returns (bytes memory) {
        bytes memory first = opening(2 * colour);
        return abi.encodePacked(hex"01", summaries(), SafeCast.toUint16(first.length), first, opening(6 + colour));
    }

    function opening(uint256 tree) internal pure returns (bytes memory) {
        bytes memory page = _page(tree);
        return abi.encodePacked(SafeCast.toUint16(page.length), page, hex"00");
    }

    function summaries() internal pure returns (bytes memory all) {
        for (uint256 tree; tree < 10; ++tree) {
            all = abi.encodePacked(all, sha256(bytes.concat("hexaproof/page/1", _page(tree))), uint64(1));
        }
    }

    function _page(uint256 tree) private pure returns (bytes memory) {
        if (tree == 0) return _entry([bytes(""), S, P, O]);
        if (tree == 2) return _entry([bytes(""), P, S, O]);
        if (tree == 4) return _entry([bytes(""), O, S, P]);
        if (tree == 6) return _entry([S, Q, O, X]);
        if (tree == 7) return _entry([Q, O, S, X]);
        if (tree == 8) return _entry([O, S, Q, X]);
        return _entry([bytes(""), X, X, X]);
    }

    function _entry(bytes[4] memory fields) private pure returns (bytes memory page) {
        page = hex"00";
        for (uint256 i; i < 4; ++i) {
            page = abi.encodePacked(page, SafeCast.toUint16(fields[i].length), fields[i]);
        }
    }
}

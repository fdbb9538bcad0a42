// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title The order of entries, and the orderings of a dataset
/// @dev An entry is four fields, as docs/format.md describes.
library Entries {
    uint256 internal constant GSPO = 0;
    uint256 internal constant GSOP = 1;
    uint256 internal constant GPSO = 2;
    uint256 internal constant GPOS = 3;
    uint256 internal constant GOSP = 4;

    /// @dev The orderings before this one hold every statement, and the others those of named graphs.
    uint256 internal constant SPOG = 6;
    uint256 internal constant ORDERINGS = 9;

    /// @dev For each ordering and field, a hexadecimal digit: 0 subject, 1 predicate, 2 object, 3 graph.
    bytes18 private constant PLACES = 0x301230213102312032013210012312032013;

    /// @notice Whether the first `fields` fields of `left` come before those of `right` (-1), or after them (1).
    function compare(bytes[4] memory left, bytes[4] memory right, uint256 fields) internal pure returns (int256 order) {
        for (uint256 field; field < fields && order == 0; ++field) {
            order = _compare(left[field], right[field]);
        }
    }

    /// @notice The entry of `ordering` for a subject, a predicate, an object and a graph.
    function fromQuad(bytes[4] memory quad, uint256 ordering) internal pure returns (bytes[4] memory entry) {
        for (uint256 field; field < 4; ++field) {
            entry[field] = quad[_place(ordering, field)];
        }
    }

    /// @notice The subject, predicate, object and graph in an entry of `ordering`.
    function toQuad(bytes[4] memory entry, uint256 ordering) internal pure returns (bytes[4] memory quad) {
        for (uint256 field; field < 4; ++field) {
            quad[_place(ordering, field)] = entry[field];
        }
    }

    function _place(uint256 ordering, uint256 field) private pure returns (uint256) {
        uint8 pair = uint8(PLACES[2 * ordering + field / 2]);
        return field % 2 == 0 ? pair >> 4 : pair & 15;
    }

    /// @dev Bytewise, with a prefix first. What lies behind either string's end is shifted away.
    function _compare(bytes memory left, bytes memory right) private pure returns (int256 order) {
        assembly ("memory-safe") {
            let common := mload(left)
            if lt(mload(right), common) { common := mload(right) }
            for { let done := 0 } and(lt(done, common), iszero(order)) { done := add(done, 32) } {
                let excess := mul(gt(add(done, 32), common), shl(3, sub(add(done, 32), common)))
                let a := shr(excess, mload(add(add(left, 32), done)))
                let b := shr(excess, mload(add(add(right, 32), done)))
                order := sub(gt(a, b), lt(a, b))
            }
            if iszero(order) { order := sub(gt(mload(left), mload(right)), lt(mload(left), mload(right))) }
        }
    }
}

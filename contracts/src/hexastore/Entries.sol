// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title The order of entries, and the orderings of a dataset
/// @dev An entry is four fields, as docs/formats/hexastore.md describes.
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
        assembly ("memory-safe") {
            // Bytewise, with a prefix first. What lies behind either string's end is shifted away.
            function strings(a, b) -> sign {
                let common := mload(a)
                if lt(mload(b), common) { common := mload(b) }
                for { let done := 32 } lt(done, add(common, 32)) { done := add(done, 32) } {
                    let excess := mul(gt(done, common), shl(3, sub(done, common)))
                    let x := shr(excess, mload(add(a, done)))
                    let y := shr(excess, mload(add(b, done)))
                    sign := sub(gt(x, y), lt(x, y))
                    if sign { leave }
                }
                sign := sub(gt(mload(a), mload(b)), lt(mload(a), mload(b)))
            }

            for { let slot := 0 } and(lt(slot, shl(5, fields)), iszero(order)) { slot := add(slot, 32) } {
                order := strings(mload(add(left, slot)), mload(add(right, slot)))
            }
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
        unchecked {
            return (uint256(bytes32(PLACES)) << (16 * ordering + 4 * field)) >> 252;
        }
    }
}

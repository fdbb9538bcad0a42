// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @notice Why a page does not decode.
enum Flaw {
    None,
    Encoding,
    Order
}

/// @title The decoder of pages
/// @dev It takes exactly the pages that docs/format.md allows. It is in assembly because it runs for every field.
library Pages {
    uint256 private constant MAX_BYTES = 2048;
    uint256 private constant MAX_ENTRIES = 128;
    uint256 private constant ENCODING = 1;
    uint256 private constant ORDER = 2;

    /// @return entries At least one, in increasing order, unless there is a flaw.
    function decode(bytes calldata page) internal pure returns (bytes[4][] memory entries, Flaw flaw) {
        if (page.length == 0 || page.length > MAX_BYTES) return (entries, Flaw.Encoding);

        assembly ("memory-safe") {
            // Replaces the field in `slot` with the one that is coded at `cursor`.
            function field(slot, cursor, end, mustGrow) -> next, fault {
                let head := calldataload(cursor)
                let shared := byte(0, head)
                let above := mload(slot)
                let length := add(shared, byte(1, head))
                next := add(cursor, add(2, byte(1, head)))
                if or(gt(next, end), or(gt(shared, mload(above)), gt(length, 255))) {
                    fault := ENCODING
                    leave
                }
                {
                    // Each is a byte plus one, or 0 where the field ends.
                    let was := mul(lt(shared, mload(above)), add(byte(0, mload(add(add(above, 32), shared))), 1))
                    let becomes := mul(gt(length, shared), add(byte(2, head), 1))
                    if and(eq(becomes, was), gt(was, 0)) { fault := ENCODING }
                    if and(mustGrow, iszero(gt(becomes, was))) { fault := ORDER }
                }
                let text := mload(0x40)
                mstore(0x40, add(text, and(add(length, 63), not(31))))
                mstore(slot, text)
                mstore(text, length)
                mcopy(add(text, 32), add(above, 32), shared)
                calldatacopy(add(add(text, 32), shared), add(cursor, 2), byte(1, head))
            }

            function all(list, cursor, end) -> fault {
                // Four empty fields stand above the first entry: 0x60 is the address of an empty string.
                let entry := mload(0x40)
                mstore(0x40, add(entry, 128))
                for { let slot := entry } lt(slot, add(entry, 128)) { slot := add(slot, 32) } { mstore(slot, 0x60) }

                for {} lt(cursor, end) {} {
                    let count := mload(list)
                    let first := byte(0, calldataload(cursor))
                    if or(eq(count, MAX_ENTRIES), gt(first, mul(3, gt(count, 0)))) {
                        fault := ENCODING
                        leave
                    }
                    mcopy(mload(0x40), entry, 128)
                    entry := mload(0x40)
                    mstore(0x40, add(entry, 128))
                    mstore(list, add(count, 1))
                    mstore(add(list, shl(5, add(count, 1))), entry)

                    cursor, fault := field(add(entry, shl(5, first)), add(cursor, 1), end, gt(count, 0))
                    for {} and(lt(first, 3), iszero(fault)) {} {
                        first := add(first, 1)
                        cursor, fault := field(add(entry, shl(5, first)), cursor, end, 0)
                    }
                    if fault { leave }
                }
            }

            entries := mload(0x40)
            mstore(0x40, add(entries, shl(5, add(MAX_ENTRIES, 1))))
            mstore(entries, 0)
            flaw := all(entries, page.offset, add(page.offset, page.length))
        }
    }
}

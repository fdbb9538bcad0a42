// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @notice Why a page does not decode.
enum Flaw {
    None,
    Encoding,
    Order
}

/// @title The decoder of pages
/// @dev It is in assembly because it runs for every field.
library Pages {
    uint256 private constant MAX_BYTES = 2048;
    uint256 private constant MAX_ENTRIES = 128;
    uint256 private constant ENCODING = 1;
    uint256 private constant ORDER = 2;

    /// @notice Takes exactly the pages that docs/formats/hexastore.md allows.
    /// @return entries At least one, in increasing order, unless there is a flaw.
    function decode(bytes calldata page) internal pure returns (bytes[4][] memory entries, Flaw flaw) {
        if (page.length == 0 || page.length > MAX_BYTES) return (entries, Flaw.Encoding);

        assembly ("memory-safe") {
            // The flaw of a field that must be greater than the one above and is not, or is not validly coded.
            function flawOf(cursor, end, above) -> fault {
                let head := calldataload(cursor)
                let isCut := gt(add(cursor, add(2, byte(1, head))), end)
                let isTooLong := or(gt(byte(0, head), mload(above)), gt(add(byte(0, head), byte(1, head)), 255))
                fault := sub(ORDER, or(isCut, isTooLong))
            }

            // Replaces the fields of `entry` from `slot` on, which need not grow. On a flaw, `next` is past any end.
            function rest(entry, slot, cursor, free) -> next, unused {
                next := not(0)
                for {} lt(slot, add(entry, 128)) { slot := add(slot, 32) } {
                    let head := calldataload(cursor)
                    let above := mload(slot)
                    let shared := byte(0, head)
                    let length := add(shared, byte(1, head))
                    if or(gt(length, 255), gt(shared, mload(above))) { leave }
                    if and(lt(shared, mload(above)), gt(length, shared)) {
                        if eq(byte(2, head), byte(31, mload(add(add(above, 1), shared)))) { leave }
                    }
                    mstore(slot, free)
                    mcopy(free, above, add(32, shared))
                    mstore(free, length)
                    calldatacopy(add(add(free, 32), shared), add(cursor, 2), byte(1, head))
                    free := add(add(free, 32), length)
                    cursor := add(add(cursor, 2), byte(1, head))
                }
                next := cursor
                unused := free
            }

            function all(list, cursor, end) -> fault {
                fault := ENCODING
                if byte(0, calldataload(cursor)) { leave }
                // Four empty fields stand above the first entry: 0x60 is the address of an empty string.
                let entry := mload(0x40)
                let free := add(entry, 128)
                for { let slot := entry } lt(slot, free) { slot := add(slot, 32) } { mstore(slot, 0x60) }
                cursor, free := rest(entry, entry, add(cursor, 1), free)
                let count := 1
                mstore(add(list, 32), entry)

                // Each later entry starts with a field that must grow.
                for {} lt(cursor, end) {} {
                    let head := calldataload(cursor)
                    if or(gt(byte(0, head), 3), eq(count, MAX_ENTRIES)) { leave }
                    mcopy(free, entry, 128)
                    entry := free
                    free := add(free, 128)
                    count := add(count, 1)
                    mstore(add(list, shl(5, count)), entry)

                    let slot := add(entry, shl(5, byte(0, head)))
                    let above := mload(slot)
                    let shared := byte(1, head)
                    let fresh := byte(2, head)
                    // It is greater where the two part, or goes on from the end of the one above.
                    if iszero(
                        and(
                            or(
                                and(
                                    gt(byte(3, head), byte(31, mload(add(add(above, 1), shared)))),
                                    lt(shared, mload(above))
                                ),
                                eq(shared, mload(above))
                            ),
                            lt(sub(fresh, 1), sub(255, shared))
                        )
                    ) {
                        fault := flawOf(add(cursor, 1), end, above)
                        leave
                    }
                    mstore(slot, free)
                    mcopy(free, above, add(32, shared))
                    mstore(free, add(shared, fresh))
                    free := add(add(free, 32), shared)
                    calldatacopy(free, add(cursor, 3), fresh)
                    free := add(free, fresh)
                    cursor := add(add(cursor, 3), fresh)
                    if lt(byte(0, head), 3) { cursor, free := rest(entry, add(slot, 32), cursor, free) }
                }
                if eq(cursor, end) {
                    fault := 0
                    mstore(list, count)
                    mstore(0x40, and(add(free, 31), not(31)))
                }
            }

            entries := mload(0x40)
            mstore(0x40, add(entries, shl(5, add(MAX_ENTRIES, 1))))
            mstore(entries, 0)
            flaw := all(entries, page.offset, add(page.offset, page.length))
        }
    }

    /// @notice The entry at `place`, from 1, if the page has that many.
    /// @dev This takes the page for well formed, and keeps no other entry. So it stays cheap on the densest page.
    function entryAt(bytes calldata page, uint256 place) internal pure returns (bytes[4] memory entry, bool exists) {
        assembly ("memory-safe") {
            let cursor := page.offset
            let last := add(entry, 128)
            for { let slot := entry } lt(slot, last) { slot := add(slot, 32) } {
                // Room for a length, and for a shared part and a suffix of 255 bytes each.
                let field := mload(0x40)
                mstore(0x40, add(field, 544))
                mstore(field, 0)
                mstore(slot, field)
            }
            let flawed := 0
            for {} place { place := sub(place, 1) } {
                let slot := add(entry, shl(5, byte(0, calldataload(cursor))))
                cursor := add(cursor, 1)
                for {} lt(slot, last) { slot := add(slot, 32) } {
                    let field := mload(slot)
                    let shared := byte(0, calldataload(cursor))
                    let fresh := byte(1, calldataload(cursor))
                    flawed := or(gt(shared, mload(field)), flawed)
                    mstore(field, add(shared, fresh))
                    calldatacopy(add(add(field, 32), shared), add(cursor, 2), fresh)
                    cursor := add(add(cursor, 2), fresh)
                }
            }
            exists := iszero(or(flawed, gt(cursor, add(page.offset, page.length))))
        }
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Entries} from "./Entries.sol";
import {Flaw, Pages} from "./Pages.sol";

/// @notice What a subtree commits to.
struct Summary {
    bytes32 hash;
    uint64 count;
}

/// @notice A proof whose summaries have been checked against a root, and how far it has been read.
/// @dev The three numbers are places in the call's data.
struct Proof {
    uint256 summaries;
    uint256 next;
    uint256 end;
}

/// @notice The entries of a page that is part of a tree, and the rank of the first.
struct Opening {
    uint256 start;
    bytes[4][] entries;
}

/// @title Pages and their paths to a root
/// @dev docs/formats/on-chain-proofs.md gives the bytes.
library Openings {
    uint256 internal constant TREES = 10;
    uint256 internal constant MAX_DEPTH = 64;
    uint256 internal constant MAX_ENTRIES = 2 ** 40;
    uint256 private constant SUMMARY_BYTES = 40;
    uint256 private constant STEP_BYTES = 41;

    /// @notice The proof is cut short, goes on past its end, or holds a value that it cannot.
    error MalformedProof();

    /// @notice The proof is of a format that this code does not know.
    error UnknownProofVersion(uint256 version);

    /// @notice The proof's summaries or one of its paths do not hash to the root.
    error RootMismatch();

    /// @notice A page of the proof does not decode, or lies too deep.
    error InvalidPage();

    /// @notice The pages do not show where the matches begin and end.
    error IncompleteProof();

    /// @notice Starts to read `data`, which has no summaries.
    function reading(bytes calldata data) internal pure returns (Proof memory) {
        uint256 start;
        assembly ("memory-safe") {
            start := data.offset
        }
        return Proof({summaries: 0, next: start, end: start + data.length});
    }

    /// @notice Starts to read `data`, and checks its summaries against `root`.
    function begin(bytes calldata data, bytes32 root) internal pure returns (Proof memory proof) {
        proof = reading(data);
        proof.summaries = proof.next + 1;
        uint256 version = number(proof, 1);
        require(version == 1, UnknownProofVersion(version));
        require(sha256(bytes.concat("hexaproof/dataset/1", take(proof, TREES * SUMMARY_BYTES))) == root, RootMismatch());
    }

    /// @notice Reverts unless all of the proof has been read.
    function finish(Proof memory proof) internal pure {
        require(proof.next == proof.end, MalformedProof());
    }

    /// @notice The next bytes.
    function take(Proof memory proof, uint256 length) internal pure returns (bytes calldata taken) {
        uint256 offset = proof.next;
        require((proof.next = offset + length) <= proof.end, MalformedProof());
        assembly ("memory-safe") {
            taken.offset := offset
            taken.length := length
        }
    }

    /// @notice The next big-endian number, of 1 to 32 bytes.
    function number(Proof memory proof, uint256 length) internal pure returns (uint256 value) {
        bytes calldata digits = take(proof, length);
        assembly ("memory-safe") {
            value := shr(sub(256, shl(3, length)), calldataload(digits.offset))
        }
    }

    /// @notice The next summary.
    function summary(Proof memory proof) internal pure returns (Summary memory) {
        return _summaryAt(take(proof, SUMMARY_BYTES), 0);
    }

    /// @notice The summary of a whole tree.
    function top(Proof memory proof, uint256 tree) internal pure returns (Summary memory) {
        require(tree < TREES, MalformedProof());
        Proof memory summaries = Proof({summaries: 0, next: proof.summaries, end: proof.end});
        return _summaryAt(take(summaries, TREES * SUMMARY_BYTES), tree);
    }

    /// @notice Reads a path from `subtree` to the top of `tree`, and reverts unless it leads there.
    /// @return start The rank of the subtree's first entry.
    /// @return depth The number of nodes above it.
    function climb(Proof memory proof, uint256 tree, Summary memory subtree)
        internal
        view
        returns (uint256 start, uint256 depth)
    {
        depth = number(proof, 1);
        Summary memory reached;
        (reached, start) = _climb(subtree, take(proof, depth * STEP_BYTES));
        Summary memory expected = top(proof, tree);
        require(reached.hash == expected.hash && reached.count == expected.count, RootMismatch());
    }

    /// @notice Reads a page, which must decode, and its path in `tree`.
    function open(Proof memory proof, uint256 tree) internal view returns (Opening memory opening) {
        bytes calldata page = take(proof, number(proof, 2));
        Flaw flaw;
        (opening.entries, flaw) = Pages.decode(page);
        require(flaw == Flaw.None, InvalidPage());
        uint256 depth;
        // forge-lint: disable-next-line(unsafe-typecast)
        (opening.start, depth) =
            climb(proof, tree, Summary({hash: hashOf(page), count: uint64(opening.entries.length)}));
        require(depth <= MAX_DEPTH, InvalidPage());
    }

    /// @notice Reads a page's count, the page and its path in `tree`, and returns its entry at `place`, from 1.
    function openEntry(Proof memory proof, uint256 tree, uint256 place) internal view returns (bytes[4] memory entry) {
        uint8 count = uint8(take(proof, 1)[0]);
        bytes calldata page = take(proof, number(proof, 2));
        bool exists;
        (entry, exists) = Pages.entryAt(page, place);
        (, uint256 depth) = climb(proof, tree, Summary({hash: hashOf(page), count: count}));
        require(exists && depth <= MAX_DEPTH, InvalidPage());
    }

    /// @notice Reads pages up to the proof's end, and counts the entries of `tree` that have the first `fields`
    /// fields of `prefix`.
    /// @dev Entries may be left out between two that lie on the same side of the matches, or both among them.
    function countMatches(Proof memory proof, uint256 tree, bytes[4] memory prefix, uint256 fields)
        internal
        view
        returns (uint256 matches)
    {
        // The rank after the last page, and where its last entry lay.
        (uint256 rank, int256 side) = (0, -1);
        while (proof.next != proof.end) {
            Opening memory page = open(proof, tree);
            require(page.start >= rank, MalformedProof());
            uint256 from = _leading(page.entries, prefix, fields, 0);
            uint256 to = _leading(page.entries, prefix, fields, 1);
            if (page.start != rank) {
                require(side == (from != 0 ? -1 : to != 0 ? int256(0) : int256(1)), IncompleteProof());
                if (side == 0) matches += page.start - rank;
            }
            matches += to - from;
            rank = page.start + page.entries.length;
            side = from == page.entries.length ? -1 : to == page.entries.length ? int256(0) : int256(1);
        }
        require(side == 1 || rank == top(proof, tree).count, IncompleteProof());
    }

    /// @notice The hash of a leaf.
    function hashOf(bytes calldata page) internal pure returns (bytes32) {
        return sha256(bytes.concat("hexaproof/page/1", page));
    }

    /// @dev In assembly, since it runs for every level. A node's hashed form is its label (16 bytes) and two summaries.
    function _climb(Summary memory subtree, bytes calldata steps) private view returns (Summary memory, uint256 start) {
        (bytes32 hash, uint256 count, bool isValid) = (subtree.hash, subtree.count, true);
        assembly ("memory-safe") {
            let node := mload(0x40)
            mstore(node, "hexaproof/node/1")
            for { let step := steps.offset } lt(step, add(steps.offset, steps.length)) { step := add(step, STEP_BYTES) }
            {
                let isLeft := byte(0, calldataload(step))
                let beside := shr(192, calldataload(add(step, 33)))
                let own := add(add(node, 16), mul(SUMMARY_BYTES, gt(isLeft, 0)))
                mstore(own, hash)
                mstore(add(own, 32), shl(192, count))
                calldatacopy(add(add(node, 16), mul(SUMMARY_BYTES, iszero(isLeft))), add(step, 1), SUMMARY_BYTES)
                isValid := and(and(isValid, lt(isLeft, 2)), staticcall(gas(), 2, node, 96, 0, 32))
                hash := mload(0)
                start := add(start, mul(beside, isLeft))
                count := add(count, beside)
            }
        }
        require(isValid && count <= type(uint64).max, MalformedProof());
        // forge-lint: disable-next-line(unsafe-typecast)
        return (Summary({hash: hash, count: uint64(count)}), start);
    }

    function _summaryAt(bytes calldata summaries, uint256 index) private pure returns (Summary memory) {
        bytes calldata own = summaries[index * SUMMARY_BYTES:];
        return Summary({hash: bytes32(own[:32]), count: uint64(bytes8(own[32:40]))});
    }

    /// @dev How many of `entries` compare with `prefix` as less than `bound`.
    function _leading(bytes[4][] memory entries, bytes[4] memory prefix, uint256 fields, int256 bound)
        private
        pure
        returns (uint256 low)
    {
        unchecked {
            for (uint256 high = entries.length; low < high;) {
                uint256 middle = (low + high) >> 1;
                if (Entries.compare(entries[middle], prefix, fields) < bound) low = middle + 1;
                else high = middle;
            }
        }
    }
}

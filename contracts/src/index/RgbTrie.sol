// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Openings, Proof} from "../hexastore/Openings.sol";

/// @notice What a fork of the trie commits to of each child.
/// @param counts The occurrences below it as subject, as predicate and as object, in 64 bits each.
struct Branch {
    bytes32 hash;
    uint256 counts;
}

/// @title Nodes of the network index, and their paths to a root
/// @dev docs/formats/index.md gives the bytes.
library RgbTrie {
    uint256 internal constant MAX_TERM_BYTES = 255;
    uint256 private constant MAX_KEY_BYTES = 517;
    uint256 private constant MAX_VALUE_BYTES = 255;
    uint256 private constant COUNT_BYTES = 6;
    uint256 private constant FORK_BYTES = 103;

    /// @dev What the keys of accumulators start with. No kind of term has this byte.
    bytes1 internal constant SETS = 0xff;

    /// @dev The bits of `Branch.counts` that no count may reach.
    uint256 private constant OVERFLOW = 0xffff000000000000ffff000000000000ffff000000000000;

    /// @notice The key under which a graph's version is recorded.
    function recordKey(uint32 graph) internal pure returns (bytes memory) {
        return abi.encodePacked(uint8(0), graph);
    }

    /// @notice The key that marks a graph as skipped.
    function skipKey(uint32 graph) internal pure returns (bytes memory) {
        return abi.encodePacked(uint8(1), graph);
    }

    /// @notice The key under which the occurrences of a term in one position of one graph are counted.
    function postingKey(bytes calldata term, uint8 colour, uint32 graph) internal pure returns (bytes memory key) {
        require(term.length != 0 && term.length <= MAX_TERM_BYTES && term[0] > 0x01, Openings.MalformedProof());
        require(term[0] != SETS && colour < 3, Openings.MalformedProof());
        uint256 from;
        for (uint256 i; i < term.length; ++i) {
            if (term[i] == 0) (key, from) = (bytes.concat(key, term[from:i], hex"00ff"), i + 1);
        }
        return abi.encodePacked(key, term[from:], uint16(0), colour, graph);
    }

    /// @notice Reads a look-up of `key`, and reverts unless it is one in the trie with this root.
    function lookUp(Proof memory proof, bytes32 root, bytes memory key)
        internal
        pure
        returns (bool isThere, bytes calldata value)
    {
        bytes calldata node = Openings.take(proof, Openings.number(proof, 2));
        (bool isValid, uint256 counts, bytes calldata label, uint256 bits) = parse(node);
        require(isValid, Openings.MalformedProof());
        climb(proof, root, key, Branch({hash: hashOf(node), counts: counts}));

        // The way ends at a leaf, or at a fork whose keys all differ from this one.
        bool isOnTheWay = bits <= 8 * key.length && keccak256(_prefix(key, bits)) == keccak256(label);
        require(!isOnTheWay || bits == 8 * key.length, Openings.IncompleteProof());
        isThere = isOnTheWay && node[0] == 0;
        value = node[isThere ? 3 + label.length : node.length:];
    }

    /// @notice Reads what a parent says of its child.
    function branch(Proof memory proof) internal pure returns (Branch memory) {
        return _branchAt(Openings.take(proof, 32 + 3 * COUNT_BYTES));
    }

    /// @notice Reads the path above `own`, a node on the way to `key`, and reverts unless it leads to `root`.
    /// @return known How many bits of `key` the path settles for the keys below `own`.
    function climb(Proof memory proof, bytes32 root, bytes memory key, Branch memory own)
        internal
        pure
        returns (uint256 known)
    {
        (bytes32 hash, uint256 counts) = (own.hash, own.counts);
        for (uint256 steps = Openings.number(proof, 2); steps != 0; --steps) {
            // Nothing that a step allocates outlives it, and a path may have thousands.
            uint256 free;
            assembly ("memory-safe") {
                free := mload(0x40)
            }
            uint256 bit = Openings.number(proof, 2);
            require(bit < 8 * key.length && counts & OVERFLOW == 0, Openings.MalformedProof());
            if (known == 0) known = bit + 1;
            (hash, counts) = _fork(key, bit, Branch({hash: hash, counts: counts}), branch(proof));
            assembly ("memory-safe") {
                mstore(0x40, free)
            }
        }
        require(hash == root, Openings.RootMismatch());
    }

    /// @notice Whether `node` is a valid one, with these counts, for the keys that start with `known` bits of `key`.
    /// At the top, where none are known, no parent gives it counts.
    function fits(bytes calldata node, uint256 claimed, bytes memory key, uint256 known) internal pure returns (bool) {
        (bool isValid, uint256 counts, bytes calldata label, uint256 bits) = parse(node);
        return isValid && (known == 0 || counts == claimed) && bits >= known
            && keccak256(_prefix(label, known)) == keccak256(_prefix(key, known));
    }

    /// @notice Takes a node apart. A leaf's label is its key, and a fork's the `bits` that its keys start with.
    function parse(bytes calldata node)
        internal
        pure
        returns (bool isValid, uint256 counts, bytes calldata label, uint256 bits)
    {
        label = node[:0];
        if (node.length < 3) return (false, 0, label, 0);
        uint256 length = uint16(bytes2(node[1:3]));
        if (node[0] == 0 && node.length >= 3 + length) {
            (label, bits) = (node[3:3 + length], 8 * length);
            (isValid, counts) = _leaf(label, node[3 + length:]);
        } else if (node[0] == 0x01 && node.length == FORK_BYTES + (length + 7) / 8) {
            (label, bits) = (node[FORK_BYTES:], length);
            counts = _branchAt(node[3:]).counts + _branchAt(node[53:]).counts;
            isValid = label.length <= MAX_KEY_BYTES && counts & OVERFLOW == 0
                && keccak256(_prefix(label, bits)) == keccak256(label);
        }
    }

    function hashOf(bytes memory node) internal pure returns (bytes32) {
        return sha256(bytes.concat("hexaproof/trie/1", node));
    }

    function _leaf(bytes calldata key, bytes calldata value) private pure returns (bool isValid, uint256 counts) {
        if (key.length != 0 && key[0] == SETS) {
            return (key.length <= MAX_KEY_BYTES && value.length <= MAX_VALUE_BYTES, 0);
        }
        if (key.length == 5 && key[0] < 0x02) return (value.length <= (key[0] == 0 ? MAX_VALUE_BYTES : 0), 0);
        if (key.length < 8 || key[0] < 0x02 || value.length != COUNT_BYTES) return (false, 0);

        // Each zero of the term is followed by 0xff, and two zeros end it.
        (uint256 end, uint256 length) = (key.length - 7, 0);
        for (uint256 i; i < end; ++i) {
            if (key[i] == 0 && key[++i] != 0xff) return (false, 0);
            ++length;
        }
        // forge-lint: disable-next-line(unsafe-typecast)
        (uint256 colour, uint256 count) = (uint24(bytes3(key[end:])), uint48(bytes6(value)));
        if (length > MAX_TERM_BYTES || colour > 2 || count == 0) return (false, 0);
        return (true, count << (128 - 64 * colour));
    }

    function _fork(bytes memory key, uint256 bit, Branch memory own, Branch memory other)
        private
        pure
        returns (bytes32 hash, uint256 counts)
    {
        if (key[bit / 8] << (bit % 8) >= 0x80) (own, other) = (other, own);
        // forge-lint: disable-next-line(unsafe-typecast)
        bytes memory node = abi.encodePacked(uint8(1), uint16(bit), _bytes(own), _bytes(other), _prefix(key, bit));
        return (hashOf(node), own.counts + other.counts);
    }

    // forge-lint: disable-start(unsafe-typecast)
    function _bytes(Branch memory own) private pure returns (bytes memory) {
        return abi.encodePacked(own.hash, uint48(own.counts >> 128), uint48(own.counts >> 64), uint48(own.counts));
    }

    function _branchAt(bytes calldata data) private pure returns (Branch memory own) {
        uint256 packed = uint144(bytes18(data[32:50]));
        (own.hash, own.counts) =
        (bytes32(data[:32]), (packed >> 96) << 128 | uint256(uint48(packed >> 48)) << 64 | uint48(packed));
    }

    // forge-lint: disable-end(unsafe-typecast)

    /// @dev The first `bits` of `key`, which has that many, and zeros up to a whole byte.
    function _prefix(bytes memory key, uint256 bits) private pure returns (bytes memory prefix) {
        prefix = new bytes((bits + 7) / 8);
        assembly ("memory-safe") {
            mcopy(add(prefix, 32), add(key, 32), mload(prefix))
        }
        if (bits % 8 != 0) prefix[bits / 8] &= ~(bytes1(0xff) >> (bits % 8));
    }
}

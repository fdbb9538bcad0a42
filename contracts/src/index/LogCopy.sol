// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {IRegistry, Update} from "../registry/IRegistry.sol";

/// @title A copy of a registry's log that no upgrade can change
/// @notice Auditors are judged against this copy and never against the registry, whose upgrader could otherwise make
/// a true epoch look false. An entry is copied before any signature covers it, and never changes afterwards.
///
/// A hostile registry can give this contract other entries than it gives to clients. An auditor therefore calls `copy`
/// first, and signs only once `areCurrent` confirms the records of its trie.
contract LogCopy {
    /// @param position The entry's place in the log, from 1. It is 0 for a version that has not been copied.
    /// @param digest The first 24 bytes of the hash of the version's record, as a trie of the index holds it.
    struct Entry {
        uint64 position;
        bytes24 digest;
    }

    /// @dev With longer ones, an honest record would not be a valid leaf of the trie.
    uint256 private constant MAX_NAME_BYTES = 64;
    uint256 private constant MAX_CID_BYTES = 128;

    IRegistry public immutable REGISTRY;

    /// @notice How many entries have been copied.
    uint64 public count;

    mapping(uint32 graph => mapping(uint64 version => Entry)) private _entries;

    /// @notice The registry gave an entry that cannot be at this position of a log.
    error InvalidLogEntry(uint64 position);

    constructor(IRegistry registry) {
        REGISTRY = registry;
    }

    /// @notice Copies the log up to `position`, as far as that is still to do. Anyone may.
    /// @dev An entry takes about 55,000 gas, so a long backlog needs several calls.
    function copy(uint64 position) external {
        uint64 copied = count;
        if (position <= copied) return;

        count = position;
        Update[] memory updates = REGISTRY.updates(copied, position - copied);
        require(updates.length == position - copied, InvalidLogEntry(position));
        for (uint64 i; i < updates.length; ++i) {
            _add(copied + i + 1, updates[i]);
        }
    }

    /// @notice Whether each of `records` is current, as `isCurrent` tells for the graph in the same place of `graphs`.
    function areCurrent(uint32[] calldata graphs, bytes[] calldata records, uint64 position)
        external
        view
        returns (bool)
    {
        for (uint256 i; i < graphs.length; ++i) {
            if (!isCurrent(graphs[i], records[i], position)) return false;
        }
        return true;
    }

    /// @notice Whether `record` is that of the last version of `graph` in the log up to `position`.
    function isCurrent(uint32 graph, bytes memory record, uint64 position) public view returns (bool) {
        // forge-lint: disable-next-line(unsafe-typecast)
        uint64 version = uint64(bytes8(record));
        return isLogged(graph, version, position) && _entries[graph][version].digest == _digest(record)
            && !isLogged(graph, version + 1, position);
    }

    /// @notice Whether the log has this version of `graph` at or before `position`.
    function isLogged(uint32 graph, uint64 version, uint64 position) public view returns (bool) {
        uint64 logged = _entries[graph][version].position;
        return logged != 0 && logged <= position;
    }

    function _add(uint64 position, Update memory update) private {
        uint32 graph = SafeCast.toUint32(REGISTRY.idOf(update.graph));
        uint64 version = update.version.number;
        bytes memory name = bytes(update.name);
        bool isNext = version == 1 || (version != 0 && isLogged(graph, version - 1, position));
        require(
            graph != 0 && isNext && !isLogged(graph, version, position) && name.length <= MAX_NAME_BYTES
                && update.version.cid.length <= MAX_CID_BYTES,
            InvalidLogEntry(position)
        );

        bytes memory record =
            abi.encodePacked(version, update.version.root, SafeCast.toUint8(name.length), name, update.version.cid);
        _entries[graph][version] = Entry({position: position, digest: _digest(record)});
    }

    function _digest(bytes memory record) private pure returns (bytes24) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return bytes24(keccak256(record));
    }
}

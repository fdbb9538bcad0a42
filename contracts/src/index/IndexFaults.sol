// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IGraph, Version} from "../graph/IGraph.sol";
import {Entries} from "../hexastore/Entries.sol";
import {Openings, Proof} from "../hexastore/Openings.sol";
import {GraphRecord, IRegistry, Update} from "../registry/IRegistry.sol";
import {LogCopy} from "./LogCopy.sol";
import {Branch, RgbTrie} from "./RgbTrie.sol";

/// @notice One count of the index.
/// @param term The term's key.
/// @param colour 0 for subject, 1 for predicate and 2 for object.
/// @param graph The graph's id in the registry.
struct Posting {
    bytes term;
    uint8 colour;
    uint32 graph;
}

/// @title What makes an epoch of the network index false
/// @notice Each function reverts if its proof shows nothing. Every trie but the true ones, which differ only in the
/// graphs that they skip and in their accumulators, has one of these faults.
contract IndexFaults {
    /// @notice Whether a node is not a valid one for its place.
    /// @param proof What its parent says of it, and its path.
    function isFalseNode(bytes32 root, bytes calldata key, bytes calldata node, bytes calldata proof)
        external
        pure
        returns (bool)
    {
        (Branch memory own, uint256 known) = locate(root, key, proof);
        require(own.hash == RgbTrie.hashOf(node), Openings.RootMismatch());
        return !RgbTrie.fits(node, own.counts, key, known);
    }

    /// @notice The node that `proof` shows on the way to `key`, and how many bits of that key lead there.
    function locate(bytes32 root, bytes memory key, bytes calldata proof)
        public
        pure
        returns (Branch memory own, uint256 known)
    {
        Proof memory reader = Openings.reading(proof);
        own = RgbTrie.branch(reader);
        known = RgbTrie.climb(reader, root, key, own);
        Openings.finish(reader);
    }

    /// @notice Whether a graph's record is missing, should not be there, or is not the version at `position` of `log`.
    /// @param proof The look-ups of the record and of the mark as skipped.
    function contradictsLog(LogCopy log, bytes32 root, uint64 position, uint32 graph, bytes calldata proof)
        external
        view
        returns (bool)
    {
        (bool isRecorded, bool isSkipped, bytes calldata record) = _record(root, graph, proof);
        return isRecorded ? !log.isCurrent(graph, record, position) : isSkipped || log.isLogged(graph, 1, position);
    }

    /// @notice Whether a graph's record differs from the registry, or is not the version at the epoch's `position`.
    /// This believes the registry as it is now, so `Auditors` convicts with `contradictsLog`.
    /// @param logged The position in the log of an update of this graph that the record ignores or anticipates, or 0.
    /// @param proof The look-ups of the record and of the mark as skipped.
    function isFalseVersion(
        IRegistry registry,
        bytes32 root,
        uint64 position,
        uint32 graph,
        uint64 logged,
        bytes calldata proof
    ) external view returns (bool) {
        (bool isFalse, uint64 number) = _recorded(registry, root, graph, proof);
        if (isFalse || logged == 0) return isFalse;

        Update[] memory updates = registry.updates(logged - 1, 1);
        require(updates.length == 1 && registry.idOf(updates[0].graph) == graph, Openings.MalformedProof());
        return (logged <= position) != (updates[0].version.number <= number);
    }

    /// @notice Whether a posting is missing, should not be there, or has a false count.
    /// @param proof The look-ups of the graph's record, of its mark as skipped, and of the posting.
    /// @param occurrences The true count's proof against the recorded root, unless there is none or it is skipped.
    function isFalseCount(bytes32 root, Posting calldata posting, bytes calldata proof, bytes calldata occurrences)
        external
        view
        returns (bool)
    {
        Proof memory reader = Openings.reading(proof);
        (bool isCovered, bytes32 graphRoot) = _covered(reader, root, posting.graph);
        uint256 claimed = _claimed(reader, root, posting);
        Openings.finish(reader);
        return claimed != (isCovered ? _count(graphRoot, posting, occurrences) : 0);
    }

    function _covered(Proof memory reader, bytes32 root, uint32 graph) private pure returns (bool, bytes32) {
        (bool isRecorded, bytes calldata record) = RgbTrie.lookUp(reader, root, RgbTrie.recordKey(graph));
        (bool isSkipped,) = RgbTrie.lookUp(reader, root, RgbTrie.skipKey(graph));
        return (isRecorded && !isSkipped, record.length < 40 ? bytes32(0) : bytes32(record[8:40]));
    }

    function _claimed(Proof memory reader, bytes32 root, Posting calldata posting) private pure returns (uint256) {
        bytes memory key = RgbTrie.postingKey(posting.term, posting.colour, posting.graph);
        (, bytes calldata count) = RgbTrie.lookUp(reader, root, key);
        // forge-lint: disable-next-line(unsafe-typecast)
        return uint48(bytes6(count));
    }

    /// @dev Only one ordering counts for the default graph, and one for the named graphs. So a publisher whose
    /// orderings disagree frames nobody.
    function _count(bytes32 root, Posting calldata posting, bytes calldata proof) private view returns (uint256 count) {
        Proof memory reader = Openings.begin(proof, root);
        uint256 end = reader.end;
        uint256 split = Openings.number(reader, 2);
        split += reader.next;
        require(split <= end, Openings.MalformedProof());

        bytes[4] memory prefix;
        (prefix[1], reader.end) = (posting.term, split);
        count = Openings.countMatches(reader, 2 * posting.colour, prefix, 2);
        (prefix[0], reader.end) = (posting.term, end);
        count += Openings.countMatches(reader, Entries.SPOG + posting.colour, prefix, 1);
    }

    /// @dev The recorded version's number, which is 0 without a record, unless the record is false in itself.
    function _recorded(IRegistry registry, bytes32 root, uint32 graph, bytes calldata proof)
        private
        view
        returns (bool isFalse, uint64 number)
    {
        (bool isRecorded, bool isSkipped, bytes calldata record) = _record(root, graph, proof);
        if (!isRecorded) return (isSkipped, 0);

        // forge-lint: disable-next-line(unsafe-typecast)
        number = uint64(bytes8(record));
        isFalse = !_isRegistered(registry, graph, number, record);
    }

    function _record(bytes32 root, uint32 graph, bytes calldata proof)
        private
        pure
        returns (bool isRecorded, bool isSkipped, bytes calldata record)
    {
        Proof memory reader = Openings.reading(proof);
        (isRecorded, record) = RgbTrie.lookUp(reader, root, RgbTrie.recordKey(graph));
        (isSkipped,) = RgbTrie.lookUp(reader, root, RgbTrie.skipKey(graph));
        Openings.finish(reader);
    }

    function _isRegistered(IRegistry registry, uint32 graph, uint64 number, bytes calldata record)
        private
        view
        returns (bool)
    {
        if (graph == 0 || graph > registry.graphCount()) return false;
        GraphRecord memory known = registry.graphs(graph - 1, 1)[0];
        if (number == 0 || number > known.state.latest.number) return false;

        Version memory version = IGraph(known.graph).version(number);
        bytes memory name = bytes(known.name);
        // forge-lint: disable-next-line(unsafe-typecast)
        return
            keccak256(record)
                == keccak256(abi.encodePacked(number, version.root, uint8(name.length), name, version.cid));
    }
}

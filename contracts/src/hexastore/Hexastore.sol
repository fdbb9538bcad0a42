// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Entries} from "./Entries.sol";
import {Openings, Proof} from "./Openings.sol";

/// @notice A triple, or a pattern of triples, within one graph of a dataset. Each term is a key: see `Terms`.
/// @param subject No bytes for any subject.
/// @param predicate No bytes for any predicate.
/// @param object No bytes for any object.
/// @param graph No bytes for the default graph.
struct Pattern {
    bytes subject;
    bytes predicate;
    bytes object;
    bytes graph;
}

/// @title Checks facts against the root of a graph
/// @notice Each function returns what the proof shows, and reverts if it shows nothing. So `false` and 0 are proved
/// too. `hexaproof calldata` makes the proofs.
///
/// Each pattern is read from one fixed ordering. Safety assumes that this ordering is sorted: the publisher of one
/// that is not could prove that a triple is there and that it is not. `ValidityMarket` convicts such a version.
library Hexastore {
    /// @notice A triple has all three terms.
    error NotATriple();

    /// @notice Whether the dataset with this root holds `triple`.
    function contains(bytes32 root, Pattern memory triple, bytes calldata proof) internal view returns (bool) {
        require(triple.subject.length != 0 && triple.predicate.length != 0 && triple.object.length != 0, NotATriple());
        return count(root, triple, proof) != 0;
    }

    /// @notice How many triples of the dataset with this root match `pattern`.
    function count(bytes32 root, Pattern memory pattern, bytes calldata proof) internal view returns (uint256) {
        uint256 ordering = _ordering(pattern);
        bytes[4] memory prefix =
            Entries.fromQuad([pattern.subject, pattern.predicate, pattern.object, pattern.graph], ordering);
        uint256 fields = 1;
        while (fields < 4 && prefix[fields].length != 0) ++fields;

        Proof memory reader = Openings.begin(proof, root);
        uint256 place = Openings.number(reader, 1);
        if (place == 0) return Openings.countMatches(reader, ordering, prefix, fields);

        // A triple is there at most once, so its entry needs no neighbours.
        bytes[4] memory entry = Openings.openEntry(reader, ordering, place);
        Openings.finish(reader);
        require(fields == 4 && Entries.compare(entry, prefix, 4) == 0, Openings.IncompleteProof());
        return 1;
    }

    /// @dev The first ordering in which the known terms lead.
    function _ordering(Pattern memory pattern) private pure returns (uint256) {
        (bool s, bool p, bool o) =
            (pattern.subject.length != 0, pattern.predicate.length != 0, pattern.object.length != 0);
        if (s) return o && !p ? Entries.GSOP : Entries.GSPO;
        if (p) return o ? Entries.GPOS : Entries.GPSO;
        return o ? Entries.GOSP : Entries.GSPO;
    }
}

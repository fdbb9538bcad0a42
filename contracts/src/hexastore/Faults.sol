// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Entries} from "./Entries.sol";
import {Opening, Openings, Proof, Summary} from "./Openings.sol";
import {Flaw, Pages} from "./Pages.sol";

/// @notice A way in which a dataset is malformed.
enum Fault {
    None,
    /// A page does not decode.
    BadPage,
    /// Entries are out of order, or repeated.
    Disorder,
    /// A subtree does not have the number of entries that its parent says.
    FalseCount,
    /// One ordering has a statement that another should have and has not.
    MissingEntry,
    /// A subtree lies below more than 64 nodes.
    TooDeep
}

/// @title Fraud proofs, and the opening of a page on demand
/// @dev docs/formats/on-chain-proofs.md gives the bytes.
library Faults {
    using Openings for Proof;

    /// @notice What the proof shows is true, and is no fault.
    error NoFault();

    /// @notice The page does not hold the entry that was asked for.
    error OtherPage();

    /// @notice The fault that `data` shows in the dataset with this root. Reverts if it shows none.
    function convict(bytes32 root, bytes calldata data) internal view returns (Fault fault) {
        Proof memory proof = Openings.begin(data, root);
        (uint256 form, uint256 tree) = (proof.number(1), proof.number(1));
        if (form == 0) fault = _page(proof, tree);
        else if (form == 1) fault = _node(proof, tree);
        else if (form == 2) fault = _subtree(proof, tree);
        else if (form == 3) fault = _twoPages(proof, tree);
        else if (form == 4) fault = _twoOrderings(proof, tree);
        else revert Openings.MalformedProof();
        proof.finish();
        require(fault != Fault.None, NoFault());
    }

    /// @notice Reverts unless `data` shows the page of `tree` that holds the entry at `rank`, or that there is none.
    function checkOpened(bytes32 root, uint256 tree, uint256 rank, bytes calldata data) internal view {
        Proof memory proof = Openings.begin(data, root);
        if (rank < proof.top(tree).count) {
            Opening memory page = proof.open(tree);
            require(page.start <= rank && rank < page.start + page.entries.length, OtherPage());
        }
        proof.finish();
    }

    function _page(Proof memory proof, uint256 tree) private view returns (Fault) {
        uint64 claimed = uint64(bytes8(proof.take(8)));
        bytes calldata page = proof.take(proof.number(2));
        proof.climb(tree, Summary({hash: Openings.hashOf(page), count: claimed}));

        (bytes[4][] memory entries, Flaw flaw) = Pages.decode(page);
        if (flaw != Flaw.None) return flaw == Flaw.Order ? Fault.Disorder : Fault.BadPage;
        return entries.length == claimed ? Fault.None : Fault.FalseCount;
    }

    function _node(Proof memory proof, uint256 tree) private view returns (Fault) {
        uint64 claimed = uint64(bytes8(proof.take(8)));
        Summary memory left = proof.summary();
        Summary memory right = proof.summary();
        bytes32 hash = sha256(abi.encodePacked("hexaproof/node/1", left.hash, left.count, right.hash, right.count));
        proof.climb(tree, Summary({hash: hash, count: claimed}));

        return uint256(left.count) + right.count == claimed ? Fault.None : Fault.FalseCount;
    }

    /// @dev What is wrong with a subtree whatever it holds. Only a whole tree may be empty.
    function _subtree(Proof memory proof, uint256 tree) private view returns (Fault) {
        Summary memory subtree = proof.summary();
        (, uint256 depth) = proof.climb(tree, subtree);

        if (depth > Openings.MAX_DEPTH) return Fault.TooDeep;
        bool isHollow = subtree.count == 0 && (depth != 0 || subtree.hash != 0);
        return isHollow || subtree.count > Openings.MAX_ENTRIES ? Fault.FalseCount : Fault.None;
    }

    function _twoPages(Proof memory proof, uint256 tree) private view returns (Fault) {
        Opening memory first = proof.open(tree);
        Opening memory second = proof.open(tree);

        bytes[4] memory last = first.entries[first.entries.length - 1];
        bool overlaps = first.start < second.start && Entries.compare(last, second.entries[0], 4) >= 0;
        return overlaps ? Fault.Disorder : Fault.None;
    }

    function _twoOrderings(Proof memory proof, uint256 tree) private view returns (Fault) {
        Opening memory page = proof.open(tree);
        (uint256 index, uint256 other) = (proof.number(1), proof.number(1));
        require(
            tree < Entries.ORDERINGS && other < Entries.ORDERINGS && index < page.entries.length,
            Openings.MalformedProof()
        );

        bytes[4] memory quad = Entries.toQuad(page.entries[index], tree);
        if (quad[3].length == 0) {
            // A statement of the default graph belongs in the first six orderings, and in no other.
            if (tree >= Entries.SPOG) return Fault.MissingEntry;
            if (other >= Entries.SPOG) return Fault.None;
        }
        return proof.countMatches(other, Entries.fromQuad(quad, other), 4) == 0 ? Fault.MissingEntry : Fault.None;
    }
}

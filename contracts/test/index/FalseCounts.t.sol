// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Openings} from "../../src/hexastore/Openings.sol";
import {IndexFaults, Posting} from "../../src/index/IndexFaults.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {O, P, Q, S, Sample, X} from "./Sample.sol";

contract FalseCountsTest {
    using Tries for Node;

    IndexFaults private immutable FAULTS = new IndexFaults();

    function test_aTrueTrieHasEveryCountOfTheOrderingsThatCount() public view {
        bytes[7] memory terms = [S, P, Q, O, X, hex"02", bytes.concat(hex"fe", new bytes(254))];
        Node memory top = Sample.trie();
        for (uint8 i; i < 3 * terms.length; ++i) {
            VM.assertEq(_isFalse(top, terms[i / 3], i % 3, 1), false);
        }
    }

    function test_aHiddenTermIsFalseInEachColourAndKindOfGraph() public view {
        Node memory top = Sample.trueRecord();
        VM.assertEq(_isFalse(top, S, 0, 1), true);
        VM.assertEq(_isFalse(top, P, 1, 1), true);
        VM.assertEq(_isFalse(top, Q, 1, 1), true);
        VM.assertEq(_isFalse(top, O, 2, 1), true);
    }

    function test_aForkWithOtherKeysShowsThatATermIsMissing() public view {
        Node memory top = Sample.trueRecord().put(Tries.posting(P, 1, 1, 1)).put(Tries.posting(Q, 1, 1, 1));
        VM.assertEq(_isFalse(top, S, 0, 1), true);
    }

    function test_aCountAddsUpTheDefaultGraphAndTheNamedOnes() public view {
        for (uint48 count = 1; count <= 3; ++count) {
            VM.assertEq(_isFalse(Sample.trie().put(Tries.posting(O, 2, 1, count)), O, 2, 1), count != 2);
        }
    }

    function test_anInventedTermOrColourIsFalse() public view {
        VM.assertEq(_isFalse(Sample.trie().put(Tries.posting(X, 0, 1, 1)), X, 0, 1), true);
        VM.assertEq(_isFalse(Sample.trie().put(Tries.posting(S, 2, 1, 2)), S, 2, 1), true);
    }

    function test_aSkippedGraphHasNoPostings() public view {
        Node memory mark = Tries.leaf(Tries.skipKey(1), "");
        VM.assertEq(_isFalse(Sample.trueRecord().put(mark), S, 0, 1), false);
        VM.assertEq(_isFalse(Sample.trie().put(mark), S, 0, 1), true);
    }

    function test_aGraphWithoutARecordHasNoPostings() public view {
        VM.assertEq(_isFalse(Sample.trie(), S, 0, 2), false);
        VM.assertEq(_isFalse(Sample.trie().put(Tries.posting(S, 0, 2, 2)), S, 0, 2), true);
    }

    function test_onlyATermAndAColourThatAreIndexedAreJudged() public {
        bytes[5] memory terms = [bytes(""), "\x01blank", bytes.concat(hex"02", new bytes(255)), S, hex"ff01"];
        for (uint8 i; i < terms.length; ++i) {
            uint8 colour = i == 3 ? 3 : 0;
            Posting memory posting = Posting({term: terms[i], colour: colour, graph: 2});
            (bytes32 root, bytes memory proof) = (Sample.trie().hash(), Sample.trie().countProof(terms[i], colour, 2));
            VM.expectRevert(Openings.MalformedProof.selector);
            FAULTS.isFalseCount(root, posting, proof, "");
        }
    }

    function test_aLookUpDoesNotStopAtAForkOnTheWay() public {
        Node memory top = Sample.trie();
        bytes memory early = abi.encodePacked(SafeCast.toUint16(top.data.length), top.data, hex"0000");
        _expect(Openings.IncompleteProof.selector, top, bytes.concat(top.versionProof(1), early), Sample.occurrences(0));
    }

    function test_aLookUpDoesNotEndAtAnotherKeysLeaf() public {
        Node memory top = Sample.trie();
        _expect(Openings.RootMismatch.selector, top, top.countProof(P, 1, 1), Sample.occurrences(0));
    }

    function test_aLookUpDoesNotEndAtAnInvalidNode() public {
        Node memory top = Sample.trie().put(Tries.posting(S, 0, 1, 0));
        _expect(Openings.MalformedProof.selector, top, top.countProof(S, 0, 1), Sample.occurrences(0));
    }

    function test_nothingFollowsTheLookUps() public {
        Node memory top = Sample.trie();
        bytes memory proof = bytes.concat(top.countProof(S, 0, 1), hex"00");
        _expect(Openings.MalformedProof.selector, top, proof, Sample.occurrences(0));
    }

    function test_occurrencesAreThoseOfTheRecordedRoot() public {
        Node[2] memory records = [Sample.record(1, 2, "other", "drugs", ""), Tries.leaf(Tries.recordKey(1), "short")];
        for (uint256 i; i < records.length; ++i) {
            _expect(Openings.RootMismatch.selector, records[i], records[i].countProof(S, 0, 1), Sample.occurrences(0));
        }
    }

    function test_occurrencesCoverBothOrderingsOfTheColour() public {
        Node memory top = Sample.trie();
        (bytes memory proof, bytes memory head) = (top.countProof(S, 0, 1), bytes.concat(hex"01", Sample.summaries()));
        bytes memory first = Sample.opening(0);
        uint16 length = SafeCast.toUint16(first.length);

        _expect(Openings.RootMismatch.selector, top, proof, Sample.occurrences(1));
        _expect(Openings.IncompleteProof.selector, top, proof, bytes.concat(head, hex"0000", Sample.opening(6)));
        _expect(Openings.IncompleteProof.selector, top, proof, abi.encodePacked(head, length, first));
        _expect(Openings.MalformedProof.selector, top, proof, abi.encodePacked(head, uint16(999), first));
    }

    /// @dev Expects that the claim about `S` as a subject of graph 1 reverts.
    function _expect(bytes4 selector, Node memory top, bytes memory proof, bytes memory occurrences) private {
        bytes32 root = top.hash();
        VM.expectRevert(selector);
        FAULTS.isFalseCount(root, Posting({term: S, colour: 0, graph: 1}), proof, occurrences);
    }

    function _isFalse(Node memory top, bytes memory term, uint8 colour, uint32 graph) private view returns (bool) {
        bytes memory proof = top.countProof(term, colour, graph);
        Posting memory posting = Posting({term: term, colour: colour, graph: graph});
        return FAULTS.isFalseCount(top.hash(), posting, proof, Sample.occurrences(colour));
    }
}

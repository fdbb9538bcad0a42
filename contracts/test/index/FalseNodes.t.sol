// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Openings} from "../../src/hexastore/Openings.sol";
import {IndexFaults} from "../../src/index/IndexFaults.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {LEAF, O, P, S, Sample} from "./Sample.sol";

contract FalseNodesTest {
    using Tries for Node;

    bytes private constant ONE = hex"000000000001";
    IndexFaults private immutable FAULTS = new IndexFaults();

    function test_everyNodeOfATrueTrieFits() public view {
        Node memory top = Sample.trie();
        bytes[4] memory keys =
            [Tries.recordKey(1), Tries.postingKey(S, 0, 1), Tries.postingKey(P, 1, 1), Tries.postingKey(O, 2, 1)];
        for (uint256 i; i < 5 * keys.length; ++i) {
            VM.assertEq(_isFalse(top, keys[i / 5], i % 5), false);
        }
    }

    function testFuzz_noKeyFramesATrueTrie(bytes8 term, uint8 depth) public view {
        Node memory top = Sample.trie().put(Tries.posting(abi.encodePacked(hex"02", term), depth % 3, 1, 1));
        VM.assertEq(_isFalse(top, Tries.postingKey(abi.encodePacked(hex"02", term), 0, 9), depth % 6), false);
    }

    function test_noParentGivesTheTopItsCounts() public view {
        Node memory top = Sample.trie();
        top.counts = 0;
        VM.assertEq(_isFalse(top, "", 0), false);
    }

    function test_aNodeHasAKindAndALength() public view {
        _assertTop("", true);
        _assertTop(hex"0000", true);
        _assertTop(hex"00000500000000", true);
        _assertTop(hex"0000050000000001", false);
        _assertTop(hex"0200050000000001", true);
        _assertTop(bytes.concat(hex"010000", new bytes(100)), false);
        _assertTop(bytes.concat(hex"020000", new bytes(100)), true);
        _assertTop(bytes.concat(hex"010000", new bytes(99)), true);
        _assertTop(bytes.concat(hex"010000", new bytes(101)), true);
        _assertTop(bytes.concat(hex"010009", new bytes(101)), true);
    }

    function test_aForkHasAPaddedPrefixOfAtMost517Bytes() public view {
        _assertTop(bytes.concat(hex"010003", new bytes(100), hex"e0"), false);
        _assertTop(bytes.concat(hex"010003", new bytes(100), hex"f0"), true);
        _assertTop(abi.encodePacked(hex"01", uint16(8 * 517), new bytes(100 + 517)), false);
        _assertTop(abi.encodePacked(hex"01", uint16(8 * 517 + 1), new bytes(100 + 518)), true);
    }

    function test_aForksCountsFitIn48Bits() public view {
        for (uint8 colour; colour < 3; ++colour) {
            Node memory most = Tries.posting(S, colour, 1, type(uint48).max - 1);
            for (uint48 more = 1; more <= 2; ++more) {
                _assertTop(
                    bytes.concat(hex"010000", most.summary(), Tries.posting(P, colour, 1, more).summary()), more == 2
                );
            }
        }
    }

    function test_aRecordHasAtMost255BytesAndAMarkNone() public view {
        _assertLeaf(Tries.recordKey(1), new bytes(255), false);
        _assertLeaf(Tries.recordKey(1), new bytes(256), true);
        _assertLeaf(Tries.skipKey(1), "", false);
        _assertLeaf(Tries.skipKey(1), hex"00", true);
        _assertLeaf(hex"00000001", "", true);
        _assertLeaf(hex"000000000001", "", true);
        _assertLeaf(hex"0200000001", "", true);
    }

    function test_anAccumulatorsLeafHasAtMost517And255Bytes() public view {
        _assertLeaf(hex"ff", "", false);
        _assertLeaf(bytes.concat(hex"ff", new bytes(516)), new bytes(255), false);
        _assertLeaf(bytes.concat(hex"ff", new bytes(517)), "", true);
        _assertLeaf(hex"ff00", new bytes(256), true);
        _assertLeaf(hex"fe00", "", true);
    }

    function test_aPostingsKeyIsAnEscapedTermAColourAndAGraph() public view {
        _assertLeaf(hex"0200000200000001", ONE, false);
        _assertLeaf(hex"", ONE, true);
        _assertLeaf(hex"020000000001", ONE, true);
        _assertLeaf(hex"0100000200000001", ONE, true);
        _assertLeaf(hex"0200000300000001", ONE, true);
        _assertLeaf(hex"0200010000000001", ONE, true);
        _assertLeaf(hex"0201000000000001", ONE, true);
        _assertLeaf(hex"0200ff00000000000001", ONE, false);
        _assertLeaf(hex"0200fe00000000000001", ONE, true);
        _assertLeaf(hex"020000000000000001", ONE, true);
        _assertLeaf(hex"0200ff000000000001", ONE, true);
    }

    function test_aTermHasAtMost255BytesBeforeItIsEscaped() public view {
        _assertLeaf(Tries.postingKey(bytes.concat(hex"02", new bytes(254)), 0, 1), ONE, false);
        _assertLeaf(Tries.postingKey(bytes.concat(hex"02", new bytes(255)), 0, 1), ONE, true);
    }

    function test_aPostingsValueIsSixBytesAndNotZero() public view {
        bytes memory key = Tries.postingKey(S, 0, 1);
        _assertLeaf(key, new bytes(6), true);
        _assertLeaf(key, hex"0000000001", true);
        _assertLeaf(key, bytes.concat(ONE, hex"00"), true);
    }

    function test_aParentGivesALeafItsTrueColourAndCount() public view {
        uint144[3] memory claims = [uint144(0), 3 << 96, 2 << 48];
        for (uint256 i; i < claims.length; ++i) {
            Node memory leaf = Tries.posting(S, 0, 1, 2);
            leaf.counts = claims[i];
            VM.assertEq(_isFalse(Sample.trie().put(leaf), leaf.key, LEAF), true);
        }
    }

    function test_aParentGivesAForkItsTrueCounts() public view {
        Node memory below = Tries.posting(S, 0, 1, 2).put(Tries.posting(P, 1, 1, 1));
        below.counts -= 1 << 48;
        VM.assertEq(_isFalse(below.fork(Sample.trueRecord(), 6), below.key, 1), true);
    }

    function test_aNodeLiesWhereItsKeyLeads() public view {
        // These part from `S` in the bit of the nearest fork, and above it.
        bytes[2] memory strays = [bytes("\x02urn:q"), "\x02arn:s"];
        for (uint256 i; i < strays.length; ++i) {
            Node memory leaf = Tries.posting(strays[i], 0, 1, 2);
            leaf.key = Tries.postingKey(S, 0, 1);
            VM.assertEq(_isFalse(Sample.trie().put(leaf), leaf.key, LEAF), true);
        }
    }

    function test_aForkPartsAfterItsParent() public view {
        Node memory record = Sample.trueRecord();
        for (uint256 bit = 3; bit <= 4; ++bit) {
            Node memory top = record.fork(record, bit).fork(record, 3);
            VM.assertEq(_isFalse(top, record.key, 1), bit == 3);
        }
    }

    function test_aProofIsOfThisNodeInThisTrieAndEndsThere() public {
        (Node memory top, Node memory leaf) = (Sample.trie(), Tries.posting(S, 0, 1, 2));
        (bytes32 root, bytes memory proof) = (top.hash(), top.locate(leaf.key, LEAF));

        VM.expectRevert(Openings.RootMismatch.selector);
        FAULTS.isFalseNode(root, leaf.key, hex"07", proof);
        VM.expectRevert(Openings.RootMismatch.selector);
        FAULTS.isFalseNode("other", leaf.key, leaf.data, proof);
        VM.expectRevert(Openings.RootMismatch.selector);
        FAULTS.isFalseNode(root, "\x02arn:s", leaf.data, proof);
        VM.expectRevert(Openings.MalformedProof.selector);
        FAULTS.isFalseNode(root, "\x02urn:", leaf.data, proof);
        VM.expectRevert(Openings.MalformedProof.selector);
        FAULTS.isFalseNode(root, leaf.key, leaf.data, bytes.concat(proof, hex"00"));
        VM.expectRevert(Openings.MalformedProof.selector);
        FAULTS.isFalseNode(root, leaf.key, leaf.data, new bytes(51));
    }

    function test_aKeyHasTheBitOfEachFork() public {
        Node memory top = Sample.trueRecord().fork(Sample.trueRecord(), 8);
        (bytes32 root, bytes memory proof) = (top.hash(), top.locate(top.key, 1));
        VM.expectRevert(Openings.MalformedProof.selector);
        FAULTS.locate(root, hex"00", proof);
    }

    function test_noPathLeadsThroughCountsThatWrapAround() public {
        Node memory leaf = Tries.posting(S, 2, 1, type(uint48).max);
        Node memory below = leaf.put(Tries.posting(P, 2, 1, 2));
        below.counts = 1;
        Node memory top = below.fork(Sample.trueRecord(), 6);
        VM.assertEq(_isFalse(top, leaf.key, 1), true);

        (bytes32 root, bytes memory proof) = (top.hash(), top.locate(leaf.key, LEAF));
        VM.expectRevert(Openings.MalformedProof.selector);
        FAULTS.locate(root, leaf.key, proof);
    }

    function _assertLeaf(bytes memory key, bytes memory value, bool isFalse) private view {
        _assertTop(Tries.leaf(key, value).data, isFalse);
    }

    function _assertTop(bytes memory data, bool isFalse) private view {
        Node memory top;
        top.data = data;
        VM.assertEq(_isFalse(top, "", 0), isFalse);
    }

    function _isFalse(Node memory top, bytes memory key, uint256 depth) private view returns (bool) {
        (Node memory node,) = top.descend(key, depth);
        return FAULTS.isFalseNode(top.hash(), key, node.data, top.locate(key, depth));
    }
}

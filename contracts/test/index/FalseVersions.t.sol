// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Openings} from "../../src/hexastore/Openings.sol";
import {BOB, cidFor, rootFor} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing} from "./Auditing.sol";
import {Sample} from "./Sample.sol";

/// @dev The log has versions 1 and 2 of `drugs`, then version 1 of `genes`, then version 3 of `drugs`.
contract FalseVersionsTest is Auditing {
    using Tries for Node;

    function setUp() public override {
        super.setUp();
        _create(BOB, "genes");
        _publishNext(drugs);
    }

    function test_aRecordIsTrueFromItsUpdateUntilTheNext() public view {
        Node memory top = Sample.trie();
        for (uint64 position = 1; position <= 4; ++position) {
            VM.assertEq(_isFalse(top, position, 1, 0), false);
            VM.assertEq(_isFalse(top, position, 1, 1), false);
            VM.assertEq(_isFalse(top, position, 1, 2), position == 1);
            VM.assertEq(_isFalse(top, position, 1, 4), position == 4);
        }
    }

    function test_aGraphIsRecordedFromItsCreationAndNotBefore() public view {
        Node memory both = Sample.trie().put(Sample.record(2, 1, rootFor(1), "genes", cidFor(1)));
        for (uint64 position = 2; position <= 3; ++position) {
            VM.assertEq(_isFalse(Sample.trie(), position, 2, 3), position == 3);
            VM.assertEq(_isFalse(both, position, 2, 3), position == 2);
        }
    }

    function test_aRecordIsTheRegistrysInEveryField() public view {
        bytes32 root = Sample.root();
        Node[8] memory records = [
            Sample.record(1, 0, root, "drugs", cidFor(2)),
            Sample.record(1, 1, root, "drugs", cidFor(2)),
            Sample.record(1, 4, root, "drugs", cidFor(2)),
            Sample.record(1, 2, rootFor(2), "drugs", cidFor(2)),
            Sample.record(1, 2, root, "genes", cidFor(2)),
            Sample.record(1, 2, root, "drugs", cidFor(1)),
            Sample.record(1, 2, root, "drugs", bytes.concat(cidFor(2), hex"00")),
            Tries.leaf(Tries.recordKey(1), "")
        ];
        for (uint256 i; i < records.length; ++i) {
            VM.assertEq(_isFalse(records[i], 2, 1, 0), true);
            VM.assertEq(_isFalse(records[i], 2, 1, 2), true);
        }
    }

    function test_aGraphThatIsNotRegisteredHasNoRecord() public view {
        for (uint32 graph; graph <= 3; graph += 3) {
            VM.assertEq(_isFalse(Sample.trie(), 2, graph, 0), false);
            VM.assertEq(_isFalse(Sample.record(graph, 1, rootFor(1), "drugs", cidFor(1)), 2, graph, 0), true);
        }
    }

    function test_aSkippedGraphHasATrueRecordToo() public view {
        Node memory top = Sample.trueRecord().put(Tries.leaf(Tries.skipKey(1), ""));
        VM.assertEq(_isFalse(top, 2, 1, 2), false);
        VM.assertEq(_isFalse(top, 4, 1, 4), true);
        VM.assertEq(_isFalse(top.put(Tries.leaf(Tries.skipKey(2), "")), 2, 2, 0), true);
    }

    function test_aForkThatPartsPastTheEndOfAKeyShowsThatItIsMissing() public view {
        Node memory longer = Tries.leaf(bytes.concat(Tries.recordKey(1), hex"00"), "");
        VM.assertEq(_isFalse(longer.fork(longer, 41), 2, 1, 1), true);
    }

    function test_theUpdateIsInTheLogAndOfThisGraph() public {
        (bytes32 root, bytes memory proof) = (Sample.trie().hash(), Sample.trie().versionProof(1));
        for (uint64 logged = 3; logged <= 5; logged += 2) {
            VM.expectRevert(Openings.MalformedProof.selector);
            faults.isFalseVersion(registry, root, 2, 1, logged, proof);
        }
    }

    function test_theProofIsOfThisTrieAndEndsThere() public {
        (bytes32 root, bytes memory proof) = (Sample.trie().hash(), Sample.trie().versionProof(1));
        VM.expectRevert(Openings.RootMismatch.selector);
        faults.isFalseVersion(registry, "other", 2, 1, 0, proof);
        VM.expectRevert(Openings.MalformedProof.selector);
        faults.isFalseVersion(registry, root, 2, 1, 0, bytes.concat(proof, hex"00"));
    }

    function _isFalse(Node memory top, uint64 position, uint32 graph, uint64 logged) private view returns (bool) {
        bytes memory proof = top.versionProof(graph);
        return faults.isFalseVersion(registry, top.hash(), position, graph, logged, proof);
    }
}

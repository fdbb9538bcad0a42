// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Auditors} from "../../src/index/Auditors.sol";
import {DAVE, ERIN, skip} from "../fixture/Curating.sol";
import {BOB, CAROL} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, STAKE, expectError, junk} from "./Auditing.sol";
import {Sample} from "./Sample.sol";

/// @dev Epoch 1 is false. Erin finds that out, and Dave watches the pending transactions.
contract RewardsTest is Auditing {
    using Tries for Node;

    /// @dev Each seat's half is rounded down when it is held.
    uint256 private constant HELD = 2 * (uint256(STAKE) / 2);

    function setUp() public override {
        super.setUp();
        _anchor(junk(0));
    }

    function test_aCopiedProofEarnsNothing() public {
        _commit(ERIN, 1);
        _prove(DAVE, 1);
        VM.assertEq(_collect(DAVE), 0);
        VM.assertEq(auditors.heldReward(0).reporter, DAVE);

        _prove(ERIN, 1);
        VM.assertEq(_collect(DAVE), 0);
        VM.assertEq(_collect(ERIN), HELD);
        VM.assertEq(auditors.owed(auditors.BURNT()), 2 * STAKE - HELD);
    }

    function test_aCopierGainsNothingByCommittingToo() public {
        _commit(ERIN, 1);
        auditors.commitReport(_commitment(ERIN, 1));
        _commit(DAVE, 1);
        auditors.commitReport(_commitment(ERIN, 1));
        _prove(DAVE, 1);
        VM.assertEq(_collect(DAVE), 0);

        _prove(ERIN, 1);
        VM.assertEq(_collect(ERIN), HELD);
    }

    function test_aCopierGainsNothingByConvictingTheSameSignersElsewhere() public {
        _anchor(junk(1));
        _commit(ERIN, 1);
        _prove(DAVE, 2);
        _prove(ERIN, 1);
        VM.assertEq(_collect(ERIN), HELD);
    }

    function test_aLaterCommitmentTakesNothingFromAReport() public {
        _commit(CAROL, 9);
        _prove(ERIN, 1);
        _commit(DAVE, 1);
        bytes memory proof = junk(0).locate("", 0);
        expectError(Auditors.EpochVoid.selector, 1);
        VM.prank(DAVE);
        auditors.proveFalseNode(1, "", junk(0).data, proof);
    }

    function test_aCommitmentThatIsNeverUsedDelaysARewardByAnHour() public {
        _commit(DAVE, 1);
        _prove(ERIN, 1);
        skip(1 hours - 1);
        VM.assertEq(_collect(ERIN), 0);

        skip(1);
        bytes memory proof = junk(0).locate("", 0);
        expectError(Auditors.EpochVoid.selector, 1);
        VM.prank(DAVE);
        auditors.proveFalseNode(1, "", junk(0).data, proof);
        VM.assertEq(_collect(ERIN), HELD);
        VM.assertEq(_collect(ERIN), 0);
    }

    function test_reportsThatNobodyContestsArePaidAtOnce() public {
        _anchorBy(BOB, CAROL, junk(1));
        _commit(ERIN, 1);
        _prove(ERIN, 1);
        VM.assertEq(_collect(ERIN), STAKE);
        _prove(DAVE, 2);
        VM.assertEq(_collect(DAVE), STAKE / 2);
    }

    function test_anEarlierCommitmentWinsOnlyWithARealFault() public {
        Node memory top = Sample.trie();
        bytes memory proof = top.locate("", 0);
        _anchor(top);
        bytes memory call = abi.encodeCall(Auditors.proveFalseNode, (2, "", top.data, proof));
        auditors.commitReport(keccak256(abi.encodePacked(DAVE, call)));
        _prove(ERIN, 1);

        VM.expectRevert(Auditors.NoFraud.selector);
        VM.prank(DAVE);
        auditors.proveFalseNode(2, "", top.data, proof);
    }

    /// @dev Epoch `n` has the trie `junk(n - 1)`.
    function _call(uint64 number) private pure returns (bytes memory) {
        Node memory top = junk(number - 1);
        return abi.encodeCall(Auditors.proveFalseNode, (number, "", top.data, top.locate("", 0)));
    }

    function _commitment(address reporter, uint64 number) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(reporter, _call(number)));
    }

    function _commit(address reporter, uint64 number) private {
        auditors.commitReport(_commitment(reporter, number));
    }

    function _prove(address reporter, uint64 number) private {
        bytes memory call = _call(number);
        VM.prank(reporter);
        (bool hasPassed,) = address(auditors).call(call);
        VM.assertTrue(hasPassed, "the proof was refused");
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Openings} from "../../src/hexastore/Openings.sol";
import {Auditors, Demand} from "../../src/index/Auditors.sol";
import {Seats} from "../../src/index/Seats.sol";
import {DAVE, ERIN, expectTooEarly, expectTooLate, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, START} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, BOND, DELAY, RESPONSE, STAKE, expectError, junk} from "./Auditing.sol";
import {LEAF, S, Sample} from "./Sample.sol";

/// @dev Epoch 1 is the true trie, which Alice and Bob signed at `START`.
contract DemandsTest is Auditing {
    using Tries for Node;

    function setUp() public override {
        super.setUp();
        _anchor(Sample.trie());
    }

    function test_aDemandKeepsTheBytesThatLeadToItsNode() public {
        skip(10);
        Node memory leaf = Tries.posting(S, 0, 1, 2);
        _demand(1, Sample.trie(), leaf.key, LEAF);
        Demand memory expected = Demand({
            hash: leaf.hash(), demander: DAVE, epoch: 1, deadline: START + 10 + RESPONSE, timeLeft: DELAY - 10, key: S
        });
        VM.assertEq(abi.encode(auditors.demands(0, 9)[0]), abi.encode(expected));

        VM.assertEq(_demandTop(), 1);
        VM.assertEq(auditors.demands(1, 9)[0].key, "");
        VM.assertEq(auditors.demands(0, 1).length, 1);
        VM.assertEq(auditors.demands(3, 1).length, 0);
    }

    function test_aDemandTakesExactlyTheBond() public {
        bytes memory proof = Sample.trie().locate("", 0);
        for (uint256 paid = BOND - 1; paid <= BOND + 1; paid += 2) {
            expectError(Seats.WrongPayment.selector, BOND);
            VM.prank(DAVE);
            auditors.demand{value: paid}(1, "", proof);
        }
    }

    function test_onlyANodeOfAnEpochWithAStakeBehindItIsDemanded() public {
        bytes memory proof = junk(0).locate("", 0);
        VM.expectRevert(Openings.RootMismatch.selector);
        _demandWith(1, proof);
        expectError(Auditors.UnknownEpoch.selector, 2);
        _demandWith(2, proof);

        _report(_anchor(junk(0)), junk(0));
        expectError(Auditors.EpochVoid.selector, 2);
        _demandWith(2, proof);
    }

    function test_aSignerDoesNotEscapeBecauseAnotherWasSlashedElsewhere() public {
        _report(_anchorBy(BOB, CAROL, junk(0)), junk(0));
        uint256 id = _demandTop();
        skip(RESPONSE);
        auditors.expire(id);
        VM.assertEq(auditors.slashed(), 7);
    }

    function test_anEpochClosesAfterTheDelay() public {
        bytes memory proof = Sample.trie().locate("", 0);
        skip(DELAY - 1);
        _demandWith(1, proof);
        skip(1);
        expectTooLate();
        _demandWith(1, proof);
    }

    function test_anAnswerEarnsHalfOfTheBondAndStays() public {
        Node memory top = Sample.trie();
        (bytes32 hash, bytes memory proof) = (top.hash(), top.locate("", 0));
        VM.expectEmit(address(auditors));
        emit Auditors.Demanded(0, 1, hash, START + RESPONSE);
        _demandWith(1, proof);

        VM.expectEmit(address(auditors));
        emit Auditors.Answered(0);
        VM.prank(ERIN);
        auditors.answer(0, top.data);
        VM.assertEq(auditors.produced(hash), top.data);
        VM.assertEq(_collect(ERIN), BOND / 2);
        VM.assertEq(auditors.owed(auditors.BURNT()), BOND / 2 + 1);

        expectError(Auditors.ProducedAlready.selector, uint256(hash));
        _demandWith(1, proof);
    }

    function test_anAnswerIsTheNodeAndInTime() public {
        bytes memory node = Sample.trie().data;
        _demandTop();
        VM.expectRevert(Auditors.OtherNode.selector);
        auditors.answer(0, bytes.concat(node, hex"00"));
        skip(RESPONSE);
        expectTooLate();
        auditors.answer(0, node);
    }

    function test_anAnswerHasFromOneTo1024Bytes() public {
        uint16[4] memory lengths = [0, 1, 1024, 1025];
        for (uint256 i; i < lengths.length; ++i) {
            Node memory top;
            top.data = new bytes(lengths[i]);
            uint256 id = _demand(_anchor(top), top, "", 0);
            if (i % 3 == 0) VM.expectRevert(Auditors.OtherNode.selector);
            auditors.answer(id, top.data);
        }
        VM.assertEq(auditors.owed(address(this)), 2 * (BOND / 2));
    }

    function test_aDemandIsSettledOnce() public {
        _expectSettled(0);
        auditors.answer(_demandTop(), Sample.trie().data);
        _demand(1, Sample.trie(), Tries.recordKey(1), LEAF);
        skip(RESPONSE);
        auditors.expire(1);
        _expectSettled(0);
        _expectSettled(1);
    }

    function test_oneAnswerMeetsEveryDemandForItsNode() public {
        for (uint256 i; i < 3; ++i) {
            _demandTop();
        }
        skip(RESPONSE - 1);
        auditors.answer(0, Sample.trie().data);
        VM.prank(ERIN);
        auditors.expire(1);
        skip(9 days);
        VM.prank(ERIN);
        auditors.expire(2);

        VM.assertEq(auditors.slashed(), 0);
        VM.assertEq(_collect(ERIN), 2 * (BOND / 2));
        VM.assertEq(_epoch(1).closes, START + DELAY + RESPONSE - 1);
        _expectSettled(2);
    }

    function test_anAnswerToALaterDemandDoesNotExcuseSilence() public {
        _demandTop();
        skip(1);
        _demandTop();
        skip(RESPONSE - 1);
        auditors.answer(1, Sample.trie().data);
        auditors.expire(0);
        VM.assertEq(auditors.slashed(), 3);
    }

    function test_aLateAnswerToOneDemandDoesNotUndoATimelyOne() public {
        _demandTop();
        _demandTop();
        skip(1);
        _demandTop();
        auditors.answer(0, Sample.trie().data);
        skip(RESPONSE - 1);
        auditors.answer(2, Sample.trie().data);
        auditors.expire(1);
        VM.assertEq(auditors.slashed(), 0);
    }

    function test_aCopiedDemandEarnsNothing() public {
        bytes memory proof = Sample.trie().locate("", 0);
        auditors.commitReport(keccak256(abi.encodePacked(DAVE, abi.encodeCall(Auditors.demand, (1, "", proof)))));
        VM.deal(ERIN, BOND);
        VM.prank(ERIN);
        auditors.demand{value: BOND}(1, "", proof);
        _demandTop();
        skip(RESPONSE);
        auditors.expire(0);
        auditors.expire(1);
        skip(1 days);

        VM.assertEq(_collect(ERIN), BOND);
        VM.assertEq(_collect(DAVE), BOND + 2 * (STAKE / 2));
    }

    function test_aLaterDemandForAnotherNodeEarnsNothingByExpiringFirst() public {
        _raceOfDemands();
        VM.assertEq(_collect(ERIN), BOND);

        skip(1 days - 1);
        auditors.expire(0);
        VM.assertEq(_collect(ERIN), 0);
        VM.assertEq(_collect(DAVE), BOND + 2 * (STAKE / 2));
    }

    function test_anEarlierDemandThatNobodyHasExpireHoldsTheRewardForADay() public {
        _raceOfDemands();
        skip(1 days);
        VM.assertEq(_collect(ERIN), BOND + 2 * (STAKE / 2));
    }

    function test_anAnsweredDemandHoldsNoReward() public {
        auditors.answer(_demandTop(), Sample.trie().data);
        _demand(1, Sample.trie(), Tries.recordKey(1), 1);
        skip(RESPONSE);
        auditors.expire(1);
        VM.assertEq(_collect(DAVE), BOND + STAKE);
    }

    function test_silenceConvicts() public {
        _demandTop();
        skip(RESPONSE - 1);
        expectTooEarly(1);
        auditors.expire(0);

        skip(1);
        VM.expectEmit(address(auditors));
        emit Auditors.Convicted(1, DAVE);
        auditors.expire(0);
        VM.assertEq(auditors.slashed(), 3);
        VM.assertEq(_collect(DAVE), BOND + STAKE);
        VM.assertEq(auditors.owed(auditors.BURNT()), STAKE);
    }

    function test_aBondComesBackWhenNobodyIsLeftToSlash() public {
        _demandTop();
        _report(_anchor(junk(0)), junk(0));
        skip(RESPONSE);
        auditors.expire(0);
        VM.assertEq(_collect(DAVE), BOND);
    }

    function test_theClockStandsStillWhileADemandIsOpen() public {
        skip(DELAY - 10);
        _demandTop();
        skip(RESPONSE - 1);
        auditors.answer(0, Sample.trie().data);
        VM.assertEq(_epoch(1).closes, VM.getBlockTimestamp() + 10);

        skip(9);
        _demand(1, Sample.trie(), Tries.recordKey(1), 1);
        VM.assertEq(auditors.demands(1, 1)[0].timeLeft, 1);
    }

    function test_anAnswerNeverBringsTheCloseForward() public {
        _demandTop();
        skip(100);
        _demandTop();
        auditors.answer(0, Sample.trie().data);
        auditors.answer(1, Sample.trie().data);
        VM.assertEq(_epoch(1).closes, START + DELAY + 100);
    }

    function test_aDemandHoldsTheStakesOfItsSignersOnly() public {
        _resign(ALICE);
        _resign(CAROL);
        auditors.answer(_demandTop(), Sample.trie().data);
        _resign(BOB);

        skip(DELAY);
        VM.assertEq(_collect(CAROL), STAKE);
        expectTooEarly(2 * RESPONSE);
        _collect(ALICE);
        expectTooEarly(2 * RESPONSE);
        _collect(BOB);
        skip(2 * RESPONSE);
        VM.assertEq(_collect(ALICE) + _collect(BOB), 2 * STAKE);
    }

    function test_aDemandNeverFreesAStakeSooner() public {
        skip(DELAY - 1);
        _resign(ALICE);
        _demandTop();
        VM.assertEq(auditors.seats()[0].freeAt, START + 2 * DELAY - 1);
    }

    function test_aFalseNodeThatIsProducedAtTheLastMomentStillCostsTheStakes() public {
        _anchor(junk(0));
        _resign(ALICE);
        skip(DELAY - 1);
        _demand(2, junk(0), "", 0);
        skip(RESPONSE - 1);
        auditors.answer(0, junk(0).data);

        skip(RESPONSE);
        expectTooEarly(2);
        _collect(ALICE);
        _report(2, junk(0));
        VM.assertEq(auditors.owed(ERIN), STAKE);
    }

    /// @dev Dave demands the top. Erin then demands a node below it, and has her demand expire first.
    function _raceOfDemands() private {
        bytes memory proof = Sample.trie().locate("", 0);
        auditors.commitReport(keccak256(abi.encodePacked(DAVE, abi.encodeCall(Auditors.demand, (1, "", proof)))));
        _demandTop();
        proof = Sample.trie().locate(Tries.recordKey(1), 1);
        VM.deal(ERIN, BOND);
        VM.prank(ERIN);
        auditors.demand{value: BOND}(1, Tries.recordKey(1), proof);
        skip(RESPONSE);
        auditors.expire(1);
    }

    function _demandTop() private returns (uint256) {
        return _demand(1, Sample.trie(), "", 0);
    }

    function _demandWith(uint64 number, bytes memory proof) private {
        VM.prank(DAVE);
        auditors.demand{value: BOND}(number, "", proof);
    }

    function _expectSettled(uint256 id) private {
        expectError(Auditors.NoOpenDemand.selector, id);
        auditors.answer(id, "");
        expectError(Auditors.NoOpenDemand.selector, id);
        auditors.expire(id);
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";

import {Escrow} from "../../src/curation/tcr/Escrow.sol";
import {Polls} from "../../src/curation/tcr/Polls.sol";
import {TokenCuratedList} from "../../src/curation/tcr/TokenCuratedList.sol";
import {Curating, DAVE, ERIN, FUNDS, KEEP, REMOVE, expectTooEarly, expectTooLate, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Votes and tokens, with each fault that earlier registries had.
contract VotingTest is Curating {
    uint64 private poll;

    function setUp() public override {
        super.setUp();
        _apply(tcr, sound);
        poll = _challenge(tcr, sound);
    }

    function test_eachStepHasItsPhaseAndHappensOnce() public {
        _commit(tcr, poll, CAROL, KEEP, 5);
        _commit(tcr, poll, DAVE, KEEP, 5);
        expectTooEarly(3 days);
        tcr.reveal(poll, CAROL, KEEP, 0);
        VM.expectRevert(Polls.EmptyVote.selector);
        tcr.commit(poll, 0, 0);
        VM.expectPartialRevert(Polls.UnknownPoll.selector);
        tcr.commit(poll + 1, 0, 1);
        VM.expectPartialRevert(Polls.UnknownPoll.selector);
        tcr.pollOf(0);
        VM.expectPartialRevert(Escrow.InsufficientBalance.selector);
        tcr.commit(poll, 0, 1);

        skip(3 days);
        expectTooLate();
        tcr.commit(poll, 0, 1);
        VM.expectRevert(Polls.WrongReveal.selector);
        tcr.reveal(poll, CAROL, REMOVE, 0);
        tcr.reveal(poll, CAROL, KEEP, 0);
        VM.expectRevert(Polls.AlreadyRevealed.selector);
        tcr.reveal(poll, CAROL, KEEP, 0);

        skip(2 days);
        expectTooLate();
        tcr.reveal(poll, DAVE, KEEP, 0);
        VM.expectPartialRevert(Polls.NotResolved.selector);
        tcr.collect(poll, CAROL);
        tcr.advance(sound);
        tcr.collect(poll, CAROL);
        tcr.collect(poll, CAROL);
        VM.assertEq(tcr.balanceOf(CAROL), FUNDS + 50 ether);
    }

    function test_aCommitmentIsNoUseToAnotherVoterPollListOrChain() public {
        _apply(tcr, faulty);
        TokenCuratedList twin = _layers(1, false)[0];
        _apply(twin, sound);
        (uint64 other, uint64 same) = (_challenge(tcr, faulty), _challenge(twin, sound));
        bytes32 commitment = tcr.commitmentOf(poll, CAROL, KEEP, 0);
        VM.startPrank(CAROL);
        tcr.commit(poll, commitment, 5);
        tcr.commit(other, commitment, 5);
        twin.commit(same, commitment, 5);
        VM.startPrank(DAVE);
        tcr.commit(poll, commitment, 5);
        skip(3 days);

        VM.expectRevert(Polls.WrongReveal.selector);
        tcr.reveal(poll, DAVE, KEEP, 0);
        VM.expectRevert(Polls.WrongReveal.selector);
        tcr.reveal(other, CAROL, KEEP, 0);
        VM.expectRevert(Polls.WrongReveal.selector);
        twin.reveal(same, CAROL, KEEP, 0);
        tcr.reveal(poll, CAROL, KEEP, 0);
        VM.chainId(5);
        VM.expectRevert(Polls.WrongReveal.selector);
        tcr.reveal(poll, CAROL, KEEP, 0);
    }

    function test_aVoteThatIsReplacedLocksNothing() public {
        _commit(tcr, poll, CAROL, REMOVE, FUNDS);
        _commit(tcr, poll, CAROL, REMOVE, FUNDS);
        _decide(tcr, poll, 1 ether, 0);

        VM.assertEq(tcr.pollsOf(CAROL, 0, 9).length, 1);
        _assertGains(tcr, [int16(-50), -100, 50, 0]);
    }

    function testFuzz_aVoteThatIsNeverRevealedComesBackAsTheMinoritysDoes(bool hasMajority) public {
        _commit(tcr, poll, DAVE, KEEP, 500 ether);
        _decide(tcr, poll, hasMajority ? 1 ether : 0, 0);

        _assertGains(tcr, hasMajority ? [int16(-50), -100, 100, -50] : [int16(0), 0, 0, 0]);
    }

    function testFuzz_anInvalidOptionCountsForNothing(uint8 choice) public {
        VM.assume(choice != KEEP && choice != REMOVE);
        _commit(tcr, poll, CAROL, choice, 5);
        skip(3 days);
        VM.expectRevert(abi.encodeWithSelector(Polls.InvalidChoice.selector, choice));
        tcr.reveal(poll, CAROL, choice, 0);
    }

    /// @dev Of 10,000 tokens, 6,000 vote to keep and 3,000 to remove. Erin has the other 1,000.
    function test_splittingAVoteEarnsLessThanVotingWithTheMajority() public {
        // (50 + 300) × 1,000 / 7,000 = 50
        VM.assertEq(_erinsFortune(1000 ether, 0, true), FUNDS + 50 ether);
        // (50 + 350) × 500 / 6,500 − 50 = −19.23, also if the losing half stays hidden.
        VM.assertEq((FUNDS - _erinsFortune(500 ether, 500 ether, true)) / 0.01 ether, 1923);
        VM.assertEq((FUNDS - _erinsFortune(500 ether, 500 ether, false)) / 0.01 ether, 1923);
    }

    function testFuzz_anySplitEarnsLess(uint16 part, bool reveals) public {
        uint256 against = (1 + uint256(part) % 999) * 1 ether;
        VM.assertLt(_erinsFortune(1000 ether - against, against, reveals), FUNDS + 50 ether);
    }

    function test_aTokenCannotReenter() public {
        bytes memory reentry = abi.encodeWithSelector(ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
        token.mint(ERIN, 5);
        VM.startPrank(ERIN);
        token.approve(address(tcr), 5);
        token.callBackOnce(address(tcr), abi.encodeCall(Escrow.withdraw, (ERIN)));
        tcr.deposit(5);
        VM.assertEq(token.refusal(), reentry);

        token.callBackOnce(address(tcr), abi.encodeCall(Escrow.deposit, (0)));
        tcr.withdraw(ERIN);
        VM.assertEq(token.refusal(), reentry);
        VM.assertEq(token.balanceOf(ERIN), FUNDS + 5);
        VM.assertEq(tcr.balanceOf(ERIN), 0);
    }

    function test_aFeeOnTransferIsBorneByWhoeverMovesTokens() public {
        token.setFee(10);
        _fund(tcr, ERIN, 1000);
        VM.assertEq(tcr.balanceOf(ERIN), FUNDS + 900);

        _decide(tcr, poll, 1, 2);
        address[5] memory all = [ALICE, BOB, CAROL, DAVE, ERIN];
        for (uint256 i; i < 5; ++i) {
            VM.prank(all[i]);
            tcr.withdraw(all[i]);
        }
        VM.assertEq(token.balanceOf(address(tcr)), 0);
    }

    function test_anAccountThatTheTokenRefusesHoldsNobodyUp() public {
        token.setBlocked(BOB);
        _decide(tcr, poll, 0, 1);
        VM.prank(BOB);
        tcr.withdraw(ERIN);
        VM.assertEq(token.balanceOf(ERIN), FUNDS + 50 ether);
    }

    /// @dev What Erin ends with, if she votes against from a second account.
    function _erinsFortune(uint256 along, uint256 against, bool reveals) private returns (uint256 fortune) {
        (uint256 snapshot, address second) = (VM.snapshotState(), address(0x2006));
        _commit(tcr, poll, CAROL, KEEP, 6000 ether);
        _commit(tcr, poll, DAVE, REMOVE, 3000 ether);
        _commit(tcr, poll, ERIN, KEEP, along);
        _fund(tcr, second, against);
        if (against != 0) _commit(tcr, poll, second, REMOVE, against);
        skip(3 days);
        tcr.reveal(poll, CAROL, KEEP, 0);
        tcr.reveal(poll, DAVE, REMOVE, 0);
        tcr.reveal(poll, ERIN, KEEP, 0);
        if (against != 0 && reveals) tcr.reveal(poll, second, REMOVE, 0);
        skip(2 days);
        tcr.advance(sound);
        tcr.collect(poll, ERIN);
        tcr.collect(poll, second);
        fortune = tcr.balanceOf(ERIN) + tcr.balanceOf(second) - against;
        VM.revertToState(snapshot);
    }
}

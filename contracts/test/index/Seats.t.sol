// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Phases} from "../../src/time/Phases.sol";
import {Auditors} from "../../src/index/Auditors.sol";
import {IndexTerms, Seats} from "../../src/index/Seats.sol";
import {DAVE, ERIN, expectTooEarly, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, START, UPGRADER} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, DELAY, STAKE, expectError, expectErrorFor, indexTerms, junk, proposalOf} from "./Auditing.sol";

/// @notice An auditor that collects again while it is being paid.
contract Greedy {
    bool private hasReentered;

    receive() external payable {
        if (hasReentered) return;
        hasReentered = true;
        Auditors(msg.sender).collect();
    }
}

contract SeatsTest is Auditing {
    /// @dev External, so that the revert of a creation can be expected.
    function deploy(IndexTerms memory terms, address[] memory first, uint16 threshold) external {
        auditors = _deploy(terms, first, threshold);
    }

    function test_theFoundersJoinAtOnce() public view {
        VM.assertEq(abi.encode(auditors.terms()), abi.encode(indexTerms()));
        VM.assertEq(auditors.active(), 7);
        VM.assertEq(auditors.threshold(), 2);
        VM.assertEq(auditors.seats()[2].auditor, CAROL);
        VM.assertEq(auditors.seats()[2].stake, STAKE);
    }

    function test_refusesInvalidTerms() public {
        IndexTerms[6] memory all = [indexTerms(), indexTerms(), indexTerms(), indexTerms(), indexTerms(), indexTerms()];
        (all[0].stake, all[1].bond, all[2].responsePeriod, all[3].delay) = (0, 0, 0, 0);
        (all[4].responsePeriod, all[5].delay) = (366 days + 1, 366 days + 1);
        for (uint256 i; i < all.length; ++i) {
            VM.expectRevert(Phases.InvalidTerms.selector);
            this.deploy(all[i], _founders(), 2);
        }
    }

    function test_aThresholdIsFromOneToTheNumberOfSeats() public {
        for (uint16 threshold; threshold <= 4; threshold += 4) {
            expectError(Seats.InvalidThreshold.selector, 3);
            this.deploy(indexTerms(), _founders(), threshold);
            expectError(Seats.InvalidThreshold.selector, 3);
            _schedule(threshold);
        }
    }

    function test_aFounderHasOneSeat() public {
        address[] memory first = _founders();
        first[2] = ALICE;
        expectErrorFor(Seats.SeatNotFree.selector, ALICE);
        this.deploy(indexTerms(), first, 2);
    }

    function test_onlyTheUpgraderAdmitsAndSchedules() public {
        expectErrorFor(Seats.NotUpgrader.selector, UPGRADER);
        auditors.admit(DAVE);
        expectErrorFor(Seats.NotUpgrader.selector, UPGRADER);
        auditors.scheduleThreshold(1);
    }

    function test_aNewSeatOpensAfterTheDelay() public {
        VM.expectEmit(address(auditors));
        emit Seats.Admitted(DAVE, 3, START + DELAY);
        _admit(DAVE);
        skip(DELAY - 1);
        expectTooEarly(1);
        _join(DAVE);

        skip(1);
        VM.expectEmit(address(auditors));
        emit Seats.Joined(DAVE);
        _join(DAVE);
        VM.assertEq(auditors.active(), 15);
    }

    function test_joiningTakesExactlyTheStake() public {
        _admit(DAVE);
        skip(DELAY);
        for (uint256 paid = STAKE - 1; paid <= STAKE + 1; paid += 2) {
            expectError(Seats.WrongPayment.selector, STAKE);
            VM.prank(DAVE);
            auditors.join{value: paid}();
        }
    }

    function test_joiningTakesAnUnusedSeat() public {
        expectErrorFor(Seats.NotAdmitted.selector, DAVE);
        _join(DAVE);
        expectErrorFor(Seats.NotAdmitted.selector, ALICE);
        _join(ALICE);

        _resign(ALICE);
        skip(DELAY);
        _collect(ALICE);
        expectErrorFor(Seats.NotAdmitted.selector, ALICE);
        _join(ALICE);
    }

    function test_onlyAnActiveAuditorResigns() public {
        expectErrorFor(Seats.NotAnAuditor.selector, DAVE);
        _resign(DAVE);
        _resign(BOB);
        expectErrorFor(Seats.NotAnAuditor.selector, BOB);
        _resign(BOB);
    }

    function test_aStakeLeavesOnceAndAfterTheDelay() public {
        VM.assertEq(_collect(BOB), 0);
        VM.expectEmit(address(auditors));
        emit Seats.Left(BOB, START + DELAY);
        _resign(BOB);
        VM.assertEq(auditors.active(), 5);
        skip(DELAY - 1);
        expectTooEarly(1);
        _collect(BOB);

        skip(1);
        VM.expectEmit(address(auditors));
        emit Seats.Collected(BOB, STAKE);
        VM.assertEq(_collect(BOB), STAKE);
        VM.assertEq(_collect(BOB), 0);
    }

    function test_aHeldStakeDoesNotHoldUpEarnings() public {
        _admit(ERIN);
        skip(DELAY);
        _join(ERIN);
        _resign(ERIN);
        _report(_anchor(junk(0)), junk(0));

        VM.assertEq(_collect(ERIN), STAKE);
        VM.assertEq(auditors.seats()[3].stake, STAKE);
        skip(DELAY);
        VM.assertEq(_collect(ERIN), STAKE);
    }

    function test_aSlashedAuditorCollectsNothingWithoutWaiting() public {
        uint64 number = _anchor(junk(0));
        _resign(ALICE);
        _report(number, junk(0));
        VM.assertEq(_collect(ALICE), 0);
    }

    function test_reenteringPaysNothingTwice() public {
        VM.etch(ALICE, type(Greedy).runtimeCode);
        VM.etch(ERIN, type(Greedy).runtimeCode);
        _report(_anchorBy(BOB, CAROL, junk(0)), junk(0));
        VM.assertEq(_collect(ERIN), STAKE);

        _resign(ALICE);
        skip(DELAY);
        VM.assertEq(_collect(ALICE), STAKE);
    }

    function test_anAccountGetsAnotherSeatOnlyWhenItsLastIsEmpty() public {
        _admit(DAVE);
        expectErrorFor(Seats.SeatNotFree.selector, DAVE);
        _admit(DAVE);
        _resign(ALICE);
        skip(DELAY);
        expectErrorFor(Seats.SeatNotFree.selector, ALICE);
        _admit(ALICE);

        _collect(ALICE);
        _admit(ALICE);
        skip(DELAY);
        _join(ALICE);
        VM.assertEq(auditors.active(), 2 + 4 + 16);
    }

    function test_aNewSeatDoesNotClearTheOldOne() public {
        _report(_anchor(junk(0)), junk(0));
        _admit(ALICE);
        skip(DELAY);
        _join(ALICE);

        VM.assertEq(auditors.isVoid(_anchorBy(ALICE, CAROL, junk(1))), false);
        VM.assertEq(auditors.isVoid(1), true);
    }

    function test_theLastSeatWorksAndNoneFollowsIt() public {
        for (uint256 seat = 3; seat < 255; ++seat) {
            _admit(address(SafeCast.toUint160(0x2000 + seat)));
        }
        _admit(DAVE);
        expectErrorFor(Seats.SeatNotFree.selector, ERIN);
        _admit(ERIN);

        skip(DELAY);
        _join(DAVE);
        _report(_anchorBy(ALICE, DAVE, junk(0)), junk(0));
        VM.assertEq(auditors.slashed(), 2 ** 255 + 1);
        VM.assertEq(auditors.seats()[255].stake, 0);
    }

    function test_aThresholdCountsAfterTheDelay() public {
        VM.expectEmit(address(auditors));
        emit Seats.ThresholdScheduled(1, START + DELAY);
        _schedule(1);
        skip(DELAY - 1);
        VM.assertEq(_sign(ALICE, proposalOf("a", 2)), 0);
        skip(1);
        VM.assertEq(_sign(ALICE, proposalOf("a", 2)), 1);
    }

    function test_aChangeReplacesOneThatWaitsAndKeepsOneThatCounts() public {
        _schedule(1);
        skip(DELAY - 1);
        _schedule(3);
        skip(DELAY - 1);
        VM.assertEq(auditors.threshold(), 2);

        skip(1);
        _schedule(1);
        VM.assertEq(auditors.threshold(), 3);
    }
}

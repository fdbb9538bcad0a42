// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Phases} from "../../src/time/Phases.sol";
import {IValidityMarket as IMarket, MarketTerms, Verdict} from "../../src/curation/market/IValidityMarket.sol";
import {ValidityMarket} from "../../src/curation/market/ValidityMarket.sol";
import {Graph} from "../../src/graph/Graph.sol";
import {IGraph} from "../../src/graph/IGraph.sol";
import {Fault, Faults} from "../../src/hexastore/Faults.sol";
import {Openings} from "../../src/hexastore/Openings.sol";
import {BOND, Curating, DAVE, ERIN, FUNDS, expectTooEarly, expectTooLate, people, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, cidFor} from "../fixture/Deployed.sol";
import {Tiny} from "../fixture/Tiny.sol";
import {VM} from "../fixture/Vm.sol";

contract MarketTest is Curating {
    bytes private fraud = Tiny.fraud(Tiny.BAD);
    bytes private opening = Tiny.opening(Tiny.page("urn:a"));
    uint256 private received;

    /// @dev Tries to be paid twice.
    receive() external payable {
        received += msg.value;
        if (msg.value != 0) market.withdraw(payable(address(this)));
    }

    function test_anUndisputedClaimStandsAndMovesNothing() public {
        uint64 id = _claim(sound, 400);
        expectTooEarly(3 days);
        market.settle(id);
        VM.expectPartialRevert(IMarket.CaseNotSettled.selector);
        market.collect(id, BOB);
        skip(3 days);
        VM.expectPartialRevert(IMarket.NotDisputed.selector);
        _demand(id, 0);

        market.settle(id);
        _assertVerdict(sound, Verdict.Undisputed);
        _assertOwed(id, [uint256(0), 400, 0, 0, 0]);
        VM.expectPartialRevert(IMarket.CaseSettled.selector);
        market.settle(id);
    }

    function test_withoutEvidenceTheGraphIsValidAndItsPublisherGetsAQuarter() public {
        uint64 id = _claim(sound, 4000);
        _bet(id, CAROL, false, 100);
        _bet(id, DAVE, false, 200);
        skip(6 days - 1);
        expectTooEarly(1);
        market.settle(id);
        skip(1);

        market.settle(id);
        _assertVerdict(sound, Verdict.Valid);
        _assertOwed(id, [uint256(1000), 0, 1100, 2200, 0]);
        _assertOwed(id, [uint256(1000), 0, 1100, 2200, 0]);
    }

    function test_withoutAnOwnerTheWinnersGetThatQuarter() public {
        VM.prank(ALICE);
        Graph(sound).renounceOwnership();
        uint64 id = _dispute(sound);
        skip(3 days);
        market.settle(id);
        _assertOwed(id, [uint256(0), 0, 1200, 0, 0]);
    }

    function test_aFraudProofWinsTheBetsForOneVersion() public {
        uint64 id = _dispute(faulty);
        _prove();

        _assertVerdict(faulty, Verdict.Proved);
        VM.assertEq(uint8(market.standingOf(faulty, 1).fault), uint8(Fault.BadPage));
        _assertOwed(id, [uint256(0), 1200, 0, 0, 0]);
        VM.expectRevert(IMarket.AlreadyConvicted.selector);
        _prove();
        VM.expectRevert(IMarket.AlreadyConvicted.selector);
        _claim(faulty, 100);

        bytes32 repaired = Tiny.root(Tiny.page("urn:a"));
        VM.prank(ALICE);
        Graph(faulty).publish(1, repaired, cidFor(2));
        VM.expectRevert(Openings.RootMismatch.selector);
        market.proveFault(faulty, 2, fraud);
        VM.assertEq(uint8(market.standingOf(faulty, 2).verdict), uint8(Verdict.None));
    }

    function test_noProofConvictsASoundGraph() public {
        bytes memory attempt = Tiny.fraud(Tiny.page("urn:a"));
        VM.expectRevert(Faults.NoFault.selector);
        market.proveFault(sound, 1, attempt);
    }

    function testFuzz_nobodyJoinsTheWinningSideOnceAFraudProofIsPublic(uint32 wait) public {
        uint64 id = _claim(faulty, 400);
        _bet(id, CAROL, false, 800);
        wait %= 6 days;
        skip(wait);

        // Dave sees the proof on its way, and gets in first if he can.
        if (wait >= 3 days) VM.expectPartialRevert(Phases.TooLate.selector);
        _bet(id, DAVE, true, 5000);
        _prove();
        VM.expectPartialRevert(wait < 3 days ? IMarket.CaseSettled.selector : Phases.TooLate.selector);
        _bet(id, DAVE, true, 5000);

        _assertVerdict(faulty, Verdict.Proved);
        _assertOwed(id, wait < 3 days ? [uint256(0), 400, 800, 5000, 0] : [uint256(0), 1200, 0, 0, 0]);
    }

    function testFuzz_aPublisherOnBothSidesGainsNothing(uint64[4] memory stakes, bool isFaulty) public {
        uint64 id = _claim(isFaulty ? faulty : sound, 100 + uint256(stakes[0]));
        _bet(id, CAROL, false, 100 + uint256(stakes[1]));
        _bet(id, ALICE, isFaulty, 100 + uint256(stakes[2]));
        uint256 snapshot = VM.snapshotState();
        uint256 onOneSide = _endForAlice(id, isFaulty);
        VM.revertToState(snapshot);

        _bet(id, ALICE, !isFaulty, 100 + uint256(stakes[3]));
        // The order of collecting can round a wei either way.
        VM.assertLe(_endForAlice(id, isFaulty), onOneSide + 1);
    }

    function testFuzz_aPublisherAloneOnBothSidesGetsOnlyItsOwnBack(uint64[2] memory stakes, bool isFaulty) public {
        VM.prank(ALICE);
        uint64 id = market.claim{value: 100 + uint256(stakes[0])}(isFaulty ? faulty : sound, 1);
        _bet(id, ALICE, false, 100 + uint256(stakes[1]));
        VM.assertEq(_endForAlice(id, isFaulty), FUNDS);
    }

    function testFuzz_aLateFraudProofReopensTheVerdictAndMovesNoStake(bool isSettled) public {
        uint64 id = _dispute(faulty);
        skip(3 days);
        if (isSettled) market.settle(id);
        _prove();

        _assertVerdict(faulty, Verdict.Proved);
        _assertOwed(id, [uint256(100), 0, 1100, 0, 0]);
    }

    function test_aVersionHasOneCaseAtATime() public {
        uint64 id = _claim(sound, 100);
        skip(3 days);
        VM.expectPartialRevert(IMarket.CaseOpen.selector);
        _claim(sound, 100);
        market.settle(id);

        id = _dispute(sound);
        skip(3 days);
        market.settle(id);
        _assertVerdict(sound, Verdict.Valid);
    }

    function test_onlyTheMissingPageClearsTheVerdictWithheld() public {
        VM.expectRevert(IMarket.NotWithheld.selector);
        market.restore(sound, 1, opening);
        for (uint64 rank; rank < 2; ++rank) {
            uint64 lost = _dispute(sound);
            uint64 demand = _demand(lost, rank);
            skip(2 days);
            market.expire(lost, demand);
        }
        uint64 id = _dispute(sound);
        skip(3 days);
        market.settle(id);
        _assertVerdict(sound, Verdict.Withheld);

        bytes memory summaries = _summaries();
        VM.expectRevert(Openings.MalformedProof.selector);
        market.restore(sound, 1, summaries);
        market.restore(sound, 1, opening);
        _assertVerdict(sound, Verdict.None);
    }

    function test_aDemandNeverShortensTheTimeForEvidence() public {
        market = new ValidityMarket(registry, abi.decode(abi.encode(3 days, 9 days, 1 days, 1, BOND), (MarketTerms)));
        uint64 id = _dispute(sound);
        market.open(id, _demand(id, 0), opening);
        expectTooEarly(9 days);
        market.settle(id);
    }

    function test_anUndisputedClaimDoesNotUndoAVerdict() public {
        uint64 id = _dispute(sound);
        skip(3 days);
        market.settle(id);
        id = _claim(sound, 100);
        skip(3 days);
        market.settle(id);
        _assertVerdict(sound, Verdict.Valid);
    }

    function test_openingAPageEarnsItsBondAndLeavesTimeToFindAFaultInIt() public {
        uint64 id = _dispute(sound);
        skip(3 days - 1);
        uint64 first = _demand(id, 0);
        uint64 beyond = _demand(id, 1);
        skip(1);
        expectTooLate();
        _demand(id, 0);
        VM.expectRevert(Openings.MalformedProof.selector);
        market.open(id, beyond, opening);
        expectTooEarly(2 days - 1);
        market.expire(id, first);

        bytes memory summaries = _summaries();
        VM.expectRevert(Openings.MalformedProof.selector);
        market.open(id, first, summaries);
        VM.startPrank(ERIN);
        market.open(id, first, opening);
        market.open(id, beyond, summaries);
        VM.expectPartialRevert(IMarket.DemandNotOpen.selector);
        market.open(id, first, opening);
        VM.stopPrank();

        expectTooEarly(4 days - 1);
        market.settle(id);
        skip(4 days);
        market.settle(id);
        _assertOwed(id, [uint256(100), 0, 1100, 0, BOND]);
        VM.assertEq(market.owed(market.BURNT()), BOND);
    }

    function test_aPageThatIsNotOpenedInTimeLosesTheCase() public {
        uint64 id = _dispute(sound);
        (uint64 first, uint64 second) = (_demand(id, 0), _demand(id, 0));
        VM.expectPartialRevert(IMarket.CaseNotSettled.selector);
        market.refund(id, second);
        skip(2 days);
        expectTooLate();
        market.open(id, first, opening);
        skip(9 days);
        VM.expectPartialRevert(IMarket.DemandUnanswered.selector);
        market.settle(id);

        market.expire(id, first);
        VM.expectPartialRevert(IMarket.CaseSettled.selector);
        market.expire(id, second);
        VM.expectPartialRevert(IMarket.CaseSettled.selector);
        market.open(id, second, opening);
        VM.expectPartialRevert(IMarket.CaseSettled.selector);
        _demand(id, 0);
        market.refund(id, second);
        VM.expectPartialRevert(IMarket.DemandNotOpen.selector);
        market.refund(id, first);
        _assertVerdict(sound, Verdict.Withheld);
        _assertOwed(id, [uint256(0), 1200, 0, 2 * BOND, 0]);
    }

    function test_aPageThatDoesNotDecodeIsNoAnswer() public {
        uint64 id = _dispute(faulty);
        (uint64 demand, bytes memory bad) = (_demand(id, 0), Tiny.opening(Tiny.BAD));
        VM.expectRevert(Openings.InvalidPage.selector);
        market.open(id, demand, bad);

        skip(30 days);
        _prove();
        VM.assertEq(uint8(market.caseOf(id).outcome), uint8(Verdict.Proved));
    }

    function test_whatMakesNoSenseIsRefused() public {
        VM.expectPartialRevert(IMarket.NotAGraph.selector);
        _claim(address(registry), 100);
        VM.expectPartialRevert(IGraph.UnknownVersion.selector);
        market.claim{value: 100}(sound, 2);
        VM.expectPartialRevert(IMarket.StakeTooSmall.selector);
        _claim(sound, 99);
        VM.expectPartialRevert(IMarket.UnknownCase.selector);
        _bet(1, BOB, true, 100);
        VM.expectPartialRevert(IMarket.UnknownCase.selector);
        market.settle(0);

        uint64 id = _claim(sound, 100);
        _bet(id, CAROL, false, 100);
        expectTooEarly(3 days);
        _demand(id, 0);
        skip(3 days);
        VM.expectPartialRevert(IMarket.UnknownTree.selector);
        market.demand{value: BOND}(id, 10, 0);
        VM.expectPartialRevert(IMarket.WrongBond.selector);
        market.demand{value: BOND - 1}(id, 0, 0);

        for (uint256 i; i < 5; ++i) {
            uint64[5] memory values = [uint64(1), 1, 1, 1, 1];
            values[i] = 0;
            MarketTerms memory terms = abi.decode(abi.encode(values), (MarketTerms));
            VM.expectRevert(Phases.InvalidTerms.selector);
            new ValidityMarket(registry, terms);
        }
    }

    function test_reentrancyPaysOnce() public {
        _claim(faulty, 1000);
        uint64 id = market.claim{value: 100}(sound, 1);
        skip(3 days);
        market.settle(id);
        market.collect(id, address(this));
        market.withdraw(payable(address(this)));
        VM.assertEq(received, 100);
    }

    function _claim(address graph, uint256 stake) private returns (uint64) {
        VM.prank(BOB);
        return market.claim{value: stake}(graph, 1);
    }

    function _bet(uint64 id, address account, bool isMalformed, uint256 stake) private {
        VM.prank(account);
        market.bet{value: stake}(id, isMalformed);
    }

    /// @dev Bob has 400 on `malformed` and Carol 800 on `valid`, and betting has just closed.
    function _dispute(address graph) private returns (uint64 id) {
        id = _claim(graph, 400);
        _bet(id, CAROL, false, 800);
        skip(3 days);
    }

    function _demand(uint64 id, uint64 rank) private returns (uint64) {
        VM.prank(DAVE);
        return market.demand{value: BOND}(id, 0, rank);
    }

    function _prove() private {
        VM.prank(ERIN);
        market.proveFault(faulty, 1, fraud);
    }

    /// @dev An answer without a page.
    function _summaries() private view returns (bytes memory summaries) {
        summaries = opening;
        assembly ("memory-safe") {
            mstore(summaries, 401)
        }
    }

    function _endForAlice(uint64 id, bool isFaulty) private returns (uint256 wealth) {
        skip(isFaulty ? 3 days : 6 days);
        VM.prank(ALICE);
        if (isFaulty) market.proveFault(faulty, 1, fraud);
        else market.settle(id);
        market.collect(id, ALICE);
        return ALICE.balance + market.owed(ALICE);
    }

    function _assertVerdict(address graph, Verdict verdict) private view {
        VM.assertEq(uint8(market.standingOf(graph, 1).verdict), uint8(verdict));
    }

    function _assertOwed(uint64 id, uint256[5] memory amounts) private {
        for (uint256 i; i < 5; ++i) {
            market.collect(id, people()[i]);
            VM.assertEq(market.owed(people()[i]), amounts[i]);
        }
    }
}

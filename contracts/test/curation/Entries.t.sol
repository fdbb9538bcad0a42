// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Curation} from "../../src/curation/Curation.sol";
import {Phases} from "../../src/time/Phases.sol";
import {List} from "../../src/curation/list/List.sol";
import {Escrow} from "../../src/curation/tcr/Escrow.sol";
import {Terms, TokenCuratedList as Tcr} from "../../src/curation/tcr/TokenCuratedList.sol";
import {Curating, defaultTerms, expectTooEarly, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, expectUnauthorized} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice The life of an entry in a token-curated list.
contract EntriesTest is Curating {
    function test_anApplicationThatNobodyChallengesIsListed() public {
        _apply(tcr, sound);
        expectTooEarly(3 days);
        tcr.advance(sound);
        VM.expectPartialRevert(Tcr.AlreadyEntered.selector);
        tcr.submit(sound, 1);
        skip(3 days);

        tcr.advance(sound);
        VM.assertEq(tcr.items(0, 9)[0], sound);
        VM.assertEq(curation.listingsOf(sound, 0, 9)[0], address(tcr));
        VM.expectPartialRevert(Tcr.NothingDue.selector);
        tcr.advance(sound);
    }

    function testFuzz_theWinnerOfAChallengeSharesTheLosersStakeWithTheMajority(bool isListed, bool keeps) public {
        isListed ? _list(tcr, sound) : _apply(tcr, sound);
        uint64 poll = _challenge(tcr, sound);
        VM.expectPartialRevert(Tcr.UnderChallenge.selector);
        tcr.challenge(sound, 1);
        expectTooEarly(5 days);
        tcr.advance(sound);
        VM.assertEq(tcr.isListed(sound), isListed);

        _decide(tcr, poll, keeps ? 300 ether : 200 ether, keeps ? 200 ether : 300 ether);
        VM.assertEq(tcr.isListed(sound), keeps);
        VM.assertEq(curation.listingsOf(sound, 0, 9).length, keeps ? 1 : 0);
        _assertGains(tcr, keeps ? [int16(-50), -100, 70, -20] : [int16(-100), 50, -20, 70]);
    }

    function testFuzz_aTieOrAPollWithNoVotesChangesNothing(bool isListed, bool hasVotes) public {
        isListed ? _list(tcr, sound) : _apply(tcr, sound);
        uint256 each = hasVotes ? 7 ether : 0;
        _decide(tcr, _challenge(tcr, sound), each, each);

        VM.assertEq(tcr.isListed(sound), isListed);
        _assertGains(tcr, [isListed ? int16(-100) : int16(0), 0, 0, 0]);
    }

    function test_anExitFreesTheStakeAfterItsDelay() public {
        _list(tcr, sound);
        VM.expectPartialRevert(Tcr.NotApplicant.selector);
        tcr.exit(sound);
        _exit(tcr);
        VM.assertFalse(tcr.isListed(sound), "nobody stays listed with an exit held ready");
        skip(1 days);
        _exit(tcr);
        expectTooEarly(2 days);
        tcr.advance(sound);

        skip(2 days);
        tcr.advance(sound);
        _assertGains(tcr, [int16(0), 0, 0, 0]);
        VM.assertEq(tcr.entries(0, 9).length, 0);
        VM.expectPartialRevert(Tcr.NoEntry.selector);
        tcr.advance(sound);
    }

    function testFuzz_anExitDoesNotDodgeAChallenge(bool exitsFirst, bool keeps) public {
        _list(tcr, sound);
        if (exitsFirst) {
            _exit(tcr);
            skip(3 days - 1);
        }
        uint64 poll = _challenge(tcr, sound);
        _exit(tcr);
        skip(1);
        expectTooEarly(5 days - 1);
        tcr.advance(sound);

        _decide(tcr, poll, keeps ? 1 ether : 0, keeps ? 0 : 1 ether);
        VM.assertFalse(tcr.isListed(sound), "it has left");
        _assertGains(tcr, keeps ? [int16(50), -100, 50, 0] : [int16(-100), 50, 0, 50]);
    }

    function test_aPollThatIsLeftUnresolvedIsNoExitHeldReady() public {
        _list(tcr, sound);
        VM.prank(ALICE);
        tcr.challenge(sound, 1);
        skip(50 days);

        _exit(tcr);
        tcr.advance(sound);
        _decide(tcr, _challenge(tcr, sound), 0, 1 ether);
        _assertGains(tcr, [int16(-100), 50, 0, 50]);
    }

    function test_aStrangerCannotKeepAGraphOutByHoldingItsEntry() public {
        VM.startPrank(BOB);
        tcr.submit(sound, 1);
        tcr.exit(sound);
        VM.stopPrank();
        _list(tcr, sound);
        _assertGains(tcr, [int16(-100), 0, 0, 0]);
        VM.prank(ALICE);
        VM.expectPartialRevert(Tcr.AlreadyEntered.selector);
        tcr.submit(sound, 1);

        VM.prank(BOB);
        tcr.submit(faulty, 1);
        _challenge(tcr, faulty);
        VM.prank(ALICE);
        VM.expectPartialRevert(Tcr.UnderChallenge.selector);
        tcr.submit(faulty, 1);
    }

    function testFuzz_newTermsTouchNoEntryAndNoPoll(bool duringThePoll) public {
        Terms memory greedy = abi.decode(abi.encode(1, 1, 1, 1, 1, 10_000, 10_000), (Terms));
        _list(tcr, sound);
        if (!duringThePoll) tcr.setTerms(greedy);
        uint64 poll = _challenge(tcr, sound);
        tcr.setTerms(greedy);

        _decide(tcr, poll, 200 ether, 300 ether);
        _assertGains(tcr, [int16(-100), 50, -20, 70]);
    }

    function test_nobodyStakesUnderTermsThatTheyHaveNotSeen() public {
        tcr.setTerms(defaultTerms());
        VM.expectPartialRevert(Tcr.TermsChanged.selector);
        tcr.submit(sound, 1);
        _apply(tcr, sound);
        VM.expectPartialRevert(Tcr.TermsChanged.selector);
        tcr.challenge(sound, 1);
        VM.expectPartialRevert(Escrow.InsufficientBalance.selector);
        tcr.challenge(sound, 2);
    }

    function test_onlyTheOwnerSetsTermsAndOnlySaneOnes() public {
        VM.prank(BOB);
        expectUnauthorized(BOB);
        tcr.setTerms(defaultTerms());

        uint32[7] memory wrong = [uint32(0), 0, 0, 367 days, 0, 10_001, 10_001];
        for (uint256 i; i < 7; ++i) {
            uint32[7] memory values = [uint32(1), 1, 1, 1, 1, 1, 1];
            values[i] = wrong[i];
            Terms memory terms = abi.decode(abi.encode(values), (Terms));
            VM.expectRevert(Phases.InvalidTerms.selector);
            tcr.setTerms(terms);
        }
    }

    function test_anItemClimbsOneLayerAtATimeAndAChallengeDropsItOne() public {
        Tcr[] memory layers = _layers(3, false);
        _apply(layers[0], sound);
        VM.expectPartialRevert(Tcr.NotListedBelow.selector);
        VM.prank(ALICE);
        layers[1].submit(sound, 1);
        skip(3 days);
        layers[0].advance(sound);
        VM.expectPartialRevert(Tcr.NotListedBelow.selector);
        VM.prank(BOB);
        layers[1].submit(sound, 1);
        _list(layers[1], sound);
        _list(layers[2], sound);

        _decide(layers[2], _challenge(layers[2], sound), 0, 1);
        VM.assertTrue(layers[1].isListed(sound) && !layers[2].isListed(sound), "it is back in the middle");
        VM.expectPartialRevert(Tcr.NotTheLayerBelow.selector);
        layers[1].drop(sound);
    }

    function test_leavingALayerLeavesThoseAboveButDodgesNoChallengeThere() public {
        Tcr[] memory layers = _layers(3, false);
        for (uint256 i; i < 3; ++i) {
            _list(layers[i], sound);
        }
        _exit(layers[0]);
        VM.assertEq(curation.listingsOf(sound, 0, 9).length, 0);

        _decide(layers[2], _challenge(layers[2], sound), 0, 1 ether);
        layers[1].advance(sound);
        _assertGains(layers[2], [int16(-100), 50, 0, 50]);
        _assertGains(layers[1], [int16(0), 0, 0, 0]);
    }

    function test_aNestedRegistryHoldsListsAndALeafHoldsGraphs() public {
        Tcr parent = _layers(1, true)[0];
        VM.expectPartialRevert(List.NotAnItem.selector);
        parent.submit(sound, 1);
        VM.expectPartialRevert(List.NotAnItem.selector);
        tcr.submit(address(parent), 1);

        _list(parent, address(tcr));
        VM.assertTrue(parent.holdsLists() && parent.isListed(address(tcr)), "the leaf is on it");
    }

    function test_aRegistryNeedsATokenAndOneToEightLayers() public {
        VM.expectPartialRevert(Curation.InvalidLayers.selector);
        curation.createTokenCurated("", false, token, new Terms[](0));
        VM.expectPartialRevert(Curation.InvalidLayers.selector);
        curation.createTokenCurated("", false, token, new Terms[](9));
        VM.etch(address(token), "");
        VM.expectPartialRevert(Curation.NotAToken.selector);
        curation.createTokenCurated("", false, token, new Terms[](1));
    }

    function _exit(Tcr list) private {
        VM.prank(ALICE);
        list.exit(sound);
    }
}

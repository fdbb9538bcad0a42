// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Auditors, Epoch, Proposal} from "../../src/index/Auditors.sol";
import {Seats} from "../../src/index/Seats.sol";
import {DAVE, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, START, cidFor} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, DELAY, expectError, expectErrorFor, junk, proposalOf} from "./Auditing.sol";
import {Sample} from "./Sample.sol";

contract SigningTest is Auditing {
    using Tries for Node;

    function test_theLastSignatureNeededAnchors() public {
        Proposal memory proposal = proposalOf("a", 2);
        skip(100);
        VM.expectEmit(address(auditors));
        emit Auditors.Signed(CAROL, 2, "a");
        VM.assertEq(_sign(CAROL, proposal), 0);
        VM.assertEq(auditors.signersOf(proposal), 4);
        VM.assertEq(abi.encode(auditors.proposals()[2]), abi.encode(proposal));

        VM.expectEmit(address(auditors));
        emit Auditors.Anchored(1, 2, "a", cidFor(0));
        VM.assertEq(_sign(ALICE, proposal), 1);
        Epoch memory expected =
            Epoch({root: "a", position: 2, logTime: START, closes: START + 100 + DELAY, signers: 5, cid: cidFor(0)});
        VM.assertEq(abi.encode(_epoch(1)), abi.encode(expected));
        VM.assertEq(auditors.signersOf(proposal), 0);
    }

    function test_signingTwiceCountsOnce() public {
        _sign(ALICE, proposalOf("a", 2));
        VM.assertEq(_sign(ALICE, proposalOf("a", 2)), 0);
    }

    function test_signaturesMustAgreeInEveryField() public {
        _sign(ALICE, proposalOf("a", 2));
        VM.assertEq(_sign(BOB, proposalOf("b", 2)), 0);
        VM.assertEq(_sign(BOB, proposalOf("a", 1)), 0);
        VM.assertEq(_sign(BOB, Proposal({root: "a", position: 2, cid: cidFor(1)})), 0);
    }

    function test_onlyActiveAuditorsSign() public {
        _admit(DAVE);
        _report(_anchor(junk(0)), junk(0));
        _resign(CAROL);
        address[4] memory others = [ALICE, CAROL, DAVE, address(this)];
        for (uint256 i; i < others.length; ++i) {
            expectErrorFor(Seats.NotAnAuditor.selector, others[i]);
            _sign(others[i], proposalOf("a", 2));
        }
    }

    function test_theSignatureOfOneWhoLeftDoesNotCount() public {
        Proposal memory proposal = proposalOf("a", 2);
        _sign(ALICE, proposal);
        _resign(ALICE);
        VM.assertEq(auditors.signersOf(proposal), 0);
        VM.assertEq(_sign(BOB, proposal), 0);
        VM.assertEq(_epoch(_sign(CAROL, proposal)).signers, 6);
    }

    function test_theSignatureOfOneWhoWasSlashedDoesNotCount() public {
        _sign(ALICE, proposalOf("a", 2));
        _report(_anchor(junk(0)), junk(0));
        VM.assertEq(_sign(CAROL, proposalOf("a", 2)), 0);
    }

    function test_aPositionLiesInTheLogAndNeverGoesBack() public {
        _expectInvalid(proposalOf("a", 0), 1);
        _expectInvalid(proposalOf("a", 3), 1);
        _sign(CAROL, proposalOf("a", 1));
        _anchor(junk(0));
        _expectInvalid(proposalOf("a", 1), 2);
        VM.assertEq(_anchor(junk(1)), 2);
    }

    function test_aCidHasAtMost128Bytes() public {
        VM.expectRevert(abi.encodeWithSelector(Auditors.CidTooLong.selector, 129, 128));
        _sign(ALICE, Proposal({root: "a", position: 2, cid: new bytes(129)}));
        VM.assertEq(_sign(ALICE, Proposal({root: "a", position: 2, cid: new bytes(128)})), 0);
    }

    function test_theLastEpochIsNotSignedAgain() public {
        _anchor(junk(0));
        Proposal memory same = proposalOf(junk(0).hash(), 2);
        expectError(Auditors.AnchoredAlready.selector, 1);
        _sign(CAROL, same);
    }

    function test_aTrueTrieIsAnchoredAgainOnceItsEpochIsVoid() public {
        _seatDave();
        _anchor(junk(0));
        _anchorBy(BOB, CAROL, Sample.trie());
        _report(1, junk(0));
        VM.assertEq(auditors.isVoid(2), true);

        Proposal memory same = proposalOf(Sample.trie().hash(), 2);
        VM.assertEq(_sign(DAVE, same), 0);
        VM.assertEq(_sign(CAROL, same), 3);
        VM.assertEq(_standing(START), 3);
    }

    function test_aSignatureIsBoundToARecentBlock() public {
        VM.roll(1000);
        VM.setBlockhash(999, "seen");
        VM.startPrank(ALICE);
        expectError(Auditors.OtherChain.selector, 999);
        auditors.sign(proposalOf("a", 2), 999, "other");
        expectError(Auditors.OtherChain.selector, 1000);
        auditors.sign(proposalOf("a", 2), 1000, "seen");

        auditors.sign(proposalOf("a", 2), 999, "seen");
        auditors.sign(proposalOf("b", 2), 999, 0);
        VM.assertEq(auditors.signersOf(proposalOf("a", 2)), 1);

        VM.roll(999 + 257);
        expectError(Auditors.OtherChain.selector, 999);
        auditors.sign(proposalOf("c", 2), 999, "seen");
        VM.stopPrank();
    }

    function test_epochsAreNumberedFromOne() public {
        _anchor(junk(0));
        for (uint64 number; number <= 2; ++number) {
            (uint64 found,,) = auditors.epoch(number);
            VM.assertEq(found, number % 2);
            if (number == 1) continue;
            expectError(Auditors.UnknownEpoch.selector, number);
            auditors.isVoid(number);
        }
    }

    function test_theStandingEpochGoesByTheTimeOfItsLastUpdate() public {
        VM.assertEq(_standing(START), 0);
        for (uint64 i; i < 5; ++i) {
            skip(5);
            _anchor(junk(i));
            skip(5);
            _publishNext(drugs);
        }
        for (uint64 i; i < 5; ++i) {
            VM.assertEq(_standing(START + 10 * i - 1), i);
            VM.assertEq(_standing(START + 10 * i), i + 1);
        }
        VM.assertEq(_standing(type(uint64).max), 5);
    }

    function test_noEpochStandsIfAllAreVoid() public {
        _report(_anchor(junk(0)), junk(0));
        (,, bool isVoid) = auditors.epoch(1);
        VM.assertEq(isVoid, true);
        VM.assertEq(_standing(START), 0);
    }

    function test_theSearchLooksAt64Epochs() public {
        _seatDave();
        _anchorBy(CAROL, DAVE, Sample.trie());
        for (uint256 i; i < 63; ++i) {
            _anchor(junk(i));
        }
        skip(1);
        _publishNext(drugs);
        _report(_anchor(junk(63)), junk(63));

        VM.assertEq(_standing(START), 1);
        VM.assertEq(_standing(type(uint64).max), 0);
    }

    function _seatDave() private {
        _admit(DAVE);
        skip(DELAY);
        _join(DAVE);
    }

    function _expectInvalid(Proposal memory proposal, uint64 lowest) private {
        VM.expectRevert(abi.encodeWithSelector(Auditors.InvalidProposal.selector, proposal.position, lowest, 2));
        _sign(ALICE, proposal);
    }

    function _standing(uint64 time) private view returns (uint64 number) {
        (number,,) = auditors.standingAt(time);
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Auditors} from "../../src/index/Auditors.sol";
import {Posting} from "../../src/index/IndexFaults.sol";
import {Seats} from "../../src/index/Seats.sol";
import {ERIN, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, DELAY, STAKE, expectError, junk} from "./Auditing.sol";
import {S, Sample} from "./Sample.sol";

contract SlashingTest is Auditing {
    using Tries for Node;

    function test_aFalseNodeCostsItsSignersTheirStakes() public {
        _anchor(junk(0));
        bytes memory proof = junk(0).locate("", 0);
        VM.expectEmit(address(auditors));
        emit Auditors.Convicted(1, address(this));
        VM.expectEmit(address(auditors));
        emit Seats.Slashed(ALICE, STAKE);
        VM.expectEmit(address(auditors));
        emit Seats.Slashed(BOB, STAKE);
        auditors.proveFalseNode(1, "", junk(0).data, proof);
        _assertConvicted();
    }

    function test_aStaleVersionConvicts() public {
        _publishNext(drugs);
        auditors.proveFalseVersion(_anchor(Sample.trie()), 1, 3, Sample.trie().versionProof(1));
        _assertConvicted();
    }

    function test_aHiddenTermConvicts() public {
        Node memory top = Sample.trueRecord();
        Posting memory posting = Posting({term: S, colour: 0, graph: 1});
        auditors.proveFalseCount(_anchor(top), posting, top.countProof(S, 0, 1), Sample.occurrences(0));
        _assertConvicted();
    }

    function test_noProofConvictsATrueEpoch() public {
        Node memory top = Sample.trie();
        _anchor(top);
        _publishNext(drugs);

        bytes memory proof = top.locate("", 0);
        VM.expectRevert(Auditors.NoFraud.selector);
        auditors.proveFalseNode(1, "", top.data, proof);

        proof = top.versionProof(1);
        for (uint64 logged; logged <= 3; ++logged) {
            VM.expectRevert(Auditors.NoFraud.selector);
            auditors.proveFalseVersion(1, 1, logged, proof);
        }

        proof = top.countProof(S, 0, 1);
        bytes memory occurrences = Sample.occurrences(0);
        VM.expectRevert(Auditors.NoFraud.selector);
        auditors.proveFalseCount(1, Posting({term: S, colour: 0, graph: 1}), proof, occurrences);
    }

    function test_anEpochMustExistAndIsConvictedOnce() public {
        bytes memory proof = junk(0).locate("", 0);
        expectError(Auditors.UnknownEpoch.selector, 1);
        auditors.proveFalseNode(1, "", junk(0).data, proof);

        _report(_anchor(junk(0)), junk(0));
        expectError(Auditors.EpochVoid.selector, 1);
        auditors.proveFalseNode(1, "", junk(0).data, proof);
    }

    function test_aVoidEpochStillConvictsItsOtherSignersAndTheOddWeiBurns() public {
        _anchor(junk(0));
        _anchorBy(BOB, CAROL, junk(1));
        _report(1, junk(0));
        VM.assertEq(_collect(ERIN), STAKE);

        _report(2, junk(1));
        VM.assertEq(auditors.slashed(), 7);
        VM.assertEq(_collect(ERIN), STAKE / 2);
        VM.assertEq(auditors.owed(auditors.BURNT()), STAKE + STAKE / 2 + 1);
        VM.assertEq(address(auditors).balance, STAKE + STAKE / 2 + 1);
    }

    function test_aStakeIsAtRiskUntilItIsCollected() public {
        _anchor(junk(0));
        _resign(ALICE);
        _resign(BOB);
        skip(DELAY);
        _collect(ALICE);

        _report(1, junk(0));
        VM.assertEq(auditors.isVoid(1), true);
        VM.assertEq(auditors.owed(ERIN), STAKE / 2);
        VM.assertEq(_collect(BOB), 0);
    }

    function _assertConvicted() private view {
        VM.assertEq(auditors.isVoid(1), true);
        VM.assertEq(auditors.slashed(), 3);
        VM.assertEq(auditors.active(), 4);
        VM.assertEq(auditors.seats()[0].stake + auditors.seats()[1].stake, 0);
        VM.assertEq(auditors.seats()[2].stake, STAKE);
        VM.assertEq(auditors.owed(address(this)), STAKE);
        VM.assertEq(auditors.owed(auditors.BURNT()), STAKE);
    }
}

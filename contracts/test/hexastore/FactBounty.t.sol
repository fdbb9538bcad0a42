// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {FactBounty} from "../../examples/FactBounty.sol";
import {IGraph} from "../../src/graph/IGraph.sol";
import {Hexastore, Pattern} from "../../src/hexastore/Hexastore.sol";
import {Openings} from "../../src/hexastore/Openings.sol";
import {Terms} from "../../src/hexastore/Terms.sol";
import {ALICE, BOB, Deployed, START, cidFor} from "../fixture/Deployed.sol";
import {Tiny} from "../fixture/Tiny.sol";
import {VM} from "../fixture/Vm.sol";

contract FactBountyTest is Deployed {
    FactBounty private bounty;

    receive() external payable {}

    function setUp() public override {
        super.setUp();
        VM.startPrank(ALICE);
        drugs.publish(1, Tiny.root(Tiny.page("urn:sent")), cidFor(2));
        drugs.publish(2, Tiny.root(Tiny.page("urn:arrived")), cidFor(3));
        VM.stopPrank();
        VM.deal(address(this), 5);
        bounty = new FactBounty{value: 5}(IGraph(drugs), Tiny.triple("urn:arrived"), payable(BOB), START + 9);
    }

    function test_paysOnceAVersionStatesTheFact() public {
        (bytes memory before, bytes memory since) =
            (Tiny.counting(Tiny.page("urn:sent")), Tiny.counting(Tiny.page("urn:arrived")));
        VM.expectPartialRevert(FactBounty.NotStated.selector);
        bounty.prove(2, before);
        VM.expectRevert(Openings.RootMismatch.selector);
        bounty.prove(2, since);
        VM.expectPartialRevert(FactBounty.TooEarly.selector);
        bounty.withdraw(payable(address(this)));

        bounty.prove(3, since);
        VM.expectPartialRevert(FactBounty.NotDue.selector);
        bounty.withdraw(payable(address(this)));
        VM.prank(BOB);
        bounty.withdraw(payable(BOB));
        VM.assertEq(BOB.balance, 5);
    }

    function test_refundsAfterTheDeadline() public {
        bytes memory proof = Tiny.counting(Tiny.page("urn:arrived"));
        VM.warp(START + 9);
        VM.expectPartialRevert(FactBounty.TooLate.selector);
        bounty.prove(3, proof);

        bounty.withdraw(payable(address(this)));
        VM.assertEq(address(this).balance, 5);
    }

    function test_aPatternIsNoFact() public {
        for (uint256 i; i < 3; ++i) {
            Pattern memory open = Tiny.triple("urn:arrived");
            if (i == 0) open.subject = "";
            else if (i == 1) open.predicate = "";
            else open.object = "";
            VM.expectRevert(Hexastore.NotATriple.selector);
            new FactBounty(IGraph(drugs), open, BOB, START);
        }
    }

    /// @dev The rules are those of docs/formats/hexastore.md.
    function test_keysOfShortAndLongTerms() public pure {
        VM.assertEq(Terms.tagged("fever", "en"), bytes.concat(hex"21", "en", hex"00", "fever"));
        VM.assertEq(Terms.literal(string(new bytes(127))), bytes.concat(hex"20", new bytes(127)));
        VM.assertEq(Terms.iri(string(new bytes(254))), bytes.concat(hex"02", new bytes(254)));

        bytes32 hash = sha256(bytes.concat("hexaproof/term/1", hex"20", new bytes(128)));
        VM.assertEq(Terms.literal(string(new bytes(128))), bytes.concat(hex"20", new bytes(31), hex"ff", hash));
        hash = sha256(bytes.concat("hexaproof/term/1", hex"02", new bytes(255)));
        VM.assertEq(Terms.iri(string(new bytes(255))), bytes.concat(hex"02", new bytes(221), hex"ff", hash));
    }
}

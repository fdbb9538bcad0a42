// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Initializable} from "@openzeppelin/contracts/proxy/utils/Initializable.sol";

import {Graph} from "../../src/graph/Graph.sol";
import {ALICE, BOB, Deployed, UPGRADER, cidFor, expectUnauthorized, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

contract OwnershipTest is Deployed {
    function test_aTransferTakesEffectWhenAccepted() public {
        VM.prank(ALICE);
        drugs.transferOwnership(BOB);
        VM.assertEq(drugs.state().owner, ALICE);
        VM.assertEq(drugs.state().pendingOwner, BOB);
        _cannotPublish(BOB);

        VM.prank(BOB);
        drugs.acceptOwnership();
        VM.assertEq(drugs.state().owner, BOB);
        VM.assertEq(drugs.state().pendingOwner, address(0));
        _cannotPublish(ALICE);
        VM.prank(BOB);
        VM.assertEq(drugs.publish(1, rootFor(2), cidFor(2)), 2);
    }

    function testFuzz_onlyThePendingOwnerAccepts(address caller) public {
        VM.assume(caller != BOB);
        VM.prank(ALICE);
        drugs.transferOwnership(BOB);

        expectUnauthorized(caller);
        VM.prank(caller);
        drugs.acceptOwnership();
    }

    function test_anOfferCanBeWithdrawn() public {
        VM.startPrank(ALICE);
        drugs.transferOwnership(BOB);
        drugs.transferOwnership(address(0));
        VM.stopPrank();

        expectUnauthorized(BOB);
        VM.prank(BOB);
        drugs.acceptOwnership();
    }

    function test_aContractCanOwnAGraph() public {
        Graph genes = Graph(registry.create("genes", rootFor(1), cidFor(1), "", ""));

        VM.assertEq(genes.owner(), address(this));
        VM.assertEq(genes.publish(1, rootFor(2), cidFor(2)), 2);
    }

    function test_renouncingFreezesAGraph() public {
        VM.prank(ALICE);
        drugs.renounceOwnership();

        _cannotPublish(ALICE);
        VM.assertEq(registry.graphByName("drugs").state.latest.root, rootFor(1));
    }

    function test_neitherTheRegistryNorItsUpgraderControlsAGraph() public {
        _cannotPublish(address(registry));
        _cannotPublish(UPGRADER);

        VM.expectRevert(Initializable.InvalidInitialization.selector);
        VM.prank(address(registry));
        drugs.initialize(1, BOB, rootFor(2), cidFor(2), "", "");
    }

    function test_theImplementationCannotBeClaimed() public {
        Graph original = Graph(registry.GRAPH_IMPLEMENTATION());

        VM.expectRevert(Initializable.InvalidInitialization.selector);
        original.initialize(1, BOB, rootFor(1), cidFor(1), "", "");
        VM.assertEq(original.owner(), address(0));
    }

    function _cannotPublish(address caller) private {
        expectUnauthorized(caller);
        VM.prank(caller);
        drugs.publish(1, rootFor(2), cidFor(2));
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";

import {Graph} from "../../src/graph/Graph.sol";
import {IRegistry, Update} from "../../src/registry/IRegistry.sol";
import {ALICE, BOB, Deployed, cidFor, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

contract LogTest is Deployed {
    function test_everyVersionIsLoggedInOrder() public {
        Graph genes = _create(BOB, "genes");
        VM.expectEmit(address(registry));
        emit IRegistry.UpdateLogged(3, address(drugs), 2);
        VM.prank(ALICE);
        drugs.publish(1, rootFor(2), cidFor(2));

        Update[] memory expected = new Update[](3);
        expected[0] = Update({position: 1, name: "drugs", graph: address(drugs), version: drugs.version(1)});
        expected[1] = Update({position: 2, name: "genes", graph: address(genes), version: genes.version(1)});
        expected[2] = Update({position: 3, name: "drugs", graph: address(drugs), version: drugs.version(2)});
        VM.assertEq(abi.encode(registry.updates(0, 10)), abi.encode(expected));
        VM.assertEq(registry.updateCount(), 3);
    }

    function test_theLogIsReadInPages() public {
        _publishNext(drugs);
        _publishNext(drugs);

        Update[] memory page = registry.updates(1, 1);
        VM.assertEq(page.length, 1);
        VM.assertEq(page[0].position, 2);
        VM.assertEq(page[0].version.root, rootFor(2));
        VM.assertEq(registry.updates(1, type(uint64).max).length, 2);
        VM.assertEq(registry.updates(type(uint64).max, 1).length, 0);
    }

    function testFuzz_onlyItsGraphsWriteTheLog(address caller, uint64 version) public {
        VM.assume(caller != address(drugs));

        VM.expectRevert(abi.encodeWithSelector(IRegistry.NotAGraph.selector, caller));
        VM.prank(caller);
        registry.logUpdate(version);
    }

    function test_aCloneMadeElsewhereCannotWriteTheLog() public {
        Graph copy = Graph(Clones.clone(registry.GRAPH_IMPLEMENTATION()));

        // Even if it could be made to take the registry for its maker.
        VM.expectRevert(abi.encodeWithSelector(IRegistry.NotAGraph.selector, copy));
        VM.prank(address(registry));
        copy.initialize(1, BOB, rootFor(1), cidFor(1), "", "");
    }
}

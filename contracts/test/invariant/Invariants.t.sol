// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IGraph} from "../../src/graph/IGraph.sol";
import {GraphRecord, Update} from "../../src/registry/IRegistry.sol";
import {Deployed, implementationOf} from "../fixture/Deployed.sol";
import {NextRegistry} from "../fixture/NextRegistry.sol";
import {VM} from "../fixture/Vm.sol";
import {Actors} from "./Actors.sol";

/// @notice The contracts agree with the model in `Actors` after any sequence of actions, upgrades among them.
contract InvariantsTest is Deployed {
    Actors private actors;

    function setUp() public override {
        super.setUp();
        registry = _proxy();
        actors = new Actors(registry, address(new NextRegistry()));
    }

    /// @dev forge reads this to learn whose functions to call.
    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(actors);
    }

    function invariant_historyOnlyGrows() public view {
        Update[] memory log = actors.log();
        for (uint256 i; i < log.length; ++i) {
            VM.assertEq(abi.encode(IGraph(log[i].graph).version(log[i].version.number)), abi.encode(log[i].version));
        }
    }

    function invariant_onlyTheOwnerPublishesAndNamesStayBound() public view {
        Actors.GraphModel[] memory models = actors.graphs();
        VM.assertEq(registry.graphCount(), models.length);
        for (uint256 i; i < models.length; ++i) {
            GraphRecord memory record = registry.graphByName(models[i].name);
            VM.assertEq(record.id, i + 1);
            VM.assertEq(record.graph, models[i].graph);
            VM.assertEq(record.state.owner, models[i].owner);
            VM.assertEq(record.state.pendingOwner, models[i].pendingOwner);
            VM.assertEq(record.state.latest.number, models[i].latest);
        }
    }

    function invariant_theLogHoldsEveryVersionAndNothingElse() public view {
        VM.assertEq(abi.encode(registry.updates(0, type(uint64).max)), abi.encode(actors.log()));
    }

    function invariant_theCodeChangesOnlyAfterTheDelay() public view {
        VM.assertEq(implementationOf(registry), actors.implementation());
    }
}

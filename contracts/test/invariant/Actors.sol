// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Graph} from "../../src/graph/Graph.sol";
import {IGraph, Version} from "../../src/graph/IGraph.sol";
import {IRegistry, Update} from "../../src/registry/IRegistry.sol";
import {Registry} from "../../src/registry/Registry.sol";
import {ALICE, BOB, CAROL, UPGRADER, cidFor, implementationOf} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Attempts actions, allowed and not, and keeps a model of what the contracts should then hold. An attempt
/// whose outcome is not the model's reverts, which fails the run.
contract Actors {
    struct GraphModel {
        string name;
        address graph;
        address owner;
        address pendingOwner;
        uint64 latest;
    }

    Registry private immutable REGISTRY;
    address[2] private _implementations;
    GraphModel[] private _graphs;
    Update[] private _log;
    address private _scheduled;
    uint256 private _scheduledAt;

    /// @notice The implementation that the proxy should have.
    address public implementation;

    constructor(Registry registry, address otherImplementation) {
        REGISTRY = registry;
        implementation = implementationOf(registry);
        _implementations = [implementation, otherImplementation];
        create(0, 0, 0);
    }

    function create(uint8 who, uint8 nameSeed, bytes32 root) public {
        string memory name = string.concat("g", VM.toString(nameSeed % 6));
        bool free = true;
        for (uint256 i; i < _graphs.length; ++i) {
            if (keccak256(bytes(_graphs[i].name)) == keccak256(bytes(name))) free = false;
        }

        bytes memory call = abi.encodeCall(IRegistry.create, (name, root, cidFor(uint256(root)), "", ""));
        if (_attempt(_actor(who), address(REGISTRY), call, free)) {
            GraphModel storage model = _graphs.push();
            (model.name, model.graph, model.owner) = (name, REGISTRY.resolve(name), _actor(who));
            _record(model, root);
        }
    }

    function publishAsOwner(uint8 which, bytes32 root) external {
        GraphModel storage model = _graph(which);
        _publish(model, model.owner, model.latest, root);
    }

    function publishAsAnyone(uint8 which, uint8 who, uint8 offset, bytes32 root) external {
        GraphModel storage model = _graph(which);
        _publish(model, _actor(who), model.latest + 1 - offset % 3, root);
    }

    function transfer(uint8 which, uint8 who, uint8 to) external {
        GraphModel storage model = _graph(which);
        bytes memory call = abi.encodeCall(Graph(model.graph).transferOwnership, (_actor(to)));
        if (_attempt(_actor(who), model.graph, call, _actor(who) == model.owner)) model.pendingOwner = _actor(to);
    }

    function accept(uint8 which, uint8 who) external {
        GraphModel storage model = _graph(which);
        bytes memory call = abi.encodeCall(Graph(model.graph).acceptOwnership, ());
        if (_attempt(_actor(who), model.graph, call, _actor(who) == model.pendingOwner)) {
            (model.owner, model.pendingOwner) = (_actor(who), address(0));
        }
    }

    function writeLog(uint8 who, uint64 version) external {
        _attempt(_actor(who), address(REGISTRY), abi.encodeCall(IRegistry.logUpdate, (version)), false);
    }

    function wait(uint8 halfDays) external {
        VM.warp(VM.getBlockTimestamp() + uint256(halfDays % 16) * 12 hours);
    }

    function scheduleUpgrade(uint8 who) external {
        address next = _otherImplementation();
        bytes memory call = abi.encodeCall(REGISTRY.scheduleUpgrade, (next, ""));
        if (_attempt(_actor(who), address(REGISTRY), call, _actor(who) == UPGRADER)) {
            (_scheduled, _scheduledAt) = (next, VM.getBlockTimestamp());
        }
    }

    function upgrade(bool byUpgrader) external {
        address next = _otherImplementation();
        uint256 waited = VM.getBlockTimestamp() - _scheduledAt;
        bool allowed = byUpgrader && next == _scheduled && waited >= 7 days && waited < 21 days;
        bytes memory call = abi.encodeCall(REGISTRY.upgradeToAndCall, (next, ""));
        if (_attempt(byUpgrader ? UPGRADER : ALICE, address(REGISTRY), call, allowed)) {
            (implementation, _scheduled) = (next, address(0));
        }
    }

    function graphs() external view returns (GraphModel[] memory) {
        return _graphs;
    }

    function log() external view returns (Update[] memory) {
        return _log;
    }

    function _publish(GraphModel storage model, address sender, uint64 replaces, bytes32 root) private {
        bytes memory call = abi.encodeCall(IGraph.publish, (replaces, root, cidFor(uint256(root))));
        if (_attempt(sender, model.graph, call, sender == model.owner && replaces == model.latest)) {
            _record(model, root);
        }
    }

    function _record(GraphModel storage model, bytes32 root) private {
        uint64 time = SafeCast.toUint64(VM.getBlockTimestamp());
        Version memory version = Version({root: root, number: ++model.latest, time: time, cid: cidFor(uint256(root))});
        uint64 position = SafeCast.toUint64(_log.length + 1);
        _log.push(Update({position: position, name: model.name, graph: model.graph, version: version}));
    }

    function _attempt(address sender, address target, bytes memory call, bool allowed) private returns (bool done) {
        VM.prank(sender);
        (done,) = target.call(call);
        VM.assertEq(done, allowed);
    }

    function _otherImplementation() private view returns (address) {
        return _implementations[implementation == _implementations[0] ? 1 : 0];
    }

    function _graph(uint8 seed) private view returns (GraphModel storage) {
        return _graphs[seed % _graphs.length];
    }

    function _actor(uint8 seed) private pure returns (address) {
        return [UPGRADER, ALICE, BOB, CAROL][seed % 4];
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Version} from "../../src/graph/IGraph.sol";
import {Auditors} from "../../src/index/Auditors.sol";
import {LogCopy} from "../../src/index/LogCopy.sol";
import {IRegistry, Update} from "../../src/registry/IRegistry.sol";
import {skip} from "../fixture/Curating.sol";
import {ALICE, BOB, UPGRADER, cidFor, rootFor} from "../fixture/Deployed.sol";
import {Lie, announceHostileCode, installHostileCode, lie} from "../fixture/HostileRegistry.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, DELAY, STAKE, expectError} from "./Auditing.sol";
import {Sample} from "./Sample.sol";

/// @notice A registry whose log is whatever a test puts there.
contract ScriptedLog {
    Update[] private log;
    uint64 private id;

    function next(uint64 graph, uint64 version, uint256 nameBytes, uint256 cidBytes) external {
        delete log;
        id = graph;
        Version memory added = Version({root: 0, number: version, time: 0, cid: new bytes(cidBytes)});
        log.push(Update({position: 0, name: string(new bytes(nameBytes)), graph: address(0), version: added}));
    }

    function updates(uint64, uint64) external view returns (Update[] memory) {
        return log;
    }

    function idOf(address) external view returns (uint64) {
        return id;
    }
}

contract HostileUpgraderTest is Auditing {
    using Tries for Node;

    function test_noUpgradeConvictsATrueEpoch() public {
        _anchor(Sample.trie());
        _turnHostile();
        bytes memory proof = Sample.trie().versionProof(1);
        for (uint8 kind = 1; kind <= uint8(type(Lie).max); ++kind) {
            lie(registry, Lie(kind));
            VM.expectRevert(Auditors.NoFraud.selector);
            VM.prank(UPGRADER);
            auditors.proveFalseVersion(1, 1, 0, proof);
        }
        _resign(ALICE);
        skip(DELAY);
        VM.assertEq(_collect(ALICE), STAKE);
    }

    function test_noUpgradeShieldsAFalseEpoch() public {
        _publishNext(drugs);
        _anchor(Sample.trie());
        _turnHostile();
        lie(registry, Lie.Reverts);
        auditors.proveFalseVersion(1, 1, 0, Sample.trie().versionProof(1));
        VM.assertEq(auditors.slashed(), 3);
    }

    function test_theCopyJudgesEveryFieldAndEveryPosition() public {
        _create(BOB, "genes");
        _publishNext(drugs);
        LogCopy log = auditors.LOG();
        log.copy(4);
        Node memory both = Sample.trie().put(Sample.record(2, 1, rootFor(1), "genes", cidFor(1)));
        for (uint64 position = 1; position <= 4; ++position) {
            VM.assertEq(_contradicts(Sample.trie(), position, 1), position == 1 || position == 4);
            VM.assertEq(_contradicts(Sample.trie(), position, 2), position >= 3);
            VM.assertEq(_contradicts(both, position, 2), position < 3);
        }
        VM.assertEq(_contradicts(Sample.record(1, 2, rootFor(2), "drugs", cidFor(2)), 2, 1), true);
        VM.assertEq(_contradicts(Sample.record(1, 2, Sample.root(), "genes", cidFor(2)), 2, 1), true);
        VM.assertEq(_contradicts(Sample.record(1, 2, Sample.root(), "drugs", cidFor(1)), 2, 1), true);
        VM.assertEq(_contradicts(Sample.record(1, type(uint64).max, 0, "drugs", cidFor(2)), 2, 1), true);
        VM.assertEq(_contradicts(Tries.leaf(Tries.recordKey(1), ""), 2, 1), true);
        VM.assertEq(_contradicts(Sample.trie().put(Tries.leaf(Tries.skipKey(9), "")), 2, 9), true);
    }

    function test_anAuditorCanCheckItsRecordsBeforeItSigns() public {
        LogCopy log = auditors.LOG();
        uint32[] memory graphs = new uint32[](2);
        bytes[] memory records = new bytes[](2);
        (graphs[0], graphs[1]) = (1, 1);
        records[0] = records[1] = abi.encodePacked(uint64(2), Sample.root(), uint8(5), "drugs", cidFor(2));
        VM.assertEq(log.areCurrent(graphs, records, 2), false);

        log.copy(2);
        log.copy(1);
        VM.assertEq(log.count(), 2);
        VM.assertEq(log.areCurrent(graphs, records, 2), true);
        graphs[1] = 2;
        VM.assertEq(log.areCurrent(graphs, records, 2), false);
    }

    function test_theCopyTakesNoEntryThatNoHonestLogHas() public {
        ScriptedLog source = new ScriptedLog();
        LogCopy log = new LogCopy(IRegistry(address(source)));
        source.next(1, 1, 64, 128);
        expectError(LogCopy.InvalidLogEntry.selector, 2);
        log.copy(2);
        log.copy(1);

        uint8[4][6] memory refused =
            [[0, 1, 5, 36], [1, 0, 5, 36], [1, 1, 5, 36], [1, 3, 5, 36], [1, 2, 65, 36], [1, 2, 5, 129]];
        for (uint256 i; i < refused.length; ++i) {
            source.next(refused[i][0], refused[i][1], refused[i][2], refused[i][3]);
            expectError(LogCopy.InvalidLogEntry.selector, 2);
            log.copy(2);
        }
        source.next(1, 2, 5, 36);
        log.copy(2);
    }

    function _turnHostile() private {
        announceHostileCode(registry);
        skip(7 days);
        installHostileCode(registry);
    }

    function _contradicts(Node memory top, uint64 position, uint32 graph) private view returns (bool) {
        return faults.contradictsLog(auditors.LOG(), top.hash(), position, graph, top.versionProof(graph));
    }
}

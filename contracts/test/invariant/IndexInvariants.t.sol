// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Auditors, Demand, Epoch, Proposal} from "../../src/index/Auditors.sol";
import {Seat} from "../../src/index/Seats.sol";
import {Registry} from "../../src/registry/Registry.sol";
import {FUNDS, people, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, UPGRADER} from "../fixture/Deployed.sol";
import {Lie, announceHostileCode, installHostileCode, lie} from "../fixture/HostileRegistry.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, BOND, DELAY, STAKE, junk, proposalOf} from "../index/Auditing.sol";
import {O, P, S, Sample} from "../index/Sample.sol";

/// @notice Each function does what the rules allow at this moment, or nothing. So any revert is a fault.
/// @dev Alice and Bob sign only the true trie, and produce each of its nodes once, at the last second. The others
/// also sign junk. The upgrader has installed hostile code, which lies whenever it accuses the true trie.
contract Signers {
    using Tries for Node;

    Auditors private immutable AUDITORS;
    bytes32 private immutable TRUE_ROOT = Sample.trie().hash();
    mapping(bytes32 hash => bytes node) private nodes;

    constructor(Auditors auditors) {
        AUDITORS = auditors;
    }

    function wait(uint8 hoursToWait) public {
        uint256 end = _now() + uint256(hoursToWait) * 1 hours / 2;
        Demand[] memory demands = AUDITORS.demands(0, 999);
        for (uint256 id; id < demands.length; ++id) {
            uint256 deadline = demands[id].deadline;
            if (deadline == 0 || deadline > end || _epoch(demands[id].epoch).root != TRUE_ROOT) continue;
            if (AUDITORS.producedAt(demands[id].hash) != 0) continue;
            VM.warp(deadline - 1);
            VM.prank(ALICE);
            AUDITORS.answer(id, nodes[demands[id].hash]);
        }
        VM.warp(end);
    }

    function seatEveryone() external {
        for (uint8 who; who < 5; ++who) {
            (address account, Seat memory seat,) = _seatOf(who);
            if (seat.auditor == address(0) || (seat.hasJoined && seat.stake == 0)) {
                VM.prank(UPGRADER);
                AUDITORS.admit(account);
            } else if (!seat.hasJoined && _now() >= seat.opens) {
                VM.prank(account);
                AUDITORS.join{value: STAKE}();
            }
        }
    }

    function setThreshold(uint8 signatures) external {
        VM.prank(UPGRADER);
        AUDITORS.scheduleThreshold(1 + signatures % 2);
    }

    /// @dev Each bit of `group` is one account.
    function sign(uint8 group, bool isTrue) external {
        Proposal memory proposal = proposalOf(isTrue ? TRUE_ROOT : junk(0).hash(), 2);
        uint64 last = AUDITORS.epochCount();
        proposal.cid = abi.encode(last);
        for (uint8 who = isTrue ? 0 : 2; who < 5 && AUDITORS.epochCount() == last; ++who) {
            (address account,, bool isActive) = _seatOf(who);
            if (!isActive || (group >> who) % 2 == 1) continue;
            VM.prank(account);
            AUDITORS.sign(proposal, 0, 0);
        }
    }

    function demand(uint8 who, uint8 way, uint8 depth) external {
        uint64 number = AUDITORS.epochCount();
        if (number == 0 || AUDITORS.isVoid(number) || _now() >= _epoch(number).closes) return;
        Node memory top = _epoch(number).root == TRUE_ROOT ? Sample.trie() : junk(0);
        bytes memory key = Tries.postingKey([S, P, O][way % 3], way % 3, 1);
        (Node memory node,) = top.descend(key, depth % 5);
        if (AUDITORS.produced(node.hash()).length != 0) return;

        nodes[node.hash()] = node.data;
        bytes memory proof = top.locate(key, depth % 5);
        VM.prank(people()[who % 5]);
        AUDITORS.demand{value: BOND}(number, key, proof);
    }

    function expire() public {
        Demand[] memory demands = AUDITORS.demands(0, 999);
        for (uint256 id; id < demands.length; ++id) {
            if (demands[id].deadline == 0 || _now() < demands[id].deadline) continue;
            VM.prank(people()[id % 5]);
            AUDITORS.expire(id);
        }
    }

    function report(uint8 who, uint8 pick) external {
        if (AUDITORS.epochCount() == 0) return;
        uint64 number = 1 + pick % AUDITORS.epochCount();
        if (_epoch(number).root == TRUE_ROOT || _epoch(number).signers & ~AUDITORS.slashed() == 0) return;
        bytes memory proof = junk(0).locate("", 0);
        VM.prank(people()[who % 5]);
        AUDITORS.proveFalseNode(number, "", junk(0).data, proof);
    }

    function commit(uint8 who, uint8 pick) external {
        uint64 number = 1 + pick % (AUDITORS.epochCount() + 1);
        bytes memory call = abi.encodeCall(Auditors.proveFalseNode, (number, "", junk(0).data, junk(0).locate("", 0)));
        AUDITORS.commitReport(keccak256(abi.encodePacked(people()[who % 5], call)));
    }

    function accuseAsUpgrader(uint8 kind, uint8 pick, uint8 graph, uint8 logged) external {
        if (AUDITORS.epochCount() == 0) return;
        uint64 number = 1 + pick % AUDITORS.epochCount();
        if (_epoch(number).root != TRUE_ROOT) return;
        bytes memory proof = Sample.trie().versionProof(graph % 3);
        Registry registry = Registry(address(AUDITORS.REGISTRY()));
        lie(registry, Lie(kind % 4));
        VM.prank(UPGRADER);
        try AUDITORS.proveFalseVersion(number, graph % 3, logged % 3, proof) {} catch {}
        lie(registry, Lie.None);
    }

    /// @dev Most values of `who` pick nobody, so that auditors remain.
    function resign(uint8 who) public {
        (address account,, bool isActive) = _seatOf(who);
        if (!isActive || who >= 20) return;
        VM.prank(account);
        AUDITORS.resign();
    }

    function collect(uint8 who) public {
        (address account, Seat memory seat, bool isActive) = _seatOf(who);
        if (!isActive && seat.stake != 0 && _now() < seat.freeAt && AUDITORS.owed(account) == 0) return;
        VM.prank(account);
        AUDITORS.collect();
    }

    function _seatOf(uint8 who) private view returns (address account, Seat memory latest, bool isActive) {
        account = people()[who % 5];
        Seat[] memory seats = AUDITORS.seats();
        for (uint256 i; i < seats.length; ++i) {
            if (seats[i].auditor == account) (latest, isActive) = (seats[i], (AUDITORS.active() >> i) % 2 == 1);
        }
    }

    function _epoch(uint64 number) private view returns (Epoch memory found) {
        (, found,) = AUDITORS.epoch(number);
    }

    function _now() private view returns (uint256) {
        return VM.getBlockTimestamp();
    }
}

contract IndexInvariantsTest is Auditing {
    Signers private signers;

    function setUp() public override {
        super.setUp();
        signers = new Signers(auditors);
        signers.seatEveryone();
        announceHostileCode(registry);
        skip(DELAY);
        installHostileCode(registry);
        signers.seatEveryone();
    }

    /// @dev forge reads this to learn whose functions to call.
    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(signers);
    }

    /// forge-config: default.invariant.depth = 128
    function invariant_everyWeiIsSomeones() public view {
        uint256 accounted = auditors.owed(auditors.BURNT());
        Seat[] memory seats = auditors.seats();
        for (uint256 i; i < seats.length; ++i) {
            accounted += seats[i].stake + auditors.heldReward(i).amount;
        }
        Demand[] memory demands = auditors.demands(0, 999);
        for (uint256 i; i < demands.length; ++i) {
            if (demands[i].deadline != 0) accounted += BOND;
        }
        for (uint256 i; i < 5; ++i) {
            accounted += auditors.owed(people()[i]);
        }
        VM.assertEq(address(auditors).balance, accounted);
    }

    /// forge-config: default.invariant.depth = 128
    function invariant_onlyTheDishonestAreSlashedAndTheActiveAreStaked() public view {
        Seat[] memory seats = auditors.seats();
        for (uint256 i; i < seats.length; ++i) {
            if ((auditors.active() >> i) % 2 == 1) VM.assertEq(seats[i].stake, STAKE);
            if ((auditors.slashed() >> i) % 2 == 0) continue;
            VM.assertFalse(seats[i].auditor == ALICE || seats[i].auditor == BOB, "an honest auditor was slashed");
            VM.assertEq(seats[i].stake, 0);
        }
    }

    /// @dev In the end everyone can take out all that is theirs, and only what was burnt stays.
    function afterInvariant() public {
        signers.wait(type(uint8).max);
        signers.expire();
        for (uint8 i; i < 5; ++i) {
            signers.resign(i);
        }
        skip(30 days);
        uint256 wealth = auditors.owed(auditors.BURNT());
        for (uint8 i; i < 5; ++i) {
            signers.collect(i);
            wealth += people()[i].balance;
        }
        VM.assertEq(address(auditors).balance, auditors.owed(auditors.BURNT()));
        VM.assertEq(wealth, 5 * FUNDS);
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Case, Demand, Verdict} from "../../src/curation/market/IValidityMarket.sol";
import {ValidityMarket} from "../../src/curation/market/ValidityMarket.sol";
import {Registry} from "../../src/registry/Registry.sol";
import {BOND, Curating, FUNDS, people, skip} from "../fixture/Curating.sol";
import {Lie, announceHostileCode, installHostileCode, lie} from "../fixture/HostileRegistry.sol";
import {Tiny} from "../fixture/Tiny.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Each function does what the rules allow at this moment, or nothing. So any revert is a fault.
/// @dev The upgrader has installed hostile code, which tells the truth only to a new claim.
contract Bettors {
    ValidityMarket private immutable MARKET;
    address[2] private graphs;

    constructor(ValidityMarket market, address sound, address faulty) {
        MARKET = market;
        graphs = [sound, faulty];
    }

    function wait(uint8 hoursToWait) external {
        skip(uint256(hoursToWait % 96) * 1 hours);
    }

    function lieAsUpgrader(uint8 kind) public {
        lie(Registry(address(MARKET.REGISTRY())), Lie(kind % 4));
    }

    function bet(uint8 who, uint8 graph, uint8 side, uint40 stake) external {
        (uint64 id, Case memory last) = _last(graph);
        if (MARKET.standingOf(graphs[graph % 2], 1).verdict == Verdict.Proved) return;
        if (id == 0 || last.outcome != Verdict.None) {
            lieAsUpgrader(0);
            VM.prank(people()[who % 5]);
            id = MARKET.claim{value: 100 + uint256(stake)}(graphs[graph % 2], 1);
            lieAsUpgrader(who);
            if (side % 4 == 0) return;
        } else if (_now() >= last.bettingEnd) {
            return;
        }
        VM.prank(people()[stake % 5]);
        MARKET.bet{value: 100 + uint256(stake) / 3}(id, side % 3 == 0);
    }

    function demand(uint8 who, uint8 graph) external {
        (uint64 id, Case memory last) = _last(graph);
        if (last.outcome != Verdict.None || last.valid == 0 || _now() < last.bettingEnd || _now() >= last.demandsEnd) {
            return;
        }
        VM.prank(people()[who % 5]);
        MARKET.demand{value: BOND}(id, who % 6, 0);
    }

    function open(uint8 who) external {
        (uint64 id, Case memory last) = _last(0);
        (Demand[] memory demands, bytes memory proof) = (MARKET.demandsOf(id, 0, 999), Tiny.opening(Tiny.page("urn:a")));
        bool[6] memory isOverdue;
        for (uint64 i; i < demands.length && last.outcome == Verdict.None; ++i) {
            if (!demands[i].isOpen || isOverdue[demands[i].tree]) continue;
            if (_now() >= demands[i].due) {
                isOverdue[demands[i].tree] = true;
                continue;
            }
            VM.prank(people()[who % 5]);
            MARKET.open(id, i + 1, proof);
        }
    }

    function prove(uint8 who) external {
        (, Case memory last) = _last(1);
        if (last.valid == 0 || who > 63 || MARKET.standingOf(graphs[1], 1).verdict == Verdict.Proved) {
            return;
        }
        bytes memory proof = Tiny.fraud(Tiny.BAD);
        VM.prank(people()[who % 5]);
        MARKET.proveFault(graphs[1], 1, proof);
    }

    function finish(uint8 who) public {
        address account = people()[who % 5];
        for (uint64 id = 1; id <= MARKET.caseCount(); ++id) {
            _end(id);
            if (MARKET.caseOf(id).outcome == Verdict.None) continue;
            MARKET.collect(id, account);
            Demand[] memory demands = MARKET.demandsOf(id, 0, 999);
            for (uint64 i; i < demands.length; ++i) {
                if (demands[i].isOpen && demands[i].demander == account) MARKET.refund(id, i + 1);
            }
        }
        VM.prank(account);
        MARKET.withdraw(payable(account));
    }

    function _end(uint64 id) private {
        Case memory current = MARKET.caseOf(id);
        if (current.outcome != Verdict.None) return;
        Demand[] memory demands = MARKET.demandsOf(id, 0, 999);
        for (uint64 i; i < demands.length; ++i) {
            if (!demands[i].isOpen || _now() < demands[i].due) continue;
            VM.prank(people()[4]);
            MARKET.expire(id, i + 1);
            if (MARKET.caseOf(id).outcome != Verdict.None) return;
        }
        if (_now() >= (current.valid == 0 ? current.bettingEnd : current.evidenceEnd)) MARKET.settle(id);
    }

    function _last(uint8 graph) private view returns (uint64 id, Case memory last) {
        id = MARKET.standingOf(graphs[graph % 2], 1).lastCase;
        if (id != 0) last = MARKET.caseOf(id);
    }

    function _now() private view returns (uint256) {
        return VM.getBlockTimestamp();
    }
}

contract MarketInvariantsTest is Curating {
    Bettors private bettors;

    function setUp() public override {
        super.setUp();
        bettors = new Bettors(market, sound, faulty);
        announceHostileCode(registry);
        skip(7 days);
        installHostileCode(registry);
    }

    /// @dev forge reads this to learn whose functions to call.
    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(bettors);
    }

    /// forge-config: default.invariant.depth = 128
    function invariant_everyWeiIsSomeones() public view {
        uint256 accounted = market.owed(market.BURNT());
        for (uint64 id = 1; id <= market.caseCount(); ++id) {
            Case memory one = market.caseOf(id);
            accounted += (one.outcome == Verdict.None ? one.malformed + one.valid : one.pot.amount) + one.unanswered
                * BOND;
        }
        for (uint256 i; i < 5; ++i) {
            accounted += market.owed(people()[i]);
        }
        VM.assertEq(address(market).balance, accounted);
    }

    /// @dev In the end everyone can take out all that is theirs, and only what was burnt stays.
    function afterInvariant() public {
        skip(30 days);
        uint256 wealth;
        for (uint8 i; i < 5; ++i) {
            bettors.finish(i);
            wealth += people()[i].balance;
        }
        VM.assertEq(address(market).balance, market.owed(market.BURNT()));
        VM.assertEq(wealth + market.owed(market.BURNT()), 5 * FUNDS);
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IValidityMarket as IMarket, Verdict} from "../../src/curation/market/IValidityMarket.sol";
import {Graph} from "../../src/graph/Graph.sol";
import {Fault} from "../../src/hexastore/Faults.sol";
import {BOND, Curating, DAVE, ERIN, expectTooLate, skip} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, cidFor} from "../fixture/Deployed.sol";
import {Lie, announceHostileCode, installHostileCode, lie} from "../fixture/HostileRegistry.sol";
import {Tiny} from "../fixture/Tiny.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice No graph, though a hostile registry says so: its root changes.
contract FickleGraph {
    address public owner;
    bytes32 private root;

    function setRoot(bytes32 newRoot) external {
        root = newRoot;
    }

    function rootOf(uint64) external view returns (bytes32) {
        return root;
    }
}

/// @notice The market judges roots, whatever a registry, a publisher or a demander does meanwhile.
contract MarketRootsTest is Curating {
    bytes private fraud = Tiny.fraud(Tiny.BAD);
    bytes private opening = Tiny.opening(Tiny.page("urn:a"));
    bytes32 private badRoot = Tiny.root(Tiny.BAD);
    address private twin;

    function setUp() public override {
        super.setUp();
        VM.prank(DAVE);
        twin = registry.create("twin", badRoot, cidFor(1), "", "");
        announceHostileCode(registry);
        skip(7 days);
    }

    function test_aConvictedRootStaysConvictedUnderAnyNameAndVersion() public {
        market.proveFault(faulty, 1, fraud);
        VM.prank(ALICE);
        Graph(faulty).publish(1, badRoot, cidFor(2));

        VM.assertEq(uint8(market.standingOf(faulty, 2).verdict), uint8(Verdict.Proved));
        VM.assertEq(uint8(market.standingOf(twin, 1).fault), uint8(Fault.BadPage));
        VM.assertEq(uint8(market.standingOf(faulty, 3).verdict), uint8(Verdict.None));
        VM.assertEq(uint8(market.standingOf(BOB, 1).verdict), uint8(Verdict.None));
        VM.expectRevert(IMarket.AlreadyConvicted.selector);
        market.claim{value: 100}(faulty, 2);
    }

    /// @dev Storage proofs read these two slots.
    function test_convictionsAreAtSlotTenAndCurationSaysSo() public {
        market.proveFault(faulty, 1, fraud);
        uint256 stored = uint256(VM.load(address(market), keccak256(abi.encode(badRoot, 10))));
        VM.assertEq(stored, VM.getBlockTimestamp() << 8 | uint8(Fault.BadPage));
        VM.assertEq(uint256(VM.load(address(curation), 0)), 2 ** 160 | uint160(address(market)));
    }

    function test_aProofAgainstATwinVoidsOpenBets() public {
        uint64 id = _dispute(twin);
        market.proveFault(faulty, 1, fraud);
        VM.expectRevert(IMarket.AlreadyConvicted.selector);
        market.bet{value: 100}(id, true);

        skip(3 days);
        market.demand{value: BOND}(id, 0, 0);
        skip(2 days);
        market.expire(id, 1);
        _assertOwed(id, 400, 800);
    }

    function testFuzz_aProofAgainstATwinWinsOnlyWhileEvidenceCounts(bool isLate) public {
        uint64 id = _dispute(twin);
        skip(isLate ? 6 days : 6 days - 1);
        market.proveFault(faulty, 1, fraud);
        skip(9 days);
        market.settle(id);
        _assertOwed(id, isLate ? 0 : 1200, isLate ? 1100 : 0);
        VM.assertEq(uint8(market.standingOf(twin, 1).verdict), uint8(Verdict.Proved));
    }

    function test_noUpgradeKeepsAPageOrAProofOut() public {
        (uint64 good, uint64 bad) = (_dispute(sound), _dispute(faulty));
        installHostileCode(registry);
        lie(registry, Lie.Empty);
        skip(3 days);

        market.open(good, market.demand{value: BOND}(good, 0, 0), opening);
        market.proveFault(faulty, 1, fraud);
        skip(4 days);
        market.settle(good);
        _assertOwed(bad, 1200, 0);
        _assertOwed(good, 1200, 1100);
    }

    function test_aBetStaysOnTheRootThatItWasMadeOn() public {
        installHostileCode(registry);
        lie(registry, Lie.Ones);
        FickleGraph fickle = new FickleGraph();
        VM.expectPartialRevert(IMarket.OtherRoot.selector);
        market.claimRoot{value: 100}(address(fickle), 1, badRoot);

        fickle.setRoot(badRoot);
        uint64 id = _dispute(address(fickle));
        fickle.setRoot(Tiny.root(Tiny.page("urn:a")));
        skip(3 days);
        market.proveFault(address(fickle), 1, fraud);
        _assertOwed(id, 1200, 0);
    }

    function test_oneOpeningMeetsEveryDemandForItsPage() public {
        uint64 id = _dispute(sound);
        skip(3 days);
        for (uint256 i; i < 3; ++i) {
            market.demand{value: BOND}(id, 0, 0);
        }
        market.open(id, 1, opening);
        skip(2 days);
        VM.prank(ERIN);
        market.expire(id, 2);
        VM.assertEq(market.owed(ERIN), BOND / 2);

        skip(2 days);
        market.settle(id);
        _assertOwed(id, 0, 1100);
    }

    function test_aLaterDemandGivesNoMoreTimeToOpenAPage() public {
        uint64 id = _dispute(sound);
        skip(3 days);
        market.demand{value: BOND}(id, 0, 0);
        skip(1 days);
        market.demand{value: BOND}(id, 0, 0);
        skip(1 days);
        expectTooLate();
        market.open(id, 2, opening);
    }

    /// @dev Bob has 400 on `malformed`, and Carol 800 on `valid`.
    function _dispute(address graph) private returns (uint64 id) {
        VM.prank(BOB);
        id = market.claim{value: 400}(graph, 1);
        VM.prank(CAROL);
        market.bet{value: 800}(id, false);
    }

    function _assertOwed(uint64 id, uint256 bob, uint256 carol) private {
        market.collect(id, BOB);
        market.collect(id, CAROL);
        VM.assertEq(market.owed(BOB), bob);
        VM.assertEq(market.owed(CAROL), carol);
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Initializable} from "@openzeppelin/contracts/proxy/utils/Initializable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";

import {DelayedUpgrades, ScheduledUpgrade} from "../../src/upgrade/DelayedUpgrades.sol";
import {
    BOB,
    Deployed,
    START,
    UPGRADER,
    cidFor,
    expectUnauthorized,
    implementationOf,
    rootFor
} from "../fixture/Deployed.sol";
import {NextRegistry} from "../fixture/NextRegistry.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Each test starts with an upgrade to `next` just scheduled.
contract DelayedUpgradesTest is Deployed {
    uint64 private constant READY = START + 7 days;

    address private next;
    bytes private migration = abi.encodeCall(NextRegistry.migrate, (42));

    function setUp() public override {
        super.setUp();
        next = address(new NextRegistry());
        VM.prank(UPGRADER);
        registry.scheduleUpgrade(next, migration);
    }

    /// @dev The compiler's storage layout leaves namespaces out, so `contracts/released` cannot pin these.
    function test_theScheduleAndTheUpgraderStayInTheirNamespaces() public view {
        VM.assertEq(_stored("hexaproof.storage.DelayedUpgrades", 0), (uint256(READY) << 160) | uint160(next));
        VM.assertEq(_stored("hexaproof.storage.DelayedUpgrades", 1), uint256(next.codehash));
        VM.assertEq(_stored("hexaproof.storage.DelayedUpgrades", 2), 2 * migration.length + 1);
        VM.assertEq(_stored("openzeppelin.storage.Ownable", 0), uint160(UPGRADER));
    }

    function _stored(bytes memory namespace, uint256 offset) private view returns (uint256) {
        uint256 first = uint256(keccak256(abi.encode(uint256(keccak256(namespace)) - 1))) & ~uint256(0xff);
        return uint256(VM.load(address(registry), bytes32(first + offset)));
    }

    function test_theScheduleIsPublic() public view {
        ScheduledUpgrade memory expected =
            ScheduledUpgrade({implementation: next, readyAt: READY, codeHash: next.codehash, data: migration});
        VM.assertEq(abi.encode(registry.scheduledUpgrade()), abi.encode(expected));
    }

    function test_anUpgradeKeepsTheState() public {
        _create(BOB, "genes");
        _publishNext(drugs);
        bytes memory before = abi.encode(registry.graphs(0, 9), registry.updates(0, 9), registry.owner());

        VM.warp(READY);
        _upgrade(next, migration);

        VM.assertEq(implementationOf(registry), next);
        VM.assertEq(NextRegistry(address(registry)).added(), 42);
        VM.assertEq(abi.encode(registry.graphs(0, 9), registry.updates(0, 9), registry.owner()), before);
        _publishNext(drugs);
        VM.assertEq(_create(BOB, "cells").id(), 3);
        VM.assertEq(registry.updateCount(), 5);
    }

    function testFuzz_anUpgradeWaitsOutItsDelay(uint32 early) public {
        VM.warp(READY - 1 - early % 7 days);

        VM.expectRevert(abi.encodeWithSelector(DelayedUpgrades.UpgradeNotReady.selector, READY));
        _upgrade(next, migration);
    }

    function test_anAnnouncementExpires() public {
        VM.warp(READY + 14 days);
        VM.expectRevert(abi.encodeWithSelector(DelayedUpgrades.UpgradeExpired.selector, READY + 14 days));
        _upgrade(next, migration);

        VM.warp(READY + 14 days - 1);
        _upgrade(next, migration);
    }

    function test_schedulingAgainRestartsTheDelay() public {
        VM.warp(READY);
        VM.prank(UPGRADER);
        registry.scheduleUpgrade(next, migration);

        VM.expectRevert(abi.encodeWithSelector(DelayedUpgrades.UpgradeNotReady.selector, READY + 7 days));
        _upgrade(next, migration);
    }

    function test_onlyWhatWasAnnouncedTakesEffect() public {
        address twin = address(0x2001);
        VM.etch(twin, next.code);
        VM.warp(READY);

        _expectNotAsScheduled(twin);
        _upgrade(twin, migration);
        _expectNotAsScheduled(next);
        _upgrade(next, abi.encodeCall(NextRegistry.migrate, (43)));
        VM.etch(next, address(implementation).code);
        _expectNotAsScheduled(next);
        _upgrade(next, migration);
    }

    function test_aScheduleIsUsedOnce() public {
        VM.warp(READY);
        _upgrade(next, migration);

        VM.expectRevert(DelayedUpgrades.NoUpgradeScheduled.selector);
        _upgrade(next, migration);
    }

    function test_aCancelledUpgradeCannotTakeEffect() public {
        VM.warp(READY);
        VM.prank(UPGRADER);
        registry.cancelUpgrade();

        VM.expectRevert(DelayedUpgrades.NoUpgradeScheduled.selector);
        _upgrade(next, migration);
        VM.expectRevert(DelayedUpgrades.NoUpgradeScheduled.selector);
        VM.prank(UPGRADER);
        registry.cancelUpgrade();
    }

    function test_codeMustExistToBeScheduled() public {
        VM.expectRevert(abi.encodeWithSelector(DelayedUpgrades.UpgradeHasNoCode.selector, BOB));
        VM.prank(UPGRADER);
        registry.scheduleUpgrade(BOB, "");
    }

    function testFuzz_onlyTheUpgraderActs(address caller) public {
        VM.assume(caller != UPGRADER);
        VM.warp(READY);
        VM.startPrank(caller);

        expectUnauthorized(caller);
        registry.scheduleUpgrade(next, "");
        expectUnauthorized(caller);
        registry.cancelUpgrade();
        expectUnauthorized(caller);
        registry.upgradeToAndCall(next, migration);
    }

    function test_renouncingFixesTheCode() public {
        VM.prank(UPGRADER);
        registry.renounceOwnership();
        VM.warp(READY);

        expectUnauthorized(UPGRADER);
        _upgrade(next, migration);
        VM.assertEq(_create(BOB, "genes").id(), 2);
    }

    function test_theProxyCannotBeInitializedAgain() public {
        VM.expectRevert(Initializable.InvalidInitialization.selector);
        registry.initialize(BOB);
    }

    function test_theImplementationCannotBeClaimedOrUsed() public {
        VM.expectRevert(Initializable.InvalidInitialization.selector);
        implementation.initialize(BOB);
        VM.expectRevert(UUPSUpgradeable.UUPSUnauthorizedCallContext.selector);
        implementation.upgradeToAndCall(next, "");
        VM.expectRevert(UUPSUpgradeable.UUPSUnauthorizedCallContext.selector);
        implementation.create("drugs", rootFor(1), cidFor(1), "", "");
    }

    function _upgrade(address to, bytes memory data) private {
        VM.prank(UPGRADER);
        registry.upgradeToAndCall(to, data);
    }

    function _expectNotAsScheduled(address to) private {
        VM.expectRevert(abi.encodeWithSelector(DelayedUpgrades.UpgradeNotAsScheduled.selector, to));
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Auditors} from "../../src/index/Auditors.sol";
import {IRegistry} from "../../src/registry/IRegistry.sol";
import {DelayedUpgrades} from "../../src/upgrade/DelayedUpgrades.sol";
import {skip} from "../fixture/Curating.sol";
import {ALICE, BOB, UPGRADER, expectUnauthorized} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, expectError, indexTerms, junk, proposalOf} from "../index/Auditing.sol";

/// @dev The registry's index `first` has two epochs, and `auditors` is to succeed it. The Rust tests do the same with
/// the bytecode of release 0.1.0.
contract SuccessorsTest is Auditing {
    Auditors private first;

    function setUp() public override {
        super.setUp();
        first = auditors;
        VM.prank(UPGRADER);
        registry.setService("index", address(first));
        _anchor(junk(0));
        _anchor(junk(1));
        auditors = _deploy(indexTerms(), _founders(), 2);
        _join(ALICE);
        _join(BOB);
    }

    function test_aNewRegistryNamesNoSuccessors() public {
        VM.expectRevert(IRegistry.SuccessorsNamedAlready.selector);
        _name(address(auditors), address(0));
    }

    function test_onlyTheUpgraderNamesContractsForServicesThatExistAndOnlyOnce() public {
        _asReleased();
        expectUnauthorized(address(this));
        registry.nameSuccessors(address(auditors), address(0), 0);
        VM.expectPartialRevert(IRegistry.ServiceHasNoCode.selector);
        _name(BOB, address(0));
        VM.expectPartialRevert(IRegistry.NoService.selector);
        _name(address(0), address(auditors));

        _name(address(auditors), address(0));
        VM.assertEq(registry.successors("index"), address(auditors));
        VM.assertEq(registry.services("index"), address(first));
        bytes32 key = "index";
        uint256 slot = uint256(VM.load(address(registry), keccak256(abi.encode(key, 4))));
        VM.assertEq(slot, 2 ** 160 | uint160(address(first)));
        VM.expectRevert(IRegistry.SuccessorsNamedAlready.selector);
        _name(address(auditors), address(0));
    }

    function test_noUpgradeTakesEffectWhileTheOldStakesAreWithdrawn() public {
        _asReleased();
        VM.prank(UPGRADER);
        registry.scheduleUpgrade(address(implementation), "");
        _name(address(auditors), address(0));
        skip(7 days);
        VM.expectRevert(DelayedUpgrades.NoUpgradeScheduled.selector);
        VM.prank(UPGRADER);
        registry.upgradeToAndCall(address(implementation), "");

        VM.prank(UPGRADER);
        registry.scheduleUpgrade(address(implementation), "");
        VM.assertEq(registry.scheduledUpgrade().readyAt, VM.getBlockTimestamp() + 23 days);
    }

    function test_theSuccessorWaitsToBeNamedAndNumbersItsEpochsOn() public {
        VM.expectRevert(Auditors.NotSuccessorYet.selector);
        _sign(ALICE, proposalOf(0, 2));

        _asReleased();
        _name(address(auditors), address(0));
        VM.assertEq(_anchor(junk(2)), 3);
        VM.assertEq(auditors.inheritedEpochs(), 2);
        (uint64 id,,) = auditors.epoch(2);
        VM.assertEq(id, 0);
        expectError(Auditors.UnknownEpoch.selector, 2);
        auditors.isVoid(2);
        (id,,) = auditors.standingAt(type(uint64).max);
        VM.assertEq(id, 3);

        _report(3, junk(2));
        (id,,) = auditors.standingAt(type(uint64).max);
        VM.assertEq(id, 0);
    }

    /// @dev A proxy that release 0.1.0 initialized has nothing in slot 6.
    function _asReleased() private {
        VM.store(address(registry), bytes32(uint256(6)), 0);
    }

    function _name(address index, address market) private {
        VM.prank(UPGRADER);
        registry.nameSuccessors(index, market, 30 days);
    }
}

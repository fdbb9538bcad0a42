// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ownable2StepUpgradeable} from "@openzeppelin/contracts-upgradeable/access/Ownable2StepUpgradeable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @notice An upgrade that has been announced.
/// @param implementation The new code's address, or zero when nothing is scheduled.
/// @param readyAt The first block time at which the upgrade may take effect.
/// @param codeHash The hash of the code at that address when the upgrade was announced.
/// @param data The call that the new code will run on the proxy's state, or no bytes.
struct ScheduledUpgrade {
    address implementation;
    uint64 readyAt;
    bytes32 codeHash;
    bytes data;
}

/// @title A UUPS implementation whose upgrades are public before they take effect
/// @notice The owner is the upgrader. It schedules an upgrade, waits `UPGRADE_DELAY`, and calls `upgradeToAndCall` with
/// the same arguments within `UPGRADE_WINDOW`. Renouncing ownership fixes the code for ever.
abstract contract DelayedUpgrades is Ownable2StepUpgradeable, UUPSUpgradeable {
    /// @custom:storage-location erc7201:hexaproof.storage.DelayedUpgrades
    struct DelayedUpgradesStorage {
        ScheduledUpgrade scheduled;
        uint64 pausedUntil;
    }

    /// @notice How long an upgrade is public before it may take effect.
    uint64 public constant UPGRADE_DELAY = 7 days;

    /// @notice How long an upgrade may then be carried out. An old announcement would warn nobody.
    uint64 public constant UPGRADE_WINDOW = 14 days;

    /// @dev A namespace, which leaves the slots from 0 to the inheriting contract.
    bytes32 private constant STORAGE_LOCATION =
        keccak256(abi.encode(uint256(keccak256("hexaproof.storage.DelayedUpgrades")) - 1)) & ~bytes32(uint256(0xff));

    /// @notice An upgrade was announced, in place of any earlier one.
    event UpgradeScheduled(address indexed implementation, bytes data, uint64 readyAt);

    /// @notice The announced upgrade was withdrawn.
    event UpgradeCancelled(address indexed implementation);

    /// @notice There is no code at the address, so nobody could review it during the delay.
    error UpgradeHasNoCode(address implementation);

    /// @notice No upgrade is scheduled.
    error NoUpgradeScheduled();

    /// @notice The address, its code or the call differs from what was announced.
    error UpgradeNotAsScheduled(address implementation);

    /// @notice The delay has not passed.
    error UpgradeNotReady(uint64 readyAt);

    /// @notice The announcement is too old, and must be made again.
    error UpgradeExpired(uint64 expiredAt);

    /// @notice Announces an upgrade. It replaces any earlier one and starts the delay anew.
    function scheduleUpgrade(address implementation, bytes calldata data) external onlyOwner {
        require(implementation.code.length != 0, UpgradeHasNoCode(implementation));

        uint64 readyAt = SafeCast.toUint64(Math.max(block.timestamp + UPGRADE_DELAY, _storage().pausedUntil));
        _storage().scheduled = ScheduledUpgrade({
            implementation: implementation, readyAt: readyAt, codeHash: implementation.codehash, data: data
        });
        emit UpgradeScheduled(implementation, data, readyAt);
    }

    /// @notice Withdraws the announced upgrade.
    function cancelUpgrade() external onlyOwner {
        address implementation = _storage().scheduled.implementation;
        require(implementation != address(0), NoUpgradeScheduled());

        delete _storage().scheduled;
        emit UpgradeCancelled(implementation);
    }

    /// @notice The announced upgrade. Its implementation is zero when there is none.
    function scheduledUpgrade() external view returns (ScheduledUpgrade memory) {
        return _storage().scheduled;
    }

    /// @notice Carries out the announced upgrade once its delay has passed.
    function upgradeToAndCall(address newImplementation, bytes memory data) public payable override onlyProxy {
        _checkOwner();
        ScheduledUpgrade memory scheduled = _storage().scheduled;
        require(scheduled.implementation != address(0), NoUpgradeScheduled());
        require(
            newImplementation == scheduled.implementation && newImplementation.codehash == scheduled.codeHash
                && keccak256(data) == keccak256(scheduled.data),
            UpgradeNotAsScheduled(newImplementation)
        );
        // A proposer can shift the time by seconds, and the delay is days.
        // forge-lint: disable-next-line(block-timestamp)
        require(block.timestamp >= scheduled.readyAt, UpgradeNotReady(scheduled.readyAt));
        uint64 expiry = scheduled.readyAt + UPGRADE_WINDOW;
        // forge-lint: disable-next-line(block-timestamp)
        require(block.timestamp < expiry, UpgradeExpired(expiry));

        delete _storage().scheduled;

        super.upgradeToAndCall(newImplementation, data);
    }

    /// @dev Lets no upgrade take effect for `period`, also none that is announced already.
    function _pauseUpgrades(uint64 period) internal {
        delete _storage().scheduled;
        _storage().pausedUntil = SafeCast.toUint64(block.timestamp + period);
    }

    /// @dev This hook is not given the call's data, so the schedule is checked in `upgradeToAndCall`.
    function _authorizeUpgrade(address) internal view override onlyOwner {}

    function _storage() private pure returns (DelayedUpgradesStorage storage namespace) {
        bytes32 location = STORAGE_LOCATION;
        assembly ("memory-safe") {
            namespace.slot := location
        }
    }
}

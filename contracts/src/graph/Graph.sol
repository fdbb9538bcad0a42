// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ownable2StepUpgradeable} from "@openzeppelin/contracts-upgradeable/access/Ownable2StepUpgradeable.sol";
import {MulticallUpgradeable} from "@openzeppelin/contracts-upgradeable/utils/MulticallUpgradeable.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Page} from "../paging/Page.sol";
import {IRegistry} from "../registry/IRegistry.sol";
import {GraphState, IGraph, Version} from "./IGraph.sol";

/// @title The history of one RDF dataset
/// @notice See `IGraph`. `multicall` publishes and changes the licence or metadata in one transaction.
/// @dev Each graph is an EIP-1167 clone of this contract, hence the initializer. A clone cannot be upgraded.
contract Graph is IGraph, Ownable2StepUpgradeable, MulticallUpgradeable {
    /// @notice The most bytes that a CID may have.
    uint256 public constant MAX_CID_LENGTH = 128;

    /// @notice The most bytes that a licence may have.
    uint256 public constant MAX_LICENSE_LENGTH = 256;

    /// @dev Slot 0, with version `n` at index `n - 1`. Storage proofs rely on this place and on `Version`'s layout.
    Version[] private _history;

    /// @inheritdoc IGraph
    address public registry;

    /// @inheritdoc IGraph
    uint64 public id;

    /// @inheritdoc IGraph
    string public license;

    /// @inheritdoc IGraph
    bytes public metadata;

    constructor() {
        _disableInitializers();
    }

    /// @notice Binds a new clone to the calling registry and publishes version 1.
    /// @dev The registry calls this in the transaction that makes the clone, so nobody can get in between.
    function initialize(
        uint64 graphId,
        address firstOwner,
        bytes32 root,
        bytes calldata cid,
        string calldata firstLicense,
        bytes calldata firstMetadata
    ) external initializer {
        registry = msg.sender;
        id = graphId;
        __Ownable_init(firstOwner);
        if (bytes(firstLicense).length != 0) _setLicense(firstLicense);
        if (firstMetadata.length != 0) _setMetadata(firstMetadata);

        _append(1, root, cid);
    }

    /// @inheritdoc IGraph
    function publish(uint64 replaces, bytes32 root, bytes calldata cid) external onlyOwner returns (uint64 number) {
        uint64 latest = latestVersion();
        require(replaces == latest, VersionConflict(replaces, latest));

        number = latest + 1;
        _append(number, root, cid);
    }

    /// @inheritdoc IGraph
    function setLicense(string calldata newLicense) external onlyOwner {
        _setLicense(newLicense);
    }

    /// @inheritdoc IGraph
    function setMetadata(bytes calldata newMetadata) external onlyOwner {
        _setMetadata(newMetadata);
    }

    /// @inheritdoc IGraph
    function state() external view returns (GraphState memory) {
        return GraphState({
            owner: owner(),
            pendingOwner: pendingOwner(),
            license: license,
            metadata: metadata,
            latest: _version(latestVersion())
        });
    }

    /// @inheritdoc IGraph
    function version(uint64 number) external view returns (Version memory) {
        return _version(number);
    }

    /// @inheritdoc IGraph
    function rootOf(uint64 number) external view returns (bytes32) {
        return _version(number).root;
    }

    /// @inheritdoc IGraph
    function versions(uint64 skip, uint64 limit) external view returns (Version[] memory page) {
        page = new Version[](Page.length(_history.length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = _history[skip + i];
        }
    }

    /// @inheritdoc IGraph
    function versionAt(uint64 time) external view returns (Version memory current) {
        // Block times never decrease, so the history is sorted by time.
        uint256 low;
        uint256 high = _history.length;
        while (low < high) {
            uint256 middle = (low + high) / 2;
            if (_history[middle].time <= time) low = middle + 1;
            else high = middle;
        }
        if (low != 0) current = _history[low - 1];
    }

    /// @inheritdoc IGraph
    function latestVersion() public view returns (uint64) {
        return SafeCast.toUint64(_history.length);
    }

    function _append(uint64 number, bytes32 root, bytes calldata cid) private {
        require(cid.length != 0, EmptyCid());
        require(cid.length <= MAX_CID_LENGTH, CidTooLong(cid.length, MAX_CID_LENGTH));

        _history.push(Version({root: root, number: number, time: SafeCast.toUint64(block.timestamp), cid: cid}));
        emit Published(number, root, cid);

        IRegistry(registry).logUpdate(number);
    }

    function _setLicense(string calldata newLicense) private {
        uint256 length = bytes(newLicense).length;
        require(length <= MAX_LICENSE_LENGTH, LicenseTooLong(length, MAX_LICENSE_LENGTH));

        license = newLicense;
        emit LicenseChanged(newLicense);
    }

    function _setMetadata(bytes calldata newMetadata) private {
        require(newMetadata.length <= MAX_CID_LENGTH, CidTooLong(newMetadata.length, MAX_CID_LENGTH));

        metadata = newMetadata;
        emit MetadataChanged(newMetadata);
    }

    function _version(uint64 number) private view returns (Version storage) {
        uint64 latest = latestVersion();
        require(number != 0 && number <= latest, UnknownVersion(number, latest));
        return _history[number - 1];
    }
}

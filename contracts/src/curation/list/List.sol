// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Initializable} from "@openzeppelin/contracts-upgradeable/proxy/utils/Initializable.sol";
import {Ownable2StepUpgradeable} from "@openzeppelin/contracts-upgradeable/access/Ownable2StepUpgradeable.sol";
import {MulticallUpgradeable} from "@openzeppelin/contracts-upgradeable/utils/MulticallUpgradeable.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";

import {Page} from "../../paging/Page.sol";
import {IDirectory} from "../IDirectory.sol";
import {IList} from "./IList.sol";

/// @title The items of a list, whoever decides on them
/// @dev Each list is an EIP-1167 clone, hence the initializer. A clone cannot be upgraded.
abstract contract List is IList, Initializable, Ownable2StepUpgradeable, MulticallUpgradeable {
    using EnumerableSet for EnumerableSet.AddressSet;

    /// @notice The most bytes that a title may have.
    uint256 public constant MAX_TITLE_LENGTH = 256;

    // Storage proofs rely on the array of items in slot 0, and on `holdsLists` in the lowest byte of slot 2.

    EnumerableSet.AddressSet private _items;

    /// @inheritdoc IList
    bool public holdsLists;

    /// @notice The `Curation` that made this list.
    IDirectory public directory;

    /// @inheritdoc IList
    string public title;

    /// @notice The address is not a graph of the registry or, for a list of lists, not one of its lists.
    error NotAnItem(address item);

    error TitleTooLong(uint256 length, uint256 limit);

    constructor() {
        _disableInitializers();
    }

    /// @inheritdoc IList
    function itemCount() external view returns (uint256) {
        return _items.length();
    }

    /// @inheritdoc IList
    function items(uint64 skip, uint64 limit) external view returns (address[] memory) {
        return Page.addresses(_items, skip, limit);
    }

    /// @inheritdoc IList
    function isListed(address item) public view returns (bool) {
        return _items.contains(item);
    }

    /// @dev The directory calls the initializer in the transaction that makes the clone, so nobody can get in between.
    function _initializeList(address firstOwner, string memory name, bool ofLists) internal {
        require(bytes(name).length <= MAX_TITLE_LENGTH, TitleTooLong(bytes(name).length, MAX_TITLE_LENGTH));

        __Ownable_init(firstOwner);
        (directory, title, holdsLists) = (IDirectory(msg.sender), name, ofLists);
    }

    function _setListed(address item, bool listed) internal {
        if (!(listed ? _items.add(item) : _items.remove(item))) return;
        if (listed) emit Listed(item);
        else emit Delisted(item);

        directory.noteListing(item, listed);
    }

    function _checkItem(address item) internal view {
        require(directory.isItem(item, holdsLists), NotAnItem(item));
    }
}

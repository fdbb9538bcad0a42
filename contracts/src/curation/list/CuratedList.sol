// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {List} from "./List.sol";

/// @title A list that one curator keeps
/// @notice The curator is the owner, and is trusted for everything. It may be a multisig.
contract CuratedList is List {
    function initialize(address curator, string calldata name, bool ofLists) external initializer {
        _initializeList(curator, name, ofLists);
    }

    /// @notice Removes some items and then adds others. What is as asked already is left alone. For the curator only.
    function update(address[] calldata removed, address[] calldata added) external onlyOwner {
        for (uint256 i; i < removed.length; ++i) {
            _setListed(removed[i], false);
        }
        for (uint256 i; i < added.length; ++i) {
            _checkItem(added[i]);
            _setListed(added[i], true);
        }
    }
}

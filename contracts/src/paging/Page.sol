// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";

/// @title The bounds of a paged view
library Page {
    /// @notice How many of `total` items are left after the first `skip`, up to `limit`.
    function length(uint256 total, uint256 skip, uint256 limit) internal pure returns (uint256) {
        return Math.min(Math.saturatingSub(total, skip), limit);
    }

    /// @notice Up to `limit` members of `set` that follow the first `skip`.
    function addresses(EnumerableSet.AddressSet storage set, uint64 skip, uint64 limit)
        internal
        view
        returns (address[] memory)
    {
        return EnumerableSet.values(set, skip, uint256(skip) + limit);
    }
}

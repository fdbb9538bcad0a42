// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @title The bounds of a paged view
library Page {
    /// @notice How many of `total` items are left after the first `skip`, up to `limit`.
    function length(uint256 total, uint256 skip, uint256 limit) internal pure returns (uint256) {
        return Math.min(Math.saturatingSub(total, skip), limit);
    }
}

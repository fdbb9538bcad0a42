// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice An amount that is shared in proportion to stakes, and the stakes that have not taken their share yet.
struct Pot {
    uint256 amount;
    uint256 stakes;
}

/// @title Shares that add up
library Pots {
    /// @notice Takes the share of `stake`. The last to come gets what rounding has left, so nothing stays behind.
    function take(Pot storage pot, uint256 stake) internal returns (uint256 share) {
        if (stake == 0) return 0;
        share = Math.mulDiv(pot.amount, stake, pot.stakes);
        pot.amount -= share;
        pot.stakes -= stake;
    }
}

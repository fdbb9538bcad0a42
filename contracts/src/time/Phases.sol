// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title Deadlines
/// @dev A phase includes its first second and not its last. Times are in seconds since 1970.
library Phases {
    /// @notice The longest that a period may be, so that nothing is locked for ever by mistake.
    uint64 internal constant MAX_PERIOD = 366 days;

    /// @notice The action is possible from this time on.
    error TooEarly(uint64 opens);

    /// @notice The action was possible until this time.
    error TooLate(uint64 closed);

    /// @notice A period is zero or longer than a year, a share is above 100%, or a stake is zero.
    error InvalidTerms();

    function fromNow(uint64 period) internal view returns (uint64) {
        return SafeCast.toUint64(block.timestamp + period);
    }

    function hasCome(uint64 time) internal view returns (bool) {
        // Periods are days, and a validator can move the time by seconds.
        // forge-lint: disable-next-line(block-timestamp)
        return block.timestamp >= time;
    }

    function notBefore(uint64 opens) internal view {
        require(hasCome(opens), TooEarly(opens));
    }

    function onlyBefore(uint64 closes) internal view {
        require(!hasCome(closes), TooLate(closes));
    }

    function checkPeriod(uint64 period) internal pure {
        require(period != 0 && period <= MAX_PERIOD, InvalidTerms());
    }
}

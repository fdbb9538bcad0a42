// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Phases} from "../time/Phases.sol";

/// @notice A report's place in the order of reports.
/// @param rank The lowest wins. It is the number of the report's commitment, or without one, the next number.
/// @param contestedUntil Until when an earlier report may still come.
struct Priority {
    uint64 rank;
    uint64 contestedUntil;
}

/// @notice The hash of a fraud proof that is yet to be sent.
struct Commitment {
    Priority priority;
    uint64 expires;
}

/// @notice The reward for one slashed seat, while an earlier commitment could still claim it.
struct HeldReward {
    address reporter;
    uint128 amount;
    Priority priority;
}

/// @notice The demand for a node that has the lowest rank so far.
struct FirstDemand {
    address demander;
    uint64 rank;
}

/// @param count How many commitments have been made.
/// @param openUntil No unused commitment expires after this time.
/// @param heldSeats A bit for each seat that has a reward in `held`.
struct RewardBook {
    uint64 count;
    uint64 openUntil;
    uint256 heldSeats;
    mapping(bytes32 hash => Commitment) commitments;
    mapping(uint256 seat => HeldReward) held;
}

/// @title Commit and reveal for fraud proofs, so that copying a pending proof earns nothing
/// @dev A report is paid at once unless an earlier commitment is unused. Its reward is then held until that commitment
/// expires, and goes to whoever proves the same seat guilty with an earlier commitment.
library Rewards {
    /// @notice How long a commitment counts, and so the longest that a fraud proof's reward is held.
    uint64 internal constant COMMITMENT_PERIOD = 1 hours;

    /// @notice How long the reward for an unanswered demand is held while other demands are open, so that an earlier
    /// one can expire and claim it.
    uint64 internal constant EXPIRY_PERIOD = 1 days;

    /// @notice Records `hash`. A commitment that still counts keeps its place, whoever repeats it.
    function commit(RewardBook storage book, bytes32 hash) internal {
        if (!Phases.hasCome(book.commitments[hash].expires)) return;

        Priority memory priority = Priority({rank: ++book.count, contestedUntil: book.openUntil});
        book.openUntil = Phases.fromNow(COMMITMENT_PERIOD);
        book.commitments[hash] = Commitment({priority: priority, expires: book.openUntil});
    }

    /// @notice Uses up the commitment `hash`, if it counts, and returns the priority of its report.
    function reveal(RewardBook storage book, bytes32 hash) internal returns (Priority memory priority) {
        if (Phases.hasCome(book.commitments[hash].expires)) return uncommitted(book);

        priority = book.commitments[hash].priority;
        delete book.commitments[hash];
        if (priority.rank == book.count) book.openUntil = priority.contestedUntil;
    }

    /// @notice The priority of a report without a commitment: after all commitments so far, and before any later one.
    function uncommitted(RewardBook storage book) private view returns (Priority memory) {
        return Priority({rank: book.count + 1, contestedUntil: book.openUntil});
    }

    /// @notice Holds the reward for a seat that has just been slashed.
    function hold(RewardBook storage book, uint256 seat, HeldReward memory reward) internal {
        book.held[seat] = reward;
        book.heldSeats |= 2 ** seat;
    }

    /// @notice Gives `reporter` the rewards for `seats` that are held for later reports. Returns whether there are any.
    function contest(RewardBook storage book, uint256 seats, address reporter, Priority memory priority)
        internal
        returns (bool hasWon)
    {
        for (seats &= book.heldSeats; seats != 0; seats &= seats - 1) {
            HeldReward storage reward = book.held[lowest(seats)];
            if (priority.rank < reward.priority.rank) {
                (reward.reporter, reward.priority) = (reporter, priority);
                hasWon = true;
            }
        }
    }

    /// @notice Adds to `owed` each held reward that nobody can contest any more.
    function release(RewardBook storage book, mapping(address => uint256) storage owed) internal {
        for (uint256 seats = book.heldSeats; seats != 0; seats &= seats - 1) {
            uint256 seat = lowest(seats);
            HeldReward storage reward = book.held[seat];
            if (!Phases.hasCome(reward.priority.contestedUntil)) continue;

            owed[reward.reporter] += reward.amount;
            delete book.held[seat];
            book.heldSeats &= ~(2 ** seat);
        }
    }

    /// @notice The number of the first of `seats`.
    function lowest(uint256 seats) internal pure returns (uint256) {
        return Math.log2(seats ^ (seats & (seats - 1)));
    }
}

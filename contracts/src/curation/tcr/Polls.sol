// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Page} from "../../paging/Page.sol";
import {Phases} from "../../time/Phases.sol";
import {Pot, Pots} from "../Pots.sol";
import {Escrow} from "./Escrow.sol";

/// @notice A vote, or the result of a poll.
enum Choice {
    /// A vote that is not revealed, or a poll that is not resolved.
    None,
    Keep,
    Remove,
    /// Only as a result: as many tokens were revealed for each side, perhaps none.
    Tie
}

/// @notice The vote on one challenge.
/// @param committed The tokens of all votes, revealed or not.
/// @param winners Once it is resolved, what the majority has yet to collect.
/// @param others The same for the minority and for those who did not reveal.
struct Poll {
    address item;
    Choice result;
    address challenger;
    uint64 commitEnd;
    uint64 revealEnd;
    uint256 committed;
    uint256 keep;
    uint256 remove;
    Pot winners;
    Pot others;
}

/// @notice One account's vote in one poll.
/// @param tokens What it locks, until it is collected.
struct Ballot {
    bytes32 commitment;
    uint256 tokens;
    Choice choice;
}

/// @title Token-weighted voting by commit and reveal
/// @notice A vote locks its tokens in its own poll, since some of them may be slashed. A vote that is not revealed
/// counts as the minority's: otherwise a voter could commit to both sides and reveal only the winning one.
abstract contract Polls is Escrow {
    using Pots for Pot;

    uint256 internal constant WHOLE = 10_000;

    /// @notice Polls count from 1.
    uint64 public pollCount;

    mapping(uint64 pollId => Poll) internal _polls;
    mapping(uint64 pollId => mapping(address voter => Ballot)) private _ballots;
    mapping(address voter => uint64[]) private _pollsOf;

    event Committed(uint64 indexed pollId, address indexed voter, uint256 tokens);
    event Revealed(uint64 indexed pollId, address indexed voter, Choice choice, uint256 tokens);
    event Resolved(uint64 indexed pollId, Choice result);

    error UnknownPoll(uint64 pollId);
    error EmptyVote();
    error InvalidChoice(uint8 choice);
    error AlreadyRevealed();
    error NotResolved(uint64 pollId);

    /// @notice The caller has no vote here with this choice and salt.
    error WrongReveal();

    /// @notice Votes in secret with `tokens` of the caller's balance. It replaces an earlier vote, and frees its tokens.
    function commit(uint64 pollId, bytes32 commitment, uint256 tokens) external {
        Poll storage poll = _poll(pollId);
        Phases.onlyBefore(poll.commitEnd);
        require(tokens != 0, EmptyVote());

        Ballot storage ballot = _ballots[pollId][msg.sender];
        if (ballot.tokens == 0) _pollsOf[msg.sender].push(pollId);
        balanceOf[msg.sender] += ballot.tokens;
        _lock(tokens);
        poll.committed = poll.committed - ballot.tokens + tokens;
        (ballot.commitment, ballot.tokens) = (commitment, tokens);
        emit Committed(pollId, msg.sender, tokens);
    }

    /// @notice Shows a vote, which then counts. Whoever has the salt can do it for the voter.
    /// @param choice 1 to keep the item, or 2 to remove it.
    function reveal(uint64 pollId, address voter, uint8 choice, bytes32 salt) external {
        Poll storage poll = _poll(pollId);
        Phases.notBefore(poll.commitEnd);
        Phases.onlyBefore(poll.revealEnd);
        require(choice == uint8(Choice.Keep) || choice == uint8(Choice.Remove), InvalidChoice(choice));
        Ballot storage ballot = _ballots[pollId][voter];
        require(ballot.commitment == commitmentOf(pollId, voter, choice, salt), WrongReveal());
        require(ballot.choice == Choice.None, AlreadyRevealed());

        ballot.choice = Choice(choice);
        if (ballot.choice == Choice.Keep) poll.keep += ballot.tokens;
        else poll.remove += ballot.tokens;
        emit Revealed(pollId, voter, ballot.choice, ballot.tokens);
    }

    /// @notice Moves a vote's tokens to its voter's balance, with their reward or less what was slashed.
    function collect(uint64 pollId, address voter) external {
        Poll storage poll = _poll(pollId);
        require(poll.result != Choice.None, NotResolved(pollId));

        Ballot storage ballot = _ballots[pollId][voter];
        balanceOf[voter] += (ballot.choice == poll.result ? poll.winners : poll.others).take(ballot.tokens);
        ballot.tokens = 0;
    }

    function pollOf(uint64 pollId) external view returns (Poll memory) {
        return _poll(pollId);
    }

    function ballotOf(uint64 pollId, address voter) external view returns (Ballot memory) {
        return _ballots[pollId][voter];
    }

    /// @notice A page of the polls in which `voter` has voted.
    function pollsOf(address voter, uint64 skip, uint64 limit) external view returns (uint64[] memory page) {
        page = new uint64[](Page.length(_pollsOf[voter].length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = _pollsOf[voter][skip + i];
        }
    }

    /// @notice What `commit` takes. It is good for one voter in one poll. Do not ask a node that you do not trust.
    function commitmentOf(uint64 pollId, address voter, uint8 choice, bytes32 salt) public view returns (bytes32) {
        // forge-lint: disable-next-line(asm-keccak256)
        return keccak256(abi.encode(block.chainid, address(this), pollId, voter, choice, salt));
    }

    function _openPoll(address item, uint64 commitPeriod, uint64 revealPeriod) internal returns (uint64 pollId) {
        pollId = ++pollCount;
        Poll storage poll = _polls[pollId];
        (poll.item, poll.challenger, poll.commitEnd) = (item, msg.sender, Phases.fromNow(commitPeriod));
        poll.revealEnd = poll.commitEnd + revealPeriod;
    }

    /// @dev The majority shares `reward` and what is slashed. A tie has no majority, slashes nothing, and leaves
    /// `reward` with the caller.
    function _resolve(uint64 pollId, uint256 reward, uint256 slash) internal returns (Choice result) {
        Poll storage poll = _polls[pollId];
        Phases.notBefore(poll.revealEnd);

        if (poll.keep == poll.remove) {
            result = Choice.Tie;
            poll.others = Pot({amount: poll.committed, stakes: poll.committed});
        } else {
            result = poll.keep > poll.remove ? Choice.Keep : Choice.Remove;
            uint256 majority = Math.max(poll.keep, poll.remove);
            uint256 rest = poll.committed - majority;
            uint256 slashed = Math.mulDiv(rest, slash, WHOLE);
            poll.winners = Pot({amount: majority + reward + slashed, stakes: majority});
            poll.others = Pot({amount: rest - slashed, stakes: rest});
        }
        poll.result = result;
        emit Resolved(pollId, result);
    }

    function _poll(uint64 pollId) private view returns (Poll storage) {
        require(pollId != 0 && pollId <= pollCount, UnknownPoll(pollId));
        return _polls[pollId];
    }
}

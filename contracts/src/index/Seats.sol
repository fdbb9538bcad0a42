// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Phases} from "../time/Phases.sol";
import {IRegistry} from "../registry/IRegistry.sol";
import {Rewards} from "./Rewards.sol";

/// @notice The rules of the index, which never change. Times are in seconds, and amounts in wei.
/// @param stake What each auditor puts at risk.
/// @param bond What a demand costs unless it goes unanswered. Half of it pays for the answer.
/// @param responsePeriod The time to produce a node.
/// @param delay How long a stake stays after its auditor leaves, an epoch's nodes can be demanded, and a new seat or
/// threshold is public before it counts.
struct IndexTerms {
    uint128 stake;
    uint128 bond;
    uint64 responsePeriod;
    uint64 delay;
}

/// @notice An auditor's place. It is used once.
/// @param opens When the auditor may join.
/// @param freeAt When its stake may be withdrawn, once it has left.
/// @param hasJoined Whether it has ever paid its stake.
/// @param stake What is at risk now.
struct Seat {
    address auditor;
    uint64 opens;
    uint64 freeAt;
    bool hasJoined;
    uint128 stake;
}

/// @title Who the auditors are, and what they have at stake
/// @dev A set of auditors is a word with a bit for each seat.
abstract contract Seats {
    /// @notice How many seats there can ever be.
    uint256 public constant MAX_SEATS = 256;

    /// @notice Is owed what is burnt. Nobody has its key.
    address public constant BURNT = address(0xdEaD);

    /// @notice The registry whose graphs are indexed. Its upgrader admits auditors.
    IRegistry public immutable REGISTRY;

    /// @notice The seats that have been slashed.
    /// @dev Slot 0. Storage proofs rely on this place.
    uint256 public slashed;

    /// @notice The seats whose signatures count.
    uint256 public active;

    /// @notice What each account can collect.
    mapping(address account => uint256 amount) public owed;

    /// @dev One more than the number of an auditor's latest seat.
    mapping(address auditor => uint256 place) private _places;

    Seat[] internal _seats;
    IndexTerms internal _terms;
    uint16 private _threshold;
    uint16 private _nextThreshold;
    uint64 private _nextThresholdAt;

    /// @notice An account was given a seat.
    event Admitted(address indexed auditor, uint256 seat, uint64 opens);

    /// @notice An auditor paid its stake.
    event Joined(address indexed auditor);

    /// @notice An auditor stopped signing.
    event Left(address indexed auditor, uint64 freeAt);

    /// @notice An auditor lost its stake.
    event Slashed(address indexed auditor, uint256 amount);

    /// @notice Another number of signatures was announced.
    event ThresholdScheduled(uint16 threshold, uint64 from);

    /// @notice An account was paid.
    event Collected(address indexed account, uint256 amount);

    /// @notice The threshold is not from 1 to the number of seats.
    error InvalidThreshold(uint256 seats);

    /// @notice The caller is not the registry's upgrader.
    error NotUpgrader(address upgrader);

    /// @notice The account has a seat that is still in use, or all seats have been given out.
    error SeatNotFree(address auditor);

    /// @notice The caller has no seat that it can join.
    error NotAdmitted(address caller);

    /// @notice The caller's signature does not count.
    error NotAnAuditor(address caller);

    /// @notice The payment is not the stake or the bond.
    error WrongPayment(uint256 expected);

    modifier onlyUpgrader() {
        _requireUpgrader();
        _;
    }

    constructor(IRegistry registry, IndexTerms memory rules, address[] memory auditors, uint16 signatures) {
        Phases.checkPeriod(rules.responsePeriod);
        Phases.checkPeriod(rules.delay);
        require(rules.stake != 0 && rules.bond != 0, Phases.InvalidTerms());
        require(signatures != 0 && signatures <= auditors.length, InvalidThreshold(auditors.length));

        (REGISTRY, _terms, _threshold) = (registry, rules, signatures);
        for (uint256 i; i < auditors.length; ++i) {
            _admit(auditors[i], 0);
        }
    }

    /// @notice Gives `auditor` a seat, which opens after the delay.
    function admit(address auditor) external onlyUpgrader {
        _admit(auditor, Phases.fromNow(_terms.delay));
    }

    /// @notice Changes how many signatures an epoch needs, after the delay. It replaces a change that is still waiting.
    function scheduleThreshold(uint16 signatures) external onlyUpgrader {
        require(signatures != 0 && signatures <= _seats.length, InvalidThreshold(_seats.length));

        (_threshold, _nextThreshold, _nextThresholdAt) = (threshold(), signatures, Phases.fromNow(_terms.delay));
        emit ThresholdScheduled(signatures, _nextThresholdAt);
    }

    /// @notice Takes the caller's seat, for the stake.
    function join() external payable {
        uint256 place = _places[msg.sender];
        require(place != 0 && !_seats[place - 1].hasJoined, NotAdmitted(msg.sender));
        Seat storage seat = _seats[place - 1];
        Phases.notBefore(seat.opens);
        require(msg.value == _terms.stake, WrongPayment(_terms.stake));

        (seat.hasJoined, seat.stake) = (true, _terms.stake);
        active |= _bit(place - 1);
        emit Joined(msg.sender);
    }

    /// @notice Gives up the caller's seat. Its stake stays at risk for the delay.
    function resign() external {
        uint256 number = _activeSeat();
        active &= ~_bit(number);
        _hold(_bit(number), Phases.fromNow(_terms.delay));
        emit Left(msg.sender, _seats[number].freeAt);
    }

    /// @notice Pays the caller what it is owed, with its stake if that is free.
    function collect() external {
        _releaseRewards();
        uint256 amount = owed[msg.sender];
        uint256 place = _places[msg.sender];
        if (place != 0 && active & _bit(place - 1) == 0 && _seats[place - 1].stake != 0) {
            Seat storage seat = _seats[place - 1];
            if (amount == 0) Phases.notBefore(seat.freeAt);
            if (Phases.hasCome(seat.freeAt)) (amount, seat.stake) = (amount + seat.stake, 0);
        }
        owed[msg.sender] = 0;
        emit Collected(msg.sender, amount);

        Address.sendValue(payable(msg.sender), amount);
    }

    /// @notice The rules.
    function terms() external view returns (IndexTerms memory) {
        return _terms;
    }

    /// @notice Every seat that has been given out.
    function seats() external view returns (Seat[] memory) {
        return _seats;
    }

    /// @notice How many signatures an epoch needs.
    function threshold() public view returns (uint16) {
        return _nextThreshold != 0 && Phases.hasCome(_nextThresholdAt) ? _nextThreshold : _threshold;
    }

    function _activeSeat() internal view returns (uint256) {
        uint256 place = _places[msg.sender];
        require(place != 0 && active & _bit(place - 1) != 0, NotAnAuditor(msg.sender));
        return place - 1;
    }

    /// @dev Keeps the stakes of `auditors` at risk until then.
    function _hold(uint256 auditors, uint64 until) internal {
        for (; auditors != 0; auditors &= auditors - 1) {
            Seat storage seat = _seats[Rewards.lowest(auditors)];
            seat.freeAt = SafeCast.toUint64(Math.max(seat.freeAt, until));
        }
    }

    /// @dev Takes the stake of one seat. The caller says who is owed it.
    function _slash(uint256 number) internal returns (uint128 stake) {
        (slashed, active) = (slashed | _bit(number), active & ~_bit(number));
        Seat storage seat = _seats[number];
        (stake, seat.stake) = (seat.stake, 0);
        emit Slashed(seat.auditor, stake);
    }

    /// @dev Adds to `owed` the rewards that are no longer held.
    function _releaseRewards() internal virtual;

    /// @dev Half is burnt, so that auditors who report themselves lose too.
    function _split(uint256 amount, address earner) internal {
        owed[earner] += amount / 2;
        owed[BURNT] += amount - amount / 2;
    }

    function _bit(uint256 seat) internal pure returns (uint256) {
        return 2 ** seat;
    }

    function _admit(address auditor, uint64 opens) private {
        uint256 place = _places[auditor];
        bool isDone = place == 0 || (_seats[place - 1].hasJoined && _seats[place - 1].stake == 0);
        require(isDone && _seats.length < MAX_SEATS, SeatNotFree(auditor));

        _seats.push(Seat({auditor: auditor, opens: opens, freeAt: 0, hasJoined: false, stake: 0}));
        _places[auditor] = _seats.length;
        emit Admitted(auditor, _seats.length - 1, opens);
    }

    function _requireUpgrader() private view {
        address upgrader = Ownable(address(REGISTRY)).owner();
        require(msg.sender == upgrader, NotUpgrader(upgrader));
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";

import {Page} from "../../paging/Page.sol";
import {Phases} from "../../time/Phases.sol";
import {List} from "../list/List.sol";
import {Choice, Polls} from "./Polls.sol";

/// @notice The rules that an entry is under, from its application to its end. Periods are in seconds.
/// @param stake What an application locks, and a challenge too.
/// @param dispensation The part of the loser's stake that the winner gets, in ten-thousandths. The voters get the rest.
/// @param slash The part of the minority's tokens that the majority gets, in ten-thousandths.
struct Terms {
    uint256 stake;
    uint64 applicationPeriod;
    uint64 commitPeriod;
    uint64 revealPeriod;
    uint64 exitPeriod;
    uint16 dispensation;
    uint16 slash;
}

/// @notice An item that has applied or is listed.
/// @param applicant Whose stake it holds. Zero if there is no entry.
/// @param applicationEnd When it may be listed, unless it is challenged.
/// @param poll The challenge that is open, or 0.
/// @param exitAt If it has left the list, when its stake may follow. Otherwise 0.
struct Entry {
    address item;
    address applicant;
    uint64 termsId;
    uint64 applicationEnd;
    uint64 poll;
    uint64 exitAt;
}

/// @title A token-curated registry, version 1.1
/// @notice An applicant stakes tokens on an item. Anyone can match the stake to challenge it, before or after it is
/// listed, and token holders then vote. In a tie nobody wins or loses: a listing stays, and an application ends.
///
/// An exit takes the item off the list at once, and frees the stake only after a delay, in which it can still be
/// challenged. So an applicant can neither slip away from a challenge, nor stay listed with an exit held ready.
///
/// In a layered registry each layer is one of these. An item can apply to a layer while it is on the one below, and
/// when it leaves a layer it leaves those above. A nested registry is one whose items are lists.
///
/// Safety: the list is as good as the majority of the tokens that vote, which can be bought or bribed. The owner sets
/// the terms for later applications, and can touch no entry, poll or balance.
///
/// Liveness: after its deadline anyone can `advance` an item, and `collect` for any voter.
contract TokenCuratedList is List, Polls {
    using EnumerableSet for EnumerableSet.AddressSet;

    /// @notice The layers next to this one, or zero.
    TokenCuratedList public below;
    TokenCuratedList public above;

    /// @notice The terms that a new application gets. They count from 1.
    uint64 public termsId;

    mapping(uint64 id => Terms) private _terms;
    mapping(address item => Entry) private _entries;
    EnumerableSet.AddressSet private _entered;

    event TermsSet(uint64 indexed termsId, Terms terms);
    event Applied(address indexed item, address indexed applicant, uint64 applicationEnd);
    event Challenged(address indexed item, address indexed challenger, uint64 indexed pollId);
    event Exited(address indexed item, uint64 exitAt);

    /// @notice An entry ended, and its stake was paid out.
    event Ended(address indexed item);

    /// @notice The terms are not those that the caller agreed to.
    error TermsChanged(uint64 agreed, uint64 actual);

    error AlreadyEntered(address item);
    error NoEntry(address item);
    error NotApplicant(address caller, address applicant);

    /// @notice The item is not listed on the layer below by the same applicant.
    error NotListedBelow(address item);

    /// @notice The item is challenged, and its poll can be resolved from this time on.
    error UnderChallenge(uint64 pollId, uint64 revealEnd);

    /// @notice The item is listed, and nothing is waiting to happen to it.
    error NothingDue(address item);

    error NotTheLayerBelow(address caller);

    function initialize(
        address governor,
        string memory name,
        bool ofLists,
        IERC20 stakedToken,
        Terms memory terms,
        TokenCuratedList[2] memory neighbours
    ) external initializer {
        _initializeList(governor, name, ofLists);
        (token, below, above) = (stakedToken, neighbours[0], neighbours[1]);
        _setTerms(terms);
    }

    /// @notice Sets the terms for later applications. For the owner only.
    function setTerms(Terms memory terms) external onlyOwner {
        _setTerms(terms);
    }

    /// @notice Applies for `item` to be listed, with the stake from the caller's balance. Anyone may, but the item's
    /// owner can take the place of another's entry, whose stake then goes back. So nobody can keep an item out by
    /// holding its entry.
    /// @param agreed The present `termsId`, so that a change cannot get in before the application.
    function submit(address item, uint64 agreed) external {
        require(agreed == termsId, TermsChanged(agreed, termsId));
        _checkItem(item);
        Entry storage entry = _entries[item];
        if (entry.applicant != address(0)) {
            require(entry.poll == 0, UnderChallenge(entry.poll, _polls[entry.poll].revealEnd));
            require(msg.sender != entry.applicant && msg.sender == Ownable(item).owner(), AlreadyEntered(item));
            _end(entry, true);
        }
        if (address(below) != address(0)) {
            require(below.isListed(item) && below.entryOf(item).applicant == msg.sender, NotListedBelow(item));
        }

        _lock(_terms[agreed].stake);
        _entered.add(item);
        (entry.item, entry.applicant, entry.termsId) = (item, msg.sender, agreed);
        entry.applicationEnd = Phases.fromNow(_terms[agreed].applicationPeriod);
        emit Applied(item, msg.sender, entry.applicationEnd);
    }

    /// @notice Challenges an entry, with as much as its stake.
    /// @param agreed The entry's `termsId`.
    function challenge(address item, uint64 agreed) external returns (uint64 pollId) {
        Entry storage entry = _entry(item);
        require(entry.poll == 0, UnderChallenge(entry.poll, _polls[entry.poll].revealEnd));
        require(agreed == entry.termsId, TermsChanged(agreed, entry.termsId));

        Terms storage terms = _terms[agreed];
        _lock(terms.stake);
        entry.poll = pollId = _openPoll(item, terms.commitPeriod, terms.revealPeriod);
        emit Challenged(item, msg.sender, pollId);
    }

    /// @notice Takes the caller's item off the list, or withdraws its application.
    function exit(address item) external {
        Entry storage entry = _entry(item);
        require(msg.sender == entry.applicant, NotApplicant(msg.sender, entry.applicant));

        _leave(entry);
    }

    /// @notice Does what time has made due: resolves the challenge, completes the exit, or lists the item.
    function advance(address item) external {
        Entry storage entry = _entry(item);
        if (entry.poll != 0) {
            _decide(entry);
        } else if (entry.exitAt != 0) {
            Phases.notBefore(entry.exitAt);
            _end(entry, true);
        } else {
            require(!isListed(item), NothingDue(item));
            Phases.notBefore(entry.applicationEnd);
            _setListed(item, true);
        }
    }

    /// @notice Makes an item exit, because it has left the layer below. For that layer only.
    function drop(address item) external {
        require(msg.sender == address(below), NotTheLayerBelow(msg.sender));

        if (_entries[item].applicant != address(0)) _leave(_entries[item]);
    }

    function termsOf(uint64 id) external view returns (Terms memory) {
        return _terms[id];
    }

    function entryOf(address item) external view returns (Entry memory) {
        return _entries[item];
    }

    /// @notice A page of all entries. A removal changes their order.
    function entries(uint64 skip, uint64 limit) external view returns (Entry[] memory page) {
        address[] memory entered = Page.addresses(_entered, skip, limit);
        page = new Entry[](entered.length);
        for (uint256 i; i < page.length; ++i) {
            page[i] = _entries[entered[i]];
        }
    }

    function _setTerms(Terms memory terms) private {
        Phases.checkPeriod(terms.applicationPeriod);
        Phases.checkPeriod(terms.commitPeriod);
        Phases.checkPeriod(terms.revealPeriod);
        Phases.checkPeriod(terms.exitPeriod);
        require(terms.stake != 0 && terms.dispensation <= WHOLE && terms.slash <= WHOLE, Phases.InvalidTerms());

        _terms[++termsId] = terms;
        emit TermsSet(termsId, terms);
    }

    function _decide(Entry storage entry) private {
        Terms storage terms = _terms[entry.termsId];
        uint256 prize = Math.mulDiv(terms.stake, terms.dispensation, WHOLE);
        address challenger = _polls[entry.poll].challenger;
        Choice result = _resolve(entry.poll, terms.stake - prize, terms.slash);
        entry.poll = 0;

        if (result == Choice.Remove) {
            balanceOf[challenger] += terms.stake + prize;
            return _end(entry, false);
        }
        if (result == Choice.Keep) balanceOf[entry.applicant] += prize;
        else balanceOf[challenger] += terms.stake;

        if (entry.exitAt != 0) {
            // A poll that was left unresolved must not shorten an exit.
            if (Phases.hasCome(entry.exitAt)) _end(entry, true);
        } else if (result == Choice.Tie && !isListed(entry.item)) {
            _end(entry, true);
        } else {
            _setListed(entry.item, true);
        }
    }

    function _leave(Entry storage entry) private {
        if (entry.exitAt != 0) return;
        entry.exitAt = Phases.fromNow(_terms[entry.termsId].exitPeriod);
        emit Exited(entry.item, entry.exitAt);

        _delist(entry.item);
    }

    function _end(Entry storage entry, bool returnsStake) private {
        address item = entry.item;
        if (returnsStake) balanceOf[entry.applicant] += _terms[entry.termsId].stake;
        delete _entries[item];
        _entered.remove(item);
        emit Ended(item);

        _delist(item);
    }

    /// @dev The layers are fixed when they are made, and there are few.
    function _delist(address item) private {
        _setListed(item, false);
        if (address(above) != address(0)) above.drop(item);
    }

    function _entry(address item) private view returns (Entry storage entry) {
        entry = _entries[item];
        require(entry.applicant != address(0), NoEntry(item));
    }
}

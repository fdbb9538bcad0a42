// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ballot, Choice, Poll} from "../../src/curation/tcr/Polls.sol";
import {Entry, Terms, TokenCuratedList} from "../../src/curation/tcr/TokenCuratedList.sol";
import {Curating, defaultTerms, people, skip} from "../fixture/Curating.sol";
import {QuirkyToken} from "../fixture/Tokens.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Each function does what the rules allow at this moment, or nothing. So any revert is a fault.
/// @dev `place` picks one of two layers and one of two items.
contract Curators {
    TokenCuratedList[] private layers;
    address[2] private items;

    constructor(TokenCuratedList[] memory both, address[2] memory graphs) {
        (layers, items) = (both, graphs);
    }

    function wait(uint8 hoursToWait) external {
        skip(uint256(hoursToWait % 64) * 1 hours);
        for (uint8 place; place < 4; ++place) {
            _reveal(place, hoursToWait);
            advance(place);
        }
    }

    function setTerms(uint8 place, uint32 stake, uint16 dispensation, uint16 slash) external {
        Terms memory terms = defaultTerms();
        (terms.stake, terms.dispensation, terms.slash) = (1 + uint256(stake), dispensation % 10_001, slash % 10_001);
        VM.prank(layers[place % 2].owner());
        layers[place % 2].setTerms(terms);
    }

    function applyOrChallenge(uint8 place, uint8 who) external {
        (TokenCuratedList list, address item, Entry memory entry) = _at(place);
        (address account, uint64 agreed) = (people()[who % 5], list.termsId());
        if (entry.applicant != address(0)) {
            if (entry.poll != 0) return;
            _topUp(list, account, list.termsOf(entry.termsId).stake);
            VM.prank(account);
            list.challenge(item, entry.termsId);
        } else if (place % 2 == 0 || layers[0].isListed(item)) {
            if (place % 2 != 0) account = layers[0].entryOf(item).applicant;
            _topUp(list, account, list.termsOf(agreed).stake);
            VM.prank(account);
            list.submit(item, agreed);
        }
    }

    function vote(uint8 who, uint8 choice, uint32 weight) external {
        for (uint8 place; place < 4; ++place) {
            (TokenCuratedList list,, Entry memory entry) = _at(place);
            if (entry.poll == 0 || _now() >= list.pollOf(entry.poll).commitEnd) continue;
            (address voter, uint256 tokens) = (people()[who % 5], weight % 2 == 0 ? 7 : weight);
            bytes32 commitment = list.commitmentOf(entry.poll, voter, 1 + choice % 3, 0);
            _topUp(list, voter, tokens);
            VM.prank(voter);
            list.commit(entry.poll, commitment, tokens);
        }
    }

    function exit(uint8 place) public {
        (TokenCuratedList list, address item, Entry memory entry) = _at(place);
        if (entry.applicant == address(0)) return;
        VM.prank(entry.applicant);
        list.exit(item);
    }

    function advance(uint8 place) public {
        (TokenCuratedList list, address item, Entry memory entry) = _at(place);
        if (entry.applicant == address(0) || (entry.poll == 0 && list.isListed(item))) return;
        uint64 due = entry.exitAt != 0 ? entry.exitAt : entry.applicationEnd;
        if (_now() >= (entry.poll != 0 ? list.pollOf(entry.poll).revealEnd : due)) list.advance(item);
    }

    function withdraw(uint8 place, uint8 who) public {
        (TokenCuratedList list, address account) = (layers[place % 2], people()[who % 5]);
        uint64[] memory polls = list.pollsOf(account, 0, 999);
        for (uint256 i; i < polls.length; ++i) {
            if (list.pollOf(polls[i]).result != Choice.None) list.collect(polls[i], account);
        }
        VM.prank(account);
        list.withdraw(account);
    }

    /// @dev One voter in five forgets, and a vote for the third option cannot be revealed.
    function _reveal(uint8 place, uint8 forgetful) private {
        (TokenCuratedList list,, Entry memory entry) = _at(place);
        if (entry.poll == 0) return;
        Poll memory poll = list.pollOf(entry.poll);
        for (uint8 i; i < 10 && _now() >= poll.commitEnd && _now() < poll.revealEnd; ++i) {
            (address voter, uint8 choice) = (people()[i / 2], 1 + i % 2);
            Ballot memory ballot = list.ballotOf(entry.poll, voter);
            if (i / 2 == forgetful % 5 || ballot.choice != Choice.None) continue;
            if (ballot.commitment == list.commitmentOf(entry.poll, voter, choice, 0)) {
                list.reveal(entry.poll, voter, choice, 0);
            }
        }
    }

    function _topUp(TokenCuratedList list, address account, uint256 needed) private {
        if (list.balanceOf(account) >= needed) return;
        QuirkyToken token = QuirkyToken(address(list.token()));
        VM.startPrank(account);
        token.approve(address(list), 2 * needed);
        list.deposit(2 * needed);
        VM.stopPrank();
    }

    function _at(uint8 place) private view returns (TokenCuratedList list, address item, Entry memory entry) {
        (list, item) = (layers[place % 2], items[place / 2 % 2]);
        entry = list.entryOf(item);
    }

    function _now() private view returns (uint256) {
        return VM.getBlockTimestamp();
    }
}

/// @notice Two layers, with a token that keeps a fee.
contract ListInvariantsTest is Curating {
    Curators private curators;
    TokenCuratedList[] private layers;

    function setUp() public override {
        super.setUp();
        layers = _layers(2, false);
        curators = new Curators(layers, [sound, faulty]);
        for (uint256 i; i < 5; ++i) {
            token.mint(people()[i], 1e30);
        }
        token.setFee(3);
    }

    /// @dev forge reads this to learn whose functions to call.
    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(curators);
    }

    /// forge-config: default.invariant.depth = 128
    function invariant_everyTokenIsSomeonesAndEachLayerIsPartOfTheOneBelow() public view {
        for (uint256 layer; layer < 2; ++layer) {
            VM.assertEq(token.balanceOf(address(layers[layer])), _accounted(layers[layer]));
        }
        address[] memory upper = layers[1].items(0, 9);
        for (uint256 i; i < upper.length; ++i) {
            VM.assertTrue(layers[0].isListed(upper[i]), "it is listed below");
        }
    }

    /// @dev In the end everyone can take out all that is theirs, and that is all there is.
    function afterInvariant() public {
        for (uint8 place; place < 4; ++place) {
            curators.exit(place);
            skip(30 days);
            curators.advance(place);
        }
        for (uint8 i; i < 10; ++i) {
            curators.withdraw(i, i / 2);
        }
        VM.assertEq(token.balanceOf(address(layers[0])) + token.balanceOf(address(layers[1])), 0);
    }

    function _accounted(TokenCuratedList list) private view returns (uint256 sum) {
        Entry[] memory entries = list.entries(0, 9);
        for (uint256 i; i < entries.length; ++i) {
            sum += list.termsOf(entries[i].termsId).stake * (entries[i].poll == 0 ? 1 : 2);
        }
        for (uint64 id = 1; id <= list.pollCount(); ++id) {
            Poll memory poll = list.pollOf(id);
            sum += poll.result == Choice.None ? poll.committed : poll.winners.amount + poll.others.amount;
        }
        for (uint256 i; i < 5; ++i) {
            sum += list.balanceOf(people()[i]);
        }
    }
}

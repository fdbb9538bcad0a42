// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Auditors, Epoch, Proposal} from "../../src/index/Auditors.sol";
import {IndexFaults} from "../../src/index/IndexFaults.sol";
import {IndexTerms} from "../../src/index/Seats.sol";
import {DAVE, ERIN, FUNDS, people} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, Deployed, UPGRADER, cidFor} from "../fixture/Deployed.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Sample} from "./Sample.sol";

// Both amounts are odd, so that halving them must round.
uint128 constant STAKE = 1 ether + 1;
uint128 constant BOND = 0.01 ether + 1;
uint64 constant RESPONSE = 1 days;
uint64 constant DELAY = 7 days;

function indexTerms() pure returns (IndexTerms memory) {
    return IndexTerms({stake: STAKE, bond: BOND, responsePeriod: RESPONSE, delay: DELAY});
}

function proposalOf(bytes32 root, uint64 position) pure returns (Proposal memory) {
    return Proposal({root: root, position: position, cid: cidFor(0)});
}

/// @dev A trie whose only node is of no known kind.
function junk(uint256 seed) pure returns (Node memory node) {
    node.data = abi.encodePacked(hex"07", seed);
}

/// @dev Expects an error with one argument.
function expectError(bytes4 selector, uint256 value) {
    VM.expectRevert(abi.encodeWithSelector(selector, value));
}

function expectErrorFor(bytes4 selector, address account) {
    VM.expectRevert(abi.encodeWithSelector(selector, account));
}

/// @notice Alice, Bob and Carol have joined, and an epoch needs two of them. The log ends at 2, with `Sample`.
abstract contract Auditing is Deployed {
    using Tries for Node;

    Auditors internal auditors;
    IndexFaults internal faults;

    function setUp() public virtual override {
        super.setUp();
        bytes32 root = Sample.root();
        VM.prank(ALICE);
        drugs.publish(1, root, cidFor(2));

        auditors = _deploy(indexTerms(), _founders(), 2);
        faults = auditors.FAULTS();
        for (uint256 i; i < 5; ++i) {
            VM.deal(people()[i], FUNDS);
            if (i < 3) _join(people()[i]);
        }
    }

    function _deploy(IndexTerms memory terms, address[] memory first, uint16 threshold) internal returns (Auditors) {
        return new Auditors(registry, terms, first, threshold);
    }

    function _founders() internal pure returns (address[] memory first) {
        first = new address[](3);
        (first[0], first[1], first[2]) = (ALICE, BOB, CAROL);
    }

    function _admit(address account) internal {
        VM.prank(UPGRADER);
        auditors.admit(account);
    }

    function _schedule(uint16 threshold) internal {
        VM.prank(UPGRADER);
        auditors.scheduleThreshold(threshold);
    }

    function _join(address account) internal {
        VM.prank(account);
        auditors.join{value: STAKE}();
    }

    function _resign(address account) internal {
        VM.prank(account);
        auditors.resign();
    }

    function _collect(address account) internal returns (uint256 paid) {
        uint256 before = account.balance;
        VM.prank(account);
        auditors.collect();
        return account.balance - before;
    }

    function _sign(address account, Proposal memory proposal) internal returns (uint64) {
        VM.prank(account);
        return auditors.sign(proposal, 0, 0);
    }

    /// @dev Alice and Bob sign it at the end of the log.
    function _anchor(Node memory top) internal returns (uint64) {
        return _anchorBy(ALICE, BOB, top);
    }

    function _anchorBy(address first, address second, Node memory top) internal returns (uint64) {
        Proposal memory proposal = proposalOf(top.hash(), registry.updateCount());
        _sign(first, proposal);
        return _sign(second, proposal);
    }

    /// @dev Erin reports an epoch whose top is malformed.
    function _report(uint64 number, Node memory top) internal {
        bytes memory proof = top.locate("", 0);
        VM.prank(ERIN);
        auditors.proveFalseNode(number, "", top.data, proof);
    }

    /// @dev Dave demands the node that lies `depth` forks down the way to `key`.
    function _demand(uint64 number, Node memory top, bytes memory key, uint256 depth) internal returns (uint256) {
        bytes memory proof = top.locate(key, depth);
        VM.prank(DAVE);
        return auditors.demand{value: BOND}(number, key, proof);
    }

    function _epoch(uint64 number) internal view returns (Epoch memory found) {
        (, found,) = auditors.epoch(number);
    }
}

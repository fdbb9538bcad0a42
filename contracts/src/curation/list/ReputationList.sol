// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";

import {Page} from "../../paging/Page.sol";
import {Phases} from "../../time/Phases.sol";
import {List} from "./List.sol";

/// @title Graphs scored by the votes of people with a reputation
/// @notice The owner attests each voter's weight, and is trusted for that. A graph's score is the sum of its voters'
/// weights, and it is on the list while that reaches the threshold.
///
/// A vote counts with the weight that it was last counted at. After `attest`, anyone can `recount` the voter's
/// votes, so that no number of votes can make a change of weight too costly to send.
contract ReputationList is List {
    using EnumerableSet for EnumerableSet.AddressSet;

    /// @notice The score that puts a graph on the list.
    uint256 public threshold;

    mapping(address voter => uint64) public weightOf;

    mapping(address graph => uint256) public scoreOf;

    /// @notice What a voter adds to a graph's score.
    mapping(address voter => mapping(address graph => uint64)) public counted;

    mapping(address voter => EnumerableSet.AddressSet) private _votes;
    EnumerableSet.AddressSet private _scored;

    event Attested(address indexed voter, uint64 weight);

    /// @notice A vote was cast, recounted, or with a weight of 0, taken away.
    event Counted(address indexed voter, address indexed graph, uint64 weight, uint256 score);

    /// @notice Only an account with a weight can vote.
    error NoReputation(address voter);

    function initialize(address attester, string calldata name, uint256 leastScore) external initializer {
        require(leastScore != 0, Phases.InvalidTerms());
        _initializeList(attester, name, false);
        threshold = leastScore;
    }

    /// @notice Sets a voter's weight. For the owner only.
    function attest(address voter, uint64 weight) external onlyOwner {
        weightOf[voter] = weight;
        emit Attested(voter, weight);
    }

    /// @notice Adds the caller's weight to a graph's score, once.
    function vote(address graph) external {
        require(weightOf[msg.sender] != 0, NoReputation(msg.sender));
        _checkItem(graph);

        _count(msg.sender, graph, weightOf[msg.sender]);
    }

    /// @notice Takes the caller's vote back.
    function retract(address graph) external {
        _count(msg.sender, graph, 0);
    }

    /// @notice Counts a voter's votes for these graphs at the present weight. At a weight of 0 they are gone.
    function recount(address voter, address[] calldata graphs) external {
        for (uint256 i; i < graphs.length; ++i) {
            if (counted[voter][graphs[i]] != 0) _count(voter, graphs[i], weightOf[voter]);
        }
    }

    /// @notice A page of the graphs that a voter has voted for.
    function votesOf(address voter, uint64 skip, uint64 limit) external view returns (address[] memory) {
        return Page.addresses(_votes[voter], skip, limit);
    }

    /// @notice A page of the graphs that have a score, on the list or not, and their scores.
    function scores(uint64 skip, uint64 limit) external view returns (address[] memory graphs, uint256[] memory sums) {
        graphs = Page.addresses(_scored, skip, limit);
        sums = new uint256[](graphs.length);
        for (uint256 i; i < graphs.length; ++i) {
            sums[i] = scoreOf[graphs[i]];
        }
    }

    function _count(address voter, address graph, uint64 weight) private {
        uint256 score = scoreOf[graph] - counted[voter][graph] + weight;
        (scoreOf[graph], counted[voter][graph]) = (score, weight);
        weight == 0 ? _votes[voter].remove(graph) : _votes[voter].add(graph);
        score == 0 ? _scored.remove(graph) : _scored.add(graph);
        emit Counted(voter, graph, weight, score);

        _setListed(graph, score >= threshold);
    }
}

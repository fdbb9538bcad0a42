// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

import {IGraph} from "../src/graph/IGraph.sol";
import {Hexastore, Pattern} from "../src/hexastore/Hexastore.sol";

/// @title Pays out once a graph states a fact
/// @notice For example, a buyer pays a carrier once the warehouse's graph says that a batch has arrived. The graph's
/// owner is the oracle. If nobody proves the fact by the deadline, the buyer gets the money back.
contract FactBounty {
    IGraph public immutable GRAPH;
    address public immutable FUNDER;
    address public immutable PAYEE;
    uint256 public immutable DEADLINE;

    Pattern public fact;
    bool public isProved;

    /// @notice This version of the graph states the fact.
    event Proved(uint64 version);

    error NotDue(address caller);
    error NotStated(uint64 version);
    error TooEarly(uint256 opens);
    error TooLate(uint256 closed);

    constructor(IGraph graph, Pattern memory triple, address payee, uint256 deadline) payable {
        require(triple.subject.length * triple.predicate.length * triple.object.length != 0, Hexastore.NotATriple());
        (GRAPH, FUNDER, PAYEE, DEADLINE) = (graph, msg.sender, payee, deadline);
        fact = triple;
    }

    /// @notice Shows that a version states the fact. Anyone may call it.
    function prove(uint64 version, bytes calldata proof) external {
        require(block.timestamp < DEADLINE, TooLate(DEADLINE));
        require(Hexastore.contains(GRAPH.rootOf(version), fact, proof), NotStated(version));

        isProved = true;
        emit Proved(version);
    }

    /// @notice Sends the money to `to`. Only for the payee once the fact is proved, or else the funder after the deadline.
    function withdraw(address payable to) external {
        require(isProved || block.timestamp >= DEADLINE, TooEarly(DEADLINE));
        require(msg.sender == (isProved ? PAYEE : FUNDER), NotDue(msg.sender));

        Address.sendValue(to, address(this).balance);
    }
}

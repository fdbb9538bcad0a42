// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {GraphState, Version} from "../graph/IGraph.sol";

/// @notice A graph as its registry knows it.
/// @param id The graph's number, from 1 in order of creation. It is 0 when a look-up found nothing.
/// @param name The graph's name.
/// @param graph The graph's contract.
/// @param state What that contract holds now.
struct GraphRecord {
    uint64 id;
    string name;
    address graph;
    GraphState state;
}

/// @notice An entry of the registry's log.
/// @param position The place in the log, from 1.
/// @param name The name of the graph that was updated.
/// @param graph The graph's contract.
/// @param version The version that the update added.
struct Update {
    uint64 position;
    string name;
    address graph;
    Version version;
}

/// @title The names of graphs, and the log of their updates
/// @notice A name is bound once, to a graph that the registry made, and the log holds every version of every such
/// graph, in order, and nothing else.
///
/// Safety and liveness both assume that the upgrader installs no code which breaks these rules. An upgrade is public
/// for a delay before it can take effect.
///
/// Names go to whoever is mined first, and a pending transaction shows its name to others.
interface IRegistry {
    /// @notice A graph was made and named.
    event GraphCreated(uint64 indexed id, address indexed graph, address indexed owner, string name);

    /// @notice A graph's new version was entered in the log.
    event UpdateLogged(uint64 indexed position, address indexed graph, uint64 version);

    /// @notice A contract was named as one of the registry's services.
    event ServiceSet(bytes32 indexed key, address service);

    /// @notice A contract was named to take over the staking of a service.
    event SuccessorNamed(bytes32 indexed key, address successor);

    /// @notice The key names a service already.
    error ServiceSetAlready(bytes32 key, address existing);

    /// @notice There is no contract at the address.
    error ServiceHasNoCode(address service);

    /// @notice The registry has named its successors already, or was deployed with code that needs none.
    error SuccessorsNamedAlready();

    /// @notice The key names no service, so nothing can succeed it.
    error NoService(bytes32 key);

    /// @notice The name does not follow the grammar.
    error InvalidName(string name);

    /// @notice The name is bound already.
    error NameTaken(string name, address graph);

    /// @notice The caller is not a graph that this registry made.
    error NotAGraph(address caller);

    /// @notice Makes a graph that the caller owns, names it and publishes its version 1.
    /// @param name A free name that `isValidName` accepts.
    /// @param root The commitment to the content.
    /// @param cid Where the content's blocks are.
    /// @param license The licence, or the empty string.
    /// @param metadata The binary CID of a description of the graph, or no bytes.
    /// @return graph The new contract.
    function create(
        string calldata name,
        bytes32 root,
        bytes calldata cid,
        string calldata license,
        bytes calldata metadata
    ) external returns (address graph);

    /// @notice Enters a version of the calling graph in the log. For this registry's graphs only.
    function logUpdate(uint64 version) external;

    /// @notice Names the contract that clients use for something, such as `curation`. For the upgrader only, and once
    /// for each key. No name or version depends on a service.
    function setService(bytes32 key, address service) external;

    /// @notice The contract that was named for `key`, or zero.
    function services(bytes32 key) external view returns (address);

    /// @notice Names the contracts that take new stakes in place of those of release 0.1.0, which believe the registry
    /// and so leave their stakes at the mercy of its upgrader. The old contracts stay named, and go on working.
    ///
    /// For the upgrader only, and once, as the call of the upgrade that installs this code. A registry that was deployed
    /// with this code refuses it.
    /// @param auditors The new `Auditors`, or zero if there is no service `index`.
    /// @param market The new `ValidityMarket`, or zero if there is no service `curation`.
    /// @param pause For how many seconds no further upgrade takes effect, so that the old stakes can be withdrawn.
    function nameSuccessors(address auditors, address market, uint64 pause) external;

    /// @notice For `index` the newer `Auditors`, and for `curation` the newer `ValidityMarket`, or zero.
    function successors(bytes32 key) external view returns (address);

    /// @notice The graph with this name, or zero.
    function resolve(string calldata name) external view returns (address);

    /// @notice The id of the graph at this address, or 0 if this registry did not make it.
    function idOf(address graph) external view returns (uint64);

    /// @notice The graph with this name and its state. The id is 0 if there is none.
    function graphByName(string calldata name) external view returns (GraphRecord memory);

    /// @notice The graph at this address and its state. The id is 0 if this registry did not make it.
    function graphByAddress(address graph) external view returns (GraphRecord memory);

    /// @notice `graphByAddress` for each of these.
    function graphsByAddress(address[] calldata addresses) external view returns (GraphRecord[] memory);

    /// @notice How many graphs there are.
    function graphCount() external view returns (uint64);

    /// @notice Up to `limit` graphs, oldest first, that follow the first `skip`.
    function graphs(uint64 skip, uint64 limit) external view returns (GraphRecord[] memory);

    /// @notice How many entries the log has, which is also the position of the last.
    function updateCount() external view returns (uint64);

    /// @notice Up to `limit` entries of the log, oldest first, that follow the first `skip`.
    function updates(uint64 skip, uint64 limit) external view returns (Update[] memory);

    /// @notice Whether a name follows the grammar. It may still be taken.
    function isValidName(string calldata name) external pure returns (bool);
}

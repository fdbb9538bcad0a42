// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Graph} from "../graph/Graph.sol";
import {IGraph} from "../graph/IGraph.sol";
import {Page} from "../paging/Page.sol";
import {DelayedUpgrades} from "../upgrade/DelayedUpgrades.sol";
import {GraphRecord, IRegistry, Update} from "./IRegistry.sol";
import {Names} from "./Names.sol";

/// @title The names of graphs, and the log of their updates
/// @notice See `IRegistry`. This is the implementation; the registry's address is that of its ERC-1967 proxy.
contract Registry is IRegistry, DelayedUpgrades {
    struct Binding {
        address graph;
        string name;
    }

    struct LogEntry {
        address graph;
        uint64 version;
    }

    /// @notice The contract that each new graph is a clone of.
    address public immutable GRAPH_IMPLEMENTATION;

    // Slots 0 to 5. Storage proofs rely on them: an upgrade may add variables below, and must not move these.

    /// @inheritdoc IRegistry
    mapping(string name => address graph) public resolve;

    /// @inheritdoc IRegistry
    mapping(address graph => uint64 id) public idOf;

    /// @dev The graph with id `n` is at index `n - 1`.
    Binding[] private _bindings;

    /// @dev The entry at position `n` is at index `n - 1`.
    LogEntry[] private _log;

    /// @inheritdoc IRegistry
    mapping(bytes32 key => address service) public services;

    /// @inheritdoc IRegistry
    mapping(bytes32 key => address successor) public successors;

    /// @notice Whether `nameSuccessors` has nothing left to do.
    bool public isMigrated;

    constructor() {
        GRAPH_IMPLEMENTATION = address(new Graph());
        _disableInitializers();
    }

    /// @notice Sets the upgrader. The proxy's constructor calls this, so nobody can get in between.
    function initialize(address upgrader) external initializer {
        __Ownable_init(upgrader);
        isMigrated = true;
    }

    /// @inheritdoc IRegistry
    function create(string calldata name, bytes32 root, bytes memory cid, string memory license, bytes memory metadata)
        external
        onlyProxy
        returns (address graph)
    {
        require(isValidName(name), InvalidName(name));
        address holder = resolve[name];
        require(holder == address(0), NameTaken(name, holder));

        // The address follows from the name, so a reorganisation cannot hand it to another graph.
        graph = Clones.cloneDeterministic(GRAPH_IMPLEMENTATION, keccak256(bytes(name)));
        _bindings.push(Binding({graph: graph, name: name}));
        uint64 id = graphCount();
        resolve[name] = graph;
        idOf[graph] = id;
        emit GraphCreated(id, graph, msg.sender, name);

        Graph(graph).initialize(id, msg.sender, root, cid, license, metadata);
    }

    /// @inheritdoc IRegistry
    function logUpdate(uint64 version) external {
        require(idOf[msg.sender] != 0, NotAGraph(msg.sender));

        _log.push(LogEntry({graph: msg.sender, version: version}));
        emit UpdateLogged(updateCount(), msg.sender, version);
    }

    /// @inheritdoc IRegistry
    function setService(bytes32 key, address service) external onlyOwner {
        require(services[key] == address(0), ServiceSetAlready(key, services[key]));
        require(service.code.length != 0, ServiceHasNoCode(service));

        services[key] = service;
        emit ServiceSet(key, service);
    }

    /// @inheritdoc IRegistry
    function nameSuccessors(address auditors, address market, uint64 pause) external onlyOwner {
        require(!isMigrated, SuccessorsNamedAlready());

        isMigrated = true;
        if (auditors != address(0)) _nameSuccessor("index", auditors);
        if (market != address(0)) _nameSuccessor("curation", market);
        _pauseUpgrades(pause);
    }

    /// @inheritdoc IRegistry
    function graphsByAddress(address[] calldata addresses) external view returns (GraphRecord[] memory records) {
        records = new GraphRecord[](addresses.length);
        for (uint256 i; i < records.length; ++i) {
            records[i] = _record(idOf[addresses[i]]);
        }
    }

    /// @inheritdoc IRegistry
    function graphByName(string calldata name) external view returns (GraphRecord memory) {
        return _record(idOf[resolve[name]]);
    }

    /// @inheritdoc IRegistry
    function graphByAddress(address graph) external view returns (GraphRecord memory) {
        return _record(idOf[graph]);
    }

    /// @inheritdoc IRegistry
    function graphs(uint64 skip, uint64 limit) external view returns (GraphRecord[] memory page) {
        page = new GraphRecord[](Page.length(_bindings.length, skip, limit));
        for (uint64 i; i < page.length; ++i) {
            page[i] = _record(skip + i + 1);
        }
    }

    /// @inheritdoc IRegistry
    function updates(uint64 skip, uint64 limit) external view returns (Update[] memory page) {
        page = new Update[](Page.length(_log.length, skip, limit));
        for (uint64 i; i < page.length; ++i) {
            LogEntry memory entry = _log[skip + i];
            page[i] = Update({
                position: skip + i + 1,
                name: _bindings[idOf[entry.graph] - 1].name,
                graph: entry.graph,
                version: IGraph(entry.graph).version(entry.version)
            });
        }
    }

    /// @inheritdoc IRegistry
    function graphCount() public view returns (uint64) {
        return SafeCast.toUint64(_bindings.length);
    }

    /// @inheritdoc IRegistry
    function updateCount() public view returns (uint64) {
        return SafeCast.toUint64(_log.length);
    }

    /// @inheritdoc IRegistry
    function isValidName(string calldata name) public pure returns (bool) {
        return Names.isValid(bytes(name));
    }

    /// @dev It also sets bit 160 of the service's slot, which Solidity ignores. Every storage proof shows that slot, so
    /// none can hide the successor, and the proofs of earlier blocks need no further slot.
    function _nameSuccessor(bytes32 key, address successor) private {
        require(services[key] != address(0), NoService(key));
        require(successor.code.length != 0, ServiceHasNoCode(successor));

        successors[key] = successor;
        assembly ("memory-safe") {
            mstore(0, key)
            mstore(32, services.slot)
            let slot := keccak256(0, 64)
            sstore(slot, or(sload(slot), shl(160, 1)))
        }
        emit SuccessorNamed(key, successor);
    }

    /// @dev The empty record for id 0.
    function _record(uint64 id) private view returns (GraphRecord memory record) {
        if (id != 0) {
            Binding memory binding = _bindings[id - 1];
            record =
                GraphRecord({id: id, name: binding.name, graph: binding.graph, state: IGraph(binding.graph).state()});
        }
    }
}

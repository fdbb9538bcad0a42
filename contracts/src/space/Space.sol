// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ownable2StepUpgradeable} from "@openzeppelin/contracts-upgradeable/access/Ownable2StepUpgradeable.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";

import {Page} from "../paging/Page.sol";
import {Custody, Grant, ISpaces, Keys, Listing, Overview, PrivateVersion} from "./ISpace.sol";

/// @title Owners who join their encrypted graphs, and who may ask each
/// @notice The space's owner admits members and sets their budgets of tags. It has no say over a member's graphs.
/// Secrecy assumes that fewer than the threshold of custodians collude, and that those who are asked honour what this
/// contract says. Liveness assumes that the threshold of them answer.
/// @dev Each space is an EIP-1167 clone, hence the initializer. A clone cannot be upgraded.
contract Space is Ownable2StepUpgradeable {
    using EnumerableSet for EnumerableSet.AddressSet;

    struct Graph {
        address owner;
        PrivateVersion[] versions;
        Keys[] keys;
        mapping(address user => Grant) grants;
        EnumerableSet.AddressSet grantees;
    }

    uint256 public constant MAX_CUSTODIANS = 32;
    uint256 public constant MAX_URL_LENGTH = 256;
    uint256 public constant MAX_CID_LENGTH = 128;

    uint256 private constant POINT_LENGTH = 32;
    uint256 private constant KEYS = 3;
    /// @dev An ephemeral key, the shares and an authentication tag.
    uint256 private constant SEALED_LENGTH = 32 + KEYS * 32 + 16;

    ISpaces public directory;

    /// @notice Who made the space. The custodians generated its key for this account and this name alone.
    address public founder;

    /// @notice The CID of the setup that owners make accumulators with, if there is one.
    bytes public setup;

    /// @notice How many tags a member may get from each custodian, in all. It is zero for anyone else.
    mapping(address member => uint64) public tagsOf;

    Custody private _custody;
    EnumerableSet.AddressSet private _members;
    string[] private _names;
    mapping(string name => Graph) private _graphs;

    event Admitted(address indexed member, uint64 tags);
    event Expelled(address indexed member);
    event Relocated(uint8 indexed custodian, string url);
    event SetupChosen(bytes cid);
    event Published(string name, uint64 version, uint32 keys, bytes32 root, bytes cid);
    event Granted(string name, address indexed user, uint64 until, uint64 quota, bool prefixes);
    event Revoked(string name, address indexed user);

    error InvalidCustody();
    error InvalidUrl(uint256 length, uint256 limit);
    error InvalidCid(uint256 length, uint256 limit);
    error InvalidKeys();
    error NoTags();
    error SetupChosenAlready();
    error NotAMember(address account);
    error NotGraphOwner(address account, address owner);
    error PrivateVersionConflict(uint64 replaces, uint64 latest);
    error NoSuchVersion(uint64 number, uint64 latest);
    error NoGrant(address user);

    constructor() {
        _disableInitializers();
    }

    /// @dev The directory calls this in the transaction that makes the clone, so nobody can get in between.
    function initialize(address first, Custody calldata given, uint64 tags) external initializer {
        uint256 count = given.custodians.length;
        require(given.threshold >= 2 && given.threshold <= count && count <= MAX_CUSTODIANS, InvalidCustody());
        require(given.joinKey.length == POINT_LENGTH * given.threshold, InvalidCustody());

        __Ownable_init(first);
        (directory, founder) = (ISpaces(msg.sender), first);
        (_custody.threshold, _custody.joinKey) = (given.threshold, given.joinKey);
        for (uint256 i; i < count; ++i) {
            for (uint256 j; j < i; ++j) {
                require(given.custodians[j].key != given.custodians[i].key, InvalidCustody());
            }
            _checkUrl(given.custodians[i].url);
            _custody.custodians.push(given.custodians[i]);
        }
        _admit(first, tags);
    }

    /// @notice Lets `member` publish, or changes its budget of tags.
    function admit(address member, uint64 tags) external onlyOwner {
        _admit(member, tags);
    }

    /// @notice Takes that back. Its graphs stay, and it can still grant, revoke and rekey them.
    function expel(address member) external onlyOwner {
        require(_members.remove(member), NotAMember(member));

        delete tagsOf[member];
        emit Expelled(member);
    }

    /// @notice Gives a custodian, counted from 0, another URL. Whoever answers there must still have its key.
    function relocate(uint8 custodian, string calldata url) external onlyOwner {
        require(custodian < _custody.custodians.length, InvalidCustody());
        _checkUrl(url);

        _custody.custodians[custodian].url = url;
        emit Relocated(custodian, url);
    }

    /// @notice Chooses the setup, for good. Whoever knew its secret could hide rows from those who ask for set proofs.
    function chooseSetup(bytes calldata cid) external onlyOwner {
        require(setup.length == 0, SetupChosenAlready());
        _checkCid(cid);

        setup = cid;
        emit SetupChosen(cid);
    }

    /// @notice Makes the next version of the caller's graph, or the first of a new one.
    /// @param replaces The latest version's number, or 0.
    /// @param keys New keys, which the first version needs. Without commitments, those of the latest version serve.
    function publish(string calldata name, uint64 replaces, bytes32 root, bytes calldata cid, Keys calldata keys)
        external
    {
        Graph storage graph = _graphs[name];
        bool isNew = graph.owner == address(0);
        if (isNew) require(_members.contains(msg.sender), NotAMember(msg.sender));
        else _checkGraphOwner(graph);
        uint64 latest = SafeCast.toUint64(graph.versions.length);
        require(replaces == latest, PrivateVersionConflict(replaces, latest));
        _checkCid(cid);

        if (isNew || keys.commitments.length != 0 || keys.shares.length != 0) _addKeys(graph, keys);
        _addVersion(graph, name, root, cid);
        if (!isNew) return;
        graph.owner = msg.sender;
        _names.push(name);

        directory.claim(name);
    }

    /// @notice Lets `user` ask the caller's graph, in place of any grant before.
    function grant(string calldata name, address user, uint64 until, uint64 quota, bool prefixes) external {
        Graph storage graph = _graphs[name];
        _checkGraphOwner(graph);

        uint32 serial = graph.grants[user].serial + 1;
        graph.grants[user] = Grant({serial: serial, until: until, quota: quota, prefixes: prefixes, isRevoked: false});
        graph.grantees.add(user);
        emit Granted(name, user, until, quota, prefixes);
    }

    /// @notice Ends the grant of `user`. The tokens that it has still open rows until the graph has new keys.
    function revoke(string calldata name, address user) external {
        Graph storage graph = _graphs[name];
        _checkGraphOwner(graph);
        require(graph.grantees.remove(user), NoGrant(user));

        graph.grants[user].isRevoked = true;
        emit Revoked(name, user);
    }

    /// @notice The custodians, the founder, the setup, and the budget of `user`.
    function describe(address user) external view returns (Overview memory) {
        return Overview({custody: _custody, founder: founder, setup: setup, tags: tagsOf[user]});
    }

    /// @notice A page of the members.
    function members(uint64 skip, uint64 limit) external view returns (address[] memory) {
        return Page.addresses(_members, skip, limit);
    }

    /// @notice A page of those whose grant for a graph has not been revoked.
    function grantees(string calldata name, uint64 skip, uint64 limit) external view returns (address[] memory) {
        return Page.addresses(_graphs[name].grantees, skip, limit);
    }

    /// @notice A page of the graphs, oldest first, with the grants of `user`. Their keys are without the shares.
    function graphs(address user, uint64 skip, uint64 limit) external view returns (Listing[] memory page) {
        page = new Listing[](Page.length(_names.length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = _listing(_names[skip + i], user, false);
        }
    }

    /// @notice The graphs with these names, with the grants of `user`.
    function select(string[] calldata names, address user) external view returns (Listing[] memory found) {
        found = new Listing[](names.length);
        for (uint256 i; i < found.length; ++i) {
            found[i] = _listing(names[i], user, true);
        }
    }

    /// @notice One version of a graph, and the commitments of its keys.
    function version(string calldata name, uint64 number)
        external
        view
        returns (PrivateVersion memory found, bytes memory commitments)
    {
        Graph storage graph = _graphs[name];
        uint64 latest = SafeCast.toUint64(graph.versions.length);
        require(number != 0 && number <= latest, NoSuchVersion(number, latest));

        found = graph.versions[number - 1];
        commitments = graph.keys[found.keys - 1].commitments;
    }

    function _admit(address member, uint64 tags) private {
        require(tags != 0, NoTags());

        _members.add(member);
        tagsOf[member] = tags;
        emit Admitted(member, tags);
    }

    function _addKeys(Graph storage graph, Keys calldata keys) private {
        require(keys.commitments.length == KEYS * POINT_LENGTH * _custody.threshold, InvalidKeys());
        require(keys.shares.length == SEALED_LENGTH * _custody.custodians.length, InvalidKeys());

        graph.keys.push(keys);
    }

    function _addVersion(Graph storage graph, string calldata name, bytes32 root, bytes calldata cid) private {
        PrivateVersion storage added = graph.versions.push();
        (added.root, added.cid) = (root, cid);
        (added.number, added.time) = (SafeCast.toUint64(graph.versions.length), SafeCast.toUint64(block.timestamp));
        added.keys = SafeCast.toUint32(graph.keys.length);
        emit Published(name, added.number, added.keys, root, cid);
    }

    function _listing(string memory name, address user, bool withShares) private view returns (Listing memory found) {
        Graph storage graph = _graphs[name];
        (found.name, found.owner) = (name, graph.owner);
        if (found.owner == address(0)) return found;

        Keys storage keys = graph.keys[graph.keys.length - 1];
        (found.ownerTags, found.latest) = (tagsOf[found.owner], graph.versions[graph.versions.length - 1]);
        (found.keys.commitments, found.grant) = (keys.commitments, graph.grants[user]);
        if (withShares) found.keys.shares = keys.shares;
    }

    function _checkGraphOwner(Graph storage graph) private view {
        require(graph.owner == msg.sender, NotGraphOwner(msg.sender, graph.owner));
    }

    function _checkUrl(string calldata url) private pure {
        uint256 length = bytes(url).length;
        require(length != 0 && length <= MAX_URL_LENGTH, InvalidUrl(length, MAX_URL_LENGTH));
    }

    function _checkCid(bytes calldata cid) private pure {
        require(cid.length != 0 && cid.length <= MAX_CID_LENGTH, InvalidCid(cid.length, MAX_CID_LENGTH));
    }
}

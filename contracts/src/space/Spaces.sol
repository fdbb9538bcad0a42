// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";

import {Page} from "../paging/Page.sol";
import {Names} from "../registry/Names.sol";
import {IRegistry} from "../registry/IRegistry.sol";
import {Custody, ISpaces} from "./ISpace.sol";
import {Space} from "./Space.sol";

/// @title Makes a registry's spaces, and names them and their private graphs
/// @notice A registry names this contract as its service `spaces`. It has no owner. Names go first come, first served.
contract Spaces is ISpaces {
    IRegistry public immutable REGISTRY;

    /// @notice The contract that the spaces are clones of.
    address public immutable IMPLEMENTATION;

    /// @notice Zero if there is no space of that name.
    mapping(string name => Space) public spaceByName;

    /// @notice Empty unless the space was made here.
    mapping(address space => string) public nameOf;

    mapping(string graph => address space) private _homes;
    string[] private _names;

    event SpaceCreated(address indexed space, address indexed founder, string name);

    error InvalidSpaceName(string name);
    error SpaceNameTaken(string name);
    error InvalidGraphName(string name);
    error GraphNameTaken(string name);
    error NotASpace(address caller);

    constructor(IRegistry registry, address implementation) {
        (REGISTRY, IMPLEMENTATION) = (registry, implementation);
    }

    /// @notice Makes a space, with the caller as its owner and first member.
    /// @dev Its address follows from its name and its founder, so a reorganisation cannot hand it to someone else.
    function create(string calldata name, Custody calldata custody, uint64 tags) external returns (Space space) {
        require(Names.isValid(bytes(name)), InvalidSpaceName(name));
        require(address(spaceByName[name]) == address(0), SpaceNameTaken(name));

        space = Space(Clones.cloneDeterministic(IMPLEMENTATION, keccak256(abi.encode(msg.sender, name))));
        (spaceByName[name], nameOf[address(space)]) = (space, name);
        _names.push(name);
        emit SpaceCreated(address(space), msg.sender, name);

        space.initialize(msg.sender, custody, tags);
    }

    /// @inheritdoc ISpaces
    function claim(string calldata name) external {
        require(bytes(nameOf[msg.sender]).length != 0, NotASpace(msg.sender));
        require(Names.isValid(bytes(name)), InvalidGraphName(name));
        require(_homes[name] == address(0) && REGISTRY.resolve(name) == address(0), GraphNameTaken(name));

        _homes[name] = msg.sender;
    }

    /// @notice The name of the space that has the private graph `name`, or nothing.
    function spaceOf(string calldata name) external view returns (string memory) {
        return nameOf[_homes[name]];
    }

    /// @notice A page of the spaces' names, oldest first.
    function names(uint64 skip, uint64 limit) external view returns (string[] memory page) {
        page = new string[](Page.length(_names.length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = _names[skip + i];
        }
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";

import {Page} from "../paging/Page.sol";
import {IRegistry} from "../registry/IRegistry.sol";
import {IDirectory, Kind} from "./IDirectory.sol";
import {CuratedList} from "./list/CuratedList.sol";
import {ReputationList} from "./list/ReputationList.sol";
import {IValidityMarket} from "./market/IValidityMarket.sol";
import {Terms, TokenCuratedList} from "./tcr/TokenCuratedList.sol";

/// @title Makes a registry's lists, knows what is on them, and names its validity market
/// @notice A registry names this contract as its service `curation`. It has no owner. Anyone can make a list with any
/// title and put any graph on it, so a listing says only what its list is worth.
contract Curation is IDirectory {
    using EnumerableSet for EnumerableSet.AddressSet;

    /// @notice The most layers that a token-curated registry may have.
    uint256 public constant MAX_LAYERS = 8;

    IRegistry public immutable REGISTRY;

    /// @notice The contracts that the lists are clones of.
    address public immutable CURATED;
    address public immutable REPUTATION;
    address public immutable TOKEN_CURATED;

    // Storage proofs rely on slots 0 and 1.

    IValidityMarket public market;

    /// @notice Tells a storage proof's verifier that the market convicts roots. That of release 0.1.0 does not.
    bool public marketConvictsRoots = true;

    /// @notice `None` unless the list was made here.
    mapping(address list => Kind) public kindOf;

    EnumerableSet.AddressSet private _lists;
    mapping(address item => EnumerableSet.AddressSet) private _listings;
    mapping(address maker => uint256) private _made;

    event ListCreated(address indexed list, address indexed owner, Kind kind);

    error NotAList(address caller);
    error InvalidLayers(uint256 layers, uint256 limit);
    error NotAToken(address token);

    constructor(
        IRegistry registry,
        IValidityMarket validity,
        address curated,
        address reputation,
        address tokenCurated
    ) {
        (REGISTRY, market) = (registry, validity);
        (CURATED, REPUTATION, TOKEN_CURATED) = (curated, reputation, tokenCurated);
    }

    /// @notice Makes a list that the caller keeps.
    function createCurated(string calldata title, bool holdsLists) external returns (address list) {
        list = _clone(CURATED, Kind.Curated);
        CuratedList(list).initialize(msg.sender, title, holdsLists);
    }

    /// @notice Makes a reputation registry, in which the caller attests the weights.
    function createReputation(string calldata title, uint256 threshold) external returns (address list) {
        list = _clone(REPUTATION, Kind.Reputation);
        ReputationList(list).initialize(msg.sender, title, threshold);
    }

    /// @notice Makes a token-curated registry with a layer for each of `terms`, lowest first.
    function createTokenCurated(string memory title, bool holdsLists, IERC20 token, Terms[] memory terms)
        external
        returns (TokenCuratedList[] memory layers)
    {
        require(terms.length != 0 && terms.length <= MAX_LAYERS, InvalidLayers(terms.length, MAX_LAYERS));
        require(address(token).code.length != 0, NotAToken(address(token)));

        layers = new TokenCuratedList[](terms.length);
        for (uint256 i; i < layers.length; ++i) {
            layers[i] = TokenCuratedList(_clone(TOKEN_CURATED, Kind.TokenCurated));
        }
        for (uint256 i; i < layers.length; ++i) {
            TokenCuratedList[2] memory neighbours;
            if (i != 0) neighbours[0] = layers[i - 1];
            if (i + 1 != layers.length) neighbours[1] = layers[i + 1];
            layers[i].initialize(msg.sender, title, holdsLists, token, terms[i], neighbours);
        }
    }

    /// @inheritdoc IDirectory
    function noteListing(address item, bool isListed) external {
        require(kindOf[msg.sender] != Kind.None, NotAList(msg.sender));

        isListed ? _listings[item].add(msg.sender) : _listings[item].remove(msg.sender);
    }

    /// @inheritdoc IDirectory
    function isItem(address item, bool isList) external view returns (bool) {
        return isList ? kindOf[item] != Kind.None : REGISTRY.idOf(item) != 0;
    }

    /// @notice A page of all lists, oldest first.
    function lists(uint64 skip, uint64 limit) external view returns (address[] memory) {
        return Page.addresses(_lists, skip, limit);
    }

    /// @notice A page of the lists that have `item` on them.
    function listingsOf(address item, uint64 skip, uint64 limit) external view returns (address[] memory) {
        return Page.addresses(_listings[item], skip, limit);
    }

    /// @dev The address follows from the maker, so a reorganisation cannot hand it to someone else's list.
    function _clone(address implementation, Kind kind) private returns (address list) {
        list = Clones.cloneDeterministic(implementation, keccak256(abi.encode(msg.sender, _made[msg.sender]++)));
        kindOf[list] = kind;
        _lists.add(list);
        emit ListCreated(list, msg.sender, kind);
    }
}

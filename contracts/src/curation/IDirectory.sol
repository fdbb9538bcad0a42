// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @notice Who decides what is on a list.
enum Kind {
    None,
    Curated,
    Reputation,
    TokenCurated
}

/// @title What a list needs of the `Curation` that made it
interface IDirectory {
    /// @notice Records that the calling list has taken or dropped `item`.
    function noteListing(address item, bool isListed) external;

    /// @notice Whether `item` is a list that was made here, or else a graph of the registry.
    function isItem(address item, bool isList) external view returns (bool);
}

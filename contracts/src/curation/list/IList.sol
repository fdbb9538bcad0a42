// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title A list of graphs, or of lists
/// @notice `dkg:list:ADDRESS` queries any contract with this interface. A reader of a list of lists takes the graphs
/// of all of them, and must expect a list to hold itself.
interface IList {
    /// @notice An item joined the list.
    event Listed(address indexed item);

    /// @notice An item left the list.
    event Delisted(address indexed item);

    /// @notice What its maker called it. Anyone can choose any title.
    function title() external view returns (string memory);

    /// @notice Whether the items are lists. Otherwise they are Graph contracts.
    function holdsLists() external view returns (bool);

    function isListed(address item) external view returns (bool);

    function itemCount() external view returns (uint256);

    /// @notice Up to `limit` items that follow the first `skip`. A removal changes their order.
    function items(uint64 skip, uint64 limit) external view returns (address[] memory);
}

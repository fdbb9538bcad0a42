// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @title A token of fixed supply, for a community that has none yet
/// @notice Its maker gets all of it, and has no other power.
contract CurationToken is ERC20 {
    constructor(string memory tokenSymbol, uint256 supply) ERC20(tokenSymbol, tokenSymbol) {
        _mint(msg.sender, supply);
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";

/// @title Tokens that are held for their owners
/// @notice Only `deposit` and `withdraw` call the token. Stakes and rewards move between balances in here, so a token
/// that refuses one account cannot hold up a poll. A token whose balances shrink by themselves is not supported.
abstract contract Escrow is ReentrancyGuardTransient {
    using SafeERC20 for IERC20;

    /// @notice What stakes and votes are in.
    IERC20 public token;

    /// @notice The tokens that an account can stake or withdraw.
    mapping(address account => uint256) public balanceOf;

    event Deposited(address indexed account, uint256 amount);
    event Withdrawn(address indexed account, uint256 amount);

    /// @notice The account has not deposited enough.
    error InsufficientBalance(uint256 balance, uint256 needed);

    /// @notice Takes tokens from the caller, and credits what arrives: a token may keep a fee.
    function deposit(uint256 amount) external nonReentrant {
        uint256 held = token.balanceOf(address(this));
        token.safeTransferFrom(msg.sender, address(this), amount);
        uint256 received = token.balanceOf(address(this)) - held;

        balanceOf[msg.sender] += received;
        emit Deposited(msg.sender, received);
    }

    /// @notice Sends all of the caller's balance to `to`.
    function withdraw(address to) external nonReentrant {
        uint256 amount = balanceOf[msg.sender];
        balanceOf[msg.sender] = 0;
        emit Withdrawn(msg.sender, amount);

        if (amount != 0) token.safeTransfer(to, amount);
    }

    function _lock(uint256 amount) internal {
        uint256 balance = balanceOf[msg.sender];
        require(balance >= amount, InsufficientBalance(balance, amount));
        balanceOf[msg.sender] = balance - amount;
    }
}

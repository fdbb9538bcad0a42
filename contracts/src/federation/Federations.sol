// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Page} from "../paging/Page.sol";

/// @title Anchors what the participants of a federation put on IPFS
/// @notice A registry names this contract as its service `federations`. It has no owner, and knows no members: each
/// account has a log of its own under any id, which it can only add to. Participants derive the id from their
/// addresses, and read each other's logs alone. So nobody can take a name first, or write in another's place.
contract Federations {
    struct Log {
        bytes32[] posts;
        bool isClosed;
    }

    /// @notice How far a log has come.
    struct Head {
        uint64 length;
        bool isClosed;
    }

    mapping(bytes32 federation => mapping(address participant => Log)) private _logs;

    event Posted(bytes32 indexed federation, address indexed participant, uint64 number, bytes32 digest);
    event Closed(bytes32 indexed federation, address indexed participant);

    error LogClosed(bytes32 federation, address participant);
    error PostOutOfTurn(uint64 number, uint256 expected);

    /// @notice Adds a post to the caller's log.
    /// @param number Its place, from 0, so that a post which is sent twice counts once.
    /// @param digest The SHA-256 in the CID of its DAG-CBOR block.
    function post(bytes32 federation, uint64 number, bytes32 digest) external {
        Log storage log = _open(federation);
        require(number == log.posts.length, PostOutOfTurn(number, log.posts.length));

        log.posts.push(digest);
        emit Posted(federation, msg.sender, number, digest);
    }

    /// @notice Ends the caller's log for good, so that nobody waits for it.
    function close(bytes32 federation) external {
        _open(federation).isClosed = true;
        emit Closed(federation, msg.sender);
    }

    /// @notice How far the log of each of `participants` has come.
    function heads(bytes32 federation, address[] calldata participants) external view returns (Head[] memory all) {
        all = new Head[](participants.length);
        for (uint256 i; i < all.length; ++i) {
            Log storage log = _logs[federation][participants[i]];
            all[i] = Head({length: uint64(log.posts.length), isClosed: log.isClosed});
        }
    }

    /// @notice A page of one log, oldest first.
    function posts(bytes32 federation, address participant, uint64 skip, uint64 limit)
        external
        view
        returns (bytes32[] memory page)
    {
        bytes32[] storage all = _logs[federation][participant].posts;
        page = new bytes32[](Page.length(all.length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = all[skip + i];
        }
    }

    function _open(bytes32 federation) private view returns (Log storage log) {
        log = _logs[federation][msg.sender];
        require(!log.isClosed, LogClosed(federation, msg.sender));
    }
}

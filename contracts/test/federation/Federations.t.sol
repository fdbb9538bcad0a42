// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Federations} from "../../src/federation/Federations.sol";
import {ALICE, BOB, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

bytes32 constant ID = keccak256("clinics");

/// @notice Alice has posted twice.
contract FederationsTest {
    Federations private board;

    function setUp() public {
        board = new Federations();
        VM.startPrank(ALICE);
        board.post(ID, 0, rootFor(0));
        board.post(ID, 1, rootFor(1));
    }

    function test_eachAccountHasItsOwnLogUnderEachId() public {
        VM.startPrank(BOB);
        VM.expectEmit(address(board));
        emit Federations.Posted(ID, BOB, 0, rootFor(7));
        board.post(ID, 0, rootFor(7));
        board.close(ID);
        board.post(rootFor(9), 0, rootFor(8));

        address[] memory both = new address[](2);
        (both[0], both[1]) = (ALICE, BOB);
        Federations.Head[] memory heads = board.heads(ID, both);
        VM.assertEq(abi.encode(heads[0], heads[1]), abi.encode(2, false, 1, true));
        VM.assertEq(board.posts(ID, ALICE, 0, 9)[0], rootFor(0));
        VM.assertEq(board.posts(ID, BOB, 0, 9)[0], rootFor(7));
    }

    function testFuzz_aPostIsNeverReplacedOrSkipped(uint64 number) public {
        VM.assume(number != 2);
        VM.expectRevert(abi.encodeWithSelector(Federations.PostOutOfTurn.selector, number, 2));
        board.post(ID, number, rootFor(5));
    }

    function test_aClosedLogStaysAsItIs() public {
        board.close(ID);
        bytes memory closed = abi.encodeWithSelector(Federations.LogClosed.selector, ID, ALICE);
        VM.expectRevert(closed);
        board.post(ID, 2, rootFor(2));
        VM.expectRevert(closed);
        board.close(ID);
        VM.assertEq(board.posts(ID, ALICE, 0, 9).length, 2);
    }

    function test_aLogIsReadInPages() public view {
        VM.assertEq(board.posts(ID, ALICE, 1, 9)[0], rootFor(1));
        VM.assertEq(board.posts(ID, ALICE, 0, 1).length, 1);
        VM.assertEq(board.posts(ID, ALICE, type(uint64).max, 9).length, 0);
    }
}

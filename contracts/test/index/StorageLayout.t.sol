// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Proposal} from "../../src/index/Auditors.sol";
import {skip} from "../fixture/Curating.sol";
import {BOB, CAROL, START} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, DELAY, junk} from "./Auditing.sol";

/// @notice The slots that storage proofs read.
contract IndexStorageLayoutTest is Auditing {
    function test_slashedIsSlotZero() public {
        _report(_anchorBy(BOB, CAROL, junk(0)), junk(0));
        VM.assertEq(_slot(0), 6);
    }

    function test_epochsAreAtSlotEightWithFourSlotsEach() public {
        _anchor(junk(0));
        skip(9);
        Proposal memory second = Proposal({root: bytes32(uint256(77)), position: 2, cid: abi.encode(88)});
        _sign(BOB, second);
        _sign(CAROL, second);

        uint256 start = uint256(keccak256(abi.encode(8))) + 4;
        VM.assertEq(_slot(8), 2);
        VM.assertEq(_slot(start), 77);
        VM.assertEq(_slot(start + 1), 2 | uint256(START) << 64 | uint256(START + 9 + DELAY) << 128);
        VM.assertEq(_slot(start + 2), 6);
        VM.assertEq(_slot(start + 3), 2 * 32 + 1);
        VM.assertEq(_slot(uint256(keccak256(abi.encode(start + 3)))), 88);
    }

    function _slot(uint256 slot) private view returns (uint256) {
        return uint256(VM.load(address(auditors), bytes32(slot)));
    }
}

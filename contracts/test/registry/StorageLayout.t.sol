// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Deployed, START, cidFor, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Pins the slots that docs/formats/contracts.md gives for storage proofs.
contract StorageLayoutTest is Deployed {
    function test_fromANameToItsLatestVersion() public {
        _publishNext(drugs);
        VM.warp(START + 5);
        _publishNext(drugs);

        uint256 graph = _word(address(registry), uint256(keccak256(abi.encodePacked("drugs", uint256(0)))));
        VM.assertEq(graph, uint160(address(drugs)));
        VM.assertEq(_word(address(drugs), 0), 3);

        uint256 latest = _firstElement(0) + 3 * (3 - 1);
        VM.assertEq(bytes32(_word(address(drugs), latest)), rootFor(3));
        VM.assertEq(_word(address(drugs), latest + 1), (uint256(START + 5) << 64) | 3);
        VM.assertEq(_word(address(drugs), latest + 2), 2 * 36 + 1);
        uint256 cid = _firstElement(latest + 2);
        VM.assertEq(
            abi.encode(_word(address(drugs), cid), _word(address(drugs), cid + 1)),
            bytes.concat(cidFor(3), new bytes(28))
        );
    }

    function test_fromAnAddressOrAnIdToAGraph() public view {
        VM.assertEq(_word(address(registry), uint256(keccak256(abi.encode(drugs, 1)))), 1);
        VM.assertEq(_word(address(registry), 2), 1);
        VM.assertEq(_word(address(registry), _firstElement(2)), uint160(address(drugs)));
        VM.assertEq(
            abi.encode(_word(address(registry), _firstElement(2) + 1)), bytes.concat("drugs", new bytes(26), hex"0a")
        );
    }

    function test_theLog() public {
        _publishNext(drugs);

        VM.assertEq(_word(address(registry), 3), 2);
        VM.assertEq(_word(address(registry), _firstElement(3) + 1), (uint256(2) << 160) | uint160(address(drugs)));
    }

    function _word(address account, uint256 slot) private view returns (uint256) {
        return uint256(VM.load(account, bytes32(slot)));
    }

    function _firstElement(uint256 slot) private pure returns (uint256) {
        return uint256(keccak256(abi.encode(slot)));
    }
}

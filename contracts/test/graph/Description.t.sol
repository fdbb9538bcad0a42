// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Graph} from "../../src/graph/Graph.sol";
import {GraphState, IGraph} from "../../src/graph/IGraph.sol";
import {ALICE, BOB, Deployed, cidFor, expectUnauthorized, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

contract DescriptionTest is Deployed {
    function test_setAtCreation() public {
        GraphState memory state = Graph(registry.create("genes", rootFor(1), cidFor(1), "CC0-1.0", cidFor(9))).state();

        VM.assertEq(state.license, "CC0-1.0");
        VM.assertEq(state.metadata, cidFor(9));
    }

    function test_setAndRemovedWithoutAVersion() public {
        VM.startPrank(ALICE);
        VM.expectEmit(address(drugs));
        emit IGraph.LicenseChanged("MIT");
        drugs.setLicense("MIT");
        VM.expectEmit(address(drugs));
        emit IGraph.MetadataChanged(cidFor(9));
        drugs.setMetadata(cidFor(9));
        VM.assertEq(drugs.license(), "MIT");
        VM.assertEq(drugs.metadata(), cidFor(9));

        drugs.setLicense("");
        drugs.setMetadata("");
        VM.assertEq(bytes(drugs.license()).length + drugs.metadata().length, 0);
        VM.assertEq(drugs.latestVersion(), 1);
        VM.assertEq(registry.updateCount(), 1);
    }

    function test_setAlongWithAVersion() public {
        VM.prank(ALICE);
        drugs.multicall(_licenseAndPublish(1));

        VM.assertEq(drugs.license(), "MIT");
        VM.assertEq(drugs.latestVersion(), 2);
        VM.assertEq(registry.updateCount(), 2);
    }

    function test_aConflictUndoesTheWholeBatch() public {
        VM.expectRevert(abi.encodeWithSelector(IGraph.VersionConflict.selector, 7, 1));
        VM.prank(ALICE);
        drugs.multicall(_licenseAndPublish(7));

        VM.assertEq(drugs.license(), "");
    }

    function test_onlyTheOwnerDescribes() public {
        VM.startPrank(BOB);
        expectUnauthorized(BOB);
        drugs.setLicense("MIT");
        expectUnauthorized(BOB);
        drugs.setMetadata(cidFor(9));
        expectUnauthorized(BOB);
        drugs.multicall(_licenseAndPublish(1));
    }

    function test_sizesAreBounded() public {
        bytes memory longLicense = abi.encodeWithSelector(IGraph.LicenseTooLong.selector, 257, 256);
        bytes memory longCid = abi.encodeWithSelector(IGraph.CidTooLong.selector, 129, 128);
        VM.startPrank(ALICE);

        drugs.setLicense(string(new bytes(256)));
        drugs.setMetadata(new bytes(128));
        VM.expectRevert(longLicense);
        drugs.setLicense(string(new bytes(257)));
        VM.expectRevert(longCid);
        drugs.setMetadata(new bytes(129));
        VM.expectRevert(longLicense);
        registry.create("genes", rootFor(1), cidFor(1), string(new bytes(257)), "");
        VM.expectRevert(longCid);
        registry.create("genes", rootFor(1), cidFor(1), "", new bytes(129));
    }

    function _licenseAndPublish(uint64 replaces) private pure returns (bytes[] memory calls) {
        calls = new bytes[](2);
        calls[0] = abi.encodeCall(IGraph.setLicense, ("MIT"));
        calls[1] = abi.encodeCall(IGraph.publish, (replaces, rootFor(2), cidFor(2)));
    }
}

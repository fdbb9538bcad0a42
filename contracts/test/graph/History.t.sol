// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IGraph, Version} from "../../src/graph/IGraph.sol";
import {ALICE, Deployed, START, cidFor, expectUnauthorized, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

contract HistoryTest is Deployed {
    function test_creationPublishesVersionOne() public view {
        VM.assertEq(drugs.latestVersion(), 1);
        VM.assertEq(
            abi.encode(drugs.version(1)),
            abi.encode(Version({root: rootFor(1), number: 1, time: START, cid: cidFor(1)}))
        );
    }

    function testFuzz_publishAppendsWhatItIsGiven(bytes32 root, bytes calldata cid, uint32 wait) public {
        VM.assume(cid.length != 0 && cid.length <= 128);
        bytes memory first = abi.encode(drugs.version(1));
        VM.warp(START + wait);

        VM.expectEmit(address(drugs));
        emit IGraph.Published(2, root, cid);
        VM.prank(ALICE);
        VM.assertEq(drugs.publish(1, root, cid), 2);

        bytes memory second = abi.encode(Version({root: root, number: 2, time: START + wait, cid: cid}));
        VM.assertEq(abi.encode(drugs.version(2)), second);
        VM.assertEq(abi.encode(drugs.state().latest), second);
        VM.assertEq(drugs.rootOf(2), root);
        VM.assertEq(abi.encode(drugs.version(1)), first);
    }

    function testFuzz_onlyTheLatestVersionCanBeReplaced(uint64 replaces) public {
        VM.assume(replaces != 2);
        _publishNext(drugs);

        VM.expectRevert(abi.encodeWithSelector(IGraph.VersionConflict.selector, replaces, 2));
        VM.prank(ALICE);
        drugs.publish(replaces, rootFor(3), cidFor(3));
    }

    function testFuzz_onlyTheOwnerPublishes(address caller) public {
        VM.assume(caller != ALICE);

        expectUnauthorized(caller);
        VM.prank(caller);
        drugs.publish(1, rootFor(2), cidFor(2));
    }

    function test_aCidHasOneTo128Bytes() public {
        VM.startPrank(ALICE);
        VM.expectRevert(IGraph.EmptyCid.selector);
        drugs.publish(1, rootFor(2), "");
        VM.expectRevert(abi.encodeWithSelector(IGraph.CidTooLong.selector, 129, 128));
        drugs.publish(1, rootFor(2), new bytes(129));

        VM.assertEq(drugs.publish(1, rootFor(2), new bytes(1)), 2);
        VM.assertEq(drugs.publish(2, rootFor(3), new bytes(128)), 3);
    }

    function testFuzz_aVersionThatDoesNotExistReverts(uint64 number) public {
        VM.assume(number != 1);
        bytes memory unknown = abi.encodeWithSelector(IGraph.UnknownVersion.selector, number, 1);

        VM.expectRevert(unknown);
        drugs.version(number);
        VM.expectRevert(unknown);
        drugs.rootOf(number);
    }

    function testFuzz_aPageIsASliceOfTheHistory(uint64 skip, uint64 limit) public {
        for (uint256 i = 1; i < 6; ++i) {
            _publishNext(drugs);
        }

        Version[] memory page = drugs.versions(skip, limit);

        uint256 expected;
        for (uint64 number = 1; number <= 6; ++number) {
            if (number > skip && expected < limit) {
                VM.assertEq(abi.encode(page[expected++]), abi.encode(drugs.version(number)));
            }
        }
        VM.assertEq(page.length, expected);
    }

    function testFuzz_versionAtAgreesWithAScan(uint8[9] calldata waits, uint8 count) public {
        for (uint256 i; i < count % 10; ++i) {
            VM.warp(VM.getBlockTimestamp() + waits[i] % 3);
            _publishNext(drugs);
        }
        Version[] memory history = drugs.versions(0, 10);

        for (uint64 time = START - 1; time <= START + 20; ++time) {
            uint64 expected;
            for (uint256 i; i < history.length; ++i) {
                if (history[i].time <= time) expected = history[i].number;
            }
            VM.assertEq(drugs.versionAt(time).number, expected);
        }
    }
}

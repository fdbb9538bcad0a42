// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Initializable} from "@openzeppelin/contracts-upgradeable/proxy/utils/Initializable.sol";

import {Curation} from "../../src/curation/Curation.sol";
import {Phases} from "../../src/time/Phases.sol";
import {CuratedList} from "../../src/curation/list/CuratedList.sol";
import {List} from "../../src/curation/list/List.sol";
import {ReputationList} from "../../src/curation/list/ReputationList.sol";
import {IRegistry} from "../../src/registry/IRegistry.sol";
import {Curating} from "../fixture/Curating.sol";
import {ALICE, BOB, CAROL, UPGRADER, expectUnauthorized} from "../fixture/Deployed.sol";
import {Tiny} from "../fixture/Tiny.sol";
import {VM} from "../fixture/Vm.sol";

contract ListsTest is Curating {
    function test_onlyTheCuratorChangesAListAndOnlyToGraphs() public {
        CuratedList list = CuratedList(curation.createCurated("Mine", false));
        list.update(_one(faulty), _one(sound));
        list.update(_one(faulty), _one(sound));
        VM.assertEq(abi.encode(list.items(0, 9), list.items(1, 9).length), abi.encode(_one(sound), 0));

        VM.expectPartialRevert(List.NotAnItem.selector);
        list.update(_one(sound), _one(BOB));
        VM.prank(BOB);
        expectUnauthorized(BOB);
        list.update(_one(sound), _one(faulty));
        list.update(_one(sound), _one(faulty));
        VM.assertEq(curation.listingsOf(sound, 0, 9).length, 0);
        VM.assertEq(curation.listingsOf(faulty, 0, 9)[0], address(list));
    }

    function test_nobodyTakesOverAListOrFakesAListing() public {
        CuratedList[2] memory both = [CuratedList(curation.createCurated("", false)), CuratedList(curation.CURATED())];
        for (uint256 i; i < 2; ++i) {
            VM.expectRevert(Initializable.InvalidInitialization.selector);
            both[i].initialize(BOB, "", false);
        }
        VM.expectPartialRevert(Curation.NotAList.selector);
        curation.noteListing(sound, true);
        VM.expectPartialRevert(List.TitleTooLong.selector);
        curation.createCurated(string(new bytes(257)), false);
    }

    function test_aScoreIsTheSumOfItsVotersWeights() public {
        ReputationList list = ReputationList(curation.createReputation("Trusted", 5));
        list.attest(ALICE, 2);
        list.attest(BOB, 3);
        _vote(list, ALICE, sound);
        _vote(list, ALICE, sound);
        VM.assertFalse(list.isListed(sound), "a vote counts once");
        _vote(list, BOB, sound);
        VM.assertTrue(list.isListed(sound) && list.scoreOf(sound) == 5, "the threshold is reached");

        list.attest(BOB, 9);
        list.recount(BOB, _one(faulty));
        list.recount(BOB, _one(sound));
        VM.assertEq(abi.encode(list.scoreOf(sound), list.scoreOf(faulty)), abi.encode(11, 0));
        list.attest(BOB, 0);
        list.recount(BOB, _one(sound));
        VM.assertFalse(list.isListed(sound), "a weight can be taken away");
        VM.prank(ALICE);
        list.retract(sound);
        (address[] memory scored,) = list.scores(0, 9);
        VM.assertEq(scored.length + list.votesOf(ALICE, 0, 9).length + list.votesOf(BOB, 0, 9).length, 0);
    }

    function test_onlyTheAttestedVoteAndOnlyTheOwnerAttests() public {
        VM.expectRevert(Phases.InvalidTerms.selector);
        curation.createReputation("", 0);
        ReputationList list = ReputationList(curation.createReputation("", 1));
        VM.expectPartialRevert(ReputationList.NoReputation.selector);
        _vote(list, CAROL, sound);
        VM.prank(CAROL);
        expectUnauthorized(CAROL);
        list.attest(CAROL, 1);
        list.attest(CAROL, 1);
        VM.expectPartialRevert(List.NotAnItem.selector);
        _vote(list, CAROL, BOB);
    }

    function test_onlyTheUpgraderNamesAServiceAndOnlyOnce() public {
        expectUnauthorized(address(this));
        registry.setService("curation", address(curation));
        VM.startPrank(UPGRADER);
        VM.expectPartialRevert(IRegistry.ServiceHasNoCode.selector);
        registry.setService("curation", BOB);
        registry.setService("curation", address(curation));
        VM.expectPartialRevert(IRegistry.ServiceSetAlready.selector);
        registry.setService("curation", address(market));
    }

    /// @dev Pins the slots that docs/formats/contracts.md gives for storage proofs.
    function test_storageLayout() public {
        VM.prank(UPGRADER);
        registry.setService("curation", address(curation));
        address list = curation.createCurated("", true);
        CuratedList(list).update(new address[](0), _one(address(tcr)));
        market.proveFault(faulty, 1, Tiny.fraud(Tiny.BAD));

        bytes32 key = "curation";
        VM.assertEq(_word(address(registry), keccak256(abi.encode(key, 4))), uint160(address(curation)));
        VM.assertEq(_word(address(curation), 0), 2 ** 160 | uint160(address(market)));
        VM.assertEq(_word(address(curation), keccak256(abi.encode(list, 1))), 1);
        VM.assertEq(_word(list, 0), 1);
        VM.assertEq(_word(list, keccak256(abi.encode(0))), uint160(address(tcr)));
        VM.assertEq(_word(list, bytes32(uint256(2))) % 256, 1);
        VM.assertEq(_word(address(market), keccak256(abi.encode(1, keccak256(abi.encode(faulty, 0))))) % 256, 4);
        _list(tcr, sound);
        VM.assertEq(_word(address(tcr), keccak256(abi.encode(0))), uint160(sound));
        VM.assertEq(_word(address(tcr), bytes32(uint256(2))) % 256, 0);
    }

    function _vote(ReputationList list, address voter, address graph) private {
        VM.prank(voter);
        list.vote(graph);
    }

    function _word(address account, bytes32 slot) private view returns (uint256) {
        return uint256(VM.load(account, slot));
    }

    function _one(address item) private pure returns (address[] memory items) {
        items = new address[](1);
        items[0] = item;
    }
}

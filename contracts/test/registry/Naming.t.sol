// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Graph} from "../../src/graph/Graph.sol";
import {GraphRecord, IRegistry} from "../../src/registry/IRegistry.sol";
import {ALICE, BOB, Deployed, cidFor, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

contract NamingTest is Deployed {
    function test_creationBindsTheName() public {
        Graph genes = _create(BOB, "genes");

        VM.assertEq(registry.resolve("genes"), address(genes));
        VM.assertEq(registry.idOf(address(genes)), 2);
        VM.assertEq(registry.graphCount(), 2);
        VM.assertEq(genes.id(), 2);
        VM.assertEq(genes.registry(), address(registry));
        VM.assertEq(genes.owner(), BOB);

        bytes memory record =
            abi.encode(GraphRecord({id: 2, name: "genes", graph: address(genes), state: genes.state()}));
        VM.assertEq(abi.encode(registry.graphByName("genes")), record);
        VM.assertEq(abi.encode(registry.graphByAddress(address(genes))), record);
    }

    function testFuzz_aNameIsBoundOnce(address caller) public {
        VM.expectRevert(abi.encodeWithSelector(IRegistry.NameTaken.selector, "drugs", drugs));
        _create(caller, "drugs");
    }

    function test_anUnknownNameFindsNothing() public view {
        VM.assertEq(registry.resolve("genes"), address(0));
        VM.assertEq(registry.graphByName("genes").id, 0);
    }

    function test_anotherRegistrysGraphIsUnknown() public {
        address other = _proxy().create("drugs", rootFor(1), cidFor(1), "", "");

        VM.assertEq(registry.idOf(other), 0);
        VM.assertEq(registry.graphByAddress(other).id, 0);
        VM.assertEq(registry.graphByAddress(registry.GRAPH_IMPLEMENTATION()).id, 0);
    }

    function test_graphsAreListedInPages() public {
        _create(BOB, "genes");
        _create(ALICE, "cells");
        _publishNext(drugs);

        GraphRecord[] memory page = registry.graphs(0, 2);
        VM.assertEq(page.length, 2);
        VM.assertEq(page[0].state.latest.root, rootFor(2));
        VM.assertEq(page[1].state.owner, BOB);

        page = registry.graphs(2, type(uint64).max);
        VM.assertEq(page.length, 1);
        VM.assertEq(page[0].name, "cells");
        VM.assertEq(registry.graphs(3, 1).length, 0);
        VM.assertEq(registry.graphs(type(uint64).max, type(uint64).max).length, 0);
    }

    function test_validNames() public {
        string[10] memory names = [
            "a",
            "g1",
            "schema.org",
            "my_graph-2",
            "allergies",
            "lists",
            "deadbeef",
            _repeat("a", 39),
            _repeat("g", 40),
            _repeat("a", 64)
        ];
        for (uint256 i; i < names.length; ++i) {
            VM.assertTrue(registry.isValidName(names[i]), names[i]);
            VM.assertEq(address(_create(BOB, names[i])), registry.resolve(names[i]));
        }
    }

    function test_invalidNames() public {
        string[17] memory names = [
            "",
            "all",
            "list",
            "ipfs",
            "2",
            "Drugs",
            "drugs:2",
            "a/b",
            "a b",
            ".a",
            "a.",
            "a-",
            "a_",
            unicode"café",
            string.concat("0x", _repeat("a", 40)),
            string.concat(_repeat("f", 39), "0"),
            _repeat("a", 65)
        ];
        for (uint256 i; i < names.length; ++i) {
            VM.assertFalse(registry.isValidName(names[i]), names[i]);
            VM.expectRevert(abi.encodeWithSelector(IRegistry.InvalidName.selector, names[i]));
            _create(BOB, names[i]);
        }
    }

    function testFuzz_onlyTheAlphabetIsAllowed(bytes1 character) public view {
        bytes memory alphabet = "abcdefghijklmnopqrstuvwxyz0123456789._-";
        uint256 place;
        while (place < alphabet.length && alphabet[place] != character) ++place;

        VM.assertEq(registry.isValidName(string(bytes.concat(character, "x"))), place < 26);
        VM.assertEq(registry.isValidName(string(bytes.concat("x", character))), place < 36);
        VM.assertEq(registry.isValidName(string(bytes.concat("x", character, "x"))), place < 39);
    }

    function _repeat(string memory part, uint256 times) private pure returns (string memory text) {
        for (uint256 i; i < times; ++i) {
            text = string.concat(text, part);
        }
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Initializable} from "@openzeppelin/contracts-upgradeable/proxy/utils/Initializable.sol";

import {Custodian, Custody, Grant, Keys, Listing, Overview, PrivateVersion} from "../../src/space/ISpace.sol";
import {Space} from "../../src/space/Space.sol";
import {Spaces} from "../../src/space/Spaces.sol";
import {ALICE, BOB, CAROL, Deployed, START, cidFor, expectUnauthorized, rootFor} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice Alice has founded `supply`, in which Bob owns `trips`.
contract SpacesTest is Deployed {
    Spaces private spaces;
    Space private supply;

    function setUp() public override {
        super.setUp();
        spaces = new Spaces(registry, address(new Space()));
        VM.startPrank(ALICE);
        supply = spaces.create("supply", _custody(2, 3), 100);
        supply.admit(BOB, 50);
        VM.startPrank(BOB);
        supply.publish("trips", 0, rootFor(1), cidFor(1), _keys());
    }

    function test_aSpaceHasItsFounderAsOwnerAndMember() public view {
        Overview memory seen = supply.describe(ALICE);
        VM.assertEq(abi.encode(seen.custody), abi.encode(_custody(2, 3)));
        VM.assertEq(abi.encode(seen.founder, seen.tags, supply.owner()), abi.encode(ALICE, 100, ALICE));
        VM.assertEq(supply.members(0, 9).length, 2);
        VM.assertEq(address(spaces.spaceByName(spaces.names(0, 9)[0])), address(supply));
        VM.assertEq(spaces.spaceOf("trips"), "supply");
        VM.assertEq(spaces.spaceOf("drugs"), "");
    }

    function test_noCustodianHoldsAWholeKeyOrTwoShares() public {
        Custody[5] memory invalid = [_custody(1, 2), _custody(3, 2), _custody(2, 33), _custody(2, 2), _custody(2, 2)];
        invalid[3].custodians[1].key = invalid[3].custodians[0].key;
        invalid[4].joinKey = new bytes(96);
        for (uint256 i; i < invalid.length; ++i) {
            VM.expectRevert(Space.InvalidCustody.selector);
            spaces.create("other", invalid[i], 1);
        }
        Custody memory custody = _custody(2, 2);
        custody.custodians[1].url = string(new bytes(257));
        VM.expectPartialRevert(Space.InvalidUrl.selector);
        spaces.create("other", custody, 1);
    }

    function test_aSpaceIsInitializedOnce() public {
        Space[2] memory both = [supply, Space(spaces.IMPLEMENTATION())];
        for (uint256 i; i < both.length; ++i) {
            VM.expectRevert(Initializable.InvalidInitialization.selector);
            both[i].initialize(BOB, _custody(2, 2), 1);
        }
    }

    function test_aNameIsGivenOnceAcrossSpacesAndTheRegistry() public {
        VM.expectPartialRevert(Spaces.SpaceNameTaken.selector);
        spaces.create("supply", _custody(2, 2), 1);
        VM.expectPartialRevert(Spaces.InvalidSpaceName.selector);
        spaces.create("all", _custody(2, 2), 1);
        Space other = spaces.create("other", _custody(2, 3), 1);
        string[3] memory names = ["trips", "drugs", "Not:1"];
        for (uint256 i; i < names.length; ++i) {
            VM.expectPartialRevert(i < 2 ? Spaces.GraphNameTaken.selector : Spaces.InvalidGraphName.selector);
            other.publish(names[i], 0, rootFor(1), cidFor(1), _keys());
        }
        VM.expectPartialRevert(Spaces.NotASpace.selector);
        spaces.claim("free");
    }

    function test_onlyTheSpacesOwnerAdmitsExpelsRelocatesAndChoosesTheSetup() public {
        expectUnauthorized(BOB);
        supply.admit(BOB, 99);
        expectUnauthorized(BOB);
        supply.expel(ALICE);
        expectUnauthorized(BOB);
        supply.relocate(0, "x");
        expectUnauthorized(BOB);
        supply.chooseSetup(cidFor(1));

        VM.startPrank(ALICE);
        supply.relocate(2, "https://new.example");
        supply.chooseSetup(cidFor(7));
        Overview memory seen = supply.describe(BOB);
        VM.assertEq(
            abi.encode(seen.custody.custodians[2].url, seen.setup), abi.encode("https://new.example", cidFor(7))
        );
        VM.expectRevert(Space.SetupChosenAlready.selector);
        supply.chooseSetup(cidFor(8));
        VM.expectRevert(Space.InvalidCustody.selector);
        supply.relocate(3, "x");
        VM.expectRevert(Space.NoTags.selector);
        supply.admit(CAROL, 0);
    }

    function test_theSpacesOwnerHasNoSayOverAMembersGraph() public {
        supply.grant("trips", CAROL, START + 1, 5, false);
        VM.startPrank(ALICE);
        VM.expectPartialRevert(Space.NotGraphOwner.selector);
        supply.publish("trips", 1, rootFor(2), cidFor(2), _keys());
        VM.expectPartialRevert(Space.NotGraphOwner.selector);
        supply.grant("trips", ALICE, START + 1, 5, true);
        VM.expectPartialRevert(Space.NotGraphOwner.selector);
        supply.revoke("trips", CAROL);

        supply.expel(BOB);
        VM.startPrank(BOB);
        supply.revoke("trips", CAROL);
        supply.publish("trips", 1, rootFor(2), cidFor(2), _keys());
        VM.assertEq(_listing(CAROL).ownerTags, 0);
        VM.expectPartialRevert(Space.NotAMember.selector);
        supply.publish("more", 0, rootFor(1), cidFor(1), _keys());
    }

    function test_eachVersionKeepsTheKeysThatItHad() public {
        Keys memory none;
        Keys memory next = _keys();
        next.commitments[0] = 0x01;
        supply.publish("trips", 1, rootFor(2), cidFor(2), none);
        supply.publish("trips", 2, rootFor(3), cidFor(3), next);
        for (uint64 number = 1; number <= 3; ++number) {
            (PrivateVersion memory version, bytes memory commitments) = supply.version("trips", number);
            VM.assertEq(abi.encode(version.root, version.cid), abi.encode(rootFor(number), cidFor(number)));
            VM.assertEq(version.keys, number < 3 ? 1 : 2);
            VM.assertEq(commitments, number < 3 ? _keys().commitments : next.commitments);
        }
        VM.assertEq(abi.encode(_listing(BOB).keys), abi.encode(next));
        VM.assertEq(supply.graphs(BOB, 0, 9)[0].latest.number, 3);
        VM.expectPartialRevert(Space.NoSuchVersion.selector);
        supply.version("trips", 4);
    }

    function test_aVersionNamesTheOneItReplacesAndHasWholeKeys() public {
        Keys memory keys;
        VM.expectRevert(abi.encodeWithSelector(Space.PrivateVersionConflict.selector, 0, 1));
        supply.publish("trips", 0, rootFor(2), cidFor(2), keys);
        VM.expectPartialRevert(Space.InvalidCid.selector);
        supply.publish("trips", 1, rootFor(2), "", keys);
        VM.expectRevert(Space.InvalidKeys.selector);
        supply.publish("more", 0, rootFor(1), cidFor(1), keys);
        VM.expectRevert(Space.InvalidKeys.selector);
        supply.publish("trips", 1, rootFor(2), cidFor(2), Keys({commitments: _keys().commitments, shares: "short"}));
        VM.expectRevert(Space.InvalidKeys.selector);
        supply.publish("trips", 1, rootFor(2), cidFor(2), Keys({commitments: "", shares: _keys().shares}));
    }

    function test_eachGrantHasTheNextSerialAlsoAfterARevocation() public {
        VM.assertEq(_listing(CAROL).grant.serial, 0);
        supply.grant("trips", CAROL, START + 9, 5, true);
        VM.assertEq(supply.grantees("trips", 0, 9)[0], CAROL);
        supply.revoke("trips", CAROL);
        VM.assertEq(_listing(CAROL).grant.isRevoked, true);
        VM.expectPartialRevert(Space.NoGrant.selector);
        supply.revoke("trips", CAROL);

        supply.grant("trips", CAROL, START + 7, 3, false);
        Grant memory expected = Grant({serial: 2, until: START + 7, quota: 3, prefixes: false, isRevoked: false});
        VM.assertEq(abi.encode(_listing(CAROL).grant), abi.encode(expected));
    }

    function _listing(address user) private view returns (Listing memory) {
        string[] memory names = new string[](1);
        names[0] = "trips";
        return supply.select(names, user)[0];
    }

    function _custody(uint8 threshold, uint256 count) private pure returns (Custody memory custody) {
        (custody.threshold, custody.joinKey) = (threshold, new bytes(32 * uint256(threshold)));
        custody.custodians = new Custodian[](count);
        for (uint256 i; i < count; ++i) {
            custody.custodians[i] = Custodian({key: rootFor(i), url: "https://custodian.example"});
        }
    }

    function _keys() private pure returns (Keys memory) {
        return Keys({commitments: new bytes(3 * 2 * 32), shares: new bytes(3 * 144)});
    }
}

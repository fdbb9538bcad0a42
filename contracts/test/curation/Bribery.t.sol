// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Curating, FUNDS, KEEP, REMOVE, skip} from "../fixture/Curating.sol";
import {ALICE} from "../fixture/Deployed.sol";
import {VM} from "../fixture/Vm.sol";

/// @notice The P + ε bribe under the default terms, as docs/curation-economics.md works it out.
/// @dev A hundred voters with 100 tokens each judge a bad graph. Its applicant promises whoever votes to keep it that,
/// should it be removed even so, they will end with ε more than if they had voted honestly.
contract BriberyTest is Curating {
    uint256 private constant VOTERS = 100;
    uint256 private constant WEIGHT = 100 ether;
    uint256 private constant EPSILON = 0.1 ether;

    function test_aBribeThatFailsNarrowlyCostsTheWholeBudget() public {
        (uint256 bribed,, bool isListed) = _play(49);
        (, uint256 honest,) = _play(48);
        VM.assertFalse(isListed, "51 votes remove it");

        // Each would have gained 10.19, and has lost 10.
        VM.assertEq((honest - WEIGHT) / 0.01 ether, 1019);
        VM.assertEq(WEIGHT - bribed, 10 ether);
        uint256 paid = 49 * (honest + EPSILON - bribed);
        VM.assertEq(paid / 1 ether, 994);
        // The bound: the slash of all votes, the voters' share of a stake, and ε each.
        VM.assertLe(paid, VOTERS * WEIGHT / 10 + 50 ether + 49 * EPSILON);
    }

    function test_aBribeThatIsBelievedCostsNothing() public {
        (uint256 bribed, uint256 honest, bool isListed) = _play(51);

        VM.assertTrue(isListed, "the bad graph is listed, and the promise is never due");
        VM.assertLt(WEIGHT, bribed);
        VM.assertEq(WEIGHT - honest, 10 ether);
    }

    /// @dev Returns what one bribed voter and one honest voter end with.
    function _play(uint256 takers) private returns (uint256 bribed, uint256 honest, bool isListed) {
        uint256 snapshot = VM.snapshotState();
        _apply(tcr, faulty);
        uint64 poll = _challenge(tcr, faulty);
        for (uint160 i; i < VOTERS; ++i) {
            _fund(tcr, _voter(i), WEIGHT);
            _commit(tcr, poll, _voter(i), i < takers ? KEEP : REMOVE, WEIGHT);
        }
        skip(3 days);
        for (uint160 i; i < VOTERS; ++i) {
            tcr.reveal(poll, _voter(i), i < takers ? KEEP : REMOVE, 0);
        }
        skip(2 days);
        tcr.advance(faulty);
        tcr.collect(poll, _voter(0));
        tcr.collect(poll, _voter(99));

        (bribed, honest, isListed) = (tcr.balanceOf(_voter(0)), tcr.balanceOf(_voter(99)), tcr.isListed(faulty));
        VM.assertEq(tcr.balanceOf(ALICE), FUNDS - (isListed ? 50 ether : 100 ether));
        VM.revertToState(snapshot);
    }

    function _voter(uint160 number) private pure returns (address) {
        return address(0x3000 + number);
    }
}

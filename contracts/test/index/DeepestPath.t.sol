// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Auditors} from "../../src/index/Auditors.sol";
import {Posting} from "../../src/index/IndexFaults.sol";
import {Node, Tries} from "../fixture/Tries.sol";
import {VM} from "../fixture/Vm.sol";
import {Auditing, BOND} from "./Auditing.sol";
import {LEAF, Sample} from "./Sample.sol";

/// @notice A publisher can put a fork at every bit of a key. The leaf below must stay within reach of one transaction.
contract DeepestPathTest is Auditing {
    using Tries for Node;

    /// @dev EIP-7825.
    uint256 private constant MAX_TRANSACTION_GAS = 16_777_216;

    /// @dev forge prints this with `-vv`.
    event log_named_uint(string name, uint256 value);

    function test_aFalseCountOfTheLongestIriConvicts() public {
        _proveFalseCount(_longest("a"));
    }

    function test_aFalseCountOfTheLongestKeyConvicts() public {
        _proveFalseCount(_longest(0));
    }

    function test_aFalseLeafOfTheLongestIriConvicts() public {
        Node memory leaf = Tries.posting(_longest("a"), 0, 1, 1);
        ++leaf.counts;
        Node memory top = _bury(leaf);
        _send(
            abi.encodeCall(Auditors.proveFalseNode, (_anchor(top), leaf.key, leaf.data, top.locate(leaf.key, LEAF))), 0
        );
        VM.assertEq(auditors.isVoid(1), true);
    }

    function test_theLeafOfTheLongestIriCanBeDemanded() public {
        Node memory leaf = Tries.posting(_longest("a"), 0, 1, 1);
        Node memory top = _bury(leaf);
        VM.deal(address(this), BOND);
        _send(abi.encodeCall(Auditors.demand, (_anchor(top), leaf.key, top.locate(leaf.key, LEAF))), BOND);
        VM.assertEq(auditors.demands(0, 1)[0].hash, leaf.hash());
    }

    function _proveFalseCount(bytes memory term) private {
        Node memory top = _bury(Tries.posting(term, 0, 1, 1));
        Posting memory posting = Posting({term: term, colour: 0, graph: 1});
        bytes memory proof = top.countProof(term, 0, 1);
        _send(abi.encodeCall(Auditors.proveFalseCount, (_anchor(top), posting, proof, Sample.occurrences(0))), 0);
        VM.assertEq(auditors.isVoid(1), true);
    }

    /// @dev Prices the data as EIP-7623 does.
    function _send(bytes memory data, uint256 value) private {
        (address target, uint256 used) = (address(auditors), gasleft());
        bool isDone;
        assembly ("memory-safe") {
            isDone := call(gas(), target, value, add(data, 32), mload(data), 0, 0)
        }
        used -= gasleft();

        uint256 tokens;
        for (uint256 i; i < data.length; ++i) {
            tokens += data[i] == 0 ? 1 : 4;
        }
        used = 21_000 + Math.max(4 * tokens + used, 10 * tokens);
        emit log_named_uint("bytes", data.length);
        emit log_named_uint("gas", used);
        VM.assertTrue(isDone, "the call reverted");
        VM.assertLe(used, MAX_TRANSACTION_GAS);
    }

    /// @dev Valid keys part only at the first bit of an escape, and from the records at bit 6.
    function _bury(Node memory leaf) private pure returns (Node memory top) {
        top = leaf;
        Node memory beside = Tries.posting(hex"02", 0, 1, 1);
        beside.counts = 0x000001010101_000001010101_000001010101;
        for (uint256 bit = 8 * leaf.key.length; bit != 0;) {
            --bit;
            if (leaf.key[bit / 8] == 0xff && bit % 8 != 0) continue;
            top = top.fork(bit == 6 ? Sample.trueRecord() : beside, bit);
        }
    }

    function _longest(bytes1 filler) private pure returns (bytes memory term) {
        term = new bytes(255);
        for (uint256 i; i < term.length; ++i) {
            term[i] = i == 0 ? bytes1(0x02) : filler;
        }
    }
}

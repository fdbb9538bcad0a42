// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title The grammar of graph names
/// @notice A name has 1 to 64 characters from `a-z`, `0-9`, `.`, `_` and `-`. It starts with a letter and ends with a
/// letter or a digit. It is not `all`, `list` or `ipfs`, nor 40 hexadecimal digits.
/// @dev crates/chain/src/name.rs states the same rule, and a test there compares the two.
library Names {
    uint256 internal constant MAX_LENGTH = 64;
    uint256 private constant ADDRESS_DIGITS = 40;

    /// @notice Whether `name` follows the grammar.
    function isValid(bytes calldata name) internal pure returns (bool) {
        if (name.length == 0 || name.length > MAX_LENGTH) return false;
        if (!_isLetter(name[0]) || _isSeparator(name[name.length - 1])) return false;

        bool likeAddress = name.length == ADDRESS_DIGITS;
        for (uint256 i; i < name.length; ++i) {
            bytes1 character = name[i];
            if (_isDigit(character) || (character >= "a" && character <= "f")) continue;
            if (!_isLetter(character) && !_isSeparator(character)) return false;
            likeAddress = false;
        }
        return !likeAddress && !_isReserved(keccak256(name));
    }

    function _isReserved(bytes32 nameHash) private pure returns (bool) {
        return nameHash == keccak256("all") || nameHash == keccak256("list") || nameHash == keccak256("ipfs");
    }

    function _isLetter(bytes1 character) private pure returns (bool) {
        return character >= "a" && character <= "z";
    }

    function _isDigit(bytes1 character) private pure returns (bool) {
        return character >= "0" && character <= "9";
    }

    function _isSeparator(bytes1 character) private pure returns (bool) {
        return character == "." || character == "_" || character == "-";
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title The keys of RDF terms
/// @notice Numbers and dates have sort keys in theirs: take those from `hexaproof calldata`.
library Terms {
    /// @notice The key of an IRI, which is written without brackets.
    function iri(string memory text) internal pure returns (bytes memory) {
        return _key(bytes.concat(hex"02", bytes(text)), 255, 222);
    }

    /// @notice The key of an `xsd:string`.
    function literal(string memory text) internal pure returns (bytes memory) {
        return _key(bytes.concat(hex"20", bytes(text)), 128, 32);
    }

    /// @notice The key of a string with a language tag, which must be in lower case.
    function tagged(string memory text, string memory language) internal pure returns (bytes memory) {
        return _key(bytes.concat(hex"21", bytes(language), hex"00", bytes(text)), 128, 32);
    }

    function _key(bytes memory encoding, uint256 longest, uint256 kept) private pure returns (bytes memory) {
        if (encoding.length <= longest) return encoding;
        bytes32 hash = sha256(bytes.concat("hexaproof/term/1", encoding));
        assembly ("memory-safe") {
            mstore(encoding, kept)
        }
        return bytes.concat(encoding, hex"ff", hash);
    }
}

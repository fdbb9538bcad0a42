// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title The curve BN254, on the precompiles of EIP-196 and EIP-197
/// @dev A point of the first group is x and y. One of the second is x and y, each with its imaginary part first. Zeros
/// stand for the point at infinity.
library Bn254 {
    /// @notice The order of both groups.
    uint256 internal constant ORDER = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;
    uint256 private constant PRIME = 0x30644e72e131a029b85045b68181585d97816a916871ca8d3c208c16d87cfd47;

    address private constant ADD = address(6);
    address private constant MULTIPLY = address(7);
    address private constant PAIR = address(8);

    /// @notice A point is off its curve or its subgroup, or is at infinity where it may not be. A precompile that
    /// runs out of gas gives this too.
    error InvalidPoint();

    /// @notice Reverts unless `point` is in the first group. A precompile would use up the gas to say so.
    function check(uint256[2] memory point, bool mayBeInfinite) internal pure {
        (uint256 x, uint256 y) = (point[0], point[1]);
        bool isOnCurve = mulmod(y, y, PRIME) == addmod(mulmod(x, mulmod(x, x, PRIME), PRIME), 3, PRIME);
        require((x < PRIME && y < PRIME && isOnCurve) || (mayBeInfinite && x | y == 0), InvalidPoint());
    }

    /// @notice `point` times `scalar`, plus `addend`.
    function scaleAndAdd(uint256[2] memory point, uint256 scalar, uint256[2] memory addend)
        internal
        view
        returns (uint256[2] memory)
    {
        bytes memory scaled = _call(MULTIPLY, abi.encode(point, scalar));
        return abi.decode(_call(ADD, bytes.concat(scaled, abi.encode(addend))), (uint256[2]));
    }

    /// @notice Whether `product` is `point` times the secret, where `key` is the second generator times that secret.
    /// @dev The precompile checks that the key is in its subgroup. Under a secret of 0 or 1 anyone could forge.
    function isSecretTimes(uint256[2] memory product, uint256[2] memory point, uint256[4] memory key)
        internal
        view
        returns (bool)
    {
        uint256[4] memory generator = [
            0x198e9393920d483a7260bfb731fb5d25f1aa493335a9e71297e485b7aef312c2,
            0x1800deef121f1e76426a00665e5c4479674322d4f75edadd46debd5cd992f6ed,
            0x090689d0585ff075ec9e99ad690c3395bc4b313370b38ef355acdadcd122975b,
            0x12c85ea5db8c6deb4aab71808dcb408fe3d1e7690c43d37b4ce6cc0166fa7daa
        ];
        require(key[0] | key[1] | key[2] | key[3] != 0, InvalidPoint());
        require(keccak256(abi.encode(key)) != keccak256(abi.encode(generator)), InvalidPoint());

        bytes memory pairs = abi.encode(product, generator, point[0], (PRIME - point[1]) % PRIME, key);
        return abi.decode(_call(PAIR, pairs), (bool));
    }

    function _call(address precompile, bytes memory input) private view returns (bytes memory) {
        (bool isDone, bytes memory output) = precompile.staticcall(input);
        require(isDone, InvalidPoint());
        return output;
    }
}

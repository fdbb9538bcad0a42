// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Bn254} from "./Bn254.sol";

/// @notice Shows what some accumulated sets have in common.
/// @param witnesses Commitments to the common divisor, to each set's quotient, and to two cofactors.
/// @param values The value at the challenge of each accumulator's polynomial, and then of each witness's.
/// @param opening Shows that those are their values.
struct SetProof {
    uint256[2][] witnesses;
    uint256[] values;
    uint256[2] opening;
}

/// @title Proofs that some terms are exactly what several sets have in common
/// @notice Safety assumes that nobody knows the secret of the key, and that each accumulator is that of its set.
/// @dev docs/formats/accumulators.md gives the identities and the bytes.
library Intersections {
    /// @notice There are no sets, the proof is for another number of them, or a value is outside the field.
    error MalformedSetProof();

    /// @notice A term comes twice, or the terms are not in the order of their elements.
    error TermsOutOfOrder();

    /// @notice The proof's common divisor is not that of these terms.
    error OtherResult();

    /// @notice The proof does not show that this set has all the terms.
    error NotASubset(uint256 set);

    /// @notice The proof does not show that the sets have nothing more in common.
    error Incomplete();

    /// @notice The proof's values are not those of the accumulators and its witnesses.
    error FalseValues();

    /// @notice Reverts unless `terms` are the intersection of the sets behind `accumulators`.
    /// @param key The secret of their setup, in the exponent of the second group.
    /// @param terms The key of each, and for a blank node also its graph's suffix.
    function verify(
        uint256[4] memory key,
        uint256[2][] memory accumulators,
        bytes[] memory terms,
        SetProof memory proof
    ) internal view {
        _checkForm(accumulators, proof);
        uint256[] memory elements = _elements(terms);

        bytes32 start = _start(key, accumulators, elements);
        bytes32 committed = sha256(abi.encodePacked("hexaproof/set-witnesses/1", start, proof.witnesses));
        bytes32 evaluated = sha256(abi.encodePacked("hexaproof/set-values/1", committed, proof.values));
        require(proof.values[accumulators.length] == _listed(elements, _scalar(committed)), OtherResult());
        _checkIdentities(proof.values, accumulators.length, _scalar(start));

        uint256[2] memory sum = _weighed(accumulators, proof, _scalar(evaluated));
        sum = Bn254.scaleAndAdd(proof.opening, _scalar(committed), sum);
        require(Bn254.isSecretTimes(sum, proof.opening, key), FalseValues());
    }

    function _checkForm(uint256[2][] memory accumulators, SetProof memory proof) private pure {
        uint256 sets = accumulators.length;
        require(
            sets != 0 && proof.witnesses.length == sets + 3 && proof.values.length == 2 * sets + 3, MalformedSetProof()
        );
        for (uint256 i; i < proof.values.length; ++i) {
            require(proof.values[i] < Bn254.ORDER, MalformedSetProof());
            // The point at infinity would be a set that has every term.
            Bn254.check(i < sets ? accumulators[i] : proof.witnesses[i - sets], i >= sets);
        }
        Bn254.check(proof.opening, true);
    }

    function _elements(bytes[] memory terms) private pure returns (uint256[] memory elements) {
        elements = new uint256[](terms.length);
        for (uint256 i; i < terms.length; ++i) {
            elements[i] = _scalar(sha256(bytes.concat("hexaproof/element/1", terms[i])));
            require(i == 0 || elements[i - 1] < elements[i], TermsOutOfOrder());
        }
    }

    /// @dev The hash of the claim that an intersection of accumulators is a list.
    function _start(uint256[4] memory key, uint256[2][] memory accumulators, uint256[] memory elements)
        private
        pure
        returns (bytes32)
    {
        // forge-lint: disable-next-line(unsafe-typecast)
        bytes memory claim = abi.encodePacked("hexaproof/set-claim/1", key, hex"0002", uint64(accumulators.length));
        for (uint256 i; i < accumulators.length; ++i) {
            claim = abi.encodePacked(claim, hex"00", accumulators[i]);
        }
        // forge-lint: disable-next-line(unsafe-typecast)
        return sha256(abi.encodePacked(claim, hex"01", uint64(elements.length), elements));
    }

    function _listed(uint256[] memory elements, uint256 point) private pure returns (uint256 value) {
        value = 1;
        for (uint256 i; i < elements.length; ++i) {
            value = mulmod(value, point + Bn254.ORDER - elements[i], Bn254.ORDER);
        }
    }

    function _checkIdentities(uint256[] memory values, uint256 sets, uint256 mixer) private pure {
        uint256 others;
        for (uint256 i = sets; i != 0; --i) {
            require(mulmod(values[sets], values[sets + i], Bn254.ORDER) == values[i - 1], NotASubset(i - 1));
            if (i != 1) others = mulmod(others, mixer, Bn254.ORDER) + values[sets + i];
        }
        uint256 first = mulmod(values[2 * sets + 1], values[sets + 1], Bn254.ORDER);
        require(addmod(first, mulmod(values[2 * sets + 2], others, Bn254.ORDER), Bn254.ORDER) == 1, Incomplete());
    }

    /// @dev The sum of the commitments less their values, each times the next power of `weight`.
    function _weighed(uint256[2][] memory accumulators, SetProof memory proof, uint256 weight)
        private
        view
        returns (uint256[2] memory sum)
    {
        (uint256 sets, uint256 value) = (accumulators.length, 0);
        for (uint256 i = proof.values.length; i != 0;) {
            --i;
            sum = Bn254.scaleAndAdd(sum, weight, i < sets ? accumulators[i] : proof.witnesses[i - sets]);
            value = addmod(mulmod(value, weight, Bn254.ORDER), proof.values[i], Bn254.ORDER);
        }
        return Bn254.scaleAndAdd([uint256(1), 2], Bn254.ORDER - value, sum);
    }

    function _scalar(bytes32 hash) private pure returns (uint256) {
        return uint256(hash) & (2 ** 253 - 1);
    }
}

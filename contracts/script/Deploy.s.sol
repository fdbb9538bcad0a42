// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";

import {Registry} from "../src/registry/Registry.sol";

/// @notice The cheatcodes of forge that the script uses.
interface ScriptVm {
    function addr(uint256 privateKey) external pure returns (address);
    function deriveKey(string calldata mnemonic, uint32 index) external pure returns (uint256);
    function envOr(string calldata name, address otherwise) external view returns (address);
    function readCallers() external view returns (uint8 mode, address sender, address origin);
    function startBroadcast() external;
    function stopBroadcast() external;
}

/// @title Deploys a registry, as `hexaproof deploy` does
/// @notice The variable `UPGRADER` names who may upgrade it. By default that is the sender.
contract Deploy {
    ScriptVm private constant VM = ScriptVm(address(uint160(uint256(keccak256("hevm cheat code")))));
    string private constant PUBLIC_PHRASE = "test test test test test test test test test test test junk";
    uint32 private constant PUBLIC_ACCOUNTS = 20;

    /// @notice The account is one of anvil's or Hardhat's, whose keys everyone has, and the chain is not theirs.
    error DevelopmentKey(address account);

    function run() external returns (address registry) {
        VM.startBroadcast();
        (, address sender,) = VM.readCallers();
        address upgrader = VM.envOr("UPGRADER", sender);
        if (block.chainid != 31_337 && block.chainid != 1337) {
            for (uint32 i; i < PUBLIC_ACCOUNTS; ++i) {
                address known = VM.addr(VM.deriveKey(PUBLIC_PHRASE, i));
                require(known != sender && known != upgrader, DevelopmentKey(known));
            }
        }

        registry = address(new ERC1967Proxy(address(new Registry()), abi.encodeCall(Registry.initialize, (upgrader))));
        VM.stopBroadcast();
    }
}

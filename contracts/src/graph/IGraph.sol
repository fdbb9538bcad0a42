// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @notice One published state of a graph.
/// @param root The commitment to the content, which proofs are checked against.
/// @param number The place in the history, from 1.
/// @param time The time of the block that published it, in seconds since 1970.
/// @param cid The binary CID under which the content's blocks are found.
struct Version {
    bytes32 root;
    uint64 number;
    uint64 time;
    bytes cid;
}

/// @notice Everything about a graph but its earlier versions.
/// @param owner Who may publish. Zero once ownership has been renounced.
/// @param pendingOwner Who may accept ownership, or zero.
/// @param license The licence, or the empty string.
/// @param metadata The binary CID of a description of the graph, or no bytes.
/// @param latest The current version.
struct GraphState {
    address owner;
    address pendingOwner;
    string license;
    bytes metadata;
    Version latest;
}

/// @title The history of one RDF dataset
/// @notice Safety assumes nothing of anyone: the code cannot change, versions are never altered or removed, and only
/// the owner adds one. The contract does not check that a root is well formed or that a CID's blocks exist.
///
/// Publishing stays possible while the owner can act and the registry accepts log entries.
///
/// Anyone can deploy this code. Only `IRegistry.idOf` tells whether an address is one of a registry's graphs.
interface IGraph {
    /// @notice A version was added to the history.
    event Published(uint64 indexed version, bytes32 root, bytes cid);

    /// @notice The licence was replaced.
    event LicenseChanged(string license);

    /// @notice The metadata CID was replaced.
    event MetadataChanged(bytes metadata);

    /// @notice The version that the caller meant to replace is not the latest.
    error VersionConflict(uint64 replaces, uint64 latest);

    /// @notice The history has no version with this number.
    error UnknownVersion(uint64 number, uint64 latest);

    /// @notice A version needs a CID.
    error EmptyCid();

    /// @notice A version's CID or the metadata CID has too many bytes.
    error CidTooLong(uint256 length, uint256 limit);

    /// @notice The licence has too many bytes.
    error LicenseTooLong(uint256 length, uint256 limit);

    /// @notice Adds a version and enters it in the registry's log. For the owner only.
    /// @param replaces The number of the latest version, so that two writers cannot lose an update.
    /// @param root The commitment to the new content.
    /// @param cid Where the new content's blocks are.
    /// @return number The new version's number, `replaces + 1`.
    function publish(uint64 replaces, bytes32 root, bytes calldata cid) external returns (uint64 number);

    /// @notice Replaces the licence; the empty string removes it. For the owner only.
    function setLicense(string calldata newLicense) external;

    /// @notice Replaces the metadata CID; no bytes removes it. For the owner only.
    function setMetadata(bytes calldata newMetadata) external;

    /// @notice The registry that made this graph.
    function registry() external view returns (address);

    /// @notice The graph's number in its registry, from 1.
    function id() external view returns (uint64);

    /// @notice The licence, such as an SPDX identifier or an IRI, or the empty string.
    function license() external view returns (string memory);

    /// @notice The binary CID of a description of the graph, or no bytes.
    function metadata() external view returns (bytes memory);

    /// @notice The owner, licence, metadata and latest version together.
    function state() external view returns (GraphState memory);

    /// @notice The number of the latest version, which is also how many there are.
    function latestVersion() external view returns (uint64);

    /// @notice One version. Reverts if it does not exist.
    function version(uint64 number) external view returns (Version memory);

    /// @notice The root of one version, for contracts that check proofs. Reverts if the version does not exist.
    function rootOf(uint64 number) external view returns (bytes32);

    /// @notice Up to `limit` versions, oldest first, that follow the first `skip`.
    function versions(uint64 skip, uint64 limit) external view returns (Version[] memory);

    /// @notice The last version published at or before `time`. Its number is 0 if the graph did not exist yet.
    function versionAt(uint64 time) external view returns (Version memory);
}

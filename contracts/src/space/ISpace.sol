// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @notice One of those who hold a space's keys in shares.
/// @param key Its X25519 key, which shares are encrypted to.
/// @param url Where it answers.
struct Custodian {
    bytes32 key;
    string url;
}

/// @notice Who holds a space's keys. Only the custodians' URLs ever change.
/// @param threshold How many custodians make a key.
/// @param joinKey The commitment to the shares of the key for tags: 32 bytes for each of `threshold` coefficients.
struct Custody {
    Custodian[] custodians;
    uint8 threshold;
    bytes joinKey;
}

/// @notice A space, as one account sees it.
/// @param tags That account's budget.
struct Overview {
    Custody custody;
    address founder;
    bytes setup;
    uint64 tags;
}

/// @notice One generation of a private graph's three keys: for tokens, for prefixes and for decryption.
/// @param commitments The three commitments, end to end.
/// @param shares For each custodian in turn, its three shares, encrypted to it.
struct Keys {
    bytes commitments;
    bytes shares;
}

/// @notice One version of a private graph.
/// @param keys The number of the keys that it is encrypted with, from 1.
struct PrivateVersion {
    bytes32 root;
    uint64 number;
    uint64 time;
    uint32 keys;
    bytes cid;
}

/// @notice What one account may learn of one private graph.
/// @param serial 0 if there has been no grant. Each grant has the next, and custodians count its quota from zero.
/// @param until The time from which it has expired.
/// @param quota How many tokens and decryptions it is for, together.
/// @param prefixes Whether it is for tokens that open all terms with a prefix too.
struct Grant {
    uint32 serial;
    uint64 until;
    uint64 quota;
    bool prefixes;
    bool isRevoked;
}

/// @notice All that is needed to ask a private graph, or to decide whether someone may.
/// @param owner Zero if there is no such graph.
/// @param ownerTags The owner's budget of tags.
/// @param keys Those of the latest version.
struct Listing {
    string name;
    address owner;
    uint64 ownerTags;
    PrivateVersion latest;
    Keys keys;
    Grant grant;
}

/// @title What a space needs of the contract that made it
interface ISpaces {
    /// @notice Gives `name` to a private graph of the calling space, for good.
    function claim(string calldata name) external;
}

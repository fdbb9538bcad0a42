// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fault} from "../../hexastore/Faults.sol";
import {Pot} from "../Pots.sol";

/// @notice What is known of a version's form.
enum Verdict {
    None,
    /// A claim that it is malformed was disputed, and no evidence came.
    Valid,
    /// A claim that it is malformed was not disputed. Nothing was shown.
    Undisputed,
    /// A page was demanded, and nobody opened it in time. This stands until `restore` opens that page.
    Withheld,
    /// A fraud proof passed. This is final.
    Proved
}

/// @notice The rules of a market. They never change.
/// @param bettingPeriod From a claim until betting closes, in seconds.
/// @param evidencePeriod From then until pages can no longer be demanded.
/// @param responsePeriod The time to open a page, and again to find a fault in it.
/// @param minimumStake The least that a bet may be, in wei.
/// @param bond What a demand costs unless it goes unanswered. Half goes to whoever answers, and half is burnt.
struct MarketTerms {
    uint64 bettingPeriod;
    uint64 evidencePeriod;
    uint64 responsePeriod;
    uint256 minimumStake;
    uint256 bond;
}

/// @notice The record of one version.
/// @param fault What a fraud proof showed, if the verdict is `Proved`.
/// @param lastCase Its latest case, or 0.
/// @param tree With `rank`, the page that is missing, if the verdict is `Withheld`.
struct Standing {
    Verdict verdict;
    Fault fault;
    uint64 lastCase;
    uint8 tree;
    uint64 rank;
}

/// @notice A fraud proof against a root. It holds for every version with that root, of any graph.
/// @param time When it passed, or 0 if none has.
struct Conviction {
    Fault fault;
    uint64 time;
}

/// @notice One round of bets on a version.
/// @param outcome `None` until it is settled.
/// @param isVoid Whether a fraud proof came while bets were open, so that all stakes go back.
/// @param claimant Who opened it.
/// @param publisher The graph's owner when the claim was made.
/// @param demandsEnd Until when pages can be demanded.
/// @param evidenceEnd Until when a fraud proof wins the bets. A demand moves it later.
/// @param unanswered The demands that are open.
/// @param malformed The stakes that it is malformed.
/// @param valid The stakes that it is not.
/// @param pot Once it is settled, what the winners have yet to collect.
struct Case {
    address graph;
    uint64 version;
    Verdict outcome;
    bool isVoid;
    address claimant;
    address publisher;
    uint64 bettingEnd;
    uint64 demandsEnd;
    uint64 evidenceEnd;
    uint64 unanswered;
    uint64 demands;
    uint256 malformed;
    uint256 valid;
    Pot pot;
}

/// @notice A demand for the page of `tree` that holds the entry at `rank`.
/// @param isOpen Whether the market still holds its bond.
struct Demand {
    address demander;
    uint64 due;
    uint8 tree;
    bool isOpen;
    uint64 rank;
}

/// @notice What one account has in one case, and has not collected.
struct Stakes {
    uint256 malformed;
    uint256 valid;
    bool hasJoined;
}

/// @title Bets on whether a version of a graph is malformed
/// @notice Winners get their stakes back and share three quarters of the losers'. The last quarter goes to the
/// publisher of a version that is found valid, and otherwise to whoever opened the case. Stakes are in ether.
///
/// The market judges the trees under a root. It does not judge terms, the bodies of long terms, or the CID.
///
/// Safety: `Proved` assumes only SHA-256. Nobody can change the terms or touch a stake. A version's root is kept at its
/// first claim, and the registry is not asked again, so no upgrade of the registry can decide a case. `Valid` assumes
/// that someone who had a fraud proof would have sent it, and `Withheld` that someone who had the page would have.
///
/// Liveness: after its last deadline anyone can end a case. No call loops over others' bets, and no payment is pushed.
interface IValidityMarket {
    /// @notice A case was opened.
    event Claimed(uint64 indexed caseId, address indexed graph, uint64 version);

    /// @notice A bet was placed.
    event Staked(uint64 indexed caseId, address indexed account, bool isMalformed, uint256 amount);

    /// @notice A page was demanded.
    event Demanded(uint64 indexed caseId, uint64 demandId, uint8 tree, uint64 rank, uint64 due);

    /// @notice A demand was answered with this proof.
    event Opened(uint64 indexed caseId, uint64 demandId, bytes proof);

    /// @notice A case ended.
    event Settled(uint64 indexed caseId, Verdict outcome);

    /// @notice A version's verdict changed.
    event Judged(address indexed graph, uint64 indexed version, Verdict verdict, Fault fault);

    /// @notice An account took what it was owed.
    event Withdrawn(address indexed account, uint256 amount);

    error NotAGraph(address graph);
    error UnknownCase(uint64 caseId);
    error AlreadyConvicted();
    error NotWithheld();
    error StakeTooSmall(uint256 stake, uint256 minimum);
    error WrongBond(uint256 sent, uint256 bond);
    error UnknownTree(uint8 tree);

    /// @notice The version has another root than the claim is about.
    error OtherRoot(bytes32 root);

    /// @notice The version's last case must be settled before another opens.
    error CaseOpen(uint64 caseId);

    /// @notice The case has ended.
    error CaseSettled(uint64 caseId);

    /// @notice The case has not ended.
    error CaseNotSettled(uint64 caseId);

    /// @notice Nobody has bet that the version is valid, so there is nothing to demand evidence for.
    error NotDisputed(uint64 caseId);

    /// @notice The demand does not exist, or its bond has been paid out.
    error DemandNotOpen(uint64 demandId);

    /// @notice A demand has gone unanswered, so the case ends with `expire`.
    error DemandUnanswered(uint64 caseId);

    /// @notice Opens a case with a bet that the version is malformed. A version has one case at a time.
    function claim(address graph, uint64 version) external payable returns (uint64 caseId);

    /// @notice Like `claim`, and reverts unless the version has `root`. A hostile registry cannot redirect this bet.
    function claimRoot(address graph, uint64 version, bytes32 root) external payable returns (uint64 caseId);

    /// @notice Joins a side, until betting closes.
    function bet(uint64 caseId, bool isMalformed) external payable;

    /// @notice Convicts a version, and with it its root. It wins a case from the close of betting until `evidenceEnd`,
    /// or while a demand is unanswered. Later it moves no stake. Earlier it voids the case: so nobody can win by betting
    /// on a proof that they have seen, and no case can shield a version. `settle` ends the cases of other versions with
    /// that root by the same rule.
    function proveFault(address graph, uint64 version, bytes calldata proof) external;

    /// @notice Demands a page in a disputed case, with the bond.
    function demand(uint64 caseId, uint8 tree, uint64 rank) external payable returns (uint64 demandId);

    /// @notice Opens a demanded page before its first demand is due, for half of the bond.
    function open(uint64 caseId, uint64 demandId, bytes calldata proof) external;

    /// @notice Opens the page that a version was found to withhold, which clears that verdict and moves no stake.
    function restore(address graph, uint64 version, bytes calldata proof) external;

    /// @notice Ends a case with a demand that is past due. If the same tree and rank were opened in time for another
    /// demand, it only settles this one as answered, and the caller earns half of its bond.
    function expire(uint64 caseId, uint64 demandId) external;

    /// @notice Ends a case that was not disputed, in which no evidence came, or whose root has been convicted.
    function settle(uint64 caseId) external;

    /// @notice Adds to `owed` what `account` has won in a case that has ended.
    function collect(uint64 caseId, address account) external;

    /// @notice Adds to its demander's `owed` the bond of a demand that was open when the case ended.
    function refund(uint64 caseId, uint64 demandId) external;

    /// @notice Sends all that the caller is owed to `to`.
    function withdraw(address payable to) external;

    function terms() external view returns (MarketTerms memory);

    function owed(address account) external view returns (uint256);

    /// @notice A version's record. Its verdict is `Proved` if its root has been convicted, under any name.
    function standingOf(address graph, uint64 version) external view returns (Standing memory);

    function convictionOf(bytes32 root) external view returns (Conviction memory);

    /// @notice The root that the cases of a version are about. It is zero before its first claim or fraud proof.
    function judgedRoot(address graph, uint64 version) external view returns (bytes32);

    /// @notice Whether this tree and rank have been opened in a case, which meets every demand for them.
    function isOpened(uint64 caseId, uint8 tree, uint64 rank) external view returns (bool);

    /// @notice Cases count from 1.
    function caseCount() external view returns (uint64);

    function caseOf(uint64 caseId) external view returns (Case memory);

    function stakesOf(uint64 caseId, address account) external view returns (Stakes memory);

    /// @notice A page of a case's demands, which count from 1.
    function demandsOf(uint64 caseId, uint64 skip, uint64 limit) external view returns (Demand[] memory);

    /// @notice A page of the cases in which `account` has bet or demanded.
    function casesOf(address account, uint64 skip, uint64 limit) external view returns (uint64[] memory);
}

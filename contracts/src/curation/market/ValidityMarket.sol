// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Multicall} from "@openzeppelin/contracts/utils/Multicall.sol";

import {IGraph} from "../../graph/IGraph.sol";
import {Fault, Faults} from "../../hexastore/Faults.sol";
import {Openings} from "../../hexastore/Openings.sol";
import {Page} from "../../paging/Page.sol";
import {IRegistry} from "../../registry/IRegistry.sol";
import {Phases} from "../../time/Phases.sol";
import {Pot, Pots} from "../Pots.sol";
import {Case, Demand, IValidityMarket, MarketTerms, Stakes, Standing, Verdict} from "./IValidityMarket.sol";

/// @title Bets on whether a version of a graph is malformed
/// @notice See `IValidityMarket`. `multicall` takes no ether, so it cannot spend one payment twice.
contract ValidityMarket is IValidityMarket, Multicall {
    using Pots for Pot;

    /// @notice Is owed what is burnt. Nobody has its key.
    address public constant BURNT = address(0xdEaD);

    /// @notice The registry whose graphs are judged.
    IRegistry public immutable REGISTRY;

    /// @dev Slot 0. Storage proofs rely on this place, and on the verdict being the lowest byte.
    mapping(address graph => mapping(uint64 version => Standing)) private _standings;

    /// @inheritdoc IValidityMarket
    mapping(address account => uint256) public owed;

    /// @inheritdoc IValidityMarket
    uint64 public caseCount;

    MarketTerms private _terms;
    mapping(uint64 caseId => Case) private _cases;
    mapping(uint64 caseId => mapping(address account => Stakes)) private _stakes;
    mapping(uint64 caseId => mapping(uint64 demandId => Demand)) private _demands;
    mapping(address account => uint64[]) private _casesOf;

    constructor(IRegistry registry, MarketTerms memory marketTerms) {
        Phases.checkPeriod(marketTerms.bettingPeriod);
        Phases.checkPeriod(marketTerms.evidencePeriod);
        Phases.checkPeriod(marketTerms.responsePeriod);
        require(marketTerms.minimumStake != 0 && marketTerms.bond != 0, Phases.InvalidTerms());
        REGISTRY = registry;
        _terms = marketTerms;
    }

    /// @inheritdoc IValidityMarket
    function claim(address graph, uint64 version) external payable returns (uint64 caseId) {
        _rootOf(graph, version);
        Standing storage standing = _standings[graph][version];
        require(standing.verdict != Verdict.Proved, AlreadyConvicted());
        require(!_isOpen(standing.lastCase), CaseOpen(standing.lastCase));

        standing.lastCase = caseId = ++caseCount;
        Case storage opened = _cases[caseId];
        (opened.graph, opened.version, opened.publisher) = (graph, version, Ownable(graph).owner());
        opened.claimant = msg.sender;
        opened.bettingEnd = Phases.fromNow(_terms.bettingPeriod);
        opened.evidenceEnd = opened.demandsEnd = opened.bettingEnd + _terms.evidencePeriod;
        emit Claimed(caseId, graph, version);

        bet(caseId, true);
    }

    /// @inheritdoc IValidityMarket
    function proveFault(address graph, uint64 version, bytes calldata proof) external {
        Standing storage standing = _standings[graph][version];
        require(standing.verdict != Verdict.Proved, AlreadyConvicted());
        Fault fault = Faults.convict(_rootOf(graph, version), proof);

        if (_isOpen(standing.lastCase)) {
            Case storage last = _cases[standing.lastCase];
            last.isVoid = !Phases.hasCome(last.bettingEnd);
            // Whether anyone has called `settle` yet must not decide who wins.
            if (last.unanswered == 0 && Phases.hasCome(last.evidenceEnd)) settle(standing.lastCase);
            else _end(standing.lastCase, Verdict.Proved);
        }
        (standing.verdict, standing.fault) = (Verdict.Proved, fault);
        emit Judged(graph, version, Verdict.Proved, fault);
    }

    /// @inheritdoc IValidityMarket
    function demand(uint64 caseId, uint8 tree, uint64 rank) external payable returns (uint64 demandId) {
        Case storage current = _unsettled(caseId);
        Phases.notBefore(current.bettingEnd);
        Phases.onlyBefore(current.demandsEnd);
        require(current.valid != 0, NotDisputed(caseId));
        require(tree < Openings.TREES, UnknownTree(tree));
        require(msg.value == _terms.bond, WrongBond(msg.value, _terms.bond));

        uint64 due = Phases.fromNow(_terms.responsePeriod);
        demandId = ++current.demands;
        ++current.unanswered;
        // A page that is opened at the last moment may itself show a fault.
        if (current.evidenceEnd < due + _terms.responsePeriod) current.evidenceEnd = due + _terms.responsePeriod;
        _demands[caseId][demandId] = Demand({demander: msg.sender, due: due, tree: tree, isOpen: true, rank: rank});
        _join(caseId);
        emit Demanded(caseId, demandId, tree, rank, due);
    }

    /// @inheritdoc IValidityMarket
    function open(uint64 caseId, uint64 demandId, bytes calldata proof) external {
        Case storage current = _unsettled(caseId);
        Demand storage demanded = _close(caseId, demandId);
        Phases.onlyBefore(demanded.due);
        Faults.checkOpened(_rootOf(current.graph, current.version), demanded.tree, demanded.rank, proof);

        // A demander can copy the answer from a pending transaction. Even so, demands must not be free.
        owed[msg.sender] += _terms.bond / 2;
        owed[BURNT] += _terms.bond - _terms.bond / 2;
        emit Opened(caseId, demandId, proof);
    }

    /// @inheritdoc IValidityMarket
    function restore(address graph, uint64 version, bytes calldata proof) external {
        Standing storage standing = _standings[graph][version];
        require(standing.verdict == Verdict.Withheld, NotWithheld());
        Faults.checkOpened(_rootOf(graph, version), standing.tree, standing.rank, proof);

        standing.verdict = Verdict.None;
        emit Judged(graph, version, Verdict.None, Fault.None);
    }

    /// @inheritdoc IValidityMarket
    function expire(uint64 caseId, uint64 demandId) external {
        Case storage current = _unsettled(caseId);
        Demand storage demanded = _close(caseId, demandId);
        Phases.notBefore(demanded.due);

        owed[demanded.demander] += _terms.bond;
        Standing storage standing = _standings[current.graph][current.version];
        // Or a publisher could replace the page that it lacks with one that it has.
        if (standing.verdict != Verdict.Withheld) (standing.tree, standing.rank) = (demanded.tree, demanded.rank);
        _end(caseId, Verdict.Withheld);
    }

    /// @inheritdoc IValidityMarket
    function collect(uint64 caseId, address account) external {
        Case storage ended = _settled(caseId);

        Stakes storage stakes = _stakes[caseId][account];
        (uint256 won,) = _sides(ended, stakes.malformed, stakes.valid);
        owed[account] += ended.pot.take(won);
        (stakes.malformed, stakes.valid) = (0, 0);
    }

    /// @inheritdoc IValidityMarket
    function refund(uint64 caseId, uint64 demandId) external {
        _settled(caseId);
        owed[_close(caseId, demandId).demander] += _terms.bond;
    }

    /// @inheritdoc IValidityMarket
    function withdraw(address payable to) external {
        uint256 amount = owed[msg.sender];
        owed[msg.sender] = 0;
        emit Withdrawn(msg.sender, amount);

        Address.sendValue(to, amount);
    }

    /// @inheritdoc IValidityMarket
    function terms() external view returns (MarketTerms memory) {
        return _terms;
    }

    /// @inheritdoc IValidityMarket
    function standingOf(address graph, uint64 version) external view returns (Standing memory) {
        return _standings[graph][version];
    }

    /// @inheritdoc IValidityMarket
    function caseOf(uint64 caseId) external view returns (Case memory) {
        return _case(caseId);
    }

    /// @inheritdoc IValidityMarket
    function stakesOf(uint64 caseId, address account) external view returns (Stakes memory) {
        return _stakes[caseId][account];
    }

    /// @inheritdoc IValidityMarket
    function demandsOf(uint64 caseId, uint64 skip, uint64 limit) external view returns (Demand[] memory page) {
        page = new Demand[](Page.length(_cases[caseId].demands, skip, limit));
        for (uint64 i; i < page.length; ++i) {
            page[i] = _demands[caseId][skip + i + 1];
        }
    }

    /// @inheritdoc IValidityMarket
    function casesOf(address account, uint64 skip, uint64 limit) external view returns (uint64[] memory page) {
        page = new uint64[](Page.length(_casesOf[account].length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = _casesOf[account][skip + i];
        }
    }

    /// @inheritdoc IValidityMarket
    function bet(uint64 caseId, bool isMalformed) public payable {
        Phases.onlyBefore(_case(caseId).bettingEnd);
        Case storage current = _unsettled(caseId);
        require(msg.value >= _terms.minimumStake, StakeTooSmall(msg.value, _terms.minimumStake));

        Stakes storage stakes = _join(caseId);
        if (isMalformed) {
            stakes.malformed += msg.value;
            current.malformed += msg.value;
        } else {
            stakes.valid += msg.value;
            current.valid += msg.value;
        }
        emit Staked(caseId, msg.sender, isMalformed, msg.value);
    }

    /// @inheritdoc IValidityMarket
    function settle(uint64 caseId) public {
        Case storage current = _unsettled(caseId);
        bool isDisputed = current.valid != 0;
        Phases.notBefore(isDisputed ? current.evidenceEnd : current.bettingEnd);
        require(current.unanswered == 0, DemandUnanswered(caseId));

        _end(caseId, isDisputed ? Verdict.Valid : Verdict.Undisputed);
    }

    /// @dev If a valid graph has no owner, the winners get the last quarter too.
    function _end(uint64 caseId, Verdict outcome) private {
        Case storage ended = _cases[caseId];
        ended.outcome = outcome;
        (uint256 won, uint256 lost) = _sides(ended, ended.malformed, ended.valid);
        address beneficiary = outcome == Verdict.Valid ? ended.publisher : ended.claimant;
        uint256 quarter = beneficiary == address(0) ? 0 : lost / 4;
        owed[beneficiary] += quarter;
        ended.pot = Pot({amount: won + lost - quarter, stakes: won});
        emit Settled(caseId, outcome);

        // A claim that nobody has tested says less than any verdict, and a case without evidence less than a page
        // that is still missing.
        Standing storage standing = _standings[ended.graph][ended.version];
        bool saysLess =
            outcome == Verdict.Undisputed ? standing.verdict != Verdict.None : standing.verdict == Verdict.Withheld;
        if (outcome != Verdict.Proved && !saysLess) {
            standing.verdict = outcome;
            emit Judged(ended.graph, ended.version, outcome, Fault.None);
        }
    }

    /// @dev The caller pays the bond out.
    function _close(uint64 caseId, uint64 demandId) private returns (Demand storage demanded) {
        demanded = _demands[caseId][demandId];
        require(demanded.isOpen, DemandNotOpen(demandId));

        demanded.isOpen = false;
        --_cases[caseId].unanswered;
    }

    function _join(uint64 caseId) private returns (Stakes storage stakes) {
        stakes = _stakes[caseId][msg.sender];
        if (!stakes.hasJoined) _casesOf[msg.sender].push(caseId);
        stakes.hasJoined = true;
    }

    function _sides(Case storage ended, uint256 malformed, uint256 valid)
        private
        view
        returns (uint256 won, uint256 lost)
    {
        if (ended.isVoid) return (malformed + valid, 0);
        return ended.outcome == Verdict.Valid ? (valid, malformed) : (malformed, valid);
    }

    function _isOpen(uint64 caseId) private view returns (bool) {
        return caseId != 0 && _cases[caseId].outcome == Verdict.None;
    }

    function _rootOf(address graph, uint64 version) private view returns (bytes32) {
        require(REGISTRY.idOf(graph) != 0, NotAGraph(graph));
        return IGraph(graph).rootOf(version);
    }

    function _case(uint64 caseId) private view returns (Case storage) {
        require(caseId != 0 && caseId <= caseCount, UnknownCase(caseId));
        return _cases[caseId];
    }

    function _unsettled(uint64 caseId) private view returns (Case storage current) {
        current = _case(caseId);
        require(current.outcome == Verdict.None, CaseSettled(caseId));
    }

    function _settled(uint64 caseId) private view returns (Case storage ended) {
        ended = _case(caseId);
        require(ended.outcome != Verdict.None, CaseNotSettled(caseId));
    }
}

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
import {Case, Conviction, Demand, IValidityMarket, MarketTerms, Stakes, Standing, Verdict} from "./IValidityMarket.sol";

/// @title Bets on whether a version of a graph is malformed
/// @notice See `IValidityMarket`. `multicall` takes no ether, so it cannot spend one payment twice.
contract ValidityMarket is IValidityMarket, Multicall {
    using Pots for Pot;

    /// @dev A publisher may choose the root zero, so a flag says whether one is kept.
    struct JudgedRoot {
        bytes32 root;
        bool isKept;
    }

    /// @dev What all the demands for one tree and rank in one case share. `due` is that of the first.
    struct DemandedPage {
        uint64 due;
        bool isOpened;
    }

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

    /// @dev Slot 10. Storage proofs rely on this place.
    mapping(bytes32 root => Conviction) private _convictions;

    mapping(address graph => mapping(uint64 version => JudgedRoot)) private _roots;
    mapping(uint64 caseId => mapping(uint8 tree => mapping(uint64 rank => DemandedPage))) private _pages;

    /// @dev How many of a case's `_pages` are not opened.
    mapping(uint64 caseId => uint64 count) private _unopened;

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
        return claimRoot(graph, version, _keepRoot(graph, version));
    }

    /// @inheritdoc IValidityMarket
    function claimRoot(address graph, uint64 version, bytes32 root) public payable returns (uint64 caseId) {
        require(_keepRoot(graph, version) == root, OtherRoot(judgedRoot(graph, version)));
        require(_convictions[root].time == 0, AlreadyConvicted());
        Standing storage standing = _standings[graph][version];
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
        bytes32 root = _keepRoot(graph, version);
        Fault fault = Faults.convict(root, proof);

        if (_convictions[root].time == 0) _convictions[root] = Conviction({fault: fault, time: Phases.fromNow(0)});
        if (_isOpen(standing.lastCase)) {
            // Whether anyone has called `settle` yet must not decide who wins.
            if (_unopened[standing.lastCase] == 0) settle(standing.lastCase);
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
        DemandedPage storage page = _pages[caseId][tree][rank];
        if (page.due == 0) (page.due, _unopened[caseId]) = (due, _unopened[caseId] + 1);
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
        Faults.checkOpened(judgedRoot(current.graph, current.version), demanded.tree, demanded.rank, proof);

        DemandedPage storage page = _pages[caseId][demanded.tree][demanded.rank];
        if (!page.isOpened) {
            Phases.onlyBefore(page.due);
            (page.isOpened, _unopened[caseId]) = (true, _unopened[caseId] - 1);
        }
        _payForAnswer();
        emit Opened(caseId, demandId, proof);
    }

    /// @inheritdoc IValidityMarket
    function restore(address graph, uint64 version, bytes calldata proof) external {
        Standing storage standing = _standings[graph][version];
        require(standing.verdict == Verdict.Withheld, NotWithheld());
        Faults.checkOpened(judgedRoot(graph, version), standing.tree, standing.rank, proof);

        standing.verdict = Verdict.None;
        emit Judged(graph, version, Verdict.None, Fault.None);
    }

    /// @inheritdoc IValidityMarket
    function expire(uint64 caseId, uint64 demandId) external {
        Case storage current = _unsettled(caseId);
        Demand storage demanded = _close(caseId, demandId);
        if (isOpened(caseId, demanded.tree, demanded.rank)) return _payForAnswer();
        Phases.notBefore(demanded.due);

        owed[demanded.demander] += _terms.bond;
        Standing storage standing = _standings[current.graph][current.version];
        // Or a publisher could replace the page that it lacks with one that it has.
        if (standing.verdict != Verdict.Withheld) (standing.tree, standing.rank) = (demanded.tree, demanded.rank);
        _end(caseId, _isConvictedInTime(current) ? Verdict.Proved : Verdict.Withheld);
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
        Standing memory standing = _standings[graph][version];
        (bool isKnown, bytes32 root) = _knownRoot(graph, version);
        if (isKnown && _convictions[root].time != 0) {
            (standing.verdict, standing.fault) = (Verdict.Proved, _convictions[root].fault);
        }
        return standing;
    }

    /// @inheritdoc IValidityMarket
    function convictionOf(bytes32 root) external view returns (Conviction memory) {
        return _convictions[root];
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
        require(_convictionFor(current).time == 0, AlreadyConvicted());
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
        if (_isConvictedInTime(current)) return _end(caseId, Verdict.Proved);

        bool isDisputed = current.valid != 0;
        Phases.notBefore(isDisputed ? current.evidenceEnd : current.bettingEnd);
        require(_unopened[caseId] == 0, DemandUnanswered(caseId));

        _end(caseId, isDisputed ? Verdict.Valid : Verdict.Undisputed);
    }

    /// @inheritdoc IValidityMarket
    function judgedRoot(address graph, uint64 version) public view returns (bytes32) {
        return _roots[graph][version].root;
    }

    /// @inheritdoc IValidityMarket
    function isOpened(uint64 caseId, uint8 tree, uint64 rank) public view returns (bool) {
        return _pages[caseId][tree][rank].isOpened;
    }

    /// @dev If a valid graph has no owner, the winners get the last quarter too.
    function _end(uint64 caseId, Verdict outcome) private {
        Case storage ended = _cases[caseId];
        ended.outcome = outcome;
        ended.isVoid = outcome == Verdict.Proved && _convictionFor(ended).time < ended.bettingEnd;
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

    /// @dev A demander can copy the answer from a pending transaction. Even so, demands must not be free.
    function _payForAnswer() private {
        owed[msg.sender] += _terms.bond / 2;
        owed[BURNT] += _terms.bond - _terms.bond / 2;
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

    /// @dev Only the first call for a version asks the registry and the graph.
    function _keepRoot(address graph, uint64 version) private returns (bytes32) {
        JudgedRoot storage judged = _roots[graph][version];
        if (!judged.isKept) {
            require(REGISTRY.idOf(graph) != 0, NotAGraph(graph));
            (judged.root, judged.isKept) = (IGraph(graph).rootOf(version), true);
        }
        return judged.root;
    }

    /// @dev It does not revert for a graph or a version that does not exist.
    function _knownRoot(address graph, uint64 version) private view returns (bool isKnown, bytes32 root) {
        JudgedRoot storage judged = _roots[graph][version];
        if (judged.isKept) return (true, judged.root);

        (bool hasReturned, bytes memory reply) = graph.staticcall(abi.encodeCall(IGraph.rootOf, (version)));
        if (hasReturned && reply.length == 32) return (true, abi.decode(reply, (bytes32)));
    }

    function _convictionFor(Case storage judged) private view returns (Conviction storage) {
        return _convictions[judgedRoot(judged.graph, judged.version)];
    }

    function _isConvictedInTime(Case storage judged) private view returns (bool) {
        uint64 time = _convictionFor(judged).time;
        return time != 0 && time < judged.evidenceEnd;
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

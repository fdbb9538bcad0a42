// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Phases} from "../time/Phases.sol";
import {Page} from "../paging/Page.sol";
import {IRegistry} from "../registry/IRegistry.sol";
import {IndexFaults, Posting} from "./IndexFaults.sol";
import {LogCopy} from "./LogCopy.sol";
import {FirstDemand, HeldReward, Priority, RewardBook, Rewards} from "./Rewards.sol";
import {Branch, RgbTrie} from "./RgbTrie.sol";
import {IndexTerms, Seats} from "./Seats.sol";

/// @notice A trie that an auditor has signed.
/// @param root The trie's root, which also commits to the version of each graph.
/// @param position It covers the registry's log up to here.
/// @param cid Where its blocks are.
struct Proposal {
    bytes32 root;
    uint64 position;
    bytes cid;
}

/// @notice A trie that enough auditors have signed. It is void once any of them is slashed.
/// @param logTime The time of the update at `position`.
/// @param closes Until when its nodes can be demanded.
/// @param signers A bit for each seat that signed it.
struct Epoch {
    bytes32 root;
    uint64 position;
    uint64 logTime;
    uint64 closes;
    uint256 signers;
    bytes cid;
}

/// @notice A demand for one node of an epoch's trie.
/// @param key Bytes that start as all keys under the node do.
/// @param deadline When it goes unanswered. It is 0 once the demand is settled.
/// @param timeLeft How long the epoch was still open to demands.
struct Demand {
    bytes32 hash;
    address demander;
    uint64 epoch;
    uint64 deadline;
    uint64 timeLeft;
    bytes key;
}

/// @title The epochs of the network index, and the auditors who answer for them
/// @notice An epoch says which graphs hold each term, so that a query may leave the others unread.
///
/// Safety assumes that fewer than `threshold` auditors collude, or else that someone audits each epoch while its
/// signers' stakes are held. Until a false epoch is convicted it can hide a graph from a query. It can never forge a
/// statement of a version that it names truly. An honest signer loses nothing as long as it keeps each trie that it
/// has signed, and produces each node that is demanded, also for an epoch that is void. No conviction asks the
/// registry, so this holds whatever code its upgrader installs: see `LogCopy`.
///
/// Liveness assumes `threshold` auditors who can read the same graphs, or agree to skip them. Without an epoch, clients
/// read every graph.
contract Auditors is Seats {
    using Rewards for RewardBook;

    /// @dev No valid node is longer.
    uint256 private constant MAX_NODE_BYTES = 1024;
    uint256 private constant MAX_CID_BYTES = 128;

    /// @dev How many void epochs `standingAt` passes over.
    uint256 private constant LOOK_BACK = 64;

    /// @notice The judge of fraud proofs, which anyone can also ask without a transaction.
    IndexFaults public immutable FAULTS = new IndexFaults();

    /// @notice The log that epochs are judged against.
    LogCopy public immutable LOG;

    /// @notice The contract that was the registry's service `index` when this one was made, or zero. This one then
    /// takes signatures only once the registry names it as the successor.
    address public immutable PREDECESSOR;

    /// @dev Slot 8, with epoch `n` at index `n - 1`. Storage proofs rely on this place and on `Epoch`'s layout.
    Epoch[] private _epochs;

    /// @notice The nodes that have been produced on demand.
    mapping(bytes32 hash => bytes node) public produced;

    mapping(bytes32 digest => uint256 signers) private _signatures;
    mapping(uint256 seat => Proposal latest) private _proposals;
    Demand[] private _demands;

    /// @notice How many epochs the predecessor had when this contract anchored its first. Those numbers stay the
    /// predecessor's, and their places in `_epochs` stay empty.
    uint64 public inheritedEpochs;

    /// @notice When each node of `produced` was first produced.
    mapping(bytes32 hash => uint64 time) public producedAt;

    RewardBook private _rewards;

    /// @dev Who gets the reward if this node of this epoch is not produced: the demander with the earliest commitment.
    mapping(uint64 epoch => mapping(bytes32 hash => FirstDemand)) private _firstDemands;

    /// @dev How many demands are not settled.
    uint256 private _openDemands;

    /// @notice An auditor signed a trie.
    event Signed(address indexed auditor, uint64 indexed position, bytes32 root);

    /// @notice A trie got enough signatures.
    event Anchored(uint64 indexed epoch, uint64 position, bytes32 root, bytes cid);

    /// @notice An epoch was shown to be false, or withheld.
    event Convicted(uint64 indexed epoch, address indexed reporter);

    /// @notice A node was demanded.
    event Demanded(uint256 indexed demandId, uint64 indexed epoch, bytes32 hash, uint64 deadline);

    /// @notice A demand was met.
    event Answered(uint256 indexed demandId);

    /// @notice The position is not in the log, or lies before the last epoch's.
    error InvalidProposal(uint64 position, uint64 lowest, uint64 highest);

    error CidTooLong(uint256 length, uint256 limit);

    /// @notice The block at which the signer read the registry is not a recent one of this chain.
    error OtherChain(uint64 blockNumber);

    /// @notice The last epoch has this trie.
    error AnchoredAlready(uint64 epoch);

    /// @notice There is no such epoch.
    error UnknownEpoch(uint64 epoch);

    /// @notice All who signed the epoch have been slashed already.
    error EpochVoid(uint64 epoch);

    /// @notice What the proof shows is true.
    error NoFraud();

    /// @notice The node has been produced.
    error ProducedAlready(bytes32 hash);

    /// @notice There is no such demand, or it is settled.
    error NoOpenDemand(uint256 demandId);

    /// @notice The bytes are not the demanded node, or are too long to be a valid one.
    error OtherNode();

    /// @notice The registry does not name this contract as the successor of its index yet.
    error NotSuccessorYet();

    /// @param auditors Who may join at once.
    /// @param signatures How many of them an epoch needs.
    constructor(IRegistry registry, IndexTerms memory rules, address[] memory auditors, uint16 signatures)
        Seats(registry, rules, auditors, signatures)
    {
        LOG = new LogCopy(registry);
        PREDECESSOR = registry.services("index");
    }

    /// @notice Signs a trie, with the transaction's own signature. The last one that is needed anchors it. It copies
    /// the log up to the trie's position, unless `LOG.copy` has done so.
    /// @param blockHash That of the block `blockNumber`, at which the signer read the registry, so that a
    /// reorganisation cannot make its signature false. Zero does without that.
    /// @return number The new epoch, or 0.
    function sign(Proposal calldata proposal, uint64 blockNumber, bytes32 blockHash) external returns (uint64 number) {
        uint256 seat = _activeSeat();
        require(blockHash == 0 || blockhash(blockNumber) == blockHash, OtherChain(blockNumber));
        require(PREDECESSOR == address(0) || REGISTRY.successors("index") == address(this), NotSuccessorYet());
        _requireNew(proposal);
        LOG.copy(proposal.position);

        bytes32 digest = _digest(proposal.root, proposal.position, proposal.cid);
        uint256 signers = (_signatures[digest] | _bit(seat)) & active;
        _proposals[seat] = proposal;
        emit Signed(msg.sender, proposal.position, proposal.root);
        if (_size(signers) < threshold()) {
            _signatures[digest] = signers;
            return 0;
        }

        delete _signatures[digest];
        if (_epochs.length == 0 && PREDECESSOR != address(0)) _inheritEpochs();
        Epoch storage anchored = _epochs.push();
        (anchored.root, anchored.position, anchored.cid) = (proposal.root, proposal.position, proposal.cid);
        anchored.logTime = REGISTRY.updates(proposal.position - 1, 1)[0].version.time;
        (anchored.closes, anchored.signers) = (Phases.fromNow(_terms.delay), signers);
        number = epochCount();
        emit Anchored(number, proposal.position, proposal.root, proposal.cid);
    }

    /// @notice Secures the reward for a fraud proof that the caller will send within the hour, against anyone who
    /// copies it from the pending transaction. A proof also convicts without this.
    /// @param commitment `keccak256(abi.encodePacked(reporter, call))`, where `call` is the whole calldata of one of
    /// the three `proveFalse` functions, or of `demand`.
    function commitReport(bytes32 commitment) external {
        _rewards.commit(commitment);
    }

    /// @notice Convicts an epoch whose trie has a malformed node, or a false colour or count above one.
    function proveFalseNode(uint64 number, bytes calldata key, bytes calldata node, bytes calldata proof) external {
        _convict(number, FAULTS.isFalseNode(_epoch(number).root, key, node, proof));
    }

    /// @notice Convicts an epoch that leaves out a graph, or has a version that contradicts the log.
    /// @param logged Is not used: `LOG` finds the entry by itself.
    function proveFalseVersion(uint64 number, uint32 graph, uint64 logged, bytes calldata proof) external {
        Epoch storage accused = _epoch(number);
        logged;
        _convict(number, FAULTS.contradictsLog(LOG, accused.root, accused.position, graph, proof));
    }

    /// @notice Convicts an epoch that hides a term, invents one, or gives one a false colour or count.
    function proveFalseCount(uint64 number, Posting calldata posting, bytes calldata proof, bytes calldata occurrences)
        external
    {
        _convict(number, FAULTS.isFalseCount(_epoch(number).root, posting, proof, occurrences));
    }

    /// @notice Demands a node of an epoch's trie, for the bond.
    /// @param proof What the node's parent says of it, and its path. For the top, that is the root and any counts.
    function demand(uint64 number, bytes calldata key, bytes calldata proof) external payable returns (uint256 id) {
        Epoch storage accused = _epoch(number);
        require(accused.signers & ~slashed != 0, EpochVoid(number));
        Phases.onlyBefore(accused.closes);
        require(msg.value == _terms.bond, WrongPayment(_terms.bond));
        (Branch memory own, uint256 known) = FAULTS.locate(accused.root, key, proof);
        require(produced[own.hash].length == 0, ProducedAlready(own.hash));

        _rankDemand(_firstDemands[number][own.hash]);

        ++_openDemands;
        id = _demands.length;
        Demand storage made = _demands.push();
        (made.hash, made.demander, made.epoch, made.key) = (own.hash, msg.sender, number, key[:(known + 7) / 8]);
        (made.deadline, made.timeLeft) = (Phases.fromNow(_terms.responsePeriod), accused.closes - Phases.fromNow(0));
        _hold(accused.signers, accused.closes + 2 * _terms.responsePeriod);
        emit Demanded(id, number, made.hash, made.deadline);
    }

    /// @notice Produces a demanded node, for half of the bond. Anyone may.
    /// @dev The epoch's clock stands still while a demand is open, so signers gain nothing by answering late.
    function answer(uint256 id, bytes calldata node) external {
        Demand storage open = _openDemand(id);
        Phases.onlyBefore(open.deadline);
        require(node.length != 0 && node.length <= MAX_NODE_BYTES && RgbTrie.hashOf(node) == open.hash, OtherNode());

        if (producedAt[open.hash] == 0) (produced[open.hash], producedAt[open.hash]) = (node, Phases.fromNow(0));
        _settleAnswered(id, Phases.fromNow(0));
    }

    /// @notice Settles a demand that was not answered in time, which convicts its epoch, and returns the bond.
    /// If the node was produced in time for another demand, this one counts as answered, and the caller earns half
    /// of its bond. So one answer meets any number of demands for a node.
    function expire(uint256 id) external {
        Demand storage open = _openDemand(id);
        uint64 answeredAt = producedAt[open.hash];
        if (answeredAt != 0 && answeredAt < open.deadline) return _settleAnswered(id, answeredAt);
        Phases.notBefore(open.deadline);

        open.deadline = 0;
        owed[open.demander] += _terms.bond;
        FirstDemand storage first = _firstDemands[open.epoch][open.hash];
        emit Convicted(open.epoch, first.demander);

        // A copier may have demanded another node of the same signers, and may be quicker to have it expire.
        Priority memory priority = Priority({rank: first.rank, contestedUntil: 0});
        if (--_openDemands != 0) priority.contestedUntil = Phases.fromNow(Rewards.EXPIRY_PERIOD);
        uint256 signers = _epoch(open.epoch).signers;
        _rewards.contest(signers, first.demander, priority);
        _slashFor(signers & ~slashed, first.demander, priority);
    }

    /// @notice The reward for a slashed seat, while it is held. `collect` pays it once nobody can contest it.
    function heldReward(uint256 seat) external view returns (HeldReward memory) {
        return _rewards.held[seat];
    }

    /// @notice The epoch with this number, from 1, after its number and before whether it is void. The number is 0 if there is none.
    function epoch(uint64 number) public view returns (uint64 id, Epoch memory found, bool voided) {
        if (number <= inheritedEpochs || number > _epochs.length) return (0, found, false);
        return (number, _epochs[number - 1], isVoid(number));
    }

    /// @notice The last epoch that is not void and covers no update after `time`, as `epoch` gives it.
    function standingAt(uint64 time) external view returns (uint64 id, Epoch memory found, bool voided) {
        uint64 low = inheritedEpochs;
        for (uint64 high = epochCount(); low < high;) {
            uint64 middle = (low + high) / 2;
            (low, high) = _epochs[middle].logTime <= time ? (middle + 1, high) : (low, middle);
        }
        for (uint256 passed; low != inheritedEpochs && passed < LOOK_BACK; ++passed) {
            if (!isVoid(low)) return epoch(low);
            --low;
        }
        return epoch(0);
    }

    /// @notice For each seat, what it signed last.
    function proposals() external view returns (Proposal[] memory all) {
        all = new Proposal[](_seats.length);
        for (uint256 seat; seat < all.length; ++seat) {
            all[seat] = _proposals[seat];
        }
    }

    /// @notice The seats whose signatures for this trie are waiting for more.
    function signersOf(Proposal calldata proposal) external view returns (uint256) {
        return _signatures[_digest(proposal.root, proposal.position, proposal.cid)] & active;
    }

    /// @notice Up to `limit` demands, oldest first, that follow the first `skip`. A demand's id is its place, from 0.
    function demands(uint64 skip, uint64 limit) external view returns (Demand[] memory page) {
        page = new Demand[](Page.length(_demands.length, skip, limit));
        for (uint256 i; i < page.length; ++i) {
            page[i] = _demands[skip + i];
        }
    }

    /// @notice How many epochs there are, which is also the number of the last.
    function epochCount() public view returns (uint64) {
        return SafeCast.toUint64(_epochs.length);
    }

    /// @notice Whether one of the epoch's signers has been slashed, for this epoch or another.
    function isVoid(uint64 number) public view returns (bool) {
        return _epoch(number).signers & slashed != 0;
    }

    function _releaseRewards() internal override {
        _rewards.release(owed);
    }

    /// @dev Numbering goes on from the predecessor's, so that a saved proof's epoch keeps its meaning.
    function _inheritEpochs() private {
        uint64 count = Auditors(PREDECESSOR).epochCount();
        inheritedEpochs = count;
        assembly ("memory-safe") {
            sstore(_epochs.slot, count)
        }
    }

    function _rankDemand(FirstDemand storage first) private {
        uint64 rank = _rewards.reveal(keccak256(abi.encodePacked(msg.sender, msg.data))).rank;
        if (first.rank == 0 || rank < first.rank) (first.demander, first.rank) = (msg.sender, rank);
    }

    function _settleAnswered(uint256 id, uint64 answeredAt) private {
        Demand storage open = _demands[id];
        Epoch storage accused = _epoch(open.epoch);
        accused.closes = SafeCast.toUint64(Math.max(accused.closes, answeredAt + open.timeLeft));
        open.deadline = 0;
        --_openDemands;
        _split(_terms.bond, msg.sender);
        emit Answered(id);
    }

    function _requireNew(Proposal calldata proposal) private view {
        (uint64 last, uint64 highest) = (epochCount(), REGISTRY.updateCount());
        uint64 lowest = last == 0 ? 1 : _epoch(last).position;
        require(
            proposal.position >= lowest && proposal.position <= highest,
            InvalidProposal(proposal.position, lowest, highest)
        );
        require(proposal.cid.length <= MAX_CID_BYTES, CidTooLong(proposal.cid.length, MAX_CID_BYTES));
        if (last == 0 || isVoid(last)) return;

        Epoch storage latest = _epoch(last);
        bytes32 digest = _digest(proposal.root, proposal.position, proposal.cid);
        require(digest != _digest(latest.root, latest.position, latest.cid), AnchoredAlready(last));
    }

    /// @dev A proof against signers who are slashed already passes if its commitment is earlier than their reporter's.
    function _convict(uint64 number, bool isFalse) private {
        uint256 signers = _epoch(number).signers;
        Priority memory priority = _rewards.reveal(keccak256(abi.encodePacked(msg.sender, msg.data)));
        bool hasWon = _rewards.contest(signers, msg.sender, priority);
        require(hasWon || signers & ~slashed != 0, EpochVoid(number));
        require(isFalse, NoFraud());

        emit Convicted(number, msg.sender);
        _slashFor(signers & ~slashed, msg.sender, priority);
    }

    function _slashFor(uint256 guilty, address reporter, Priority memory priority) private {
        uint256 uncontested;
        for (; guilty != 0; guilty &= guilty - 1) {
            uint256 seat = Rewards.lowest(guilty);
            uint128 stake = _slash(seat);
            if (Phases.hasCome(priority.contestedUntil)) {
                uncontested += stake;
            } else {
                _rewards.hold(seat, HeldReward({reporter: reporter, amount: stake / 2, priority: priority}));
                owed[BURNT] += stake - stake / 2;
            }
        }
        _split(uncontested, reporter);
    }

    function _epoch(uint64 number) private view returns (Epoch storage) {
        require(number > inheritedEpochs && number <= _epochs.length, UnknownEpoch(number));
        return _epochs[number - 1];
    }

    function _openDemand(uint256 id) private view returns (Demand storage) {
        require(id < _demands.length && _demands[id].deadline != 0, NoOpenDemand(id));
        return _demands[id];
    }

    function _digest(bytes32 root, uint64 position, bytes memory cid) private pure returns (bytes32) {
        return keccak256(abi.encode(root, position, cid));
    }

    function _size(uint256 seatSet) private pure returns (uint256 size) {
        for (; seatSet != 0; seatSet &= seatSet - 1) {
            ++size;
        }
    }
}

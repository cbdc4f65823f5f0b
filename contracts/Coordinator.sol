// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Permit.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";
import {SafeTransferLib} from "solady/utils/SafeTransferLib.sol";

import {Basis, CommitmentView, ICoordinator, Permit, Phase, Progress, RoundView, Terms} from "./ICoordinator.sol";
import {Book} from "./libraries/Book.sol";
import {Commitment, SEALED} from "./libraries/Commitment.sol";
import {Roster} from "./libraries/Roster.sol";
import {TermsLib} from "./libraries/TermsLib.sol";
import {MinimumState} from "./solvers/MinimumSolver.sol";
import {NamedState} from "./solvers/NamedSolver.sol";
import {SumState} from "./solvers/SumSolver.sol";

/// @title Coordinator
/// @notice See `ICoordinator`. This contract has not been audited.
contract Coordinator is ICoordinator, ReentrancyGuardTransient {
    using BitMaps for BitMaps.BitMap;
    using SafeCast for uint256;
    using SafeTransferLib for address;
    using TermsLib for Terms;

    /// @dev A round exists when its unit is not 0. It uses the one solver state that its basis calls for.
    /// @param funded Whether the beneficiary has been paid.
    /// @param seated The roster's seats that have committed.
    /// @param refunded The commitments that have been paid.
    struct Round {
        Terms terms;
        bytes32 rosterRoot;
        uint64 openedAt;
        uint64 total;
        bool settled;
        bool funded;
        BitMaps.BitMap seated;
        BitMaps.BitMap refunded;
        SumState sum;
        MinimumState minimum;
        NamedState named;
        Book book;
    }

    /// @dev What working out a refund needs of its round, read once for a whole batch. `bond` is in units.
    struct Payment {
        address asset;
        uint256 unit;
        uint256 bond;
        bool settled;
        Basis basis;
        uint256 divisor;
        uint256 level;
    }

    uint256 private constant ETH_PUSH_GAS = 100_000;
    uint256 private constant TOKEN_PUSH_GAS = 300_000;
    /// @dev Covers the call itself, to a new account at worst, and the 64th of its gas that a caller keeps.
    uint256 private constant PUSH_MARGIN = 50_000;

    mapping(bytes32 id => Round) private _rounds;
    bytes32[] private _ids;

    /// @inheritdoc ICoordinator
    /// @dev Not immutable, so that every coordinator has the same code.
    // slither-disable-next-line immutable-states
    address public deployer;

    /// @dev Every way out of the contract needs the guard's transient storage (EIP-1153). Using it here makes
    /// deployment fail on a chain that would take deposits and never return them.
    constructor() nonReentrant {
        deployer = msg.sender;
    }

    /* OPENING */

    /// @inheritdoc ICoordinator
    function open(Terms memory terms, bytes calldata roster, bytes32 salt) external returns (bytes32 id) {
        terms.check(Roster.seats(roster));
        id = keccak256(abi.encode(block.chainid, address(this), msg.sender, terms, keccak256(roster), salt));
        Round storage round = _rounds[id];
        if (round.terms.unit != 0) revert RoundExists(id);

        round.terms = terms;
        if (roster.length != 0) round.rosterRoot = Roster.root(roster);
        round.openedAt = round.book.changedAt = block.number.toUint64();
        round.book.isPlain = terms.asset == address(0) && terms.revealWindow == 0 && roster.length == 0;
        _ids.push(id);

        emit Opened(id, msg.sender, terms, roster, salt);
    }

    /* COMMITTING */

    /// @inheritdoc ICoordinator
    function commit(bytes32 id, uint32 deposit, bytes calldata content, uint16 seat, bytes32[] calldata proof)
        public
        payable
        returns (uint256 index)
    {
        Round storage round = _rounds[id];
        // Each slot's fields are read together, which makes it one read.
        (uint256 unit, uint256 least) = (round.terms.unit, round.terms.minDeposit);
        bool isPlain = round.book.isPlain;
        if (!_isOpen(round)) revert WrongPhase(_phase(_round(id)));
        if (deposit < least) revert DepositTooSmall(deposit, least);

        index = round.book.append();
        if (isPlain) round.book.writeReaction(index, msg.sender, deposit, content);
        else _record(round, index, deposit, content, seat, proof);

        emit Committed(id, msg.sender, index, deposit, content);

        if (isPlain) _checkValue(deposit * unit);
        else _collect(round.terms.asset, _escrow(round, deposit));
    }

    /// @inheritdoc ICoordinator
    /// @dev The permit comes before the commitment is checked or written, so the token sees nothing half done.
    // slither-disable-next-line reentrancy-no-eth,reentrancy-events
    function commitWithPermit(
        bytes32 id,
        uint32 deposit,
        bytes calldata content,
        uint16 seat,
        bytes32[] calldata proof,
        Permit calldata permit
    ) external returns (uint256 index) {
        _permit(_round(id), deposit, permit);
        return commit(id, deposit, content, seat, proof);
    }

    /// @inheritdoc ICoordinator
    function reveal(bytes32 id, uint256 index, bytes calldata reaction, bytes32 salt) external {
        Round storage round = _round(id);
        _expect(round, Phase.Reveal);
        Commitment commitment = round.book.get(index);
        if (round.book.takeSeal(index) != _seal(id, commitment.player(), reaction, salt)) revert WrongSecret(index);

        round.book.changedAt = block.number.toUint64();
        _write(round, index, commitment.player(), commitment.deposit(), reaction, commitment.seat());

        emit Revealed(id, index, reaction);
    }

    /// @dev Writes a commitment to a round that may have a roster or be sealed.
    function _record(
        Round storage round,
        uint256 index,
        uint32 deposit,
        bytes calldata content,
        uint16 seat,
        bytes32[] calldata proof
    ) private {
        if (round.rosterRoot != 0) {
            if (!Roster.lists(round.rosterRoot, seat, msg.sender, proof)) revert NotOnRoster(msg.sender);
            if (round.seated.get(seat)) revert AlreadyCommitted(msg.sender);
            round.seated.set(seat);
        }
        if (round.terms.revealWindow != 0) round.book.writeSeal(index, msg.sender, deposit, content, seat);
        else _write(round, index, msg.sender, deposit, content, seat);
    }

    function _write(
        Round storage round,
        uint256 index,
        address player,
        uint32 deposit,
        bytes calldata data,
        uint16 seat
    ) private {
        if (round.terms.basis != Basis.Named) round.book.writeReaction(index, player, deposit, data);
        else round.book.writePromises(index, player, deposit, data, seat, round.terms.seats);
    }

    function _seal(bytes32 id, address player, bytes calldata reaction, bytes32 salt) private view returns (bytes32) {
        return keccak256(abi.encode(block.chainid, address(this), id, player, keccak256(reaction), salt));
    }

    function _escrow(Round storage round, uint256 deposit) private view returns (uint256) {
        return (deposit + round.terms.bond) * round.terms.unit;
    }

    function _permit(Round storage round, uint256 deposit, Permit calldata permit) private {
        address asset = round.terms.asset;
        if (asset == address(0)) revert NotAToken(asset);
        uint256 amount = _escrow(round, deposit);
        try IERC20Permit(asset)
            .permit(msg.sender, address(this), amount, permit.deadline, permit.v, permit.r, permit.s) {}
            catch {}
    }

    function _collect(address asset, uint256 amount) private {
        _checkValue(asset == address(0) ? amount : 0);
        if (asset != address(0) && amount != 0) _pull(asset, amount);
    }

    function _checkValue(uint256 expected) private view {
        if (msg.value != expected) revert WrongValue(msg.value, expected);
    }

    /// @dev Only the change in balance counts, so money sent in from outside is nobody's deposit. The guard, which is
    /// on everything that moves a token, keeps another deposit or a payment out of that change. A callback does see
    /// the commitment before it is paid for, but can't settle on it in this block.
    function _pull(address asset, uint256 amount) private nonReentrant {
        uint256 expected = asset.balanceOf(address(this)) + amount;
        asset.safeTransferFrom(msg.sender, address(this), amount);
        uint256 balance = asset.balanceOf(address(this));
        if (balance != expected) revert DepositNotExact(balance, expected);
    }

    /* SETTLING */

    /// @inheritdoc ICoordinator
    function settle(bytes32 id, uint256 limit, bytes calldata hints) external returns (bool settled) {
        Round storage round = _round(id);
        _expect(round, Phase.Settle);
        // Otherwise a flash loan could take the last seat, settle, and be repaid from the payout.
        // slither-disable-next-line incorrect-equality
        if (block.number == round.book.changedAt) revert SameBlock();

        uint256 total;
        (settled, total) = _solve(round, limit, hints);
        if (settled) {
            (round.settled, round.total) = (true, total.toUint64());
            emit Settled(id, total);
        }
    }

    function _solve(Round storage round, uint256 limit, bytes calldata hints) private returns (bool, uint256) {
        Basis basis = round.terms.basis;
        if (basis == Basis.Minimum) return round.minimum.settle(round.book, round.terms.seats, limit, hints);
        if (basis == Basis.Named) return round.named.settle(round.book, round.terms.seats, limit, hints);
        (uint256 divisor, uint256 offset) = round.terms.scale();
        return round.sum.settle(round.book, divisor, offset, limit, hints);
    }

    /* PAYING */

    /// @inheritdoc ICoordinator
    function payout(bytes32 id, uint256 start, uint256 count) external nonReentrant {
        Round storage round = _finished(id);
        Payment memory payment = _payment(round);

        // A push is marked paid before its call, and unmarked if it fails. Its event says which, so it comes after.
        if (start == 0) _pushTotal(id, round);
        uint256 end = start + _pageLength(start, count, round.book.count);
        for (uint256 index = start; index < end; ++index) {
            _pushRefund(id, round, payment, index);
        }
    }

    /// @inheritdoc ICoordinator
    function withdrawRefund(bytes32 id, uint256 index, address to) external nonReentrant {
        Round storage round = _finished(id);
        Commitment commitment = round.book.get(index);
        uint256 amount = _refundOwed(round, _payment(round), index, commitment);
        _checkClaim(round, commitment.player(), to, amount);

        round.refunded.set(index);

        emit Refunded(id, to, index, amount);

        _send(round.terms.asset, to, amount);
    }

    /// @inheritdoc ICoordinator
    function withdrawTotal(bytes32 id, address to) external nonReentrant {
        Round storage round = _finished(id);
        uint256 amount = _totalOwed(round);
        _checkClaim(round, round.terms.beneficiary, to, amount);

        round.funded = true;

        emit Funded(id, to, amount);

        _send(round.terms.asset, to, amount);
    }

    /// @inheritdoc ICoordinator
    function pushToken(address asset, address to, uint256 amount) external {
        if (msg.sender != address(this)) revert OnlySelf();
        asset.safeTransfer(to, amount);
    }

    function _pushTotal(bytes32 id, Round storage round) private {
        uint256 amount = _totalOwed(round);
        if (amount == 0) return;
        round.funded = true;
        if (_push(id, round.terms.asset, round.terms.beneficiary, amount)) {
            emit Funded(id, round.terms.beneficiary, amount);
        } else {
            round.funded = false;
        }
    }

    function _pushRefund(bytes32 id, Round storage round, Payment memory payment, uint256 index) private {
        Commitment commitment = round.book.commitments[index];
        uint256 amount = _refundOwed(round, payment, index, commitment);
        if (amount == 0) return;
        round.refunded.set(index);
        if (_push(id, payment.asset, commitment.player(), amount)) {
            emit Refunded(id, commitment.player(), index, amount);
        } else {
            round.refunded.unset(index);
        }
    }

    /// @dev Offers a payment a fixed amount of gas, whatever the pusher supplies, and copies none of the reply.
    function _push(bytes32 id, address asset, address to, uint256 amount) private returns (bool paid) {
        if (gasleft() < (asset == address(0) ? ETH_PUSH_GAS : TOKEN_PUSH_GAS) + PUSH_MARGIN) revert NotEnoughGas();
        if (asset == address(0)) {
            paid = to.trySafeTransferETH(amount, ETH_PUSH_GAS);
        } else {
            try this.pushToken{gas: TOKEN_PUSH_GAS}(asset, to, amount) {
                paid = true;
            } catch {}
        }
        if (!paid) emit PaymentFailed(id, to, amount);
    }

    function _checkClaim(Round storage round, address owner, address to, uint256 amount) private view {
        if (msg.sender != owner) revert NotOwner(owner);
        if (amount == 0) revert NothingOwed();
        TermsLib.checkRecipient(to, round.terms.asset);
    }

    function _send(address asset, address to, uint256 amount) private {
        if (asset == address(0)) to.safeTransferETH(amount);
        else asset.safeTransfer(to, amount);
    }

    /* WHO GETS WHAT */

    function _payment(Round storage round) private view returns (Payment memory) {
        (uint256 divisor, uint256 offset) = round.terms.scale();
        return Payment({
            asset: round.terms.asset,
            unit: round.terms.unit,
            bond: round.terms.bond,
            settled: round.settled,
            basis: round.terms.basis,
            divisor: divisor,
            level: round.total + offset
        });
    }

    /// @dev The total stays 0 unless the round settles.
    function _totalOwed(Round storage round) private view returns (uint256) {
        return round.funded ? 0 : uint256(round.total) * round.terms.unit;
    }

    /// @dev In a round that is settled or void.
    function _refundOwed(Round storage round, Payment memory payment, uint256 index, Commitment commitment)
        private
        view
        returns (uint256)
    {
        if (round.refunded.get(index)) return 0;
        uint256 refund = commitment.deposit() - _investment(round, payment, index, commitment);
        return (commitment.form() == SEALED ? refund : refund + payment.bond) * payment.unit;
    }

    function _investment(Round storage round, Payment memory payment, uint256 index, Commitment commitment)
        private
        view
        returns (uint256)
    {
        if (!payment.settled) return 0;
        if (payment.basis == Basis.Minimum) return round.minimum.investment(round.book, index, commitment);
        if (payment.basis == Basis.Named) return round.named.investment(round.book, index, commitment);
        return round.book.amountAt(index, commitment, payment.divisor, payment.level);
    }

    /* PHASES */

    function _round(bytes32 id) private view returns (Round storage round) {
        round = _rounds[id];
        if (round.terms.unit == 0) revert UnknownRound(id);
    }

    function _finished(bytes32 id) private view returns (Round storage round) {
        round = _round(id);
        Phase phase = _phase(round);
        if (phase < Phase.Settled) revert WrongPhase(phase);
    }

    function _expect(Round storage round, Phase expected) private view {
        Phase phase = _phase(round);
        if (phase != expected) revert WrongPhase(phase);
    }

    /// @dev This and `_phase` are all that read a round's clock, so no two phases can overlap.
    function _isOpen(Round storage round) private view returns (bool) {
        (uint256 deadline, uint256 seats, uint256 count) = (round.terms.deadline, round.terms.seats, round.book.count);
        return block.timestamp < deadline && (seats == 0 || count < seats);
    }

    function _phase(Round storage round) private view returns (Phase) {
        if (_isOpen(round)) return Phase.Commit;
        if (round.settled) return Phase.Settled;
        uint256 revealsEnd = uint256(round.terms.deadline) + round.terms.revealWindow;
        if (block.timestamp < revealsEnd && round.book.unrevealed != 0) return Phase.Reveal;
        return block.timestamp < revealsEnd + round.terms.settleWindow ? Phase.Settle : Phase.Void;
    }

    /* VIEWS */

    /// @inheritdoc ICoordinator
    function version() external pure returns (uint256) {
        return 1;
    }

    /// @inheritdoc ICoordinator
    function roundCount() external view returns (uint256) {
        return _ids.length;
    }

    /// @inheritdoc ICoordinator
    function roundIds(uint256 start, uint256 count) external view returns (bytes32[] memory page) {
        page = new bytes32[](_pageLength(start, count, _ids.length));
        for (uint256 i = 0; i < page.length; ++i) {
            page[i] = _ids[start + i];
        }
    }

    /// @inheritdoc ICoordinator
    function roundOf(bytes32 id) external view returns (RoundView memory) {
        Round storage round = _round(id);
        return RoundView({
            terms: round.terms,
            phase: _phase(round),
            rosterRoot: round.rosterRoot,
            openedAt: round.openedAt,
            changedAt: round.book.changedAt,
            count: round.book.count,
            unrevealed: round.book.unrevealed,
            total: round.total,
            owed: _totalOwed(round)
        });
    }

    /// @inheritdoc ICoordinator
    function commitmentsOf(bytes32 id, uint256 start, uint256 count)
        external
        view
        returns (CommitmentView[] memory page)
    {
        Round storage round = _round(id);
        Payment memory payment = _payment(round);
        bool finished = _phase(round) >= Phase.Settled;
        page = new CommitmentView[](_pageLength(start, count, round.book.count));
        for (uint256 i = 0; i < page.length; ++i) {
            _describe(page[i], round, payment, start + i, finished);
        }
    }

    /// @inheritdoc ICoordinator
    function progressOf(bytes32 id, address settler) external view returns (Progress memory progress) {
        Round storage round = _round(id);
        Basis basis = round.terms.basis;
        if (basis == Basis.Minimum) round.minimum.report(round.book, round.terms.seats, progress);
        else if (basis == Basis.Named) round.named.report(round.book, round.terms.seats, progress);
        else round.sum.report(round.book, settler, progress);
    }

    function _describe(
        CommitmentView memory entry,
        Round storage round,
        Payment memory payment,
        uint256 index,
        bool finished
    ) private view {
        Commitment commitment = round.book.commitments[index];
        entry.player = commitment.player();
        entry.isSealed = commitment.form() == SEALED;
        if (payment.basis == Basis.Named) entry.seat = commitment.seat();
        entry.deposit = commitment.deposit();
        entry.invested = _investment(round, payment, index, commitment);
        if (finished) entry.owed = _refundOwed(round, payment, index, commitment);
        entry.content = round.book.content(index, commitment);
    }

    /// @dev How many of `count` items from `start` there are, in a list of `length`.
    function _pageLength(uint256 start, uint256 count, uint256 length) private pure returns (uint256) {
        return start < length ? Math.min(count, length - start) : 0;
    }
}

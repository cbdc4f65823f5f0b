// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Permit.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";
import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {
    Basis,
    CommitmentView,
    ICoordinator,
    Origin,
    Permit,
    Phase,
    Progress,
    RoundView,
    SignedCommitment,
    Terms
} from "./ICoordinator.sol";
import {Authorization} from "./libraries/Authorization.sol";
import {Commitment, SEALED} from "./libraries/Commitment.sol";
import {Roster} from "./libraries/Roster.sol";
import {Payment, Round, RoundLib} from "./libraries/Round.sol";
import {TermsLib} from "./libraries/TermsLib.sol";

/// @title Coordinator
/// @notice See `ICoordinator`. This contract has not been audited.
contract Coordinator is ICoordinator, ReentrancyGuardTransient {
    using BitMaps for BitMaps.BitMap;
    using SafeCast for uint256;
    using SafeTransferLib for address;
    using TermsLib for Terms;

    uint256 private constant ETH_PUSH_GAS = 100_000;
    uint256 private constant TOKEN_PUSH_GAS = 300_000;
    uint256 private constant AUTHORIZATION_GAS = 400_000;
    /// @dev Covers making a call, to a new account at worst.
    uint256 private constant CALL_MARGIN = 45_000;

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
        return _open(terms, roster, salt, "");
    }

    /// @inheritdoc ICoordinator
    function openCampaign(
        Terms memory terms,
        bytes calldata roster,
        bytes32 salt,
        uint64 goal,
        bytes calldata title,
        bytes calldata description
    ) external returns (bytes32 id) {
        bytes32 storyHash = TermsLib.hashStory(title, description);
        id = _open(terms, roster, salt, abi.encode(goal, storyHash));
        (_rounds[id].goal, _rounds[id].storyHash) = (goal, storyHash);

        emit Described(id, goal, title, description);
    }

    /// @dev `campaign` is hashed after the salt, so no salt gives a plain round the id of a campaign.
    function _open(Terms memory terms, bytes calldata roster, bytes32 salt, bytes memory campaign)
        private
        returns (bytes32 id)
    {
        terms.check(Roster.seats(roster));
        bytes32 rosterHash = keccak256(roster);
        id = keccak256(
            bytes.concat(abi.encode(block.chainid, address(this), msg.sender, terms, rosterHash, salt), campaign)
        );
        Round storage round = _rounds[id];
        if (round.terms.unit != 0) revert RoundExists(id);

        round.terms = terms;
        (round.creator, round.salt, round.rosterHash) = (msg.sender, salt, rosterHash);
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
        uint256 plainUnit;
        (index, plainUnit) = _admit(id, round, deposit);
        if (plainUnit != 0) round.book.writeReaction(index, msg.sender, deposit, content);
        else _record(round, index, msg.sender, deposit, content, seat, proof);

        emit Committed(id, msg.sender, index, deposit, content);

        if (plainUnit != 0) _checkValue(deposit * plainUnit);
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
    function commitSigned(bytes32 id, SignedCommitment[] calldata entries, uint32 gasEach)
        external
        nonReentrant
        returns (bytes[] memory causes)
    {
        uint256 balance = _balance(_token(_round(id)));
        causes = new bytes[](entries.length);
        for (uint256 position = 0; position < entries.length; ++position) {
            SignedCommitment calldata entry = entries[position];
            // A call that fails is caught, so it holds up no other.
            // slither-disable-next-line calls-loop
            try this.commitEntry(id, entry, gasEach, balance) returns (uint256 raised) {
                balance = raised;
            } catch (bytes memory cause) {
                // An entry's own faults all have names. A call that ran out of gas gives none.
                // forge-lint: disable-next-line(unsafe-typecast) the selector
                if (cause.length == 0 || bytes4(cause) == NotEnoughGas.selector) revert NotEnoughGas();
                causes[position] = cause;
                emit Skipped(id, entry.player, position, cause);
            }
        }
    }

    /// @inheritdoc ICoordinator
    /// @dev It runs under the guard of `commitSigned`, so the change in balance is this deposit alone, as in `_pull`.
    function commitEntry(bytes32 id, SignedCommitment calldata entry, uint32 gasEach, uint256 balance)
        external
        returns (uint256 raised)
    {
        _checkSelf();
        Round storage round = _rounds[id];
        uint256 amount = _recordSigned(id, round, entry);

        // A token with a fallback, as WETH has, accepts any signature. Only the money arriving shows consent.
        if (amount == 0) revert NothingEscrowed();
        address asset = round.terms.asset;
        Authorization.redeem(asset, id, entry, amount, round.terms.deadline, _allowance(AUTHORIZATION_GAS, gasEach));
        _checkBalance(asset, raised = balance + amount);
    }

    /// @inheritdoc ICoordinator
    function reveal(bytes32 id, uint256 index, bytes calldata reaction, bytes32 salt) external {
        Round storage round = _round(id);
        round.expect(Phase.Reveal);
        Commitment commitment = round.book.get(index);
        if (round.book.takeSeal(index) != _seal(id, commitment.player(), reaction, salt)) revert WrongSecret(index);

        round.book.changedAt = block.number.toUint64();
        _write(round, index, commitment.player(), commitment.deposit(), reaction, commitment.seat());

        emit Revealed(id, index, reaction);
    }

    /// @dev Makes room for a commitment, if the round takes it.
    /// @return index Its place in the round.
    /// @return plainUnit The unit if the round is plain (see `Book`), and otherwise 0.
    function _admit(bytes32 id, Round storage round, uint256 deposit)
        private
        returns (uint256 index, uint256 plainUnit)
    {
        // Each slot's fields are read together, which makes it one read.
        (uint256 unit, uint256 least) = (round.terms.unit, round.terms.minDeposit);
        (uint256 deadline, uint256 seats) = (round.terms.deadline, round.terms.seats);
        if (round.book.isPlain) plainUnit = unit;
        if (!RoundLib.isOpen(deadline, seats, round.book.count)) revert WrongPhase(_round(id).phase());
        if (deposit < least) revert DepositTooSmall(deposit, least);
        index = round.book.append();
    }

    /// @return The escrow that the entry owes, in the asset.
    function _recordSigned(bytes32 id, Round storage round, SignedCommitment calldata entry) private returns (uint256) {
        (address player, uint32 deposit, bytes calldata content) = (entry.player, entry.deposit, entry.content);
        (uint256 index,) = _admit(id, round, deposit);
        _record(round, index, player, deposit, content, entry.seat, entry.proof);
        emit Committed(id, player, index, deposit, content);
        return _escrow(round, deposit);
    }

    /// @dev Writes a commitment to a round that may have a roster or be sealed.
    function _record(
        Round storage round,
        uint256 index,
        address player,
        uint32 deposit,
        bytes calldata content,
        uint16 seat,
        bytes32[] calldata proof
    ) private {
        if (round.rosterRoot != 0) {
            if (!Roster.lists(round.rosterRoot, seat, player, proof)) revert NotOnRoster(player);
            if (round.seated.get(seat)) revert AlreadyCommitted(player);
            round.seated.set(seat);
        }
        if (round.terms.revealWindow != 0) round.book.writeSeal(index, player, deposit, content, seat);
        else _write(round, index, player, deposit, content, seat);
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

    function _token(Round storage round) private view returns (address asset) {
        asset = round.terms.asset;
        if (asset == address(0)) revert NotAToken(asset);
    }

    function _permit(Round storage round, uint256 deposit, Permit calldata permit) private {
        address asset = _token(round);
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
        uint256 expected = _balance(asset) + amount;
        asset.safeTransferFrom(msg.sender, address(this), amount);
        _checkBalance(asset, expected);
    }

    function _balance(address asset) private view returns (uint256) {
        return asset.balanceOf(address(this));
    }

    function _checkBalance(address asset, uint256 expected) private view {
        uint256 balance = _balance(asset);
        if (balance != expected) revert DepositNotExact(balance, expected);
    }

    function _checkSelf() private view {
        if (msg.sender != address(this)) revert OnlySelf();
    }

    /* SETTLING */

    /// @inheritdoc ICoordinator
    function settle(bytes32 id, uint256 limit, bytes calldata hints) external returns (bool settled) {
        Round storage round = _round(id);
        round.expect(Phase.Settle);
        // Otherwise a flash loan could take the last seat, settle, and be repaid from the payout.
        // slither-disable-next-line incorrect-equality
        if (block.number == round.book.changedAt) revert SameBlock();

        uint256 total;
        (settled, total) = _solve(round, limit, hints);
        // Until it is exact the total is an upper bound, which is enough to show that a goal is missed.
        if (total < round.goal) (settled, total) = (true, 0);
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
    function payout(bytes32 id, uint256 start, uint256 count) external {
        payoutWithGas(id, start, count, 0);
    }

    /// @inheritdoc ICoordinator
    function payoutWithGas(bytes32 id, uint256 start, uint256 count, uint32 gasEach) public nonReentrant {
        Round storage round = _finished(id);
        Payment memory payment = round.paymentOf();

        // A push is marked paid before its call, and unmarked if it fails. Its event says which, so it comes after.
        if (start == 0) _pushTotal(id, round, gasEach);
        uint256 end = start + _pageLength(start, count, round.book.count);
        for (uint256 index = start; index < end; ++index) {
            _pushRefund(id, round, payment, index, gasEach);
        }
    }

    /// @inheritdoc ICoordinator
    function withdrawRefund(bytes32 id, uint256 index, address to) external nonReentrant {
        Round storage round = _finished(id);
        Commitment commitment = round.book.get(index);
        uint256 amount = round.refundOwed(round.paymentOf(), index, commitment);
        _checkClaim(round, commitment.player(), to, amount);

        round.refunded.set(index);

        emit Refunded(id, to, index, amount);

        _send(round.terms.asset, to, amount);
    }

    /// @inheritdoc ICoordinator
    function withdrawTotal(bytes32 id, address to) external nonReentrant {
        Round storage round = _finished(id);
        uint256 amount = round.totalOwed();
        _checkClaim(round, round.terms.beneficiary, to, amount);

        round.funded = true;

        emit Funded(id, to, amount);

        _send(round.terms.asset, to, amount);
    }

    /// @inheritdoc ICoordinator
    function pushToken(address asset, address to, uint256 amount) external {
        _checkSelf();
        asset.safeTransfer(to, amount);
    }

    // These three run under the guard of `payoutWithGas`, which Slither does not see through `payout`.
    // slither-disable-start reentrancy-events
    function _pushTotal(bytes32 id, Round storage round, uint32 gasEach) private {
        uint256 amount = round.totalOwed();
        if (amount == 0) return;
        round.funded = true;
        if (_push(id, round.terms.asset, round.terms.beneficiary, amount, gasEach)) {
            emit Funded(id, round.terms.beneficiary, amount);
        } else {
            round.funded = false;
        }
    }

    function _pushRefund(bytes32 id, Round storage round, Payment memory payment, uint256 index, uint32 gasEach)
        private
    {
        Commitment commitment = round.book.commitments[index];
        uint256 amount = round.refundOwed(payment, index, commitment);
        if (amount == 0) return;
        round.refunded.set(index);
        if (_push(id, payment.asset, commitment.player(), amount, gasEach)) {
            emit Refunded(id, commitment.player(), index, amount);
        } else {
            round.refunded.unset(index);
        }
    }

    /// @dev Offers a payment its allowance of gas, however much more the transaction has, and copies none of the reply.
    function _push(bytes32 id, address asset, address to, uint256 amount, uint32 gasEach) private returns (bool paid) {
        uint256 allowance = _allowance(asset == address(0) ? ETH_PUSH_GAS : TOKEN_PUSH_GAS, gasEach);
        if (asset == address(0)) {
            paid = to.trySafeTransferETH(amount, allowance);
        } else {
            try this.pushToken{gas: allowance}(asset, to, amount) {
                paid = true;
            } catch {}
        }
        if (!paid) emit PaymentFailed(id, to, amount);
    }

    // slither-disable-end reentrancy-events

    /// @dev The gas for a call whose failure is only noted: `least`, or more if `asked`. Reverts unless the call would
    /// get all of it, after the 64th that a caller keeps, so that nobody can make a call fail by starving it.
    function _allowance(uint256 least, uint32 asked) private view returns (uint256 allowance) {
        allowance = Math.max(least, asked);
        unchecked {
            if (gasleft() < allowance + allowance / 63 + CALL_MARGIN) revert NotEnoughGas();
        }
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

    /* FINDING A ROUND */

    function _round(bytes32 id) private view returns (Round storage round) {
        round = _rounds[id];
        if (round.terms.unit == 0) revert UnknownRound(id);
    }

    function _finished(bytes32 id) private view returns (Round storage round) {
        round = _round(id);
        Phase phase = round.phase();
        if (phase < Phase.Settled) revert WrongPhase(phase);
    }

    /* VIEWS */

    /// @inheritdoc ICoordinator
    function version() external pure returns (uint256) {
        return 2;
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
            phase: round.phase(),
            rosterRoot: round.rosterRoot,
            openedAt: round.openedAt,
            changedAt: round.book.changedAt,
            count: round.book.count,
            unrevealed: round.book.unrevealed,
            total: round.total,
            owed: round.totalOwed()
        });
    }

    /// @inheritdoc ICoordinator
    function originOf(bytes32 id) external view returns (Origin memory) {
        Round storage round = _round(id);
        return Origin({
            creator: round.creator,
            salt: round.salt,
            rosterHash: round.rosterHash,
            goal: round.goal,
            storyHash: round.storyHash
        });
    }

    /// @inheritdoc ICoordinator
    function commitmentsOf(bytes32 id, uint256 start, uint256 count)
        external
        view
        returns (CommitmentView[] memory page)
    {
        Round storage round = _round(id);
        Payment memory payment = round.paymentOf();
        bool finished = round.phase() >= Phase.Settled;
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
        entry.invested = round.investment(payment, index, commitment);
        if (finished) entry.owed = round.refundOwed(payment, index, commitment);
        entry.content = round.book.content(index, commitment);
    }

    /// @dev How many of `count` items from `start` there are, in a list of `length`.
    function _pageLength(uint256 start, uint256 count, uint256 length) private pure returns (uint256) {
        return start < length ? Math.min(count, length - start) : 0;
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice What a reaction reads of the other players' investments.
enum Basis {
    Total,
    Average,
    Minimum,
    Named
}

/// @notice How the others' average becomes a whole reading. `Nearest` takes a half up.
enum Rounding {
    Down,
    Nearest,
    Up
}

/// @notice Where a round stands. A phase includes its first second and excludes its last.
/// @dev `Commit` ends at the deadline, or when the seats are full. `Reveal` ends at the deadline plus the reveal
/// window, or at the last reveal. A round that is not `Settled` by the deadline plus both windows is `Void`, so an
/// early start never moves an end. `Settled` and `Void` are final.
enum Phase {
    Commit,
    Reveal,
    Settle,
    Settled,
    Void
}

/// @notice A round's terms, fixed for good when it opens.
/// @param unit What one unit is worth, in wei or in the token's smallest amount.
/// @param deadline When commitments end, as a timestamp: after the round opens, by at most 90 days.
/// @param seats The roster's length if there is one. Otherwise 0 for `Total`, and at least 2 for `Average` and
/// `Minimum`. `Named` needs a roster of 2 to 32. An empty seat is a player who invests 0.
/// @param minDeposit The least deposit, in units.
/// @param rounding `Down` unless the basis is `Average`.
/// @param beneficiary Who receives the investments.
/// @param settleWindow Seconds to settle in, from 1 to 90 days.
/// @param revealWindow Seconds to reveal in, from 1 to 90 days; 0 for a round that is not sealed.
/// @param bond Units that a sealed commitment loses if it is not revealed, even in a round that ends void. It may be
/// 0, which makes withholding free, and is 0 for a round that is not sealed.
/// @param asset The ERC-20 token, or the zero address for ETH.
struct Terms {
    uint128 unit;
    uint40 deadline;
    uint32 seats;
    uint32 minDeposit;
    Basis basis;
    Rounding rounding;
    address beneficiary;
    uint32 settleWindow;
    uint32 revealWindow;
    uint32 bond;
    address asset;
}

/// @notice An EIP-2612 signature by the sender, for exactly the deposit and bond.
struct Permit {
    uint256 deadline;
    uint8 v;
    bytes32 r;
    bytes32 s;
}

/// @notice A commitment that its player has signed, for anyone to submit. `commitSigned` says what is signed.
/// @param deposit As in `commit`, and so are `seat`, `content` and `proof`, with `player` in place of the sender.
/// @param salt Anything. It tells apart two commitments of one player that are otherwise the same.
/// @param signature `r, s, v` packed in 65 bytes, or whatever the player's ERC-1271 wallet accepts.
struct SignedCommitment {
    address player;
    uint32 deposit;
    uint16 seat;
    bytes32 salt;
    bytes content;
    bytes32[] proof;
    bytes signature;
}

/// @notice What a round's id is a hash of, besides its terms. With it, the id can be checked without any log.
/// @param rosterHash `keccak256(roster)`, also for an empty roster.
/// @param goal In units; 0 for none.
/// @param storyHash As in `openCampaign`, or 0 for a round made by `open`.
struct Origin {
    address creator;
    bytes32 salt;
    bytes32 rosterHash;
    uint256 goal;
    bytes32 storyHash;
}

/// @notice A round as it stands.
/// @param rosterRoot The roster's Merkle root, or 0 if anyone may commit.
/// @param openedAt The number of the block whose events have the roster, the title and the description.
/// @param changedAt The number of the block of the last commitment or reveal, or else `openedAt`.
/// @param count The number of commitments.
/// @param unrevealed How many of them are still sealed.
/// @param total The sum of the investments in units, once settled. It is 0 if the goal was missed.
/// @param owed What the beneficiary has yet to receive, in the asset.
struct RoundView {
    Terms terms;
    Phase phase;
    bytes32 rosterRoot;
    uint256 openedAt;
    uint256 changedAt;
    uint256 count;
    uint256 unrevealed;
    uint256 total;
    uint256 owed;
}

/// @notice A commitment as it stands.
/// @param seat Under `Named`, the player's place on the roster, by which promises name them. Otherwise 0.
/// @param deposit In units.
/// @param invested In units, once the round is settled.
/// @param owed What the player has yet to receive, in the asset, once the round is settled or void.
/// @param content The reaction as it was sent, or the seal while `isSealed`.
struct CommitmentView {
    address player;
    bool isSealed;
    uint256 seat;
    uint256 deposit;
    uint256 invested;
    uint256 owed;
    bytes content;
}

/// @notice How far an unfinished settlement has come: what a settler needs to resume its hints.
/// @param bound What the outcome is known not to exceed: its total, or under `Minimum` its second lowest investment.
/// @param untallied Commitments to be read before hints count. Only under `Total` and `Average`, as are the next two.
/// @param walked The sum of the rises of the steps in the settler's own walk.
/// @param lastRank The rank of the last of those steps, or 0 before the first.
/// @param lowest Under `Minimum`, the most that commitment `holder` can invest. A holder past the last commitment is
/// an empty seat.
/// @param offsets Under `Named`, for each commitment, the bytes of its reaction whose promises have failed.
struct Progress {
    uint256 bound;
    uint256 untallied;
    uint256 walked;
    uint256 lastRank;
    uint256 lowest;
    uint256 holder;
    uint16[32] offsets;
}

/// @title Conditional commitments, settled at the greatest fixed point
/// @notice Players commit a reaction (how much I invest, given what the others invest) and escrow a deposit. The
/// coordinator finds the greatest outcome consistent with every reaction, pays it to the beneficiary and refunds the
/// rest. It has no owner, no fee and no upgrade. Amounts are whole units unless they are said to be in the asset.
///
/// @dev A reaction is bytes, with big-endian numbers, in one of four encodings. None is 32 bytes long, as a seal is.
/// - Steps: up to 256 times `uint64 threshold, uint32 amount`, both strictly rising, and no amount 0.
/// - A table, which is cheaper: 11 bytes, whose hex digit r is how much the amount rises at reading r, for r from 0 to
///   20; the last digit is 0. The rises add up to at most 31, and the deposit is at most 1,023.
/// - A match, which invests as much as it reads, up to a cap: `uint32 cap`, which is not 0.
/// - Promises, for `Named` rounds and the only encoding there: up to 256 times `uint32 invest, uint32 minimum,
///   uint64 total, uint32 n`, each followed by its n conditions `uint8 seat, uint32 amount`. Promises never rise in
///   `invest`, which is not 0. A promise's seats strictly rise, and are not the player's own. There are at most 1,024
///   conditions in all.
///
/// For every player to get the right amount, a round's token must be such that:
/// - the coordinator's balance falls only by its own transfers (no negative rebase, no confiscation);
/// - a transfer lowers the sender's balance by exactly its amount, and raises the recipient's by as much.
/// For every player to be paid at all, it must be such that:
/// - it does not block, pause or freeze the coordinator;
/// - `transfer` returns true or nothing when it succeeds.
/// For a signed commitment to need its player's consent, the token must also:
/// - move money through `receiveWithAuthorization` only on the holder's signature, and only once for each nonce.
/// A deposit that does not arrive exactly is refused. No token can affect a round in another asset.
///
/// The chain must have the Cancun rules. One re-entrancy guard covers all rounds: a wallet that is being paid can't
/// withdraw, push, or commit tokens in that same call.
interface ICoordinator {
    /// @notice A round was opened. `roster` is as given to `open`.
    event Opened(bytes32 indexed id, address indexed creator, Terms terms, bytes roster, bytes32 salt);
    /// @notice The round that was just opened is a campaign. `goal` is in units.
    event Described(bytes32 indexed id, uint256 goal, bytes title, bytes description);
    /// @notice Commitment `index` was made. `content` is its reaction, or in a sealed round its seal.
    event Committed(bytes32 indexed id, address indexed player, uint256 index, uint256 deposit, bytes content);
    /// @notice Entry `position` of a batch of signed commitments was not made. `cause` is one of the errors below.
    /// @dev It speaks only of the entry as it was submitted: anyone can submit a spoilt copy of a good one.
    event Skipped(bytes32 indexed id, address indexed player, uint256 position, bytes cause);
    /// @notice Sealed commitment `index` was revealed.
    event Revealed(bytes32 indexed id, uint256 index, bytes reaction);
    /// @notice The outcome was found. `total` is in units, and is 0 if the goal was missed.
    event Settled(bytes32 indexed id, uint256 total);
    /// @notice The investments, `amount` of the asset, were paid to the beneficiary or where it chose.
    event Funded(bytes32 indexed id, address indexed to, uint256 amount);
    /// @notice The refund and any bond of commitment `index`, `amount` of the asset, were paid.
    event Refunded(bytes32 indexed id, address indexed to, uint256 index, uint256 amount);
    /// @notice A pushed payment failed, and is still owed.
    event PaymentFailed(bytes32 indexed id, address indexed to, uint256 amount);

    error UnknownRound(bytes32 id);
    error RoundExists(bytes32 id);
    error WrongPhase(Phase phase);

    error BadRecipient(address recipient);
    error NotAToken(address asset);
    error ZeroUnit();
    error BadDeadline(uint256 deadline);
    error BadWindow(uint256 window);
    error BadSeats(uint256 seats);
    error RoundingWithoutAverage();
    error BondWithoutSeal();
    error BadRosterLength(uint256 length);
    error RosterNotAscending(uint256 seat);
    error StoryTooLong(uint256 title, uint256 description);

    error DepositTooSmall(uint256 deposit, uint256 least);
    error WrongValue(uint256 sent, uint256 expected);
    error DepositNotExact(uint256 balance, uint256 expected);
    error NotOnRoster(address player);
    error AlreadyCommitted(address player);
    error NotASeal(uint256 length);
    error UnknownCommitment(uint256 index);
    error AlreadyRevealed(uint256 index);
    error WrongSecret(uint256 index);
    error NothingEscrowed();
    /// @dev `reply` is what the token reverted with, up to 256 bytes.
    error AuthorizationRefused(bytes reply);

    error MalformedReaction(uint256 length);
    error ReactionTooLong();
    error ReactionDecreases(uint256 step);
    error ReactionOutOfOrder(uint256 step);
    error ReactionExceedsDeposit(uint256 largest, uint256 deposit);
    error TableOutOfRange(uint256 largest, uint256 deposit);
    error BadCondition(uint256 step, uint256 seat);

    error SameBlock();
    error BadHint(uint256 position);

    error NotOwner(address owner);
    error NothingOwed();
    error NotEnoughGas();
    error OnlySelf();

    /// @dev Solady's `SafeTransferLib` raises these three from assembly, which would keep them out of the ABI.
    error ETHTransferFailed();
    error TransferFailed();
    error TransferFromFailed();

    /// @notice Opens a round.
    /// @param roster Empty, or the only addresses that may commit, once each: up to 4,096, strictly ascending, packed
    /// at 20 bytes each so that the longest fits in the 128 KiB that nodes relay. An address's place is its seat.
    /// @param salt Anything, such as the hash of a description of what is funded.
    /// @return id `keccak256(abi.encode(block.chainid, coordinator, msg.sender, terms, keccak256(roster), salt))`.
    /// The roster is kept only in the event; `originOf` has its hash.
    function open(Terms calldata terms, bytes calldata roster, bytes32 salt) external returns (bytes32 id);

    /// @notice `open`, with a goal and a story.
    /// @param goal In units; 0 for none. If the investments would add up to less, the round is settled with every
    /// investment 0.
    /// @param title Up to 120 bytes, meant as UTF-8 but not checked. Like `description`, it is kept only in the event.
    /// @param description Up to 4,096 bytes.
    /// @return id `keccak256(abi.encode(block.chainid, coordinator, msg.sender, terms, keccak256(roster), salt, goal,
    /// storyHash))`, where `storyHash` is `keccak256(abi.encode(keccak256(title), keccak256(description)))`.
    function openCampaign(
        Terms calldata terms,
        bytes calldata roster,
        bytes32 salt,
        uint64 goal,
        bytes calldata title,
        bytes calldata description
    ) external returns (bytes32 id);

    /// @notice Commits a reaction for the sender and escrows the deposit and any bond: as the call's value in an ETH
    /// round, from the sender's allowance in a token round. It can't be changed or taken back.
    /// @dev The sender is the player, and is sent the refund. So never commit through a shared router or multicall.
    /// @param content The reaction. In a sealed round it is the seal instead:
    /// `keccak256(abi.encode(block.chainid, coordinator, id, msg.sender, keccak256(reaction), salt))`. A sealed
    /// reaction is checked only at the reveal: an invalid one, or a table with too large a deposit, loses its bond.
    /// @param seat The sender's place on the roster. Ignored without one, as is `proof`.
    /// @param proof The Merkle proof of the leaf `keccak256(abi.encodePacked(uint16(seat), msg.sender))`. Each level
    /// of the tree hashes neighbours as a sorted pair, and an odd last node moves up as it is.
    /// @return index The commitment's place in the round.
    function commit(bytes32 id, uint32 deposit, bytes calldata content, uint16 seat, bytes32[] calldata proof)
        external
        payable
        returns (uint256 index);

    /// @notice `commit` in a token round, with the allowance given by a permit.
    /// @dev A permit that fails is ignored, since anyone may have submitted it first; the allowance decides.
    function commitWithPermit(
        bytes32 id,
        uint32 deposit,
        bytes calldata content,
        uint16 seat,
        bytes32[] calldata proof,
        Permit calldata permit
    ) external returns (uint256 index);

    /// @notice Makes commitments that their players have signed, in a round whose token has ERC-3009. Anyone may. An
    /// entry that can't be made is skipped and uses nothing up. It holds up no other, provided that the call has gas
    /// enough: a wallet can burn all that its entry is offered, and under EIP-7702 any signer can become a wallet.
    /// @dev A player signs the token's `ReceiveWithAuthorization` to the coordinator, for exactly the deposit and bond,
    /// which must not be 0, with `validAfter` 0 and `validBefore` the round's deadline. Its nonce is
    /// `keccak256(abi.encode(id, deposit, keccak256(content), salt))` with the last 8 bytes set to 0.
    ///
    /// A signature of 65 bytes from an address that has a key goes to the token as `v, r, s`, and any other as bytes.
    /// @param gasEach The gas to offer the token for each entry, if more than 400,000. The call reverts if it can't
    /// offer that, or runs out of gas in its own work, so too little gas never makes an entry look bad.
    /// @return causes For each entry, nothing if it was made, or else the error for which it was skipped.
    function commitSigned(bytes32 id, SignedCommitment[] calldata entries, uint32 gasEach)
        external
        returns (bytes[] memory causes);

    /// @notice Not for callers. `commitSigned` makes each entry through this, so that a failed one is undone whole.
    /// @param balance The coordinator's balance of the token before the entry.
    /// @return raised The same after it.
    function commitEntry(bytes32 id, SignedCommitment calldata entry, uint32 gasEach, uint256 balance)
        external
        returns (uint256 raised);

    /// @notice Reveals a sealed commitment, which earns its bond back. Anyone who has the secret may.
    /// @dev A commitment that is never revealed invests 0 and gets its deposit back. Its bond is burnt: it stays in
    /// the coordinator, and no function can move it. A reveal that is sent too early reverts, but publishes the secret.
    function reveal(bytes32 id, uint256 index, bytes calldata reaction, bytes32 salt) external;

    /// @notice Works towards the outcome, and records it once it is proved. Anyone may, in any block after that of the
    /// last commitment or reveal. It moves no money.
    /// @dev Repeated calls with a limit above 0 and no hints always finish, at worst after a pass for each step.
    /// A match counts as one step, from 0 to its cap, with the cap as its threshold. Except under `Minimum`, a round is
    /// settled as soon as a call ends with `Progress.bound` below its goal.
    /// @param limit How many times this call may read a commitment, apart from what its hints name. A read costs from
    /// about 2,300 gas to about 22,000, for a reaction of 256 steps; under `Named` it is one promise.
    /// @param hints Any number of `uint32 index, uint16 step`. They save work and can't change the outcome.
    /// - `Total` and `Average`: the steps (numbered from 0) of the reactions that are not tables, by descending rank,
    ///   which is `(threshold * divisor + amount) << 32 | index` with divisor 1 or `seats - 1`. A call continues the
    ///   sender's own walk if its first rank is below the last, and otherwise starts a new one; so settle from your
    ///   own address, not a shared one. Hints are ignored while any commitment is untallied, or if all are tables.
    /// - `Minimum`: a commitment to look at, and how many of its steps fire.
    /// - `Named`: a commitment whose current promise fails. One that holds is passed over, and `step` is ignored.
    /// @return settled Whether the round is now settled.
    function settle(bytes32 id, uint256 limit, bytes calldata hints) external returns (bool settled);

    /// @notice Pushes what is owed for up to `count` commitments from `start`, and with `start` 0 the beneficiary's
    /// total too. Anyone may, once the round is settled or void.
    /// @dev Each payment gets 100,000 gas in ETH and 300,000 in a token, and the call reverts if it can't offer that.
    /// A payment that fails stays owed, and holds up no other.
    function payout(bytes32 id, uint256 start, uint256 count) external;

    /// @notice `payout`, with `gasEach` for each payment if that is more than `payout` would offer.
    function payoutWithGas(bytes32 id, uint256 start, uint256 count, uint32 gasEach) external;

    /// @notice Pays what commitment `index` is owed to `to`, with no limit on gas. Only its player may.
    function withdrawRefund(bytes32 id, uint256 index, address to) external;

    /// @notice Pays the investments to `to`, with no limit on gas. Only the beneficiary may.
    function withdrawTotal(bytes32 id, address to) external;

    /// @notice Not for callers. A push makes its token transfer through this, so that a failed one is undone whole:
    /// a token might move the money and still return false.
    function pushToken(address asset, address to, uint256 amount) external;

    /// @notice The contract that created this one. It has no rights here.
    /// @dev Having the right code proves nothing alone: another constructor could have planted a round in storage, or
    /// approved a token, and then returned the same code. Only a CREATE2 address commits to the constructor. So deploy
    /// by CREATE2 with salt 0, and before sending money check that the address is the last 20 bytes of
    /// `keccak256(abi.encodePacked(bytes1(0xff), deployer(), bytes32(0), keccak256(creationCode)))`.
    function deployer() external view returns (address);

    /// @notice The version of this interface and its encodings.
    function version() external pure returns (uint256);

    /// @notice The number of rounds ever opened.
    function roundCount() external view returns (uint256);

    /// @notice Up to `count` round ids from `start`, oldest first.
    function roundIds(uint256 start, uint256 count) external view returns (bytes32[] memory);

    /// @notice The round as it stands.
    function roundOf(bytes32 id) external view returns (RoundView memory);

    /// @notice Who opened the round, and with what besides its terms.
    function originOf(bytes32 id) external view returns (Origin memory);

    /// @notice Up to `count` of the round's commitments from `start`, oldest first.
    function commitmentsOf(bytes32 id, uint256 start, uint256 count) external view returns (CommitmentView[] memory);

    /// @notice How far settlement has come, for `settler`. It means nothing outside the phase `Settle`.
    function progressOf(bytes32 id, address settler) external view returns (Progress memory);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {ICoordinator} from "../ICoordinator.sol";
import {Blob} from "./Blob.sol";
import {Commitment, CommitmentLib, LONG, SEALED, STEP, TABLE} from "./Commitment.sol";
import {Match} from "./Match.sol";
import {Promises} from "./Promises.sol";
import {Steps} from "./Steps.sol";
import {Table, TableLib} from "./Table.sol";

/// @dev A round's commitments. Everything that a commitment changes besides its own word shares the first slot.
/// @param stepsTop The sum of the largest amounts of the reactions that are not tables: below 2^32 times 2^32.
/// @param tablesTop The same for tables: below 2^32 times 32.
/// @param changedAt The block of the last commitment or reveal.
/// @param isPlain Whether the round is in ETH, not sealed, and without a roster. It follows from the terms, and sits
/// here to spare each commitment to such a round three reads.
struct Book {
    uint32 count;
    uint32 unrevealed;
    uint64 stepsTop;
    uint40 tablesTop;
    uint64 changedAt;
    bool isPlain;
    mapping(uint256 index => Commitment) commitments;
    mapping(uint256 index => Blob) blobs;
}

using BookLib for Book global;

/// @dev Checks reactions as they are written, and looks amounts up in them.
///
/// Lookups go by key. A step's key is `threshold * divisor + amount`, and the step fires at any level that reaches it.
/// Keys strictly rise along a reaction.
library BookLib {
    /// @dev With a divisor above every amount, keys are ordered by threshold alone.
    uint256 private constant THRESHOLD_ONLY = 2 ** 32;

    /// @dev Makes room for a commitment, which the caller then writes.
    function append(Book storage self) internal returns (uint32 index) {
        index = self.count;
        self.count = index + 1;
        self.changedAt = SafeCast.toUint64(block.number);
    }

    /// @dev Writes a reaction encoded as a table, as a match or as steps.
    function writeReaction(Book storage self, uint256 index, address player, uint32 deposit, bytes calldata reaction)
        internal
    {
        if (reaction.length == TableLib.ENCODED_BYTES) {
            // forge-lint: disable-next-line(unsafe-typecast) the length is 11
            self.commitments[index] = _writeTable(self, player, deposit, bytes11(reaction));
            return;
        }
        uint32 largest;
        Commitment commitment;
        if (reaction.length == Match.ENCODED_BYTES) {
            // forge-lint: disable-next-line(unsafe-typecast) the length is 4
            largest = uint32(bytes4(reaction));
            if (largest == 0) revert ICoordinator.MalformedReaction(Match.ENCODED_BYTES);
            commitment = CommitmentLib.ofMatch(player, deposit, largest);
        } else {
            uint64 threshold;
            (threshold, largest) = Steps.check(reaction);
            if (reaction.length <= Steps.STEP_BYTES && threshold <= CommitmentLib.MAX_STEP_THRESHOLD) {
                commitment = CommitmentLib.ofStep(player, deposit, threshold, largest);
            } else {
                commitment = CommitmentLib.ofLong(player, deposit, 0, reaction.length);
                self.blobs[index].store(reaction);
            }
        }
        _checkCovered(largest, deposit);
        unchecked {
            self.stepsTop += largest;
        }
        self.commitments[index] = commitment;
    }

    /// @dev Writes the reaction of the player in `seat` of a named round.
    function writePromises(
        Book storage self,
        uint256 index,
        address player,
        uint32 deposit,
        bytes calldata promises,
        uint16 seat,
        uint256 seats
    ) internal {
        _checkCovered(Promises.check(promises, seat, seats), deposit);
        self.commitments[index] = CommitmentLib.ofLong(player, deposit, seat, promises.length);
        self.blobs[index].store(promises);
    }

    function writeSeal(
        Book storage self,
        uint256 index,
        address player,
        uint32 deposit,
        bytes calldata seal,
        uint16 seat
    ) internal {
        if (seal.length != 32) revert ICoordinator.NotASeal(seal.length);
        ++self.unrevealed;
        self.commitments[index] = CommitmentLib.ofSeal(player, deposit, seat);
        self.blobs[index].store(seal);
    }

    /// @dev Removes a sealed commitment's seal, to make room for its reaction.
    function takeSeal(Book storage self, uint256 index) internal returns (bytes32 seal) {
        if (self.commitments[index].form() != SEALED) revert ICoordinator.AlreadyRevealed(index);
        --self.unrevealed;
        seal = bytes32(self.blobs[index].words[0]);
        delete self.blobs[index].words[0];
    }

    /// @dev The commitment at an index that a caller chose.
    function get(Book storage self, uint256 index) internal view returns (Commitment) {
        if (index >= self.count) revert ICoordinator.UnknownCommitment(index);
        return self.commitments[index];
    }

    /// @dev The reaction or seal, byte for byte as it was sent.
    function content(Book storage self, uint256 index, Commitment commitment) internal view returns (bytes memory) {
        uint256 form = commitment.form();
        if (form == TABLE) return commitment.table().encode();
        if (form != STEP) return self.blobs[index].load(form == SEALED ? 32 : commitment.length());
        (uint256 threshold, uint256 amount) = commitment.step();
        return commitment.isMatch() ? Match.encode(amount) : Steps.encode(threshold, amount);
    }

    /// @dev The largest amount whose key is at most `level`. A sealed commitment has none.
    function amountAt(Book storage self, uint256 index, Commitment commitment, uint256 divisor, uint256 level)
        internal
        view
        returns (uint256 amount)
    {
        if (commitment.form() == TABLE) return commitment.table().amountAt(divisor, level);
        if (commitment.isMatch()) {
            (, uint256 cap) = commitment.step();
            return Match.amountAt(cap, divisor, level);
        }
        (amount,) = self.lastFiring(index, commitment, divisor, level);
    }

    /// @dev The amount at `reading`, which is below 2^32.
    function amountAtReading(Book storage self, uint256 index, Commitment commitment, uint256 reading)
        internal
        view
        returns (uint256)
    {
        unchecked {
            return self.amountAt(index, commitment, THRESHOLD_ONLY, (reading + 1) * THRESHOLD_ONLY - 1);
        }
    }

    /// @dev The amount and key of the last step whose key is at most `level`; zeros if none, or for a table or a
    /// seal. A match counts as one step, to its cap.
    function lastFiring(Book storage self, uint256 index, Commitment commitment, uint256 divisor, uint256 level)
        internal
        view
        returns (uint256, uint256)
    {
        uint256 form = commitment.form();
        if (form == STEP) {
            (uint256 threshold, uint256 amount) = commitment.step();
            unchecked {
                uint256 key = threshold * divisor + amount;
                if (key <= level) return (amount, key);
            }
        } else if (form == LONG) {
            return Steps.search(self.blobs[index], commitment.length() / Steps.STEP_BYTES, divisor, level);
        }
        return (0, 0);
    }

    /// @dev The key of step `position`, and how much the amount rises there. A match counts as one step, to its cap.
    /// The rise is 0 if the reaction is a table, is sealed, or has no such step.
    function riseAt(Book storage self, uint256 index, Commitment commitment, uint256 position, uint256 divisor)
        internal
        view
        returns (uint256 key, uint256 rise)
    {
        if (commitment.form() != STEP || position != 0) {
            return _longRiseAt(self, index, commitment, position, divisor);
        }
        (uint256 threshold, uint256 amount) = commitment.step();
        unchecked {
            return (threshold * divisor + amount, amount);
        }
    }

    function _longRiseAt(Book storage self, uint256 index, Commitment commitment, uint256 position, uint256 divisor)
        private
        view
        returns (uint256, uint256)
    {
        if (commitment.form() != LONG || position >= commitment.length() / Steps.STEP_BYTES) return (0, 0);
        Blob storage steps = self.blobs[index];
        (uint256 threshold, uint256 amount) = Steps.stepAt(steps, position);
        unchecked {
            return (threshold * divisor + amount, amount - Steps.amountOf(steps, position));
        }
    }

    function _writeTable(Book storage self, address player, uint32 deposit, bytes11 encoded)
        private
        returns (Commitment)
    {
        (Table table, bool valid) = TableLib.decode(encoded);
        if (!valid) revert ICoordinator.MalformedReaction(TableLib.ENCODED_BYTES);
        uint256 largest = table.largest();
        if (largest > TableLib.MAX_AMOUNT || deposit > CommitmentLib.MAX_TABLE_DEPOSIT) {
            revert ICoordinator.TableOutOfRange(largest, deposit);
        }
        _checkCovered(largest, deposit);
        unchecked {
            // forge-lint: disable-next-line(unsafe-typecast) at most 31
            self.tablesTop += uint40(largest);
        }
        return CommitmentLib.ofTable(player, deposit, table);
    }

    function _checkCovered(uint256 largest, uint256 deposit) private pure {
        if (largest > deposit) revert ICoordinator.ReactionExceedsDeposit(largest, deposit);
    }
}

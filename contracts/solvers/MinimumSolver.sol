// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {ICoordinator, Progress} from "../ICoordinator.sol";
import {Book} from "../libraries/Book.sol";
import {Commitment, LONG} from "../libraries/Commitment.sol";
import {Hints} from "../libraries/Hints.sol";
import {Steps} from "../libraries/Steps.sol";

/// @dev What is known of the two lowest investments: the player at `holder` invests at most `lowest`, and some other
/// at most `second`, which is no lower. So the holder reads at most `second`, and everyone else at most `lowest`.
/// @param cursor The next commitment to read. It goes round and round.
/// @param quiet How many in a row were read without lowering either amount.
/// @param total What those invest.
struct MinimumState {
    bool started;
    uint32 lowest;
    uint32 second;
    uint32 holder;
    uint32 cursor;
    uint32 quiet;
    uint64 total;
}

using MinimumSolver for MinimumState global;

/// @dev The basis `Minimum`: iteration from the top that remembers only the two lowest amounts.
///
/// Looking up any player at the most they can read gives the most they can invest, so both amounts stay upper bounds,
/// in whatever order players are read. Once a whole turn lowers neither, those lookups hold each other up, and are the
/// outcome. A hint can only lower a bound that was not yet exact, so nobody's hints can spoil a turn that would count.
///
/// A matcher needs no rule of its own. It invests its cap or one of the two amounts, so it starts no slow descent.
library MinimumSolver {
    using Hints for bytes;
    using SafeCast for uint256;

    /// @return exact Whether the greatest fixed point is found.
    /// @return total Its total if so. Until then no bound on the total is known.
    function settle(MinimumState storage self, Book storage book, uint256 seats, uint256 limit, bytes calldata hints)
        internal
        returns (bool exact, uint256 total)
    {
        MinimumState memory state = _load(self, book, seats);
        _follow(state, book, hints);
        _turn(state, book, limit);
        _save(self, state);
        exact = state.quiet == book.count;
        total = exact ? state.total : type(uint64).max;
    }

    /// @dev In a settled round.
    function investment(MinimumState storage self, Book storage book, uint256 index, Commitment commitment)
        internal
        view
        returns (uint256)
    {
        return book.amountAtReading(index, commitment, index == self.holder ? self.second : self.lowest);
    }

    function report(MinimumState storage self, Book storage book, uint256 seats, Progress memory progress)
        internal
        view
    {
        MinimumState memory state = _load(self, book, seats);
        (progress.bound, progress.lowest, progress.holder) = (state.second, state.lowest, state.holder);
    }

    /// @dev The state, or before the first call the bounds that hold of any round.
    function _load(MinimumState storage self, Book storage book, uint256 seats)
        private
        view
        returns (MinimumState memory state)
    {
        if (self.started) return self;
        // An empty seat invests 0, so it is the holder, and every player reads 0.
        if (book.count < seats) state.holder = book.count;
        else (state.lowest, state.second) = (type(uint32).max, type(uint32).max);
    }

    function _save(MinimumState storage self, MinimumState memory state) private {
        (self.started, self.lowest, self.second, self.holder) = (true, state.lowest, state.second, state.holder);
        (self.cursor, self.quiet, self.total) = (state.cursor, state.quiet, state.total);
    }

    function _follow(MinimumState memory state, Book storage book, bytes calldata hints) private view {
        for (uint256 position = 0; position < hints.count(); ++position) {
            (uint256 index, uint256 firing) = hints.get(position, book.count);
            uint256 reading = _reading(state, index);
            _lower(state, index, _hinted(book, index, firing, reading, position));
        }
    }

    function _turn(MinimumState memory state, Book storage book, uint256 limit) private view {
        uint256 count = book.count;
        (uint256 cursor, uint256 quiet, uint256 total) = (state.cursor, state.quiet, state.total);
        unchecked {
            for (; limit != 0 && quiet < count; --limit) {
                uint256 reading = _reading(state, cursor);
                uint256 amount = book.amountAtReading(cursor, book.commitments[cursor], reading);
                (quiet, total) = _lower(state, cursor, amount) ? (0, 0) : (quiet + 1, total + amount);
                cursor = (cursor + 1) % count;
            }
        }
        (state.cursor, state.quiet, state.total) = (cursor.toUint32(), quiet.toUint32(), total.toUint64());
    }

    /// @dev The most that a commitment invests at `reading`. In a long reaction the hint spares the search: it says
    /// that at most `firing` steps fire, and the next step's threshold shows whether that is so.
    function _hinted(Book storage book, uint256 index, uint256 firing, uint256 reading, uint256 position)
        private
        view
        returns (uint256)
    {
        Commitment commitment = book.commitments[index];
        if (commitment.form() != LONG) return book.amountAtReading(index, commitment, reading);
        uint256 steps = commitment.length() / Steps.STEP_BYTES;
        if (firing > steps) revert ICoordinator.BadHint(position);
        if (firing < steps) {
            (uint256 threshold,) = Steps.stepAt(book.blobs[index], firing);
            if (threshold <= reading) revert ICoordinator.BadHint(position);
        }
        return Steps.amountOf(book.blobs[index], firing);
    }

    /// @dev Takes in that the player at `index` invests at most `amount`. Returns whether that is news.
    function _lower(MinimumState memory state, uint256 index, uint256 amount) private pure returns (bool) {
        if (amount < state.lowest) {
            if (index != state.holder) (state.second, state.holder) = (state.lowest, index.toUint32());
            state.lowest = amount.toUint32();
        } else if (amount < state.second && index != state.holder) {
            state.second = amount.toUint32();
        } else {
            return false;
        }
        (state.quiet, state.total) = (0, 0);
        return true;
    }

    function _reading(MinimumState memory state, uint256 index) private pure returns (uint256) {
        return index == state.holder ? state.second : state.lowest;
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {ICoordinator, Progress} from "../ICoordinator.sol";
import {Book} from "../libraries/Book.sol";
import {Commitment} from "../libraries/Commitment.sol";
import {Hints} from "../libraries/Hints.sol";
import {Match} from "../libraries/Match.sol";
import {SavedTally, Tally, TallyLib} from "./Tally.sol";

/// @dev A pass over the steps at one level. It takes no hints, so everyone shares it.
/// @param cursor The next commitment to read; 0 between sweeps.
/// @param level Where the steps are being looked up.
/// @param firing The sum of the amounts found so far.
/// @param highest The highest key among them.
/// @param matchers How many matchers were found below their caps. Their amounts are not in `firing`.
struct Sweep {
    uint32 cursor;
    uint64 level;
    uint64 firing;
    uint64 highest;
    uint32 matchers;
}

/// @dev One settler's way down the steps, in the order of their hints.
/// @param walked The sum of the rises passed.
/// @param dropped The part of that which can't fire.
/// @param lastRank The rank of the last step passed. Ranks strictly fall, so no step counts twice.
/// @param matchers How many of the dropped steps were matchers' caps.
struct Walk {
    uint64 walked;
    uint64 dropped;
    uint128 lastRank;
    uint32 matchers;
}

/// @param tallied How many commitments the tally has read.
/// @param excluded How far the total is known to be below the sum of the largest amounts. It only grows.
struct SumState {
    uint32 tallied;
    uint64 excluded;
    Sweep sweep;
    mapping(address settler => Walk) walks;
    SavedTally tally;
}

using SumSolver for SumState global;

/// @dev The bases `Total` and `Average`, where the outcome is one number.
///
/// A reading is `(others' sum + offset) / divisor`, and a level is the grand total plus the offset. A step is in
/// the outcome exactly when the outcome's level reaches its key, and that level is the highest that its steps sustain.
/// docs/explanation/mechanism.md has the proof.
///
/// So start with every step standing, and drop those whose key is above the level that the standing ones add up to.
/// No step of the outcome is ever dropped, in whatever order that is done, and once none is left to drop, what stands
/// is the outcome. Tables are dropped through their tally. Other steps are dropped by sweeps or by a walk.
///
/// A matcher stands at its cap until that step is dropped. From then on it is only counted, since all matchers below
/// their caps invest the same, and `Match.highestLevel` adds them in.
library SumSolver {
    using Hints for bytes;
    using SafeCast for uint256;

    /// @dev What one call knows. `base` is the offset plus every table's largest amount. `bound` is a level that the
    /// outcome's does not exceed, and `exact` says that it is sustained, and so is the outcome's.
    ///
    /// The rest describes the sweep or walk in hand. `standing` is the offset plus the rises that it has not dropped,
    /// and `matchers` are below their caps. The tally's first `cells` cells stand, and their highest key is `cellKey`.
    struct Search {
        Tally tally;
        uint256 base;
        uint256 bound;
        bool exact;
        uint256 standing;
        uint256 matchers;
        uint256 cells;
        uint256 cellKey;
    }

    /// @dev A `Walk` under way. Its matchers are counted in the `Search`.
    struct Descent {
        uint256 walked;
        uint256 dropped;
        uint256 lastRank;
    }

    /// @return exact Whether the greatest fixed point is found.
    /// @return total Its total if so, and otherwise a bound on that.
    function settle(
        SumState storage self,
        Book storage book,
        uint256 divisor,
        uint256 offset,
        uint256 limit,
        bytes calldata hints
    ) internal returns (bool exact, uint256 total) {
        // The fields that are not set here start at 0.
        // slither-disable-next-line uninitialized-local
        Search memory search;
        search.tally = TallyLib.create(divisor, book.tablesTop != 0);
        search.base = offset + book.tablesTop;
        search.bound = search.base + book.stepsTop - self.excluded;
        if (self.tallied != 0) search.tally.restore(self.tally);

        uint256 tallied = self.tallied + Math.min(limit, _untallied(self, book));
        if (tallied != self.tallied) search.tally.addAll(book, self.tallied, tallied);
        limit -= tallied - self.tallied;

        if (book.tablesTop == 0 || tallied == book.count) {
            if (book.stepsTop == 0) _conclude(search, 0, 0, 0);
            else if (hints.length != 0) _walk(self.walks[msg.sender], book, search, hints);
            if (!search.exact && limit != 0) _sweep(self, book, search, limit);
        }
        if (!search.exact) {
            if (tallied != self.tallied) search.tally.save(self.tally);
            self.tallied = tallied.toUint32();
            self.excluded = (search.base + book.stepsTop - search.bound).toUint64();
        }
        return (search.exact, search.bound - offset);
    }

    function report(SumState storage self, Book storage book, address settler, Progress memory progress) internal view {
        progress.bound = uint256(book.tablesTop) + book.stepsTop - self.excluded;
        progress.untallied = _untallied(self, book);
        progress.walked = self.walks[settler].walked;
        progress.lastRank = self.walks[settler].lastRank;
    }

    /// @dev Sweeps, each time at the bound, until the bound is exact or `limit` commitments are read.
    function _sweep(SumState storage self, Book storage book, Search memory search, uint256 limit) private {
        Sweep memory sweep = self.sweep;
        uint256 count = book.count;
        while (limit != 0) {
            if (sweep.cursor == 0) {
                (sweep.level, sweep.firing, sweep.highest, sweep.matchers) = (search.bound.toUint64(), 0, 0, 0);
            }
            uint256 reads = Math.min(limit, count - sweep.cursor);
            _read(sweep, book, search.tally.divisor, sweep.cursor + reads);
            limit -= reads;
            if (sweep.cursor == count) {
                _conclude(search, sweep.firing, sweep.matchers, sweep.highest);
                if (search.exact) return;
                sweep.cursor = 0;
            }
        }
        self.sweep = sweep;
    }

    function _read(Sweep memory sweep, Book storage book, uint256 divisor, uint256 end) private view {
        (uint256 level, uint256 firing, uint256 highest) = (sweep.level, sweep.firing, sweep.highest);
        unchecked {
            for (uint256 index = sweep.cursor; index < end; ++index) {
                Commitment commitment = book.commitments[index];
                (uint256 amount, uint256 key) = book.lastFiring(index, commitment, divisor, level);
                if (amount == 0 && commitment.isMatch()) ++sweep.matchers;
                firing += amount;
                if (key > highest) highest = key;
            }
        }
        (sweep.cursor, sweep.firing, sweep.highest) = (end.toUint32(), firing.toUint64(), highest.toUint64());
    }

    /// @dev Ends a sweep, which found `matchers` below their caps, and other steps that add up to `firing` and have
    /// keys up to `highest`.
    function _conclude(Search memory search, uint256 firing, uint256 matchers, uint256 highest) private pure {
        _begin(search, firing, matchers);
        search.exact = highest <= search.bound;
    }

    /// @dev Walks down the hinted steps. Whatever they leave out stays standing, so the bound is sound regardless. It
    /// is exact only once the rises passed add up to all there are: rises are positive, so none was left out.
    function _walk(Walk storage saved, Book storage book, Search memory search, bytes calldata hints) private {
        Descent memory descent = Descent({walked: 0, dropped: 0, lastRank: type(uint256).max});
        uint256 matchers = 0;
        (uint256 index, uint256 step) = hints.get(0, book.count);
        (uint256 key,) = book.riseAt(index, book.commitments[index], step, search.tally.divisor);
        if (_rank(key, index) < saved.lastRank) {
            (descent.walked, descent.dropped, descent.lastRank) = (saved.walked, saved.dropped, saved.lastRank);
            matchers = saved.matchers;
        }
        _begin(search, book.stepsTop - descent.dropped, matchers);
        _follow(descent, book, search, hints);

        search.exact = descent.walked == book.stepsTop;
        if (search.exact) return;
        (saved.walked, saved.dropped) = (descent.walked.toUint64(), descent.dropped.toUint64());
        (saved.lastRank, saved.matchers) = (descent.lastRank.toUint128(), search.matchers.toUint32());
    }

    function _follow(Descent memory descent, Book storage book, Search memory search, bytes calldata hints)
        private
        view
    {
        uint256 count = book.count;
        uint256 length = hints.count();
        for (uint256 position = 0; position < length; ++position) {
            (uint256 index, uint256 step) = hints.get(position, count);
            if (!_pass(descent, book, search, index, step)) revert ICoordinator.BadHint(position);
        }
    }

    /// @dev Passes one step, and drops it if its key is above the bound. False if it is no step, or is out of order.
    function _pass(Descent memory descent, Book storage book, Search memory search, uint256 index, uint256 step)
        private
        view
        returns (bool)
    {
        Commitment commitment = book.commitments[index];
        (uint256 key, uint256 rise) = book.riseAt(index, commitment, step, search.tally.divisor);
        uint256 rank = _rank(key, index);
        if (rise == 0 || rank >= descent.lastRank) return false;
        descent.lastRank = rank;
        // Each rise is part of `stepsTop` and of what stands, and is passed at most once.
        unchecked {
            descent.walked += rise;
            if (key > search.bound) {
                descent.dropped += rise;
                search.standing -= rise;
                if (commitment.isMatch()) ++search.matchers;
                _lower(search);
            }
        }
        return true;
    }

    /// @dev Lowers the bound afresh, from every table, other steps that add up to `steps`, and `matchers`.
    function _begin(Search memory search, uint256 steps, uint256 matchers) private pure {
        (search.standing, search.matchers) = (search.base + steps, matchers);
        (search.cells, search.cellKey) = search.tally.highest(search.tally.cells.length);
        _lower(search);
    }

    /// @dev Lowers the bound to what the standing steps and the matchers reach, and drops the cells that it passes.
    function _lower(Search memory search) private pure {
        while (true) {
            search.bound = Match.highestLevel(search.bound, search.standing, search.matchers, search.tally.divisor);
            if (search.cellKey <= search.bound) return;
            _dropCell(search);
        }
    }

    /// @dev Drops the highest cell that stands. There is one, since its key is above the bound.
    function _dropCell(Search memory search) private pure {
        unchecked {
            search.standing -= search.tally.cells[search.cells - 1];
            (search.cells, search.cellKey) = search.tally.highest(search.cells - 1);
        }
    }

    /// @dev A rank orders steps by key, and those of different commitments with one key by index. A key has 96 bits.
    function _rank(uint256 key, uint256 index) private pure returns (uint256) {
        return key << 32 | index;
    }

    function _untallied(SumState storage self, Book storage book) private view returns (uint256) {
        return book.tablesTop == 0 ? 0 : book.count - self.tallied;
    }
}

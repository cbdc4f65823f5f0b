// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding, Terms} from "../../contracts/ICoordinator.sol";
import {TABLE} from "../../contracts/libraries/Commitment.sol";
import {TermsLib} from "../../contracts/libraries/TermsLib.sol";
import {SumState, Sweep, Walk} from "../../contracts/solvers/SumSolver.sol";
import {Step, keyOf, lastFiring, sumOfOthers} from "./support/Definitions.sol";
import {Game} from "./support/Game.sol";
import {OnSolver} from "./support/OnSolver.sol";
import {any, any64, both, each, implies, pick} from "./support/Symbols.sol";

/// @notice `Total` and `Average` are exact. Rounds with matchers are in Matching.sol.
/// - `total`, two players with any one step each: amounts of 32 bits, and any list of up to 2 hints.
/// - `average` to nearest, the same two in 3 seats: amounts of 8 bits, and no hints.
/// - Slow: `average` with each rounding in 4 seats, two fixed tables and one step at any threshold: amounts 1 to 8, and
///   any list of up to 1 hint after two short calls.
/// - Slow, by induction: `total`, one player with two steps and one with one, and amounts of 6 bits.
/// - Slow, by induction: `average` rounded up, two players with a step each, and amounts of 4 bits. For a hint there is
///   a third, with a fixed table.
/// @custom:halmos --solver-command "yices-smt2 --smt2-model-format" --solver-timeout-branching 100ms
contract SumSolverProofs is OnSolver {
    using TermsLib for Terms;

    /// @dev Invests 1 from a reading of 1, and 3 from a reading of 2.
    uint256 private constant SMALL_TABLE = 0x012 << 72;

    SumState private sum;

    function proveTotalIsExact() external {
        Game memory game = _seatTwo(open(Basis.Total, Rounding.Down, 2, 32), 1);
        finish(game, anyHints(game, each(0, 2, "hints"), 0));
    }

    /// @dev Three seats, one of them empty.
    function proveAverageIsExact() external {
        finish(_seatTwo(open(Basis.Average, Rounding.Nearest, 3, 8), 1), "");
    }

    function slowAverageIsExactWithTables() external {
        Game memory game = open(Basis.Average, Rounding(each(0, 2, "rounding")), 4, 4);
        commitTable(game, SMALL_TABLE);
        commitAnyThreshold(game, each(1, 8, "amount"));
        commitTable(game, SMALL_TABLE);
        settle(ANN, 1, "");
        settle(ANN, 2, "");
        finish(game, anyHints(game, each(0, 1, "hints"), 0));
    }

    function slowTotalAfterAnyRead() external {
        induct(_seatTwo(open(Basis.Total, Rounding.Down, 2, 6), 2), 0, 0);
    }

    function slowTotalAfterAnyHint() external {
        induct(_seatTwo(open(Basis.Total, Rounding.Down, 2, 6), 2), 1, 2);
    }

    /// @dev With a table as well, the paths through the tally are too many to finish.
    function slowAverageAfterAnyRead() external {
        induct(_seatTwo(open(Basis.Average, Rounding.Up, 3, 4), 1), 0, 0);
    }

    function slowAverageAfterAnyHint() external {
        induct(_seatTwoAndTable(), 1, 0);
    }

    function _seatTwo(Game memory game, uint256 firstSteps) private returns (Game memory) {
        commitAnySteps(game, firstSteps);
        commitAnySteps(game, 1);
        return game;
    }

    /// @dev The induction starts once the table is tallied, since hints count for nothing until then.
    function _seatTwoAndTable() private returns (Game memory game) {
        game = _seatTwo(open(Basis.Average, Rounding.Up, 3, 4), 1);
        commitTable(game, SMALL_TABLE);
        settle(ANN, game.count, "");
    }

    function write(uint16, uint32 deposit, bytes calldata reaction) external override {
        book.writeReaction(book.append(), ANN, deposit, reaction);
    }

    function solve(uint256 limit, bytes calldata hints) external override returns (bool done) {
        (uint256 divisor, uint256 offset) = terms.scale();
        (done, settledTotal) = sum.settle(book, divisor, offset, limit, hints);
    }

    function _investment(uint256 index) internal view override returns (uint256) {
        (uint256 divisor, uint256 offset) = terms.scale();
        return book.amountAt(index, book.commitments[index], divisor, settledTotal + offset);
    }

    /// @dev Bob's walk stands for anybody's: a call touches only its sender's, and no invariant of another's reads it.
    function _forget(Game memory game) internal override {
        sum.excluded = any64("excluded");
        sum.sweep = Sweep({
            cursor: uint32(each(0, game.count - 1, "cursor")),
            level: any64("level"),
            firing: any64("firing"),
            highest: any64("highest"),
            matchers: 0
        });
        sum.walks[BOB] = Walk({
            walked: any64("walked"), dropped: any64("dropped"), lastRank: uint128(any(128, "rank")), matchers: 0
        });
    }

    /// @dev The bound is not below the outcome's total, and the sweep and the walk are sound.
    function _invariant(Game memory game, uint256[] memory outcome) internal view override returns (bool) {
        (uint256 divisor, uint256 offset) = terms.scale();
        uint256 total = sumOfOthers(outcome, type(uint256).max);
        unchecked {
            bool bounds = total + sum.excluded <= uint256(book.tablesTop) + book.stepsTop;
            return both(bounds, both(_swept(game, divisor, total + offset), _walked(game, divisor, total + offset)));
        }
    }

    /// @dev A sweep under way is at or above the outcome's `level`, and has summed the steps behind its cursor.
    function _swept(Game memory game, uint256 divisor, uint256 level) private view returns (bool) {
        Sweep memory sweep = sum.sweep;
        if (sweep.cursor == 0) return true;
        (uint256 firing, uint256 highest) = (0, 0);
        for (uint256 index = 0; index < sweep.cursor; ++index) {
            if (book.commitments[index].form() == TABLE) continue;
            (uint256 amount, uint256 key) = lastFiring(game.steps[index], divisor, sweep.level);
            unchecked {
                (firing, highest) = (firing + amount, pick(key > highest, key, highest));
            }
        }
        bool summed = both(both(sweep.firing == firing, sweep.highest == highest), sweep.matchers == 0);
        return both(sweep.level >= level, summed);
    }

    /// @dev Of the steps down to its last, a walk has passed no more than there are, and dropped no more than are above
    /// the outcome's `level`. If it has passed them all, it has dropped all those.
    function _walked(Game memory game, uint256 divisor, uint256 level) private view returns (bool) {
        Walk memory walk = sum.walks[BOB];
        (uint256 behind, uint256 above) = (0, 0);
        for (uint256 index = 0; index < game.count; ++index) {
            if (book.commitments[index].form() == TABLE) continue;
            Step[] memory steps = game.steps[index];
            for (uint256 i = 0; i < steps.length; ++i) {
                unchecked {
                    uint256 rise = steps[i].amount - (i == 0 ? 0 : steps[i - 1].amount);
                    uint256 key = keyOf(steps[i], divisor);
                    rise = pick(key * 2 ** 32 + index >= walk.lastRank, rise, 0);
                    (behind, above) = (behind + rise, above + pick(key > level, rise, 0));
                }
            }
        }
        bool complete = both(implies(walk.walked == behind, walk.dropped == above), walk.matchers == 0);
        return both(both(walk.walked <= behind, walk.dropped <= above), complete);
    }
}

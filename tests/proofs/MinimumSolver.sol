// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../contracts/ICoordinator.sol";
import {MinimumState} from "../../contracts/solvers/MinimumSolver.sol";
import {amountAtReading} from "./support/Definitions.sol";
import {Game} from "./support/Game.sol";
import {OnSolver} from "./support/OnSolver.sol";
import {any32, any64, both, each, either, implies, pick} from "./support/Symbols.sol";

/// @notice `Minimum` is exact, with amounts of 32 bits.
/// - Whole rounds of two players, each with any one step: in 2 seats with no hints, and in 3 with any 1 hint.
/// - By induction, for a hint: two players with a step each.
/// - Slow, by induction, for a hint or a read: three players with a step each; and one with two steps beside one with
///   one.
contract MinimumSolverProofs is OnSolver {
    MinimumState private minimum;

    function proveMinimumIsExact() external {
        finish(_game(2, 2, 1), "");
    }

    function proveMinimumIsExactWithAnEmptySeat() external {
        Game memory game = _game(3, 2, 1);
        finish(game, anyHints(game, 1, 0));
    }

    function proveMinimumAfterAnyHint() external {
        induct(_game(2, 2, 1), 1, 0);
    }

    function slowMinimumAfterAnyRead() external {
        induct(_game(3, 3, 1), 0, 0);
    }

    function slowMinimumAfterAnyHint() external {
        induct(_game(3, 3, 1), 1, 0);
    }

    function slowLongMinimumAfterAnyRead() external {
        induct(_game(2, 2, 2), 0, 0);
    }

    function slowLongMinimumAfterAnyHint() external {
        induct(_game(2, 2, 2), 1, 3);
    }

    /// @dev Every reaction but the first has one step. A call that does nothing sets the first bounds.
    function _game(uint32 seats, uint256 players, uint256 firstSteps) private returns (Game memory game) {
        game = open(Basis.Minimum, Rounding.Down, seats, 32);
        while (game.count < players) commitAnySteps(game, game.count == 0 ? firstSteps : 1);
        settle(ANN, 0, "");
    }

    function write(uint16, uint32 deposit, bytes calldata reaction) external override {
        book.writeReaction(book.append(), ANN, deposit, reaction);
    }

    function solve(uint256 limit, bytes calldata hints) external override returns (bool done) {
        (done, settledTotal) = minimum.settle(book, terms.seats, limit, hints);
    }

    function _investment(uint256 index) internal view override returns (uint256) {
        return minimum.investment(book, index, book.commitments[index]);
    }

    function _forget(Game memory game) internal override {
        minimum = MinimumState({
            started: true,
            lowest: any32("lowest"),
            second: any32("second"),
            holder: uint32(each(0, game.count - 1, "holder")),
            cursor: uint32(each(0, game.count - 1, "cursor")),
            quiet: any32("quiet"),
            total: any64("total")
        });
    }

    function _invariant(Game memory game, uint256[] memory outcome) internal view override returns (bool) {
        MinimumState memory state = minimum;
        return both(_bounds(state, outcome), _quiet(state, game));
    }

    /// @dev In the outcome the holder invests at most `lowest`, and some other player at most `second`.
    function _bounds(MinimumState memory state, uint256[] memory outcome) private pure returns (bool) {
        (bool holder, bool other) = (false, false);
        for (uint256 index = 0; index < outcome.length; ++index) {
            holder = either(holder, both(index == state.holder, outcome[index] <= state.lowest));
            other = either(other, both(index != state.holder, outcome[index] <= state.second));
        }
        return both(both(holder, other), both(state.started, state.lowest <= state.second));
    }

    /// @dev The `quiet` players before the cursor lower neither bound, and invest `total` between them.
    function _quiet(MinimumState memory state, Game memory game) private pure returns (bool result) {
        result = state.quiet < game.count;
        uint256 total = 0;
        for (uint256 back = 1; back < game.count; ++back) {
            uint256 index = (state.cursor + game.count - back) % game.count;
            bool isHolder = index == state.holder;
            uint256 amount = amountAtReading(game.steps[index], pick(isHolder, state.second, state.lowest));
            result = both(result, implies(back <= state.quiet, amount >= pick(isHolder, state.lowest, state.second)));
            unchecked {
                total += pick(back <= state.quiet, amount, 0);
            }
        }
        return both(result, both(state.cursor < game.count, state.total == total));
    }
}

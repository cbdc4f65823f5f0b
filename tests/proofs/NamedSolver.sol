// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../contracts/ICoordinator.sol";
import {NamedState} from "../../contracts/solvers/NamedSolver.sol";
import {Pledge, holds} from "./support/Definitions.sol";
import {Game} from "./support/Game.sol";
import {OnSolver} from "./support/OnSolver.sol";
import {any, both, each, implies} from "./support/Symbols.sol";

/// @notice `Named` is exact, with amounts of 32 bits. A promise has a total, a minimum and one named condition.
/// - Whole rounds of two players, each with any one promise, and no hints: in 2 seats (slow: in 3).
/// - Slow, by induction: one player with two promises, and one with one.
contract NamedSolverProofs is OnSolver {
    /// @dev A head and one condition.
    uint256 private constant PLEDGE_BYTES = 25;

    NamedState private named;

    function proveNamedIsExact() external {
        finish(_game(2, 2, 1), "");
    }

    function slowNamedIsExactWithAnEmptySeat() external {
        finish(_game(3, 2, 1), "");
    }

    function slowNamedAfterAnyRead() external {
        induct(_game(2, 2, 2), 0, 0);
    }

    function slowNamedAfterAnyHint() external {
        induct(_game(2, 2, 2), 1, 0);
    }

    /// @dev Every reaction but the first has one promise.
    function _game(uint32 seats, uint256 players, uint256 firstPledges) private returns (Game memory game) {
        game = open(Basis.Named, Rounding.Down, seats, 32);
        while (game.count < players) commitAnyPledges(game, game.count == 0 ? firstPledges : 1);
    }

    function write(uint16 seat, uint32 deposit, bytes calldata reaction) external override {
        book.writePromises(book.append(), ANN, deposit, reaction, seat, terms.seats);
    }

    function solve(uint256 limit, bytes calldata hints) external override returns (bool done) {
        (done, settledTotal) = named.settle(book, terms.seats, limit, hints);
    }

    function _investment(uint256 index) internal view override returns (uint256) {
        return named.investment(book, index, book.commitments[index]);
    }

    function _forget(Game memory game) internal override {
        for (uint256 index = 0; index < game.count; ++index) {
            // forge-lint: disable-next-line(unsafe-typecast) a promise or two
            named.offsets[index] = uint16(PLEDGE_BYTES * each(0, game.pledges[index].length, "failed"));
        }
        (named.cursor, named.quiet) = (uint8(each(0, game.count - 1, "cursor")), uint8(any(8, "quiet")));
    }

    /// @dev Each offset is that of a promise or of the end, and the promises before it fail in the outcome. Those that
    /// the `quiet` players before the cursor stand at hold, given where everyone stands.
    function _invariant(Game memory game, uint256[] memory outcome) internal view override returns (bool result) {
        result = both(named.cursor < game.count, named.quiet < game.count);
        uint256[] memory standing = new uint256[](outcome.length);
        for (uint256 index = 0; index < game.count; ++index) {
            Pledge[] memory pledges = game.pledges[index];
            uint256 failed = named.offsets[index] / PLEDGE_BYTES;
            if (named.offsets[index] % PLEDGE_BYTES != 0 || failed > pledges.length) return false;
            if (failed < pledges.length) standing[index] = pledges[failed].invest;
            for (uint256 i = 0; i < failed; ++i) {
                result = both(result, !holds(pledges[i], outcome, index));
            }
        }
        for (uint256 back = 1; back < game.count; ++back) {
            uint256 index = (named.cursor + game.count - back) % game.count;
            uint256 failed = named.offsets[index] / PLEDGE_BYTES;
            if (failed == game.pledges[index].length) continue;
            result = both(result, implies(back <= named.quiet, holds(game.pledges[index][failed], standing, index)));
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Rounding, Terms} from "../../../contracts/ICoordinator.sol";
import {Pledge, Step, anyPledge, anySteps, encodePledges, encodeSteps, encodeTable} from "./Definitions.sol";
import {inOrder, riseOf, rises, sumOfOthers} from "./Definitions.sol";
import {Game} from "./Game.sol";
import {both, each, implies, vm} from "./Symbols.sol";

/// @dev Plays a round of symbolic reactions, and keeps the game that they define. What it is played on is left open.
abstract contract Rounds {
    address internal constant ANN = address(0xA000A);
    address internal constant BOB = address(0xB000B);

    bool internal settled;

    function _open(Terms memory terms) internal virtual;
    function _commit(uint16 seat, uint32 deposit, bytes memory reaction) internal virtual;
    function _settle(address sender, uint256 limit, bytes memory hints) internal virtual returns (bool, bytes memory);
    function _result(uint256 count) internal virtual returns (uint256[] memory investments, uint256 total);

    function open(Basis basis, Rounding rounding, uint32 seats, uint256 bits) internal returns (Game memory game) {
        (game.basis, game.rounding, game.bits) = (basis, rounding, bits);
        (game.steps, game.pledges) = (new Step[][](seats), new Pledge[][](seats));
        Terms memory terms;
        (terms.basis, terms.rounding, terms.seats) = (basis, rounding, basis == Basis.Total ? 0 : seats);
        _open(terms);
    }

    /// @dev Any valid reaction of `count` steps. Thresholds are as wide as amounts, but a lone step's has at most 29
    /// bits, which keeps it in one form.
    function commitAnySteps(Game memory game, uint256 count) internal {
        Step[] memory steps = anySteps(count, count == 1 && game.bits > 29 ? 29 : game.bits, game.bits);
        vm.assume(rises(steps));
        game.steps[game.count] = steps;
        _seat(game, count, type(uint32).max, encodeSteps(steps));
    }

    /// @dev One step of a known amount. A symbol for that would fork the tally's descent at every cell.
    function commitAnyThreshold(Game memory game, uint256 amount) internal {
        Step[] memory steps = anySteps(1, 29, game.bits);
        steps[0].amount = amount;
        game.steps[game.count] = steps;
        _seat(game, 1, type(uint32).max, encodeSteps(steps));
    }

    /// @dev A table that is not a symbol: the tally indexes memory by its digits.
    function commitTable(Game memory game, uint256 table) internal {
        Step[] memory steps = new Step[](21);
        (uint256 count, uint256 amount) = (0, 0);
        for (uint256 reading = 0; reading <= 20; ++reading) {
            amount += riseOf(table, reading);
            if (riseOf(table, reading) != 0) steps[count++] = Step({threshold: reading, amount: amount});
        }
        assembly ("memory-safe") {
            mstore(steps, count)
        }
        game.steps[game.count] = steps;
        _seat(game, count, 31, encodeTable(table));
    }

    /// @dev Any valid reaction of `count` promises, each with a total, a minimum and a condition on the next seat.
    function commitAnyPledges(Game memory game, uint256 count) internal {
        Pledge[] memory pledges = new Pledge[](count);
        for (uint256 i = 0; i < count; ++i) {
            pledges[i] = anyPledge(1, game.bits, 2 * game.bits);
            pledges[i].conditions[0].seat = (game.count + 1) % game.steps.length;
        }
        vm.assume(inOrder(pledges, game.count, game.steps.length));
        game.pledges[game.count] = pledges;
        _seat(game, count, type(uint32).max, encodePledges(pledges));
    }

    /// @dev Every list of `length` hints that name a commitment, and a step from 0 to `lastStep`.
    function anyHints(Game memory game, uint256 length, uint256 lastStep) internal pure returns (bytes memory hints) {
        for (; length != 0; --length) {
            uint256 index = each(0, game.count - 1, "index");
            // forge-lint: disable-next-line(unsafe-typecast) both are small
            hints = abi.encodePacked(hints, uint32(index), uint16(each(0, lastStep, "step")));
        }
    }

    /// @dev One call, unless the round is settled. Only hints may make it revert.
    function settle(address sender, uint256 limit, bytes memory hints) internal {
        if (settled) return;
        (bool succeeded, bytes memory reply) = _settle(sender, limit, hints);
        if (!succeeded) {
            // forge-lint: disable-next-line(unsafe-typecast) the selector
            assert(hints.length != 0 && bytes4(reply) == ICoordinator.BadHint.selector);
            // A call that reverts changes nothing, so there is nothing more to show.
            vm.assume(false);
        }
        settled = abi.decode(reply, (bool));
    }

    /// @dev Bob sends `hints`, if any. Then one call without hints must finish the round, at its outcome. Its limit is
    /// enough, since all but two passes drop a step or a promise.
    function finish(Game memory game, bytes memory hints) internal {
        (uint256[] memory outcome, bool isOutcome) = game.anyOutcome();
        if (hints.length != 0) settle(BOB, 0, hints);
        settle(ANN, game.count * (game.size + 2), "");
        assert(settled);
        assert(implies(isOutcome, pays(game, outcome)));
    }

    /// @dev Whether the settled round takes from each player their part of `outcome`, and gives the beneficiary its sum.
    function pays(Game memory game, uint256[] memory outcome) internal returns (bool exact) {
        (uint256[] memory investments, uint256 total) = _result(game.count);
        exact = total == sumOfOthers(investments, game.count);
        for (uint256 seat = 0; seat < game.count; ++seat) {
            exact = both(exact, investments[seat] == outcome[seat]);
        }
    }

    function _seat(Game memory game, uint256 size, uint32 deposit, bytes memory reaction) private {
        game.size += size;
        // forge-lint: disable-next-line(unsafe-typecast) a handful
        _commit(uint16(game.count++), deposit, reaction);
    }
}

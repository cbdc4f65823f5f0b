// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, CommitmentView, ICoordinator, Rounding} from "../../../contracts/ICoordinator.sol";
import {Dice} from "../support/Dice.sol";
import {matchUpTo, slice} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {HonestHints} from "../support/HonestHints.sol";
import {Player, Textbook} from "../support/Textbook.sol";
import {vm} from "../support/Vm.sol";

/// @dev Promise 1. Each test draws a round with every encoding mixed, sealed or not, with a goal or not, and
/// settles that same round in five ways. Each way must give the textbook's outcome.
contract ExactTest is Fixture {
    Player[] private _players;
    uint256[] private _outcome;
    bool private _matching;
    uint256 private _bound;

    function testFuzz_total(bytes32 seed) public {
        _check(Dice({state: seed}), Basis.Total);
    }

    function testFuzz_averageDown(bytes32 seed) public {
        _check(Dice({state: seed}), Basis.Average);
    }

    function testFuzz_averageNearest(bytes32 seed) public {
        terms.rounding = Rounding.Nearest;
        _check(Dice({state: seed}), Basis.Average);
    }

    function testFuzz_averageUp(bytes32 seed) public {
        terms.rounding = Rounding.Up;
        _check(Dice({state: seed}), Basis.Average);
    }

    function testFuzz_minimum(bytes32 seed) public {
        _check(Dice({state: seed}), Basis.Minimum);
    }

    function testFuzz_named(bytes32 seed) public {
        _check(Dice({state: seed}), Basis.Named);
    }

    /// @dev Mostly matchers and tables, so that the formula and the tally lower the level in turn.
    function testFuzz_matchersAmongTables(bytes32 seed) public {
        Dice memory dice = Dice({state: seed});
        _matching = true;
        Basis basis = Basis(dice.upTo(2));
        if (basis == Basis.Average) terms.rounding = Rounding(dice.upTo(2));
        _check(dice, basis);
    }

    function _check(Dice memory dice, Basis basis) private {
        _play(dice, basis);
        _outcome = Textbook.solve(terms, goal, _players);
        _bound = type(uint256).max;
        bytes memory honest = HonestHints.make(terms, _players);

        function(Dice memory, bytes memory)[5] memory ways = [_atOnce, _inPieces, _hinted, _hintedInPieces, _spoilt];
        uint256 snapshot = vm.snapshotState();
        for (uint256 way = 0; way < ways.length; ++way) {
            vm.revertToState(snapshot);
            ways[way](dice, honest);
            _assertOutcome();
        }
        payout();
        _assertPaid();
    }

    function _play(Dice memory dice, Basis basis) private {
        uint32 count = 2 + dice.upTo(5);
        uint32 seats = dice.oneIn(5) ? count + 1 : count;
        if (basis == Basis.Named) useRoster(basis, seats);
        // Around 33 seats, a tally's rows stop overlapping.
        else if (basis == Basis.Average && dice.oneIn(6)) useSeats(basis, 30 + dice.upTo(6));
        else if (basis != Basis.Total) useSeats(basis, seats);
        if (dice.oneIn(3)) useSeals(dice.upTo(3));

        (Player[] memory drawn, uint32[] memory deposits) = _draw(dice, count, seats);
        for (uint256 i = 0; i < count; ++i) {
            _players.push(drawn[i]);
            if (terms.revealWindow != 0 && dice.oneIn(6)) delete _players[i].reaction;
        }
        if (dice.oneIn(3)) _drawGoal(dice);
        open();
        for (uint256 i = 0; i < count; ++i) {
            if (terms.revealWindow == 0) commit(member(drawn[i].seat), deposits[i], drawn[i].reaction);
            else commitSealed(member(drawn[i].seat), deposits[i], drawn[i].reaction);
        }
        goTo(terms.deadline);
        for (uint256 i = count; terms.revealWindow != 0 && i != 0; --i) {
            if (_players[i - 1].reaction.length == drawn[i - 1].reaction.length) reveal(i - 1, drawn[i - 1].reaction);
        }
        close();
    }

    function _draw(Dice memory dice, uint32 count, uint32 seats)
        private
        view
        returns (Player[] memory drawn, uint32[] memory deposits)
    {
        (drawn, deposits) = (new Player[](count), new uint32[](count));
        uint32 scale = dice.scale();
        uint256 turn = dice.below(seats);
        for (uint256 i = 0; i < count; ++i) {
            // forge-lint: disable-next-line(unsafe-typecast) at most 8 seats
            drawn[i].seat = uint16((turn + seats - i) % seats);
            (drawn[i].reaction, deposits[i]) =
                _matching && !dice.oneIn(6) ? _matchOrTable(dice) : dice.reaction(terms, scale, count, drawn[i].seat);
            if (deposits[i] < 1000) deposits[i] += dice.upTo(3);
        }
    }

    function _matchOrTable(Dice memory dice) private pure returns (bytes memory, uint32) {
        if (dice.oneIn(2)) return dice.table(31);
        uint32 cap = 1 + dice.upTo(40);
        return (matchUpTo(cap), cap);
    }

    /// @dev Just met, just missed, or anywhere up to twice the total.
    function _drawGoal(Dice memory dice) private {
        uint256 reached = Textbook.sum(Textbook.solve(terms, 0, _players));
        // forge-lint: disable-next-line(unsafe-typecast) a few amounts of 32 bits
        goal = uint64([reached, reached + 1, dice.below(2 * reached + 2)][dice.below(3)]);
    }

    /* THE WAYS TO SETTLE */

    function _atOnce(Dice memory, bytes memory) private {
        settle();
    }

    function _inPieces(Dice memory dice, bytes memory) private {
        while (!_settleAs(member(dice.upTo(2)), dice.upTo(5), "")) {}
    }

    function _hinted(Dice memory, bytes memory honest) private {
        vm.assertTrue(settle(_players.length, honest), "honest hints take one read of each commitment");
    }

    /// @dev Eve interferes between the honest calls, which must neither fail nor need repeating.
    function _hintedInPieces(Dice memory dice, bytes memory honest) private {
        if (_settleAs(ANN, coordinator.progressOf(id, ANN).untallied, "")) return;
        for (uint256 start = 0; start < honest.length;) {
            uint256 end = start + 6 + 6 * dice.below((honest.length - start) / 6);
            if (_interfere(dice, EVE, honest) || _settleAs(ANN, 0, slice(honest, start, end))) return;
            start = end;
        }
        vm.assertTrue(terms.basis >= Basis.Minimum, "a whole walk settles");
        vm.assertTrue(_settleAs(ANN, _players.length, ""), "after the hints, one turn settles");
    }

    /// @dev Only wrong hints, from senders who also spoil their own earlier walks.
    function _spoilt(Dice memory dice, bytes memory honest) private {
        for (uint256 calls = 0; calls < 8; ++calls) {
            if (_interfere(dice, member(dice.upTo(1)), honest)) return;
        }
        settle();
    }

    function _interfere(Dice memory dice, address settler, bytes memory honest) private returns (bool) {
        bytes memory hints = dice.spoil(honest, _players.length);
        uint256 limit = dice.upTo(3);
        vm.prank(settler);
        try coordinator.settle(id, limit, hints) returns (bool settled) {
            return settled;
        } catch (bytes memory reason) {
            vm.assertEq(slice(reason, 0, 4), bytes.concat(ICoordinator.BadHint.selector));
            return false;
        }
    }

    function _settleAs(address settler, uint256 limit, bytes memory hints) private returns (bool settled) {
        vm.prank(settler);
        settled = settle(limit, hints);
        if (settled) return true;
        uint256 bound = coordinator.progressOf(id, settler).bound;
        vm.assertLe(bound, _bound, "the bound only falls");
        if (terms.basis != Basis.Minimum) vm.assertLe(Textbook.sum(_outcome), bound, "the bound is a bound");
        _bound = bound;
    }

    /* WHAT MUST COME OF IT */

    function _assertOutcome() private view {
        CommitmentView[] memory page = coordinator.commitmentsOf(id, 0, _players.length);
        for (uint256 i = 0; i < _players.length; ++i) {
            vm.assertEq(page[i].invested, _outcome[i], "investment");
        }
        vm.assertEq(total(), Textbook.sum(_outcome), "total");
    }

    function _assertPaid() private view {
        CommitmentView[] memory page = coordinator.commitmentsOf(id, 0, _players.length);
        for (uint256 i = 0; i < _players.length; ++i) {
            assertHolds(member(_players[i].seat), page[i].deposit - _outcome[i] + (page[i].isSealed ? 0 : terms.bond));
        }
        assertHolds(BENEFICIARY, Textbook.sum(_outcome));
        assertHolds(address(coordinator), coordinator.roundOf(id).unrevealed * terms.bond);
    }
}

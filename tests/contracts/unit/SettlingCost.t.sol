// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../../contracts/ICoordinator.sol";
import {Dice} from "../support/Dice.sol";
import {always, matchUpTo, slice, stairs, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {HonestHints} from "../support/HonestHints.sol";
import {Player, Textbook} from "../support/Textbook.sol";
import {vm} from "../support/Vm.sol";

/// @dev Promise 4: with honest hints, settling costs less gas than the commitments did, so whoever wants to make it
/// dear pays more than the settler. These are the rounds that cost most to settle without hints. Each call is a
/// transaction of its own here, so storage is as cold as on a chain.
/// forge-config: default.isolate = true
contract SettlingCostTest is Fixture {
    /// @dev In bytes, so that the longer lists take several calls.
    uint256 private constant PAGE = 6 * 200;

    Player[] private _players;
    uint256 private _committing;

    function test_eachCallHereFindsStorageCold() public {
        open();
        commit(ANN, 1, always(1));
        close();
        settle(0, "");
        uint256 gas = vm.lastCallGas().used;
        // A transaction's 21,000, and 2,100 for each of at least three slots.
        vm.assertLe(21_000 + 3 * 2100, gas);
    }

    /// @dev Each player needs one more than there can be once the player above has dropped out.
    function test_aDomino() public {
        open();
        _commit(1, always(1));
        for (uint256 i = 1; i < 100; ++i) {
            _commit(1, step(i + 1, 1));
        }
        _assertCheaper(1);
    }

    function test_aDominoOfTheLongestReactions_total() public {
        _undercutEachOther();
    }

    function test_aDominoOfTheLongestReactions_average() public {
        useSeats(Basis.Average, 2);
        terms.rounding = Rounding.Nearest;
        _undercutEachOther();
    }

    function test_aDominoOfTheLongestReactions_minimum() public {
        useSeats(Basis.Minimum, 2);
        _undercutEachOther();
    }

    /// @dev Each matcher loses its cap, and takes the formula's longest path.
    function test_matchersWhoAllFall() public {
        useSeats(Basis.Average, 102);
        open();
        for (uint32 i = 0; i < 100; ++i) {
            _commit(1000 + i, matchUpTo(1000 + i));
        }
        _commit(2, always(2));
        _assertCheaper(102);
    }

    /// @dev The matcher follows the other down, so each step takes two hints.
    function test_aMatcherUnderALadder_minimum() public {
        useSeats(Basis.Minimum, 2);
        open();
        _commit(256, stairs(256, 2, 1));
        _commit(1000, matchUpTo(1000));
        _assertCheaper(0);
    }

    /// @dev No two tables in a row are equal, the tally is at its widest, and one reaction needs a walk besides.
    function test_distinctTables() public {
        useSeats(Basis.Average, 101);
        open();
        Dice memory dice;
        for (uint256 i = 0; i < 100; ++i) {
            (bytes memory reaction,) = dice.table(31);
            _commit(31, reaction);
        }
        _commit(9, stairs(9, 1, 1));
        _assertCheaper(Textbook.sum(Textbook.solve(terms, 0, _players)));
    }

    /// @dev Both give one less than the other, so they fall a step at a time to 0.
    function _undercutEachOther() private {
        open();
        _commit(256, stairs(256, 2, 1));
        _commit(256, stairs(256, 2, 1));
        _assertCheaper(0);
    }

    function _commit(uint32 deposit, bytes memory reaction) private {
        commit(EVE, deposit, reaction);
        _committing += vm.lastCallGas().used;
        _players.push(Player({seat: 0, reaction: reaction}));
    }

    function _assertCheaper(uint256 outcome) private {
        close();
        bytes memory hints = HonestHints.make(terms, _players);
        uint256 settling = 0;
        uint256 start = 0;
        for (; start + PAGE < hints.length; start += PAGE) {
            vm.assertFalse(settle(0, slice(hints, start, start + PAGE)));
            settling += vm.lastCallGas().used;
        }
        vm.assertTrue(settle(_players.length, slice(hints, start, hints.length)));
        settling += vm.lastCallGas().used;
        vm.assertLe(settling, _committing);
        vm.assertEq(total(), outcome);
    }
}

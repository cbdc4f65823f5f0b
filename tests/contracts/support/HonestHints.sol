// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Terms} from "../../../contracts/ICoordinator.sol";
import {MAX_AMOUNT, hint} from "./Encoding.sol";
import {Player, Step, Textbook} from "./Textbook.sol";

/// @dev Hints as ICoordinator describes them, with which one read of each commitment settles a round.
library HonestHints {
    function make(Terms memory terms, Player[] memory players) internal pure returns (bytes memory) {
        if (terms.basis == Basis.Minimum) return _falls(terms, players);
        if (terms.basis == Basis.Named) return _failures(terms.seats, players);
        return _byRank(terms.basis == Basis.Average ? terms.seats - 1 : 1, players);
    }

    /// @dev Merges the reactions from their last steps down. Of equal keys, the later commitment ranks higher.
    function _byRank(uint256 divisor, Player[] memory players) private pure returns (bytes memory hints) {
        Step[][] memory steps = new Step[][](players.length);
        uint256[] memory left = new uint256[](players.length);
        for (uint256 i = 0; i < players.length; ++i) {
            if (!Textbook.isTable(players[i].reaction)) steps[i] = Textbook.decode(players[i].reaction);
            left[i] = steps[i].length;
        }
        for (uint256 count = Textbook.sum(left); count != 0; --count) {
            (uint256 best, uint256 bestKey) = (0, 0);
            for (uint256 i = 0; i < players.length; ++i) {
                if (left[i] == 0) continue;
                Step memory last = steps[i][left[i] - 1];
                uint256 key = last.threshold * divisor + last.amount;
                if (key >= bestKey) (best, bestKey) = (i, key);
            }
            hints = bytes.concat(hints, hint(best, --left[best]));
        }
    }

    /// @dev Lowers one player at a time, and names each who falls.
    function _falls(Terms memory terms, Player[] memory players) private pure returns (bytes memory hints) {
        Step[][] memory steps = new Step[][](players.length);
        uint256[] memory amounts = new uint256[](players.length);
        for (uint256 i = 0; i < players.length; ++i) {
            (steps[i], amounts[i]) = (Textbook.decode(players[i].reaction), MAX_AMOUNT);
        }
        for (bool changed = true; changed;) {
            changed = false;
            for (uint256 i = 0; i < players.length; ++i) {
                uint256 reading = Textbook.reading(terms, amounts, i);
                (uint256 amount, uint256 firing) = Textbook.react(players[i].reaction, steps[i], reading);
                if (amount < amounts[i]) {
                    (amounts[i], changed, hints) = (amount, true, bytes.concat(hints, hint(i, firing)));
                }
            }
        }
    }

    /// @dev Names a player for each promise that fails.
    function _failures(uint256 seats, Player[] memory players) private pure returns (bytes memory hints) {
        uint256[] memory offsets = new uint256[](players.length);
        uint256[] memory amounts = new uint256[](players.length);
        for (uint256 i = 0; i < players.length; ++i) {
            amounts[i] = Textbook.investAt(players[i].reaction, 0);
        }
        for (bool changed = true; changed;) {
            changed = false;
            for (uint256 i = 0; i < players.length; ++i) {
                if (amounts[i] == 0 || Textbook.holds(seats, players, amounts, i, offsets[i])) continue;
                offsets[i] = Textbook.nextPromise(players[i].reaction, offsets[i]);
                amounts[i] = Textbook.investAt(players[i].reaction, offsets[i]);
                (changed, hints) = (true, bytes.concat(hints, hint(i, 0)));
            }
        }
    }
}

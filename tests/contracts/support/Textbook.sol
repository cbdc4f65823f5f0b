// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding, Terms} from "../../../contracts/ICoordinator.sol";
import {numberAt} from "./Encoding.sol";

/// @dev A commitment as the solver sees it. One that was never revealed has an empty reaction.
struct Player {
    uint16 seat;
    bytes reaction;
}

struct Step {
    uint256 threshold;
    uint256 amount;
}

/// @dev The definition of the outcome and nothing clever. It shares no code and no reduction with the coordinator.
library Textbook {
    /// @dev Starts everyone at their largest amount, and applies all reactions until nothing changes. With a `goal`,
    /// each reacts as before if the others' total and their own amount then reach it, and otherwise invests 0.
    function solve(Terms memory terms, uint256 goal, Player[] memory players)
        internal
        pure
        returns (uint256[] memory amounts)
    {
        Step[][] memory steps = new Step[][](players.length);
        amounts = new uint256[](players.length);
        for (uint256 i = 0; i < players.length; ++i) {
            if (terms.basis == Basis.Named) {
                amounts[i] = investAt(players[i].reaction, 0);
            } else {
                steps[i] = decode(players[i].reaction);
                (amounts[i],) = lookUp(steps[i], type(uint256).max);
            }
        }
        for (bool changed = true; changed;) {
            uint256[] memory next = new uint256[](players.length);
            changed = false;
            for (uint256 i = 0; i < players.length; ++i) {
                if (terms.basis == Basis.Named) next[i] = _largestKept(terms.seats, players, amounts, i);
                else (next[i],) = react(players[i].reaction, steps[i], reading(terms, amounts, i));
                if (sum(amounts) - amounts[i] + next[i] < goal) next[i] = 0;
                if (next[i] != amounts[i]) changed = true;
            }
            amounts = next;
        }
    }

    /// @dev The amount at a reading, and how many of the reaction's decoded `steps` fire.
    function react(bytes memory reaction, Step[] memory steps, uint256 reading_)
        internal
        pure
        returns (uint256 amount, uint256 firing)
    {
        if (isMatch(reaction) && reading_ < steps[0].amount) return (reading_, 0);
        return lookUp(steps, reading_);
    }

    /// @dev A table or steps, as steps. Of a match, only the last.
    function decode(bytes memory reaction) internal pure returns (Step[] memory steps) {
        if (isMatch(reaction)) {
            steps = new Step[](1);
            steps[0] = Step({threshold: numberAt(reaction, 0, 4), amount: numberAt(reaction, 0, 4)});
        } else if (isTable(reaction)) {
            steps = new Step[](21);
            uint256 amount = 0;
            for (uint256 r = 0; r <= 20; ++r) {
                amount += r % 2 == 0 ? uint8(reaction[r / 2]) / 16 : uint8(reaction[r / 2]) % 16;
                steps[r] = Step({threshold: r, amount: amount});
            }
        } else {
            steps = new Step[](reaction.length / 12);
            for (uint256 i = 0; i < steps.length; ++i) {
                steps[i] = Step({threshold: numberAt(reaction, 12 * i, 8), amount: numberAt(reaction, 12 * i + 8, 4)});
            }
        }
    }

    function isTable(bytes memory reaction) internal pure returns (bool) {
        return reaction.length == 11;
    }

    function isMatch(bytes memory reaction) internal pure returns (bool) {
        return reaction.length == 4;
    }

    function lookUp(Step[] memory steps, uint256 reading_) internal pure returns (uint256 amount, uint256 firing) {
        for (; firing < steps.length && steps[firing].threshold <= reading_; ++firing) {
            amount = steps[firing].amount;
        }
    }

    function reading(Terms memory terms, uint256[] memory amounts, uint256 own) internal pure returns (uint256) {
        if (terms.basis == Basis.Minimum) return _lowestOther(terms.seats, amounts, own);
        uint256 others = sum(amounts) - amounts[own];
        if (terms.basis == Basis.Total) return others;
        uint256 m = terms.seats - 1;
        if (terms.rounding == Rounding.Down) return others / m;
        if (terms.rounding == Rounding.Up) return others / m + (others % m == 0 ? 0 : 1);
        return others / m + (2 * (others % m) >= m ? 1 : 0);
    }

    /// @dev Whether every condition of the promise at `offset` in player `own`'s reaction is met.
    function holds(uint256 seats, Player[] memory players, uint256[] memory amounts, uint256 own, uint256 offset)
        internal
        pure
        returns (bool)
    {
        bytes memory promises = players[own].reaction;
        if (_lowestOther(seats, amounts, own) < numberAt(promises, offset + 4, 4)) return false;
        if (sum(amounts) - amounts[own] < numberAt(promises, offset + 8, 8)) return false;
        uint256 end = nextPromise(promises, offset);
        for (offset += 20; offset < end; offset += 5) {
            if (_inSeat(players, amounts, uint8(promises[offset])) < numberAt(promises, offset + 1, 4)) return false;
        }
        return true;
    }

    function investAt(bytes memory promises, uint256 offset) internal pure returns (uint256) {
        return offset < promises.length ? numberAt(promises, offset, 4) : 0;
    }

    function nextPromise(bytes memory promises, uint256 offset) internal pure returns (uint256) {
        return offset + 20 + 5 * numberAt(promises, offset + 16, 4);
    }

    function sum(uint256[] memory amounts) internal pure returns (uint256 total) {
        for (uint256 i = 0; i < amounts.length; ++i) {
            total += amounts[i];
        }
    }

    function _largestKept(uint256 seats, Player[] memory players, uint256[] memory amounts, uint256 own)
        private
        pure
        returns (uint256 largest)
    {
        bytes memory promises = players[own].reaction;
        for (uint256 offset = 0; offset < promises.length; offset = nextPromise(promises, offset)) {
            uint256 invest = investAt(promises, offset);
            if (invest > largest && holds(seats, players, amounts, own, offset)) largest = invest;
        }
    }

    function _lowestOther(uint256 seats, uint256[] memory amounts, uint256 own) private pure returns (uint256 lowest) {
        if (amounts.length < seats) return 0;
        lowest = type(uint256).max;
        for (uint256 i = 0; i < amounts.length; ++i) {
            if (i != own && amounts[i] < lowest) lowest = amounts[i];
        }
    }

    function _inSeat(Player[] memory players, uint256[] memory amounts, uint256 seat) private pure returns (uint256) {
        for (uint256 i = 0; i < players.length; ++i) {
            if (players[i].seat == seat) return amounts[i];
        }
        return 0;
    }
}

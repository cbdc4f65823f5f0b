// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../../contracts/ICoordinator.sol";
import {Pledge, Step, amountAtReading, largestKept, lowestOfOthers, sumOfOthers} from "./Definitions.sol";
import {any, both, implies, pick} from "./Symbols.sol";

/// @dev Each seat's reaction, as steps or as promises. An empty seat has neither.
/// @param count How many seats are taken.
/// @param size The number of steps and promises in all.
/// @param bits How wide a symbolic amount is.
struct Game {
    Basis basis;
    Rounding rounding;
    Step[][] steps;
    Pledge[][] pledges;
    uint256 count;
    uint256 size;
    uint256 bits;
}

using GameLib for Game global;

/// @dev The definition of the outcome, on symbols. It shares no code and no reduction with the solvers.
library GameLib {
    /// @dev Symbols for what each seat invests, and the condition under which they are the outcome: they are a fixed
    /// point, and no fixed point has anyone invest more. There always is a greatest one, by Tarski's theorem.
    function anyOutcome(Game memory self) internal pure returns (uint256[] memory outcome, bool isOutcome) {
        outcome = new uint256[](self.steps.length);
        uint256 profiles = 1;
        for (uint256 seat = 0; seat < self.count; ++seat) {
            outcome[seat] = any(self.bits, "outcome");
            profiles *= _choices(self, seat) + 1;
        }
        isOutcome = _isFixedPoint(self, outcome);
        // In a fixed point each player invests 0 or one of their own amounts. Profile 0 is nobody investing.
        for (uint256 profile = 1; profile < profiles; ++profile) {
            uint256[] memory rival = _profile(self, profile);
            bool below = true;
            for (uint256 seat = 0; seat < self.count; ++seat) {
                below = both(below, rival[seat] <= outcome[seat]);
            }
            isOutcome = both(isOutcome, implies(_isFixedPoint(self, rival), below));
        }
    }

    function _choices(Game memory self, uint256 seat) private pure returns (uint256) {
        return self.steps[seat].length + self.pledges[seat].length;
    }

    /// @dev Each digit of `number` chooses one player's amount.
    function _profile(Game memory self, uint256 number) private pure returns (uint256[] memory amounts) {
        amounts = new uint256[](self.steps.length);
        for (uint256 seat = 0; seat < self.count; ++seat) {
            uint256 choice = number % (_choices(self, seat) + 1);
            number /= _choices(self, seat) + 1;
            if (choice == 0) continue;
            if (self.basis == Basis.Named) amounts[seat] = self.pledges[seat][choice - 1].invest;
            else amounts[seat] = self.steps[seat][choice - 1].amount;
        }
    }

    function _isFixedPoint(Game memory self, uint256[] memory amounts) private pure returns (bool result) {
        result = true;
        for (uint256 seat = 0; seat < self.count; ++seat) {
            result = both(result, amounts[seat] == _reply(self, amounts, seat));
        }
    }

    function _reply(Game memory self, uint256[] memory amounts, uint256 seat) private pure returns (uint256 amount) {
        if (self.basis == Basis.Named) return largestKept(self.pledges[seat], amounts, seat);
        Step[] memory steps = self.steps[seat];
        if (self.basis == Basis.Minimum) return amountAtReading(steps, lowestOfOthers(amounts, seat));
        uint256 sum = sumOfOthers(amounts, seat);
        if (self.basis == Basis.Total) return amountAtReading(steps, sum);
        for (uint256 i = 0; i < steps.length; ++i) {
            bool reached = _reaches(sum, amounts.length - 1, self.rounding, steps[i].threshold);
            amount = pick(reached, steps[i].amount, amount);
        }
    }

    /// @dev Whether `sum / others`, rounded, is at least `threshold`. Multiplied out, it is quicker to solve.
    function _reaches(uint256 sum, uint256 others, Rounding rounding, uint256 threshold) private pure returns (bool) {
        unchecked {
            if (rounding == Rounding.Down) return sum >= threshold * others;
            if (rounding == Rounding.Up) return sum + others > threshold * others;
            return 2 * sum + others >= 2 * threshold * others;
        }
    }
}

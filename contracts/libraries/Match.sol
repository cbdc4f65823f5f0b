// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @dev The reaction `min(cap, reading)`, encoded as its `uint32 cap`.
///
/// It is a staircase whose step to x has threshold x, and so the key `x * divisor + x`. Its keys are evenly spaced,
/// which lets a formula stand for up to four billion steps.
library Match {
    uint256 internal constant ENCODED_BYTES = 4;

    function encode(uint256 cap) internal pure returns (bytes memory) {
        // forge-lint: disable-next-line(unsafe-typecast) it came from a match
        return abi.encodePacked(uint32(cap));
    }

    /// @dev The largest amount whose key is at most `level`.
    function amountAt(uint256 cap, uint256 divisor, uint256 level) internal pure returns (uint256) {
        unchecked {
            return Math.min(cap, level / (divisor + 1));
        }
    }

    /// @dev The highest level up to `bound` that is reached by `standing` together with `matchers` who have no cap:
    /// the largest L with `L <= standing + matchers * (L / (divisor + 1))`.
    function highestLevel(uint256 bound, uint256 standing, uint256 matchers, uint256 divisor)
        internal
        pure
        returns (uint256)
    {
        // Levels have 64 bits, and the number of matchers 32.
        unchecked {
            if (matchers != 0) {
                uint256 spacing = divisor + 1;
                uint256 each = bound / spacing;
                // Each unit that they all invest takes `spacing` and brings in `matchers`. The rest must stand.
                // No round has `spacing` matchers below their caps, as so many hold each other up to the lowest cap.
                // The formula is right for them all the same, so that no payment rests on that argument.
                if (matchers < spacing) each = Math.min(each, standing / (spacing - matchers));
                // An amount is rounded down on purpose.
                // slither-disable-next-line divide-before-multiply
                standing += matchers * each;
            }
        }
        return Math.min(bound, standing);
    }
}

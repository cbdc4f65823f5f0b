// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Step} from "../support/Textbook.sol";

/// @dev The largest amount whose key, `threshold * divisor + amount`, is at most `level`.
function amountAtLevel(Step[] memory steps, uint256 divisor, uint256 level) pure returns (uint256 amount) {
    for (uint256 i = 0; i < steps.length && steps[i].threshold * divisor + steps[i].amount <= level; ++i) {
        amount = steps[i].amount;
    }
}

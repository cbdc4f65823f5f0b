// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Match} from "../../../contracts/libraries/Match.sol";
import {Dice} from "../support/Dice.sol";
import {vm} from "../support/Vm.sol";

/// @dev Twin: trying every level from the bound down.
contract MatchTwinTest {
    function testFuzz_theFormulaFindsTheHighestLevel(bytes32 seed) public pure {
        Dice memory dice = Dice({state: seed});
        (uint256 bound, uint256 standing, uint256 divisor) = (dice.below(200), dice.below(40), 1 + dice.below(6));
        for (uint256 matchers = 0; matchers <= divisor + 2; ++matchers) {
            uint256 level = bound;
            while (level > standing + matchers * (level / (divisor + 1))) --level;
            vm.assertEq(Match.highestLevel(bound, standing, matchers, divisor), level);
        }
    }
}

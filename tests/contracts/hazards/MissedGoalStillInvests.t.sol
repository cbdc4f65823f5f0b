// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../../contracts/ICoordinator.sol";
import {always, promiseOf} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A missed goal still invests
/// @notice No reaction is looked up, so not even a plain gift is taken.
/// @dev A missed goal records a total of 0, and yet in each of these rounds a lookup would find that Ann invests 1.
contract MissedGoalStillInvestsTest is Fixture {
    /// @dev Rounding up puts the level of a total of 0 above her key.
    function test_average() public {
        useSeats(Basis.Average, 3);
        terms.rounding = Rounding.Up;
        _miss(always(1));
    }

    function test_minimum() public {
        useSeats(Basis.Minimum, 2);
        _miss(always(1));
    }

    function test_named() public {
        useRoster(Basis.Named);
        _miss(promiseOf(1, 0, 0, ""));
    }

    function _miss(bytes memory reaction) private {
        goal = 2;
        open();
        commit(ANN, 5, reaction);
        settle();
        vm.assertEq(commitment(0).invested, 0);
        payout();
        assertHolds(ANN, 5);
        assertHolds(BENEFICIARY, 0);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../../contracts/ICoordinator.sol";
import {MAX_AMOUNT, MAX_THRESHOLD, always, condition, promiseOf, repeat, stairs} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A poisoned commitment blocks settlement
/// @notice The longest reaction with the largest numbers settles under every basis.
/// @dev Eve sends the longest reaction there is, with the largest numbers. Each call is a transaction of its own here,
/// so storage is as cold as on a chain.
/// forge-config: default.isolate = true
contract PoisonedCommitmentTest is Fixture {
    function test_total() public {
        _stepsCannotBlock();
    }

    function test_average() public {
        useSeats(Basis.Average, type(uint32).max);
        terms.rounding = Rounding.Up;
        _stepsCannotBlock();
    }

    function test_minimum() public {
        useSeats(Basis.Minimum, 3);
        _stepsCannotBlock();
    }

    /// @dev Each of 256 promises fails only at its last condition, after a look at every seat.
    function test_named() public {
        useRoster(Basis.Named, 32);
        open();
        bytes memory conditions =
            bytes.concat(condition(1, 1), condition(2, 1), condition(3, 1), condition(31, MAX_AMOUNT));
        commit(member(0), MAX_AMOUNT, repeat(promiseOf(MAX_AMOUNT, 1, 31, conditions), 256));
        for (uint160 seat = 1; seat < 32; ++seat) {
            commit(member(seat), 1, promiseOf(1, 0, 30, ""));
        }
        close();
        while (!settle(100, "")) {}
        payout();
        assertHolds(BENEFICIARY, 31);
        assertHolds(member(0), MAX_AMOUNT);
    }

    function _stepsCannotBlock() private {
        open();
        commit(ANN, 5, always(5));
        commit(EVE, MAX_AMOUNT, stairs(256, MAX_THRESHOLD - 255, MAX_AMOUNT - 255));
        uint256 committing = vm.lastCallGas().used;
        commit(BOB, 2, always(2));
        settle();
        vm.assertLe(vm.lastCallGas().used, committing / 10);
        payout();
        assertHolds(BENEFICIARY, 7);
        assertHolds(EVE, MAX_AMOUNT);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Blob} from "../../contracts/libraries/Blob.sol";
import {Steps} from "../../contracts/libraries/Steps.sol";
import {Step, anySteps, encodeSteps, keyOf, largestOf, lastFiring, rises} from "./support/Definitions.sol";
import {any, anyBytes, both, each, implies, vm} from "./support/Symbols.sol";

/// @notice Steps are checked, stored and searched rightly.
/// - They are accepted exactly when they rise: up to 4 steps, and six bad lengths.
/// - They read back, from every place in a word: 9 steps.
/// - The binary search finds what a scan does: up to 5 steps (slow: 64).
contract StepsProofs {
    Blob private blob;

    /// @dev `check` accepts exactly the steps that rise, and returns the last.
    function proveStepsAreChecked() external view {
        Step[] memory steps = anySteps(each(0, 4, "count"), 64, 32);
        uint256 lastThreshold = steps.length == 0 ? 0 : steps[steps.length - 1].threshold;
        try this.check(encodeSteps(steps)) returns (uint256 threshold, uint256 amount) {
            assert(both(rises(steps), both(threshold == lastThreshold, amount == largestOf(steps))));
        } catch {
            assert(!rises(steps));
        }
    }

    function proveStepsAreWholeAndFew() external view {
        uint16[6] memory lengths = [1, 11, 13, 32, 3071, 3084];
        try this.check(anyBytes(lengths[each(0, 5, "length")], "steps")) {
            assert(false);
        } catch {}
    }

    /// @dev Eight steps fill three words, so these start at every place in a word that a step can.
    function proveStepsReadBack() external {
        Step[] memory steps = anySteps(9, 64, 32);
        this.store(encodeSteps(steps));
        bool same = Steps.amountOf(blob, 0) == 0;
        for (uint256 i = 0; i < steps.length; ++i) {
            (uint256 threshold, uint256 amount) = Steps.stepAt(blob, i);
            same = both(same, both(threshold == steps[i].threshold, amount == steps[i].amount));
            same = both(same, Steps.amountOf(blob, i + 1) == amount);
        }
        assert(same);
    }

    function proveStepsAreSearched() external {
        _search(each(0, 5, "count"));
    }

    function slowStepsAreSearched() external {
        _search(64);
    }

    function check(bytes calldata steps) external pure returns (uint256, uint256) {
        return Steps.check(steps);
    }

    function store(bytes calldata steps) external {
        blob.store(steps);
    }

    /// @dev The search finds what a scan does, provided that the steps that fire come first, as rising keys ensure.
    function _search(uint256 count) private {
        Step[] memory steps = anySteps(count, 64, 32);
        (uint256 divisor, uint256 level) = (any(33, "divisor"), any(256, "level"));
        bool sorted = true;
        for (uint256 i = 1; i < count; ++i) {
            sorted = both(sorted, implies(keyOf(steps[i], divisor) <= level, keyOf(steps[i - 1], divisor) <= level));
        }
        vm.assume(sorted);
        this.store(encodeSteps(steps));
        (uint256 amount, uint256 key) = lastFiring(steps, divisor, level);
        (uint256 foundAmount, uint256 foundKey) = Steps.search(blob, count, divisor, level);
        assert(both(foundAmount == amount, foundKey == key));
    }
}

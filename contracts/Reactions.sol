// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICoordinator} from "./ICoordinator.sol";

/// @notice Invest `amount` from a reading of `threshold` on. A reading counts only the other players.
struct Step {
    uint64 threshold;
    uint32 amount;
}

/// @title Reactions as the bytes that `ICoordinator.commit` takes
/// @notice For a contract that plays in a round on any basis but `Named`. The coordinator does not use this library.
/// Amounts are in the round's units. Each function gives the cheapest encoding, byte for byte as rfcoord's Python does,
/// and reverts with the coordinator's own error where the coordinator would.
/// @dev Each takes the `deposit` that the reaction will be committed with. It must cover the most that the reaction
/// invests, and it decides whether a table can be packed, so the bytes hold only for that deposit.
library Reactions {
    uint256 private constant MAX_STEPS = 256;

    // What a packed table holds.
    uint256 private constant TABLE_LAST_READING = 20;
    uint256 private constant TABLE_MAX_RISE = 15;
    uint256 private constant TABLE_MAX_AMOUNT = 31;
    uint256 private constant TABLE_MAX_DEPOSIT = 1023;

    /// @notice Invest `amount`, whatever the others do.
    function gift(uint32 amount, uint32 deposit) internal pure returns (bytes memory) {
        return _oneStep(0, amount, deposit);
    }

    /// @notice Invest `amount` if the total, with this amount in it, reaches `total`. For the basis `Total`.
    function offer(uint64 total, uint32 amount, uint32 deposit) internal pure returns (bytes memory) {
        return _oneStep(total > amount ? total - amount : 0, amount, deposit);
    }

    /// @notice Invest as much as is read of the others, up to `cap`.
    function matchUpTo(uint32 cap, uint32 deposit) internal pure returns (bytes memory) {
        if (cap <= 1) return _oneStep(cap, cap, deposit);
        _checkCovered(cap, deposit);
        return abi.encodePacked(cap);
    }

    /// @notice Invest the amount of the last step whose threshold the others reach, or else 0.
    /// @param steps Up to 256, strictly rising in both threshold and amount. No amount is 0.
    function fromSteps(Step[] memory steps, uint32 deposit) internal pure returns (bytes memory) {
        if (steps.length > MAX_STEPS) revert ICoordinator.ReactionTooLong();
        if (steps.length == 0) return "";
        _checkRising(steps);
        Step memory last = steps[steps.length - 1];
        _checkCovered(last.amount, deposit);

        if (steps.length == 1) return _asSteps(steps);
        // Thresholds and amounts strictly rise, so their ends settle what lies between.
        if (steps[0].threshold == 1 && last.threshold == steps.length && last.amount == steps.length) {
            return abi.encodePacked(last.amount);
        }
        return _fitsTable(steps, deposit) ? _asTable(steps) : _asSteps(steps);
    }

    /// @notice Invest `amounts[r]` at a reading of r. The last entry holds beyond the table.
    /// @param amounts At least one. They never fall, and rise at most 256 times. `ReactionDecreases` names the reading.
    function fromTable(uint32[] memory amounts, uint32 deposit) internal pure returns (bytes memory) {
        if (amounts.length == 0) revert ICoordinator.MalformedReaction(0);
        Step[] memory steps = new Step[](_countRises(amounts));
        uint256 found = 0;
        uint32 previous = 0;
        for (uint64 reading = 0; reading < amounts.length; ++reading) {
            if (amounts[reading] > previous) steps[found++] = Step({threshold: reading, amount: amounts[reading]});
            previous = amounts[reading];
        }
        return fromSteps(steps, deposit);
    }

    /// @dev A reaction that never invests has no step.
    function _oneStep(uint64 threshold, uint32 amount, uint32 deposit) private pure returns (bytes memory) {
        _checkCovered(amount, deposit);
        return amount == 0 ? bytes("") : abi.encodePacked(threshold, amount);
    }

    function _asSteps(Step[] memory steps) private pure returns (bytes memory encoded) {
        for (uint256 i = 0; i < steps.length; ++i) {
            encoded = abi.encodePacked(encoded, steps[i].threshold, steps[i].amount);
        }
    }

    /// @dev Hex digit r, counted from the left, is the rise at reading r. The last of the 22 digits stays 0.
    function _asTable(Step[] memory steps) private pure returns (bytes memory) {
        uint256 digits = 0;
        for (uint256 i = 0; i < steps.length; ++i) {
            digits |= uint256(_riseAt(steps, i)) << (4 * (TABLE_LAST_READING + 1 - steps[i].threshold));
        }
        // forge-lint: disable-next-line(unsafe-typecast) 22 digits are 88 bits
        return abi.encodePacked(uint88(digits));
    }

    function _fitsTable(Step[] memory steps, uint32 deposit) private pure returns (bool) {
        Step memory last = steps[steps.length - 1];
        if (last.threshold > TABLE_LAST_READING || last.amount > TABLE_MAX_AMOUNT) return false;
        for (uint256 i = 0; i < steps.length; ++i) {
            if (_riseAt(steps, i) > TABLE_MAX_RISE) return false;
        }
        return deposit <= TABLE_MAX_DEPOSIT;
    }

    function _riseAt(Step[] memory steps, uint256 i) private pure returns (uint32) {
        return i == 0 ? steps[0].amount : steps[i].amount - steps[i - 1].amount;
    }

    /// @dev Reverts if the amounts fall.
    function _countRises(uint32[] memory amounts) private pure returns (uint256 rises) {
        uint32 previous = 0;
        for (uint256 reading = 0; reading < amounts.length; ++reading) {
            if (amounts[reading] < previous) revert ICoordinator.ReactionDecreases(reading);
            if (amounts[reading] > previous) ++rises;
            previous = amounts[reading];
        }
    }

    function _checkRising(Step[] memory steps) private pure {
        if (steps[0].amount == 0) revert ICoordinator.ReactionOutOfOrder(0);
        for (uint256 i = 1; i < steps.length; ++i) {
            (Step memory previous, Step memory step) = (steps[i - 1], steps[i]);
            if (step.amount < previous.amount) revert ICoordinator.ReactionDecreases(i);
            if (step.amount == previous.amount || step.threshold <= previous.threshold) {
                revert ICoordinator.ReactionOutOfOrder(i);
            }
        }
    }

    function _checkCovered(uint32 largest, uint32 deposit) private pure {
        if (largest > deposit) revert ICoordinator.ReactionExceedsDeposit(largest, deposit);
    }
}

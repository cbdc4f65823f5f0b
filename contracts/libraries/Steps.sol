// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../ICoordinator.sol";
import {Blob} from "./Blob.sol";

/// @dev Reactions encoded as steps: each is `uint64 threshold, uint32 amount`.
library Steps {
    uint256 internal constant STEP_BYTES = 12;
    uint256 internal constant MAX_STEPS = 256;

    /// @dev Reverts unless both thresholds and amounts strictly rise. Returns the last step, or zeros if none.
    function check(bytes calldata steps) internal pure returns (uint64 threshold, uint32 amount) {
        if (steps.length % STEP_BYTES != 0) revert ICoordinator.MalformedReaction(steps.length);
        if (steps.length > MAX_STEPS * STEP_BYTES) revert ICoordinator.ReactionTooLong();
        for (uint256 offset = 0; offset < steps.length; offset += STEP_BYTES) {
            uint256 step;
            // A slice would check its bounds and pad it, for every step.
            assembly ("memory-safe") {
                step := shr(160, calldataload(add(steps.offset, offset)))
            }
            (uint64 nextThreshold, uint32 nextAmount) = _split(step);
            if (nextAmount < amount) revert ICoordinator.ReactionDecreases(offset / STEP_BYTES);
            if (nextAmount == amount || (offset != 0 && nextThreshold <= threshold)) {
                revert ICoordinator.ReactionOutOfOrder(offset / STEP_BYTES);
            }
            (threshold, amount) = (nextThreshold, nextAmount);
        }
    }

    function encode(uint256 threshold, uint256 amount) internal pure returns (bytes memory) {
        // forge-lint: disable-next-line(unsafe-typecast) both came from a step
        return amount == 0 ? bytes("") : abi.encodePacked(uint64(threshold), uint32(amount));
    }

    function stepAt(Blob storage steps, uint256 position) internal view returns (uint256 threshold, uint256 amount) {
        unchecked {
            return _split(steps.read(position * STEP_BYTES, STEP_BYTES));
        }
    }

    /// @dev The amount when just the first `firing` steps fire.
    function amountOf(Blob storage steps, uint256 firing) internal view returns (uint256) {
        unchecked {
            return firing == 0 ? 0 : steps.read(firing * STEP_BYTES - 4, 4);
        }
    }

    /// @dev The last of `count` steps whose key, `threshold * divisor + amount`, is at most `level`; zeros if none.
    function search(Blob storage steps, uint256 count, uint256 divisor, uint256 level)
        internal
        view
        returns (uint256 amount, uint256 key)
    {
        uint256 low = 0;
        // A threshold has 64 bits, and a divisor 33.
        unchecked {
            while (low < count) {
                uint256 middle = (low + count) / 2;
                (uint256 threshold, uint256 candidate) = stepAt(steps, middle);
                uint256 candidateKey = threshold * divisor + candidate;
                if (candidateKey <= level) (amount, key, low) = (candidate, candidateKey, middle + 1);
                else count = middle;
            }
        }
    }

    function _split(uint256 step) private pure returns (uint64 threshold, uint32 amount) {
        // forge-lint: disable-next-line(unsafe-typecast) the casts cut the fields out
        return (uint64(step >> 32), uint32(step));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../ICoordinator.sol";

/// @dev A settler's hints: each is `uint32 index, uint16 step`.
library Hints {
    uint256 private constant HINT_BYTES = 6;

    function count(bytes calldata hints) internal pure returns (uint256) {
        if (hints.length % HINT_BYTES != 0) revert ICoordinator.BadHint(hints.length / HINT_BYTES);
        return hints.length / HINT_BYTES;
    }

    /// @dev The hint at `position`, which is below `count(hints)`. Reverts unless it names one of `commitments`.
    function get(bytes calldata hints, uint256 position, uint256 commitments)
        internal
        pure
        returns (uint256 index, uint256 step)
    {
        // A slice would check its bounds and pad it, for every hint.
        assembly ("memory-safe") {
            let hint := calldataload(add(hints.offset, mul(position, HINT_BYTES)))
            index := shr(224, hint)
            step := and(shr(208, hint), 0xffff)
        }
        if (index >= commitments) revert ICoordinator.BadHint(position);
    }
}

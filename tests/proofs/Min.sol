// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Math as StandIn} from "./support/PlainMath.sol";

/// @notice The plain `min` and `max` of the other proofs equal OpenZeppelin's.
contract MathProofs {
    /// @dev What holds of the contracts with the stand-in holds of them with OpenZeppelin's.
    function proveMinIsMin(uint256 a, uint256 b) external pure {
        assert(Math.min(a, b) == StandIn.min(a, b));
        assert(Math.max(a, b) == StandIn.max(a, b));
    }
}

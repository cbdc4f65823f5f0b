// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {pick} from "./Symbols.sol";

/// @dev Stands in for OpenZeppelin's library when the contracts are compiled for proofs. Its `min` multiplies, which
/// Halmos treats as an unknown function while it explores, so no sweep would be seen to end. `proveMinIsMin` shows
/// that the two libraries agree.
library Math {
    function min(uint256 a, uint256 b) internal pure returns (uint256) {
        return pick(a < b, a, b);
    }

    function max(uint256 a, uint256 b) internal pure returns (uint256) {
        return pick(a > b, a, b);
    }
}

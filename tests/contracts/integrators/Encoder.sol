// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Reactions, Step} from "../../../contracts/Reactions.sol";

/// @dev `Reactions` behind calls, so that a test in Solidity or in Python can see it revert.
contract Encoder {
    function gift(uint32 amount, uint32 deposit) external pure returns (bytes memory) {
        return Reactions.gift(amount, deposit);
    }

    function offer(uint64 total, uint32 amount, uint32 deposit) external pure returns (bytes memory) {
        return Reactions.offer(total, amount, deposit);
    }

    function matchUpTo(uint32 cap, uint32 deposit) external pure returns (bytes memory) {
        return Reactions.matchUpTo(cap, deposit);
    }

    function fromSteps(Step[] memory steps, uint32 deposit) external pure returns (bytes memory) {
        return Reactions.fromSteps(steps, deposit);
    }

    function fromTable(uint32[] memory amounts, uint32 deposit) external pure returns (bytes memory) {
        return Reactions.fromTable(amounts, deposit);
    }
}

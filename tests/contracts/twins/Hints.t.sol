// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Hints} from "../../../contracts/libraries/Hints.sol";
import {Dice} from "../support/Dice.sol";
import {numberAt} from "../support/Encoding.sol";
import {vm} from "../support/Vm.sol";

/// @dev Twin: the two numbers, read a byte at a time.
contract HintsTwinTest {
    function testFuzz_eachHintIsItsOwnSixBytes(bytes32 seed) public {
        Dice memory dice = Dice({state: seed});
        uint256 count = 1 + dice.below(12);
        bytes memory hints = dice.noise(6 * count);
        for (uint256 position = 0; position < count; ++position) {
            uint256 expected = numberAt(hints, 6 * position, 4);
            (uint256 index, uint256 step) = this.get(hints, position, expected + 1);
            vm.assertEq(index, expected);
            vm.assertEq(step, numberAt(hints, 6 * position + 4, 2));

            vm.expectRevert(abi.encodeWithSelector(ICoordinator.BadHint.selector, position));
            this.get(hints, position, expected);
        }
    }

    /// @dev External, since the library takes calldata.
    function get(bytes calldata hints, uint256 position, uint256 commitments) external pure returns (uint256, uint256) {
        return Hints.get(hints, position, commitments);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Blob} from "../../../contracts/libraries/Blob.sol";
import {Steps} from "../../../contracts/libraries/Steps.sol";
import {Dice} from "../support/Dice.sol";
import {MAX_AMOUNT, MAX_THRESHOLD, step} from "../support/Encoding.sol";
import {Step, Textbook} from "../support/Textbook.sol";
import {vm} from "../support/Vm.sol";

/// @dev Twin: an array of steps, searched from the start.
contract StepsTwinTest {
    Blob private _blob;

    /// @dev Valid steps with one byte changed, which breaks about half of them.
    function testFuzz_checkingAcceptsAndRefusesAsTheTwinDoes(bytes32 seed) public {
        Dice memory dice = Dice({state: seed});
        bytes memory encoded = _wideSteps(dice);
        encoded[dice.below(encoded.length / 4) * 4] = bytes1(bytes32(dice.roll()));
        (bool accepted, bytes memory reply) = address(this).call(abi.encodeCall(this.store, (encoded)));
        (bool valid, bytes memory expected) = _check(Textbook.decode(encoded));
        vm.assertTrue(accepted == valid);
        vm.assertEq(reply, expected);
    }

    function testFuzz_searchingAtEachKeyAndJustBelow(bytes32 seed) public {
        Dice memory dice = Dice({state: seed});
        bytes memory encoded = _wideSteps(dice);
        this.store(encoded);
        Step[] memory steps = Textbook.decode(encoded);
        uint256 divisor = dice.divisor();

        (uint256 amount, uint256 key) = (0, 0);
        for (uint256 i = 0; i < steps.length; ++i) {
            uint256 nextKey = steps[i].threshold * divisor + steps[i].amount;
            _assertSearch(steps.length, divisor, nextKey - 1, amount, key);
            vm.assertEq(Steps.amountOf(_blob, i), amount);
            (amount, key) = (steps[i].amount, nextKey);
            _assertSearch(steps.length, divisor, key, amount, key);
        }
        vm.assertEq(Steps.amountOf(_blob, steps.length), amount);
    }

    /// @dev External, since the libraries take calldata.
    function store(bytes calldata encoded) external returns (uint64 threshold, uint32 amount) {
        _blob.store(encoded);
        return Steps.check(encoded);
    }

    /// @dev Up to 12 steps that use every byte of both fields.
    function _wideSteps(Dice memory dice) private pure returns (bytes memory encoded) {
        uint256 count = 1 + dice.below(12);
        (uint256 threshold, uint256 amount) = (0, 0);
        for (uint256 i = 0; i < count; ++i) {
            threshold += 1 + dice.below(MAX_THRESHOLD / count);
            amount += 1 + dice.below(MAX_AMOUNT / count);
            encoded = bytes.concat(encoded, step(threshold, amount));
        }
    }

    function _check(Step[] memory steps) private pure returns (bool valid, bytes memory reply) {
        for (uint256 i = 0; i < steps.length; ++i) {
            uint256 previous = i == 0 ? 0 : steps[i - 1].amount;
            if (steps[i].amount < previous) {
                return (false, abi.encodeWithSelector(ICoordinator.ReactionDecreases.selector, i));
            }
            if (steps[i].amount == previous || (i != 0 && steps[i].threshold <= steps[i - 1].threshold)) {
                return (false, abi.encodeWithSelector(ICoordinator.ReactionOutOfOrder.selector, i));
            }
        }
        return (true, abi.encode(steps[steps.length - 1]));
    }

    function _assertSearch(uint256 count, uint256 divisor, uint256 level, uint256 amount, uint256 key) private view {
        (uint256 foundAmount, uint256 foundKey) = Steps.search(_blob, count, divisor, level);
        vm.assertEq(foundAmount, amount);
        vm.assertEq(foundKey, key);
    }
}

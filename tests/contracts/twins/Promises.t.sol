// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Blob} from "../../../contracts/libraries/Blob.sol";
import {Head, Promises} from "../../../contracts/libraries/Promises.sol";
import {Dice} from "../support/Dice.sol";
import {numberAt} from "../support/Encoding.sol";
import {vm} from "../support/Vm.sol";

/// @dev Twin: each field, read a byte at a time.
contract PromisesTwinTest {
    Blob private _blob;

    function testFuzz_eachFieldIsItsOwnBytesAtAnyOffset(bytes32 seed) public {
        Dice memory dice = Dice({state: seed});
        bytes memory data = dice.noise(128);
        this.store(data);
        (uint256 offset, uint256 position) = (dice.below(64), dice.below(8));

        Head memory head = Promises.headAt(_blob, offset);
        vm.assertEq(head.invest, numberAt(data, offset, 4));
        vm.assertEq(head.minimum, numberAt(data, offset + 4, 4));
        vm.assertEq(head.total, numberAt(data, offset + 8, 8));
        vm.assertEq(head.conditions, numberAt(data, offset + 16, 4));
        vm.assertEq(Promises.investAt(_blob, offset, data.length), head.invest);
        vm.assertEq(Promises.investAt(_blob, offset, offset), 0);

        (uint256 seat, uint256 amount) = Promises.conditionAt(_blob, offset, position);
        vm.assertEq(seat, numberAt(data, offset + 20 + 5 * position, 1));
        vm.assertEq(amount, numberAt(data, offset + 21 + 5 * position, 4));
    }

    /// @dev External, since the library takes calldata.
    function store(bytes calldata data) external {
        _blob.store(data);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Blob, BlobLib} from "../../../contracts/libraries/Blob.sol";
import {Promises} from "../../../contracts/libraries/Promises.sol";
import {Dice} from "../support/Dice.sol";
import {numberAt} from "../support/Encoding.sol";
import {vm} from "../support/Vm.sol";

/// @dev Twin: a byte array, read a byte at a time.
contract BlobTwinTest {
    Blob private _blob;

    function test_everyLengthLoadsAsItWasStored() public {
        Dice memory dice;
        for (uint256 length = 0; length <= 97; ++length) {
            bytes memory data = dice.noise(length);
            this.store(data, dice.noise(32));
            // Loading turns an array into bytes in place, which must leave what is allocated next alone.
            bytes memory first = _blob.load(length);
            bytes memory second = _blob.load(length);
            vm.assertEq(first, data);
            vm.assertEq(second, data);
        }
    }

    function test_everySizeReadsAtEveryPlaceInAWord() public {
        Dice memory dice;
        bytes memory data = dice.noise(96);
        this.store(data, "");
        for (uint256 offset = 0; offset <= 64; ++offset) {
            for (uint256 size = 1; size <= 32; ++size) {
                vm.assertEq(_blob.read(offset, size), numberAt(data, offset, size));
            }
        }
    }

    function test_theLongestReactionFitsToItsLastByte() public {
        uint256 longest =
            Promises.MAX_PROMISES * Promises.HEAD_BYTES + Promises.MAX_CONDITIONS * Promises.CONDITION_BYTES;
        vm.assertEq(longest, BlobLib.MAX_BYTES);
        Dice memory dice;
        bytes memory data = dice.noise(longest);
        this.store(data, "");
        vm.assertEq(_blob.load(longest), data);
        vm.assertEq(_blob.read(longest - 5, 5), numberAt(data, longest - 5, 5));
    }

    /// @dev External, since the library takes calldata. The second argument is other calldata, which follows it.
    function store(bytes calldata data, bytes calldata) external {
        _blob.store(data);
    }
}

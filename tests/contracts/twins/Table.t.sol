// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Table, TableLib} from "../../../contracts/libraries/Table.sol";
import {Dice} from "../support/Dice.sol";
import {Step, Textbook} from "../support/Textbook.sol";
import {vm} from "../support/Vm.sol";
import {amountAtLevel} from "./Keys.sol";

/// @dev Twin: the 21 amounts in an array.
contract TableTwinTest {
    function testFuzz_anyElevenBytesDecodeAndAddUp(bytes11 encoded) public pure {
        (Table table, bool valid) = TableLib.decode(encoded);
        vm.assertEq(table.largest(), Textbook.decode(bytes.concat(encoded))[20].amount);
        vm.assertTrue(valid == (uint8(encoded[10]) % 16 == 0));
        vm.assertTrue(valid == (keccak256(table.encode()) == keccak256(bytes.concat(encoded))));
    }

    /// @dev The sum is taken modulo 255 in two halves, and here the whole is past that.
    function test_theLargestDigitsAddUp() public pure {
        (Table table,) = TableLib.decode(hex"fffffffffffffffffffff0");
        vm.assertEq(table.largest(), 21 * 15);
    }

    function testFuzz_aLookupAtEachKeyAndJustBelow(bytes32 seed) public pure {
        Dice memory dice = Dice({state: seed});
        (bytes memory encoded, uint256 largest) = dice.table(31);
        // forge-lint: disable-next-line(unsafe-typecast) the length is 11
        (Table table,) = TableLib.decode(bytes11(encoded));
        Step[] memory steps = Textbook.decode(encoded);
        uint256 divisor = dice.divisor();
        for (uint256 r = 0; r <= 20; ++r) {
            uint256 key = r * divisor + steps[r].amount;
            for (uint256 level = key == 0 ? 0 : key - 1; level <= key; ++level) {
                vm.assertEq(table.amountAt(divisor, level), amountAtLevel(steps, divisor, level));
            }
        }
        vm.assertEq(table.amountAt(divisor, type(uint64).max), largest);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Table} from "../../../contracts/libraries/Table.sol";
import {SavedTally, Tally, TallyLib} from "../../../contracts/solvers/Tally.sol";
import {Dice} from "../support/Dice.sol";
import {numberAt} from "../support/Encoding.sol";
import {Step, Textbook} from "../support/Textbook.sol";
import {vm} from "../support/Vm.sol";
import {amountAtLevel} from "./Keys.sol";

/// @dev Twin: each table as an array, looked up on its own.
contract TallyTwinTest {
    SavedTally private _saved;

    function testFuzz_addingWritesOnlyTheCellsOfTheRises(bytes32 seed) public pure {
        Dice memory dice = Dice({state: seed});
        (bytes memory encoded,) = dice.table(31);
        _checkAdding(dice.divisor(), encoded, dice.upTo(type(uint32).max));
    }

    /// @dev These reach the first cell, the last, and the last of a row.
    function test_addingStaysInsideTheCells() public pure {
        uint256[5] memory divisors = [uint256(1), 2, 31, 32, 2 ** 32];
        for (uint256 i = 0; i < divisors.length; ++i) {
            _checkAdding(divisors[i], hex"0000000000000000001ff0", 3);
            _checkAdding(divisors[i], hex"ff10000000000000000000", 3);
            _checkAdding(divisors[i], hex"0000000000000000000010", 3);
        }
    }

    function testFuzz_droppingTheHighestCellsFindsTheHighestLevelThatTheRisesSustain(bytes32 seed) public pure {
        Dice memory dice = Dice({state: seed});
        Tally memory tally = TallyLib.create(dice.divisor(), true);
        Step[][3] memory tables;
        uint256[3] memory copies;
        uint256 base = dice.below(8 * tally.divisor);
        uint256 level = base;
        for (uint256 i = 0; i < tables.length; ++i) {
            (bytes memory encoded, uint256 largest) = dice.table(31);
            (tables[i], copies[i]) = (Textbook.decode(encoded), 1 + dice.below(tally.divisor));
            tally.add(_table(encoded), copies[i]);
            level += largest * copies[i];
        }
        uint256 found = level;
        for ((uint256 cells, uint256 key) = tally.highest(tally.cells.length); key > found;) {
            found -= tally.cells[cells - 1];
            (cells, key) = tally.highest(cells - 1);
        }

        for (uint256 previous = type(uint256).max; level != previous;) {
            (previous, level) = (level, base);
            for (uint256 i = 0; i < tables.length; ++i) {
                level += copies[i] * amountAtLevel(tables[i], tally.divisor, previous);
            }
        }
        vm.assertEq(found, level);
    }

    /// @dev Every width, since the last word is filled differently by each. A cell is below 2^36.
    function test_aTallyOfEveryWidthIsRestoredAsItWasSaved() public {
        Dice memory dice;
        for (uint256 divisor = 1; divisor <= 33; ++divisor) {
            Tally memory tally = TallyLib.create(divisor, true);
            for (uint256 cell = 0; cell < tally.cells.length; ++cell) {
                tally.cells[cell] = [0, 2 ** 36 - 1, dice.below(2 ** 36)][dice.below(3)];
            }
            tally.save(_saved);
            Tally memory restored = TallyLib.create(divisor, true);
            restored.restore(_saved);
            vm.assertEq(restored.cells, tally.cells);
        }
    }

    function _checkAdding(uint256 divisor, bytes memory encoded, uint256 copies) private pure {
        Tally memory tally = TallyLib.create(divisor, true);
        // The memory that follows the cells, where a stray write would land.
        uint256[] memory beyond = new uint256[](128);
        tally.add(_table(encoded), copies);
        tally.add(_table(encoded), 1);
        vm.assertEq(beyond, new uint256[](128));
        vm.assertEq(tally.divisor, divisor);

        uint256 width = divisor < 32 ? divisor : 32;
        uint256[] memory cells = new uint256[](20 * width + 32);
        Step[] memory steps = Textbook.decode(encoded);
        for (uint256 r = 0; r <= 20; ++r) {
            uint256 rise = steps[r].amount - (r == 0 ? 0 : steps[r - 1].amount);
            cells[r * width + steps[r].amount] += rise * (copies + 1);
        }
        vm.assertEq(tally.cells, cells);
    }

    function _table(bytes memory encoded) private pure returns (Table) {
        return Table.wrap(numberAt(encoded, 0, 11) / 16);
    }
}

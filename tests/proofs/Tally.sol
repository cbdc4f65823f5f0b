// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Table} from "../../contracts/libraries/Table.sol";
import {SavedTally, Tally, TallyLib} from "../../contracts/solvers/Tally.sol";
import {any, both, each, implies, pick, vm} from "./support/Symbols.sol";

/// @notice The tally is exact.
/// - Dropping the highest key in turn stops at the highest level that is sustained: 3 keys with rises of 8 bits, and
///   divisor 3 (slow: any above 31).
/// - A saved tally is restored: 6 symbolic sums, and divisor 1 (slow: 32).
/// - Slow: a table's rises are added under their own keys, and no others: 19 tables, 3 divisors, and any number of
///   copies.
contract TallyProofs {
    SavedTally private saved;

    /// @dev Rises of 15, 15 and 1, the first at any reading to 18, land in the cells of their keys and in no other.
    /// The last takes the very last cell.
    function slowTallyAdds() external pure {
        uint16[3] memory divisors = [1, 31, 1000];
        Tally memory tally = TallyLib.create(divisors[each(0, 2, "divisor")], true);
        bytes32 empty = keccak256(abi.encodePacked(tally.cells));
        (uint256 first, uint256 copies) = (each(0, 18, "reading"), any(32, "copies"));
        tally.add(Table.wrap(0xff * 16 ** (19 - first) + 1), copies);

        uint256[3] memory readings = [first, first + 1, 20];
        uint8[4] memory amounts = [0, 15, 30, 31];
        for (uint256 i = 0; i < 3; ++i) {
            uint256 cell = readings[i] * tally.width + amounts[i + 1];
            unchecked {
                assert(tally.cells[cell] == copies * (amounts[i + 1] - amounts[i]));
            }
            tally.cells[cell] = 0;
        }
        assert(keccak256(abi.encodePacked(tally.cells)) == empty);
    }

    function proveTallyDescends() external pure {
        _descend(3, [uint256(0), 1, 1], [uint256(2), 1, 4]);
    }

    function slowWideTallyDescends() external pure {
        uint256 divisor = any(32, "divisor");
        vm.assume(divisor > 31);
        _descend(divisor, [uint256(0), 1, 2], [uint256(31), 1, 31]);
    }

    function proveTallyIsRestored() external {
        _restore(1);
    }

    function slowWideTallyIsRestored() external {
        _restore(32);
    }

    /// @dev With any rises at these readings and amounts, dropping the highest cell while its key is above the
    /// level stops at the highest level that they sustain.
    function _descend(uint256 divisor, uint256[3] memory readings, uint256[3] memory amounts) private pure {
        Tally memory tally = TallyLib.create(divisor, true);
        uint256[3] memory keys;
        uint256[3] memory rises;
        uint256 base = any(8, "base");
        uint256 cell;
        unchecked {
            for (uint256 i = 0; i < 3; ++i) {
                cell = readings[i] * tally.width + amounts[i];
                (keys[i], rises[i]) = (readings[i] * divisor + amounts[i], any(8, "rise"));
                tally.cells[cell] = rises[i];
            }
            (uint256 level, uint256 highest) = _drop(tally, base + rises[0] + rises[1] + rises[2], cell + 1);
            uint256 rival = any(10, "rival");
            bool greatest = implies(base + _firing(keys, rises, rival) >= rival, rival <= level);
            bool sustained = base + _firing(keys, rises, level) == level;
            assert(both(both(greatest, sustained), highest == _highest(keys, rises, level)));
        }
    }

    function _drop(Tally memory tally, uint256 level, uint256 cells) private pure returns (uint256, uint256 key) {
        unchecked {
            for ((cells, key) = tally.highest(cells); key > level; (cells, key) = tally.highest(cells - 1)) {
                level -= tally.cells[cells - 1];
            }
        }
        return (level, key);
    }

    function _firing(uint256[3] memory keys, uint256[3] memory rises, uint256 level)
        private
        pure
        returns (uint256 sum)
    {
        unchecked {
            for (uint256 i = 0; i < 3; ++i) {
                sum += pick(keys[i] <= level, rises[i], 0);
            }
        }
    }

    function _highest(uint256[3] memory keys, uint256[3] memory rises, uint256 level)
        private
        pure
        returns (uint256 key)
    {
        for (uint256 i = 0; i < 3; ++i) {
            key = pick(both(keys[i] <= level, rises[i] != 0), keys[i], key);
        }
    }

    /// @dev The last six cells are symbols, and the others each hold their own number.
    function _restore(uint256 divisor) private {
        Tally memory tally = TallyLib.create(divisor, true);
        for (uint256 cell = 0; cell < tally.cells.length; ++cell) {
            tally.cells[cell] = cell + 6 < tally.cells.length ? cell : any(40, "cell");
        }
        tally.save(saved);
        Tally memory restored = TallyLib.create(divisor, true);
        restored.restore(saved);
        uint256 differences = 0;
        for (uint256 cell = 0; cell < tally.cells.length; ++cell) {
            differences |= restored.cells[cell] ^ tally.cells[cell];
        }
        assert(differences == 0);
    }
}

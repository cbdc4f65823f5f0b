// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Table, TableLib} from "../../contracts/libraries/Table.sol";
import {largestOf, lastFiring, riseOf, stepsOfTable} from "./support/Definitions.sol";
import {any, both, each, implies, vm} from "./support/Symbols.sol";

/// @notice For any table, decoding and encoding are inverse, and `largest` is the sum of the rises.
/// - A lookup by reading gives what a scan does, at the readings 0, 7 and 20 (slow: at every reading).
/// - So does a lookup by level, at one level with divisor 3 (slow: at each level up to 27, with divisor 4).
/// @custom:halmos --solver-command "yices-smt2 --smt2-model-format" --solver-timeout-branching 20ms
contract TableProofs {
    function proveTableDecodes(bytes11 encoded) external pure {
        (Table table, bool valid) = TableLib.decode(encoded);
        assert(valid == (encoded[10] & 0x0f == 0) && Table.unwrap(table) < 2 ** 84);
        if (valid) assert(keccak256(table.encode()) == keccak256(abi.encodePacked(encoded)));
    }

    function proveDigitsAddUp() external pure {
        uint256 table = any(84, "table");
        _assumeDivision(table, 0);
        _assumeDivision(table, 1);
        assert(_addsUp(table));
    }

    /// @dev As under `Minimum`, where a key is ordered by its reading alone.
    function proveTableLooksUpByReading() external pure {
        uint8[3] memory readings = [0, 7, 20];
        uint256 reading = readings[each(0, 2, "reading")];
        _lookUp(2 ** 32, reading << 32 | type(uint32).max, reading);
    }

    function proveTableLooksUpByKey() external pure {
        _lookUp(3, 7, 2);
    }

    function slowTableLooksUpByReading() external pure {
        uint256 reading = each(0, 21, "reading");
        _lookUp(2 ** 32, (reading <= 20 ? reading : any(32, "beyond") | 32) << 32 | type(uint32).max, reading);
    }

    function slowTableLooksUpByKey() external pure {
        uint256 reading = each(0, 6, "reading");
        _lookUp(4, reading << 2 | any(2, "rest"), reading);
    }

    /// @dev `amountAt` finds what a scan does. It adds up the digits to `reading`, which `proveDigitsAddUp` covers.
    function _lookUp(uint256 divisor, uint256 level, uint256 reading) private pure {
        uint256 table = any(84, "table");
        uint256 last = reading < 20 ? reading : 20;
        uint256 rises = table >> 4 * (20 - last);
        vm.assume(_addsUp(rises));
        _assertDigitsRunOut(rises, last + 1);
        (uint256 amount,) = lastFiring(stepsOfTable(table), divisor, level);
        assert(Table.wrap(table).amountAt(divisor, level) == amount);
    }

    /// @dev This is why `amountAt`'s loop ends. Once it is proved, Halmos needs no search to rule out a further turn.
    function _assertDigitsRunOut(uint256 rises, uint256 count) private pure {
        uint256 left = Table.wrap(rises).largest();
        unchecked {
            for (uint256 i = 0; i < count; ++i) {
                (left, rises) = (left - (rises & 0xf), rises >> 4);
            }
        }
        assert(left == 0);
    }

    function _addsUp(uint256 table) private pure returns (bool) {
        return Table.wrap(table).largest() == largestOf(stepsOfTable(table));
    }

    /// @dev Tells the solver what a remainder is, which it is very slow to work out: if x = 255 q + r and r < 255, then
    /// x % 255 = r. That is true of any q and r that don't overflow, so it rules nothing out. Here x is every other
    /// digit from `first`, each in a byte, and the solver still has to show that q and r fit.
    function _assumeDivision(uint256 table, uint256 first) private pure {
        (uint256 x, uint256 q, uint256 r) = (0, 0, 0);
        unchecked {
            for (uint256 reading = first; reading <= 20; reading += 2) {
                (x, q, r) = (x << 8 | riseOf(table, reading), q << 8 | r, r + riseOf(table, reading));
            }
            vm.assume(implies(both(x + q == (q << 8) + r, r < 255), x % 255 == r));
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Book} from "../libraries/Book.sol";
import {Commitment, TABLE} from "../libraries/Commitment.sol";
import {Table, TableLib} from "../libraries/Table.sol";

/// @dev All of a round's tables added up: for each key, the sum of the rises that have it. However many tables there
/// are, they have under 700 keys between them, so each table is read once and never again.
///
/// The rise to `amount` at `reading` is in cell `reading * width + amount`, where `width` is the divisor, capped just
/// above the largest amount. So cells are in the order of their keys, and no cell has two.
struct Tally {
    uint256[] cells;
    uint256 width;
    uint256 divisor;
}

/// @dev A tally between transactions, with up to 672 cells at six to a word. A cell is below 2^32 times 16.
struct SavedTally {
    uint256[112] words;
}

using TallyLib for Tally global;

library TallyLib {
    uint256 private constant CELLS_PER_WORD = 6;
    uint256 private constant CELL_BITS = 40;

    /// @dev An empty tally. One that will never hold a table has no cells.
    function create(uint256 divisor, bool hasTables) internal pure returns (Tally memory) {
        uint256 width = divisor > TableLib.MAX_AMOUNT ? TableLib.MAX_AMOUNT + 1 : divisor;
        uint256 size = hasTables ? TableLib.LAST_READING * width + TableLib.MAX_AMOUNT + 1 : 0;
        return Tally({cells: new uint256[](size), width: width, divisor: divisor});
    }

    /// @dev Adds the tables among commitments `start` to `end`. A run of equal tables is added in one go.
    function addAll(Tally memory self, Book storage book, uint256 start, uint256 end) internal view {
        Table previous = Table.wrap(0);
        uint256 copies = 0;
        unchecked {
            for (; start < end; ++start) {
                Commitment commitment = book.commitments[start];
                if (commitment.form() != TABLE) continue;
                if (Table.unwrap(commitment.table()) != Table.unwrap(previous)) {
                    self.add(previous, copies);
                    (previous, copies) = (commitment.table(), 0);
                }
                ++copies;
            }
        }
        self.add(previous, copies);
    }

    /// @dev For a table whose largest amount is at most 31, which keeps every write inside `cells`.
    function add(Tally memory self, Table table, uint256 copies) internal pure {
        // This is most of the cost of settling a round of tables. Each turn takes three readings, from the top
        // of a word that the table's 84 bits are shifted to. `cell` starts a row early, since each reading adds one.
        assembly ("memory-safe") {
            let row := shl(5, mload(add(self, 0x20)))
            let cell := sub(add(mload(self), 0x20), row)
            for { let rises := shl(172, table) } rises { rises := shl(12, rises) } {
                let rise := shr(252, rises)
                cell := add(add(cell, row), shl(5, rise))
                mstore(cell, add(mload(cell), mul(rise, copies)))

                rise := and(shr(248, rises), 0xf)
                cell := add(add(cell, row), shl(5, rise))
                mstore(cell, add(mload(cell), mul(rise, copies)))

                rise := and(shr(244, rises), 0xf)
                cell := add(add(cell, row), shl(5, rise))
                mstore(cell, add(mload(cell), mul(rise, copies)))
            }
        }
    }

    /// @dev The last cell that is not empty among the first `count`.
    /// @return The number of cells up to and including it, and its key; zeros if all are empty.
    function highest(Tally memory self, uint256 count) internal pure returns (uint256, uint256) {
        uint256[] memory cells = self.cells;
        unchecked {
            for (; count != 0; --count) {
                uint256 cell = count - 1;
                if (cells[cell] == 0) continue;
                // A row is rounded down on purpose.
                // slither-disable-next-line divide-before-multiply
                uint256 row = cell / self.width;
                return (count, row * self.divisor + cell % self.width);
            }
        }
        return (0, 0);
    }

    function save(Tally memory self, SavedTally storage saved) internal {
        uint256 word = 0;
        unchecked {
            for (uint256 cell = self.cells.length; cell != 0;) {
                word = word << CELL_BITS | self.cells[--cell];
                if (cell % CELLS_PER_WORD == 0) (saved.words[cell / CELLS_PER_WORD], word) = (word, 0);
            }
        }
    }

    function restore(Tally memory self, SavedTally storage saved) internal view {
        unchecked {
            for (uint256 first = 0; first < self.cells.length; first += CELLS_PER_WORD) {
                uint256 word = saved.words[first / CELLS_PER_WORD];
                for (uint256 cell = first; word != 0; word >>= CELL_BITS) {
                    self.cells[cell++] = word % 2 ** CELL_BITS;
                }
            }
        }
    }
}

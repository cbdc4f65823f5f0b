// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev A small reaction, as how much the amount rises at each reading. A rise has no sign, so a table can't decrease.
///
///     83      79      75          3       0
///     | r = 0 | r = 1 |    ...    | r = 20 |
type Table is uint256;

using TableLib for Table global;

library TableLib {
    uint256 internal constant ENCODED_BYTES = 11;
    uint256 internal constant LAST_READING = 20;
    uint256 internal constant MAX_AMOUNT = 31;

    uint256 private constant LOW_DIGITS = 0x0f0f0f0f0f0f0f0f0f0f0f;

    /// @dev The encoding is the table followed by one digit, which must be 0.
    function decode(bytes11 encoded) internal pure returns (Table table, bool valid) {
        return (Table.wrap(uint88(encoded) >> 4), uint88(encoded) & 0xf == 0);
    }

    function encode(Table self) internal pure returns (bytes memory) {
        // forge-lint: disable-next-line(unsafe-typecast) 84 bits and one digit
        return abi.encodePacked(uint88(Table.unwrap(self) << 4));
    }

    function largest(Table self) internal pure returns (uint256) {
        return _sumOfDigits(Table.unwrap(self));
    }

    /// @dev The largest amount whose key, `reading * divisor + amount`, is at most `level`.
    function amountAt(Table self, uint256 divisor, uint256 level) internal pure returns (uint256 amount) {
        // A reading is rounded down on purpose.
        // slither-disable-next-line divide-before-multiply
        uint256 reading = level / divisor;
        if (reading > LAST_READING) reading = LAST_READING;
        // The amount is the sum of the digits left in `rises`, so it is 0 by the time `reading` wraps.
        unchecked {
            uint256 rises = Table.unwrap(self) >> (4 * (LAST_READING - reading));
            amount = _sumOfDigits(rises);
            while (amount != 0 && reading * divisor + amount > level) {
                amount -= rises & 0xf;
                rises >>= 4;
                --reading;
            }
        }
    }

    /// @dev A number is congruent to the sum of its bytes modulo 255, and eleven digits add up to less than that.
    function _sumOfDigits(uint256 digits) private pure returns (uint256) {
        unchecked {
            return (digits & LOW_DIGITS) % 255 + ((digits >> 4) & LOW_DIGITS) % 255;
        }
    }
}

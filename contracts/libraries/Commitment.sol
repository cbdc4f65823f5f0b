// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Table} from "./Table.sol";

/// @dev A commitment in one word. The three commonest kinds of reaction fit beside the player, so they cost one slot.
/// Two bits tell the forms apart, and a third tells the last two apart.
///
///              255      95   93            61
///     STEP     | player | 00 | deposit: 32 | amount: 32 | threshold: 30         |  no step at all if amount is 0
///     TABLE    | player | 01 | deposit: 10 | table: 84                          |
///     LONG     | player | 10 | deposit: 32 | 0 | 0: 29 | seat: 16 | length: 16  |  the reaction is in a Blob
///     SEALED   | player | 11 | deposit: 32 | 0 | 0: 29 | seat: 16 | 0: 16       |  the seal is in a Blob
///     MATCH    | player | 11 | deposit: 32 | 1 | 0: 29 | cap: 32                |
type Commitment is uint256;

using CommitmentLib for Commitment global;

uint256 constant STEP = 0;
uint256 constant TABLE = 1;
uint256 constant LONG = 2;
uint256 constant SEALED = 3;
uint256 constant MATCH = 4;

/// @dev Where a field is narrower than its argument's type, the caller checks the value against the limit here.
library CommitmentLib {
    uint256 internal constant MAX_STEP_THRESHOLD = 2 ** 30 - 1;
    uint256 internal constant MAX_TABLE_DEPOSIT = 2 ** 10 - 1;

    function ofStep(address player_, uint32 deposit_, uint256 threshold_, uint32 amount_)
        internal
        pure
        returns (Commitment)
    {
        return _pack(player_, STEP, uint256(deposit_) << 62 | uint256(amount_) << 30 | threshold_);
    }

    function ofTable(address player_, uint256 deposit_, Table table_) internal pure returns (Commitment) {
        return _pack(player_, TABLE, deposit_ << 84 | Table.unwrap(table_));
    }

    /// @dev `length_` is at most `BlobLib.MAX_BYTES`.
    function ofLong(address player_, uint32 deposit_, uint16 seat_, uint256 length_)
        internal
        pure
        returns (Commitment)
    {
        return _pack(player_, LONG, uint256(deposit_) << 62 | uint256(seat_) << 16 | length_);
    }

    function ofSeal(address player_, uint32 deposit_, uint16 seat_) internal pure returns (Commitment) {
        return _pack(player_, SEALED, uint256(deposit_) << 62 | uint256(seat_) << 16);
    }

    function ofMatch(address player_, uint32 deposit_, uint32 cap_) internal pure returns (Commitment) {
        return _pack(player_, SEALED, uint256(deposit_) << 62 | 1 << 61 | cap_);
    }

    function player(Commitment self) internal pure returns (address) {
        return address(uint160(Commitment.unwrap(self) >> 96));
    }

    function form(Commitment self) internal pure returns (uint256 form_) {
        form_ = (Commitment.unwrap(self) >> 94) & 3;
        if (form_ == SEALED && Commitment.unwrap(self) & 1 << 61 != 0) return MATCH;
    }

    function deposit(Commitment self) internal pure returns (uint32) {
        uint256 word = Commitment.unwrap(self);
        // forge-lint: disable-next-line(unsafe-typecast) the cast cuts the field out
        return uint32(self.form() == TABLE ? (word >> 84) & MAX_TABLE_DEPOSIT : word >> 62);
    }

    /// @dev For STEP.
    function step(Commitment self) internal pure returns (uint256 threshold, uint256 amount) {
        return (Commitment.unwrap(self) & MAX_STEP_THRESHOLD, uint32(Commitment.unwrap(self) >> 30));
    }

    /// @dev For TABLE.
    function table(Commitment self) internal pure returns (Table) {
        return Table.wrap(Commitment.unwrap(self) & (2 ** 84 - 1));
    }

    /// @dev For MATCH.
    function cap(Commitment self) internal pure returns (uint32) {
        return uint32(Commitment.unwrap(self));
    }

    /// @dev For LONG and SEALED.
    function seat(Commitment self) internal pure returns (uint16) {
        return uint16(Commitment.unwrap(self) >> 16);
    }

    /// @dev For LONG and SEALED: the bytes of reaction in the Blob.
    function length(Commitment self) internal pure returns (uint256) {
        return uint16(Commitment.unwrap(self));
    }

    function _pack(address player_, uint256 form_, uint256 fields) private pure returns (Commitment) {
        return Commitment.wrap(uint256(uint160(player_)) << 96 | form_ << 94 | fields);
    }
}

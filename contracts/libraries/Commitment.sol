// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Table} from "./Table.sol";

/// @dev A commitment in one word. The three commonest kinds of reaction fit beside the player, so they cost one slot.
///
///              255      95     93
///     STEP     | player | form | deposit: 32 | amount: 32 | threshold: 30       |  no step at all if amount is 0
///              | player | form | deposit: 32 | cap: 32    | all ones: 30        |  a match
///     TABLE    | player | form | deposit: 10 | table: 84                        |
///     LONG     | player | form | deposit: 32 | 0: 30   | seat: 16 | length: 16  |  the reaction is in a Blob
///     SEALED   | player | form | deposit: 32 | 0: 30   | seat: 16 | 0: 16       |  the seal is in a Blob
type Commitment is uint256;

using CommitmentLib for Commitment global;

uint256 constant STEP = 0;
uint256 constant TABLE = 1;
uint256 constant LONG = 2;
uint256 constant SEALED = 3;

/// @dev Where a field is narrower than its argument's type, the caller checks the value against the limit here.
library CommitmentLib {
    uint256 internal constant MAX_STEP_THRESHOLD = MATCH_MARK - 1;
    uint256 internal constant MAX_TABLE_DEPOSIT = 2 ** 10 - 1;

    uint256 private constant MATCH_MARK = 2 ** 30 - 1;

    function ofStep(address player_, uint32 deposit_, uint256 threshold_, uint32 amount_)
        internal
        pure
        returns (Commitment)
    {
        return _pack(player_, STEP, uint256(deposit_) << 62 | uint256(amount_) << 30 | threshold_);
    }

    function ofMatch(address player_, uint32 deposit_, uint32 cap) internal pure returns (Commitment) {
        return ofStep(player_, deposit_, MATCH_MARK, cap);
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

    function player(Commitment self) internal pure returns (address) {
        return address(uint160(Commitment.unwrap(self) >> 96));
    }

    function form(Commitment self) internal pure returns (uint256) {
        return (Commitment.unwrap(self) >> 94) & 3;
    }

    function deposit(Commitment self) internal pure returns (uint32) {
        uint256 word = Commitment.unwrap(self);
        // forge-lint: disable-next-line(unsafe-typecast) the cast cuts the field out
        return uint32(self.form() == TABLE ? (word >> 84) & MAX_TABLE_DEPOSIT : word >> 62);
    }

    function isMatch(Commitment self) internal pure returns (bool) {
        return Commitment.unwrap(self) & (3 << 94 | MATCH_MARK) == STEP << 94 | MATCH_MARK;
    }

    /// @dev For STEP. Of a match it gives the last step, whose threshold and amount are both the cap.
    function step(Commitment self) internal pure returns (uint256 threshold, uint256 amount) {
        (threshold, amount) = (Commitment.unwrap(self) & MATCH_MARK, uint32(Commitment.unwrap(self) >> 30));
        if (threshold == MATCH_MARK) threshold = amount;
    }

    /// @dev For TABLE.
    function table(Commitment self) internal pure returns (Table) {
        return Table.wrap(Commitment.unwrap(self) & (2 ** 84 - 1));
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

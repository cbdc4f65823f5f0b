// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../ICoordinator.sol";
import {Blob} from "./Blob.sol";

/// @dev The fixed part of a promise. Its conditions on named players follow it.
struct Head {
    uint256 invest;
    uint256 minimum;
    uint256 total;
    uint256 conditions;
}

/// @dev Reactions encoded as promises: each is `uint32 invest, uint32 minimum, uint64 total, uint32 conditions`, then
/// that many times `uint8 seat, uint32 amount`. Every condition is a lower bound, so no such reaction can decrease.
library Promises {
    uint256 internal constant HEAD_BYTES = 20;
    uint256 internal constant CONDITION_BYTES = 5;
    uint256 internal constant MAX_PROMISES = 256;
    uint256 internal constant MAX_CONDITIONS = 1024;
    uint256 internal constant MAX_SEATS = 32;

    /// @dev Reverts unless the promises are whole, in order, within the limits, and about other seats.
    function check(bytes calldata promises, uint256 ownSeat, uint256 seats) internal pure returns (uint256 largest) {
        uint256 previous = type(uint32).max;
        uint256 conditions = 0;
        uint256 offset = 0;
        for (uint256 position = 0; offset < promises.length; ++position) {
            // forge-lint: disable-next-line(unsafe-typecast) the next head, padded with zeros if it is cut short
            Head memory head = _split(uint160(bytes20(promises[offset:])));
            if (offset + size(head) > promises.length) revert ICoordinator.MalformedReaction(promises.length);
            conditions += head.conditions;
            if (position == MAX_PROMISES || conditions > MAX_CONDITIONS) revert ICoordinator.ReactionTooLong();
            if (head.invest == 0 || head.invest > previous) revert ICoordinator.ReactionOutOfOrder(position);
            _checkSeats(promises[offset + HEAD_BYTES:offset + size(head)], position, ownSeat, seats);
            if (position == 0) largest = head.invest;
            previous = head.invest;
            offset += size(head);
        }
    }

    function headAt(Blob storage promises, uint256 offset) internal view returns (Head memory) {
        return _split(promises.read(offset, HEAD_BYTES));
    }

    /// @dev What the promise at `offset` invests; 0 past the last of `length` bytes.
    function investAt(Blob storage promises, uint256 offset, uint256 length) internal view returns (uint256) {
        return offset < length ? promises.read(offset, 4) : 0;
    }

    /// @dev Condition `position` of the promise at `offset`.
    function conditionAt(Blob storage promises, uint256 offset, uint256 position)
        internal
        view
        returns (uint256 seat, uint256 amount)
    {
        uint256 condition = promises.read(offset + HEAD_BYTES + position * CONDITION_BYTES, CONDITION_BYTES);
        return (condition >> 32, condition & type(uint32).max);
    }

    /// @dev The bytes from this promise to the next.
    function size(Head memory head) internal pure returns (uint256) {
        return HEAD_BYTES + head.conditions * CONDITION_BYTES;
    }

    function _checkSeats(bytes calldata conditions, uint256 position, uint256 ownSeat, uint256 seats) private pure {
        uint256 least = 0;
        for (uint256 offset = 0; offset < conditions.length; offset += CONDITION_BYTES) {
            uint256 seat = uint8(conditions[offset]);
            if (seat < least || seat == ownSeat || seat >= seats) revert ICoordinator.BadCondition(position, seat);
            least = seat + 1;
        }
    }

    function _split(uint256 head) private pure returns (Head memory) {
        return Head({
            invest: head >> 128,
            minimum: (head >> 96) & type(uint32).max,
            total: (head >> 32) & type(uint64).max,
            conditions: head & type(uint32).max
        });
    }
}

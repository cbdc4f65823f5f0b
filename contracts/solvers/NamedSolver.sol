// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Progress} from "../ICoordinator.sol";
import {Blob} from "../libraries/Blob.sol";
import {Book} from "../libraries/Book.sol";
import {Commitment} from "../libraries/Commitment.sol";
import {Hints} from "../libraries/Hints.sol";
import {Head, Promises} from "../libraries/Promises.sol";

/// @param cursor The next commitment to read. It goes round and round.
/// @param quiet How many in a row were read without a promise failing.
/// @param offsets For each commitment, where its first promise that has not failed begins. Each only moves on.
struct NamedState {
    uint8 cursor;
    uint8 quiet;
    uint16[32] offsets;
}

using NamedSolver for NamedState global;

/// @dev The basis `Named`: iteration from the top, one promise at a time.
///
/// Each player stands at their largest promise that has not failed. Amounts only fall, so a promise that fails once
/// fails in the outcome too, in whatever order they are tried. Once a turn fails none, what stands is the outcome.
library NamedSolver {
    using Hints for bytes;
    using SafeCast for uint256;

    /// @dev What each seat stands at, and the sum. An empty seat, like a commitment never revealed, stands at 0.
    struct Standing {
        uint256[] amounts;
        uint256 total;
    }

    /// @return exact Whether the greatest fixed point is found.
    /// @return total Its total if so, and otherwise a bound on that.
    function settle(NamedState storage self, Book storage book, uint256 seats, uint256 limit, bytes calldata hints)
        internal
        returns (bool exact, uint256 total)
    {
        Standing memory standing = _load(self, book, seats);
        for (uint256 position = 0; position < hints.count(); ++position) {
            (uint256 index,) = hints.get(position, book.count);
            _advance(self, book, standing, index);
        }
        for (; limit != 0 && self.quiet < book.count; --limit) {
            if (_advance(self, book, standing, self.cursor)) continue;
            ++self.quiet;
            if (++self.cursor == book.count) self.cursor = 0;
        }
        return (self.quiet == book.count, standing.total);
    }

    /// @dev What the commitment stands at, which in a settled round is its investment.
    function investment(NamedState storage self, Book storage book, uint256 index, Commitment commitment)
        internal
        view
        returns (uint256)
    {
        return Promises.investAt(book.blobs[index], self.offsets[index], commitment.length());
    }

    function report(NamedState storage self, Book storage book, uint256 seats, Progress memory progress) internal view {
        progress.bound = _load(self, book, seats).total;
        progress.offsets = self.offsets;
    }

    function _load(NamedState storage self, Book storage book, uint256 seats)
        private
        view
        returns (Standing memory standing)
    {
        standing.amounts = new uint256[](seats);
        for (uint256 index = 0; index < book.count; ++index) {
            Commitment commitment = book.commitments[index];
            uint256 amount = self.investment(book, index, commitment);
            standing.amounts[commitment.seat()] = amount;
            standing.total += amount;
        }
    }

    /// @dev Tries the promise that the commitment stands at. If it fails, moves to the next and returns true.
    function _advance(NamedState storage self, Book storage book, Standing memory standing, uint256 index)
        private
        returns (bool)
    {
        Commitment commitment = book.commitments[index];
        uint256 offset = self.offsets[index];
        if (offset == commitment.length()) return false;
        Head memory head = Promises.headAt(book.blobs[index], offset);
        if (_holds(book.blobs[index], offset, head, commitment.seat(), standing)) return false;

        self.quiet = 0;
        self.offsets[index] = (offset + Promises.size(head)).toUint16();
        uint256 amount = self.investment(book, index, commitment);
        standing.amounts[commitment.seat()] = amount;
        standing.total -= head.invest - amount;
        return true;
    }

    function _holds(Blob storage promises, uint256 offset, Head memory head, uint256 ownSeat, Standing memory standing)
        private
        view
        returns (bool)
    {
        if (standing.total - head.invest < head.total) return false;
        for (uint256 seat = 0; head.minimum != 0 && seat < standing.amounts.length; ++seat) {
            if (seat != ownSeat && standing.amounts[seat] < head.minimum) return false;
        }
        for (uint256 position = 0; position < head.conditions; ++position) {
            (uint256 seat, uint256 least) = Promises.conditionAt(promises, offset, position);
            if (standing.amounts[seat] < least) return false;
        }
        return true;
    }
}

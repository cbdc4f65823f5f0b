// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {Basis, Terms} from "../../../contracts/ICoordinator.sol";
import {MAX_AMOUNT, MAX_THRESHOLD, condition, hint, matchUpTo, promiseOf, slice, step} from "./Encoding.sol";

/// @dev A stream of random choices from one seed, so that a whole round can be the fuzzer's one argument.
struct Dice {
    bytes32 state;
}

using DiceLib for Dice global;

library DiceLib {
    function roll(Dice memory self) internal pure returns (uint256) {
        self.state = keccak256(abi.encode(self.state));
        return uint256(self.state);
    }

    /// @dev From 0 to `most`, inclusive.
    function upTo(Dice memory self, uint32 most) internal pure returns (uint32) {
        // forge-lint: disable-next-line(unsafe-typecast) at most `most`
        return uint32(self.roll() % (uint256(most) + 1));
    }

    function below(Dice memory self, uint256 bound) internal pure returns (uint256) {
        return self.roll() % bound;
    }

    function oneIn(Dice memory self, uint256 n) internal pure returns (bool) {
        return self.roll() % n == 0;
    }

    function noise(Dice memory self, uint256 length) internal pure returns (bytes memory data) {
        data = new bytes(length);
        for (uint256 i = 0; i < length; ++i) {
            if (i % 32 == 0) self.roll();
            data[i] = self.state[i % 32];
        }
    }

    /// @dev Mostly up to 40, since a tally's rows stop overlapping at 32. The largest is that of `Minimum`.
    function divisor(Dice memory self) internal pure returns (uint256) {
        return self.oneIn(4) ? [1, 1000, 2 ** 32][self.below(3)] : 1 + self.below(40);
    }

    /// @dev The size of a round's amounts. Small ones make ties, and 20 and 31 are where tables matter.
    function scale(Dice memory self) internal pure returns (uint32) {
        return [2, 5, 10, 20, 31, 1000, MAX_AMOUNT][self.below(7)];
    }

    /// @dev A valid reaction in any encoding that the round takes, with conditions that `players` might just meet.
    function reaction(Dice memory self, Terms memory terms, uint32 scale_, uint32 players, uint16 seat)
        internal
        pure
        returns (bytes memory, uint32 largest)
    {
        if (self.oneIn(16)) return ("", 0);
        if (terms.basis == Basis.Named) return _promises(self, scale_, terms.seats, seat);
        if (self.oneIn(4)) {
            largest = 1 + self.upTo(scale_ - 1);
            return (matchUpTo(largest), largest);
        }
        if (self.oneIn(scale_ <= 31 ? 2 : 8)) return self.table(Math.min(scale_, 31));
        uint256 reach = scale_;
        if (terms.basis == Basis.Total) reach *= players;
        if (terms.basis == Basis.Average) reach = (reach * players) / terms.seats;
        return _steps(self, scale_, reach, self.oneIn(3) ? 1 : 2 + self.below(6));
    }

    /// @dev A table whose largest amount is at most `most`.
    function table(Dice memory self, uint256 most) internal pure returns (bytes memory, uint32 largest) {
        uint32 lastReading = self.oneIn(2) ? 20 : self.upTo(7);
        uint88 digits = 0;
        for (uint256 tries = self.below(12) + 1; tries != 0; --tries) {
            uint32 shift = 84 - 4 * self.upTo(lastReading);
            uint32 rise = 1 + self.upTo(self.oneIn(4) ? 14 : 2);
            if (largest + rise > most || (digits >> shift) % 16 + rise > 15) continue;
            digits += uint88(rise) << shift;
            largest += rise;
        }
        return (abi.encodePacked(digits), largest);
    }

    /// @dev Hints that are wrong in one of several ways, mostly close enough to `honest` to be taken.
    function spoil(Dice memory self, bytes memory honest, uint256 commitments)
        internal
        pure
        returns (bytes memory hints)
    {
        uint256 count = honest.length / 6;
        uint256 way = count == 0 ? 0 : self.below(6);
        if (way == 0) {
            for (uint256 i = self.below(4); i != 0; --i) {
                hints = bytes.concat(hints, hint(self.below(commitments + 1), self.below(4)));
            }
            return hints;
        }
        uint256 cut = 6 * self.below(count);
        bytes memory head = slice(honest, 0, cut);
        if (way == 1) return head;
        if (way == 2) return slice(honest, cut, honest.length);
        if (way == 3) return bytes.concat(head, slice(honest, cut + 6, honest.length));
        // One hint twice and its neighbour not at all, which would make the rises add up if they are equal.
        if (way == 4 && cut != 0) {
            return bytes.concat(head, slice(head, cut - 6, cut), slice(honest, cut + 6, honest.length));
        }
        hints = bytes.concat(honest);
        hints[cut + 5] = bytes1(uint8(hints[cut + 5]) == 0 ? 1 : uint8(hints[cut + 5]) - 1);
    }

    function _steps(Dice memory self, uint32 scale_, uint256 reach, uint256 count)
        private
        pure
        returns (bytes memory steps, uint32 amount)
    {
        uint256 threshold = self.oneIn(3) ? 0 : self.below(reach / count + 1);
        for (uint256 i = 0; i < count && amount < scale_; ++i) {
            // forge-lint: disable-next-line(unsafe-typecast) at most 7
            amount += 1 + self.upTo((scale_ - amount - 1) / uint32(count - i));
            if (i == count - 1 && self.oneIn(16)) threshold = MAX_THRESHOLD;
            steps = bytes.concat(steps, step(threshold, amount));
            threshold += 1 + self.below(reach / count + 1);
        }
    }

    function _promises(Dice memory self, uint32 scale_, uint32 seats, uint16 own)
        private
        pure
        returns (bytes memory promises, uint32 largest)
    {
        largest = 1 + self.upTo(scale_ - 1);
        uint32 invest = largest;
        for (uint256 left = 1 + self.below(4); left != 0 && invest != 0; --left) {
            bytes memory conditions;
            for (uint8 seat = 0; seat < seats; ++seat) {
                if (seat != own && self.oneIn(seats)) {
                    conditions = bytes.concat(conditions, condition(seat, self.upTo(invest)));
                }
            }
            uint32 minimum = self.oneIn(4) ? self.upTo(invest / 2 + 1) : 0;
            uint64 total = self.oneIn(2) ? uint64(self.upTo(invest)) * self.upTo(seats - 1) : 0;
            promises = bytes.concat(promises, promiseOf(invest, minimum, total, conditions));
            invest -= self.upTo(invest / 2 + 1);
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Book} from "../../contracts/libraries/Book.sol";
import {Match} from "../../contracts/libraries/Match.sol";
import {MinimumState} from "../../contracts/solvers/MinimumSolver.sol";
import {SumState} from "../../contracts/solvers/SumSolver.sol";
import {any, both, each, implies, pick, vm} from "./support/Symbols.sol";

/// @notice Matchers are exact.
/// - The formula gives the highest level that is sustained: levels of 8 bits, divisors 1 and 3, and from no matcher to
///   two more than the divisor.
/// - Slow: a `total` round of a matcher and one step, with amounts of 8 bits, and no hints or both in either order.
/// - Slow: the same under `minimum`, with 2 seats and no hints.
/// @dev Rounds of one matcher and one step, on the real book and solvers. A matcher has too many amounts for `Game`
/// to list, so here the outcome is defined against a symbolic rival.
/// @custom:halmos --solver-command "yices-smt2 --smt2-model-format" --solver-timeout-branching 100ms
contract MatchingProofs {
    Book private book;
    SumState private sum;
    MinimumState private minimum;

    /// @dev With `divisor + 1` a power of 2, Halmos sees the division by it as a shift.
    function proveFormulaFindsTheHighestLevel() external pure {
        uint256 divisor = 2 ** each(1, 2, "spacing") - 1;
        (uint256 bound, uint256 standing, uint256 rival) = (any(8, "bound"), any(8, "standing"), any(8, "rival"));
        uint256 matchers = each(0, divisor + 2, "matchers");
        uint256 level = Match.highestLevel(bound, standing, matchers, divisor);
        unchecked {
            bool sustained = both(level <= bound, level <= standing + matchers * (level / (divisor + 1)));
            bool rivalIs = both(rival <= bound, rival <= standing + matchers * (rival / (divisor + 1)));
            assert(both(sustained, implies(rivalIs, rival <= level)));
        }
    }

    /// @dev With no hints, or with the two in either order.
    function slowTotalIsExactWithAMatcher() external {
        uint256[3] memory numbers = _commit(8);
        bytes[3] memory hints = [bytes(""), hex"000000000000000000010000", hex"000000010000000000000000"];
        uint256 way = each(0, 2, "hints");
        try this.settleSum(hints[way]) returns (bool exact, uint256 total) {
            uint256 first = book.amountAt(0, book.commitments[0], 1, total);
            uint256 second = book.amountAt(1, book.commitments[1], 1, total);
            assert(both(exact, _isOutcome(numbers, first, second, total)));
        } catch {
            assert(way != 0);
        }
    }

    /// @dev With two players, the lowest of the others is their total too. A matcher's lookup divides by
    /// 2^32 + 1, for which Yices reports counterexamples that are none, so this one asks for z3.
    /// @custom:halmos --solver-command z3
    function slowMinimumIsExactWithAMatcher() external {
        uint256[3] memory numbers = _commit(8);
        (bool exact, uint256 total) = this.settleMinimum("");
        uint256 first = minimum.investment(book, 0, book.commitments[0]);
        uint256 second = minimum.investment(book, 1, book.commitments[1]);
        assert(both(exact, _isOutcome(numbers, first, second, total)));
    }

    function write(bytes calldata reaction) external {
        book.writeReaction(book.append(), address(1), type(uint32).max, reaction);
    }

    function settleSum(bytes calldata hints) external returns (bool, uint256) {
        return sum.settle(book, 1, 0, 6, hints);
    }

    function settleMinimum(bytes calldata hints) external returns (bool, uint256) {
        return minimum.settle(book, 2, 8, hints);
    }

    /// @return numbers The matcher's cap, and the step's threshold and amount.
    function _commit(uint256 bits) private returns (uint256[3] memory numbers) {
        numbers = [any(bits, "cap"), any(bits, "threshold"), any(bits, "amount")];
        vm.assume(both(numbers[0] != 0, numbers[2] != 0));
        this.write(abi.encodePacked(uint32(numbers[0])));
        this.write(abi.encodePacked(uint64(numbers[1]), uint32(numbers[2])));
    }

    function _isOutcome(uint256[3] memory numbers, uint256 first, uint256 second, uint256 total)
        private
        pure
        returns (bool)
    {
        (uint256 rivalFirst, uint256 rivalSecond) = (any(32, "rival"), any(32, "rival"));
        bool below = both(rivalFirst <= first, rivalSecond <= second);
        bool greatest = implies(_isFixedPoint(numbers, rivalFirst, rivalSecond), below);
        unchecked {
            return both(both(_isFixedPoint(numbers, first, second), greatest), total == first + second);
        }
    }

    function _isFixedPoint(uint256[3] memory numbers, uint256 first, uint256 second) private pure returns (bool) {
        bool matches = first == pick(second < numbers[0], second, numbers[0]);
        return both(matches, second == pick(first >= numbers[1], numbers[2], 0));
    }
}

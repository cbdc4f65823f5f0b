// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Book} from "../../contracts/libraries/Book.sol";
import {Commitment} from "../../contracts/libraries/Commitment.sol";
import {Table} from "../../contracts/libraries/Table.sol";
import {Step, amountAtReading, anySteps, encodeSteps, encodeTable, keyOf} from "./support/Definitions.sol";
import {largestOf, rises} from "./support/Definitions.sol";
import {any, any32, anyBytes, both, each, vm} from "./support/Symbols.sol";

/// @notice A reaction is accepted exactly when it is valid and the deposit covers it, and is kept byte for byte: any
/// table, any match, or up to 2 steps. With up to 2 steps, lookups and rises are the reaction's. A seal invests
/// nothing.
/// @dev Up to two steps take in all three ways of storing them: none, one in the commitment's word, and a blob.
contract BookProofs {
    address private constant PLAYER = address(type(uint160).max);

    Book private book;

    /// @dev Steps are accepted exactly when they rise and the deposit covers them, and are then kept byte for byte.
    function proveBookKeepsSteps() external {
        (Step[] memory steps, uint32 deposit) = (anySteps(each(0, 2, "count"), 64, 32), any32("deposit"));
        bool valid = both(rises(steps), largestOf(steps) <= deposit);
        _assertKept(encodeSteps(steps), deposit, valid, largestOf(steps), 0);
    }

    /// @dev The same for a table, within its limits. `TableProofs` shows what `largest` is.
    function proveBookKeepsTables() external {
        (uint256 table, uint32 deposit) = (any(84, "table"), any32("deposit"));
        uint256 largest = Table.wrap(table).largest();
        bool valid = both(both(largest <= 31, largest <= deposit), deposit <= 1023);
        _assertKept(encodeTable(table), deposit, valid, 0, largest);
    }

    /// @dev The same for a match, whose cap is not 0.
    function proveBookKeepsMatches() external {
        (uint32 cap, uint32 deposit) = (any32("cap"), any32("deposit"));
        _assertKept(abi.encodePacked(cap), deposit, both(cap != 0, cap <= deposit), cap, 0);
    }

    function proveBookLooksUpByReading() external {
        Step[] memory steps = _writeAnySteps();
        uint256 reading = any(32, "reading");
        assert(book.amountAtReading(0, book.commitments[0], reading) == amountAtReading(steps, reading));
    }

    /// @dev Each step has its key and its rise, and there is no rise past the last.
    /// @custom:halmos --solver-command "yices-smt2 --smt2-model-format"
    function proveBookFindsRises() external {
        Step[] memory steps = _writeAnySteps();
        uint256 divisor = any(32, "divisor");
        (, uint256 beyond) = book.riseAt(0, book.commitments[0], steps.length + any(16, "beyond"), divisor);
        (bool found, uint256 amount) = (beyond == 0, 0);
        for (uint256 i = 0; i < steps.length; ++i) {
            (uint256 key, uint256 rise) = book.riseAt(0, book.commitments[0], i, divisor);
            unchecked {
                amount += rise;
            }
            found = both(found, both(key == keyOf(steps[i], divisor), amount == steps[i].amount));
        }
        assert(found);
    }

    /// @dev No seal can be mistaken for a reaction, and taking it leaves nothing behind.
    function proveSealsInvestNothing(uint32 deposit, uint16 seat, uint256 divisor, uint256 level) external {
        bytes memory seal = anyBytes(32, "seal");
        this.writeSeal(deposit, seal, seat);
        (, uint256 rise) = book.riseAt(0, book.commitments[0], any(16, "step"), divisor);
        assert(book.amountAt(0, book.commitments[0], divisor, level) == 0 && rise == 0);
        assert(keccak256(book.content(0, book.commitments[0])) == keccak256(seal) && book.unrevealed == 1);
        assert(book.takeSeal(0) == abi.decode(seal, (bytes32)) && book.unrevealed == 0 && book.blobs[0].words[0] == 0);
    }

    function write(uint32 deposit, bytes calldata reaction) external {
        book.writeReaction(book.append(), PLAYER, deposit, reaction);
    }

    function writeSeal(uint32 deposit, bytes calldata seal, uint16 seat) external {
        book.writeSeal(book.append(), PLAYER, deposit, seal, seat);
    }

    function _writeAnySteps() private returns (Step[] memory steps) {
        steps = anySteps(each(0, 2, "count"), 64, 32);
        vm.assume(rises(steps));
        this.write(type(uint32).max, encodeSteps(steps));
    }

    function _assertKept(bytes memory reaction, uint32 deposit, bool valid, uint256 stepsTop, uint256 tablesTop)
        private
    {
        try this.write(deposit, reaction) {
            Commitment commitment = book.get(0);
            bool kept = both(commitment.player() == PLAYER, commitment.deposit() == deposit);
            kept = both(kept, keccak256(book.content(0, commitment)) == keccak256(reaction));
            assert(both(both(valid, kept), both(book.stepsTop == stepsTop, book.tablesTop == tablesTop)));
        } catch {
            assert(!valid);
        }
    }
}

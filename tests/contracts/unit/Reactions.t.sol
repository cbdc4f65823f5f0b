// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Dice} from "../support/Dice.sol";
import {MATCH_20, always, condition, promiseOf, repeat, slice, stairs, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @dev The coordinator checks each encoding itself, and gives back what it was sent.
contract ReactionsTest is Fixture {
    function setUp() public override {
        super.setUp();
        open();
    }

    function testFuzz_aReactionReadsBackByteForByte(bytes32 seed, uint16 seat) public {
        Dice memory dice = Dice({state: seed});
        (bytes memory reaction, uint32 largest) = dice.reaction(terms, dice.scale(), 5, 0);
        // Without a roster, the seat must not matter.
        coordinator.commit{value: escrow(largest)}(id, largest, reaction, seat, new bytes32[](0));
        vm.assertEq(commitment(0).content, reaction);
        vm.assertEq(commitment(0).deposit, largest);
    }

    /* STEPS */

    function test_steps_mustBeWhole() public {
        for (uint256 length = 1; length < 36; ++length) {
            if (length == 11 || length % 12 == 0) continue;
            expect(ICoordinator.MalformedReaction.selector, length);
            commit(ANN, 9, slice(stairs(3, 1, 1), 0, length));
        }
    }

    function test_steps_areAtMost256() public {
        bytes memory steps = stairs(256, 0, 1);
        _accepts(256, steps);
        expect(ICoordinator.ReactionTooLong.selector);
        commit(ANN, 257, bytes.concat(steps, step(256, 257)));
    }

    function test_steps_mustNotDecrease() public {
        expect(ICoordinator.ReactionDecreases.selector, 2);
        commit(ANN, 9, bytes.concat(step(1, 2), step(2, 5), step(3, 4)));
    }

    function test_steps_mustStrictlyRise() public {
        bytes[3] memory seconds_ = [step(6, 2), step(5, 3), step(4, 3)];
        for (uint256 i = 0; i < seconds_.length; ++i) {
            expect(ICoordinator.ReactionOutOfOrder.selector, 1);
            commit(ANN, 9, bytes.concat(step(5, 2), seconds_[i]));
        }
        expect(ICoordinator.ReactionOutOfOrder.selector, uint256(0));
        commit(ANN, 9, step(5, 0));
    }

    function test_steps_mustBeCoveredByTheDeposit() public {
        _needsDeposit(5, always(5));
        _needsDeposit(7, stairs(3, 0, 5));
    }

    /* TABLES */

    function test_table_mustEndInAZeroDigit() public {
        for (uint88 digit = 1; digit < 16; ++digit) {
            expect(ICoordinator.MalformedReaction.selector, 11);
            commit(ANN, 31, abi.encodePacked(digit));
        }
    }

    function test_table_reachesAtMost31() public {
        _accepts(31, hex"f000000000100000000f00");
        expect(ICoordinator.TableOutOfRange.selector, 32, 40);
        commit(ANN, 40, hex"f000000000200000000f00");
        // Its digits add up to more than a byte holds.
        expect(ICoordinator.TableOutOfRange.selector, 315, 400);
        commit(ANN, 400, hex"fffffffffffffffffffff0");
    }

    function test_table_mustBeCoveredByTheDeposit() public {
        _needsDeposit(20, MATCH_20);
    }

    /* PROMISES */

    function test_promises_mustBeWhole() public {
        _openNamed(3);
        bytes memory promises = bytes.concat(promiseOf(2, 0, 0, condition(1, 1)), promiseOf(1, 0, 0, condition(2, 1)));
        for (uint256 length = 1; length < promises.length; ++length) {
            if (length == 25) continue;
            expect(ICoordinator.MalformedReaction.selector, length);
            commit(member(0), 9, slice(promises, 0, length));
        }
    }

    function test_promises_areAtMost256() public {
        _openNamed(3);
        bytes memory promises = repeat(promiseOf(1, 0, 0, ""), 256);
        expect(ICoordinator.ReactionTooLong.selector);
        commit(member(0), 1, bytes.concat(promises, promiseOf(1, 0, 0, "")));
        _accepts(1, promises);
    }

    function test_promises_haveAtMost1024Conditions() public {
        _openNamed(17);
        bytes memory conditions;
        for (uint8 seat = 1; seat <= 16; ++seat) {
            conditions = bytes.concat(conditions, condition(seat, 1));
        }
        bytes memory promises = repeat(promiseOf(1, 0, 0, conditions), 64);
        expect(ICoordinator.ReactionTooLong.selector);
        commit(member(0), 1, bytes.concat(promises, promiseOf(1, 0, 0, condition(1, 1))));
        _accepts(1, promises);
    }

    function test_promises_neverRiseAndInvestSomething() public {
        _openNamed(3);
        expect(ICoordinator.ReactionOutOfOrder.selector, 2);
        commit(member(0), 9, bytes.concat(promiseOf(5, 0, 9, ""), promiseOf(2, 0, 5, ""), promiseOf(3, 0, 0, "")));
        expect(ICoordinator.ReactionOutOfOrder.selector, uint256(0));
        commit(member(0), 9, promiseOf(0, 0, 0, ""));
    }

    function test_promises_nameOtherSeatsInOrder() public {
        _openNamed(4);
        // After seat 1: a lower seat, the same, one's own, and one past the last.
        uint8[4] memory seats = [0, 1, 2, 4];
        for (uint256 i = 0; i < seats.length; ++i) {
            bytes memory second = promiseOf(1, 0, 0, bytes.concat(condition(1, 1), condition(seats[i], 1)));
            expect(ICoordinator.BadCondition.selector, 1, seats[i]);
            commit(member(2), 9, bytes.concat(promiseOf(2, 0, 0, condition(3, 1)), second));
        }
    }

    function test_promises_mustBeCoveredByTheDeposit() public {
        _openNamed(3);
        _needsDeposit(5, bytes.concat(promiseOf(5, 0, 9, ""), promiseOf(2, 0, 0, "")));
    }

    function test_aNamedRoundTakesNoOtherEncoding() public {
        _openNamed(3);
        expect(ICoordinator.MalformedReaction.selector, 11);
        commit(member(0), 20, MATCH_20);
        expect(ICoordinator.MalformedReaction.selector, 12);
        commit(member(0), 20, always(1));
    }

    function _openNamed(uint32 seats) private {
        useRoster(Basis.Named, seats);
        open();
    }

    function _needsDeposit(uint32 largest, bytes memory reaction) private {
        expect(ICoordinator.ReactionExceedsDeposit.selector, largest, largest - 1);
        commit(member(0), largest - 1, reaction);
        _accepts(largest, reaction);
    }

    function _accepts(uint32 deposit, bytes memory reaction) private {
        vm.assertEq(commitment(commit(member(0), deposit, reaction)).content, reaction);
    }
}

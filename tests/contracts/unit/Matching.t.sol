// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Rounding} from "../../../contracts/ICoordinator.sol";
import {MAX_AMOUNT, always, hint, matchUpTo, stairs, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract MatchingTest is Fixture {
    function test_isKeptAsItWasSent() public {
        open();
        commit(ANN, MAX_AMOUNT, matchUpTo(MAX_AMOUNT));
        vm.assertEq(commitment(0).content, hex"ffffffff");
    }

    function test_refusesACapOfZeroOrAboveTheDeposit() public {
        open();
        expect(ICoordinator.MalformedReaction.selector, 4);
        commit(ANN, 5, matchUpTo(0));
        expect(ICoordinator.ReactionExceedsDeposit.selector, 6, 5);
        commit(ANN, 5, matchUpTo(6));
    }

    function test_isNoReactionInANamedRound() public {
        useRoster(Basis.Named);
        open();
        expect(ICoordinator.MalformedReaction.selector, 4);
        commit(ANN, 5, matchUpTo(5));
    }

    function test_aMatcherAloneInvestsNothing() public {
        open();
        commit(ANN, MAX_AMOUNT, matchUpTo(MAX_AMOUNT));
        settle();
        vm.assertEq(total(), 0);
    }

    function test_threeOfTheLargestHoldEachOtherUp() public {
        open();
        for (uint160 i = 0; i < 3; ++i) {
            commit(member(i), MAX_AMOUNT, matchUpTo(MAX_AMOUNT));
        }
        settle();
        vm.assertEq(total(), 3 * uint256(MAX_AMOUNT));
    }

    function test_theLowerCapLimitsBothMatchers() public {
        open();
        commit(ANN, 1000, matchUpTo(1000));
        commit(BOB, 10, matchUpTo(10));
        close();
        vm.assertTrue(settle(0, bytes.concat(hint(0, 0), hint(1, 0))));
        vm.assertEq(total(), 20);
    }

    function test_aFallOfFourBillionTakesTwoSweeps() public {
        useSeats(Basis.Average, 4);
        open();
        commit(ANN, 7, always(7));
        commit(BOB, MAX_AMOUNT, matchUpTo(MAX_AMOUNT));
        commit(CAT, MAX_AMOUNT, matchUpTo(MAX_AMOUNT));
        close();
        vm.assertTrue(settle(6, ""));
        // Each matcher reads (7 + 3) / 3.
        vm.assertEq(total(), 13);
    }

    function test_aWalkRemembersItsMatchersBetweenCalls() public {
        open();
        commit(ANN, 1000, matchUpTo(1000));
        commit(BOB, 9, step(500, 9));
        commit(CAT, 7, always(7));
        close();
        vm.assertFalse(settle(0, hint(0, 0)));
        vm.assertEq(coordinator.progressOf(id, address(this)).bound, 32);
        vm.assertFalse(settle(0, hint(1, 0)));
        vm.assertTrue(settle(0, hint(2, 0)));
        vm.assertEq(total(), 14);
    }

    function test_aMatchHasOneStepToHint() public {
        open();
        commit(ANN, 9, matchUpTo(9));
        close();
        expect(ICoordinator.BadHint.selector, uint256(0));
        settle(0, hint(0, 1));
    }

    function test_underMinimumMatchersFallStraightToTheLowest() public {
        useSeats(Basis.Minimum, 3);
        open();
        commit(ANN, MAX_AMOUNT, matchUpTo(MAX_AMOUNT));
        commit(BOB, MAX_AMOUNT, matchUpTo(MAX_AMOUNT - 1));
        commit(CAT, 7, always(7));
        close();
        vm.assertTrue(settle(9, ""));
        vm.assertEq(total(), 21);
    }

    function testFuzz_isTheSameAsItsStaircase(uint8 cap, uint8 gift, uint8 basis, uint8 rounding) public {
        if (basis % 3 != 0) useSeats(Basis(basis % 3), 3);
        if (terms.basis == Basis.Average) terms.rounding = Rounding(rounding % 3);
        uint32 steps = 1 + cap % 40;
        bytes[2] memory reactions = [matchUpTo(steps), stairs(steps, 1, 1)];
        uint256 start = vm.snapshotState();
        bytes[2] memory outcomes;
        for (uint256 i = 0; i < 2; ++i) {
            vm.revertToState(start);
            open();
            commit(ANN, 40, reactions[i]);
            commit(BOB, 40, step(gift % 8, 1 + gift % 40));
            commit(CAT, 40, matchUpTo(17));
            settle();
            outcomes[i] = abi.encode(commitment(0).invested, commitment(2).invested, total());
        }
        vm.assertEq(outcomes[0], outcomes[1]);
    }
}

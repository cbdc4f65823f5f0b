// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Progress, Rounding} from "../../../contracts/ICoordinator.sol";
import {MATCH_20, always, condition, hint, promiseOf, stairs, step} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @dev Worked examples of settling, its progress and its refusals. Exact.t.sol has the random rounds.
contract SettleTest is Fixture {
    function test_findsTheGreatestFixedPointAndMovesNoMoney() public {
        open();
        commit(ANN, 5, step(7, 5));
        commit(BOB, 8, step(5, 7));
        close();
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Settled(id, 12);
        vm.assertTrue(settle(ALL, ""));
        assertHolds(address(coordinator), 13);
    }

    function test_onesOwnMoneyDoesNotCount() public {
        open();
        commit(ANN, 10, step(10, 10));
        commit(BOB, 9, always(9));
        settle();
        vm.assertEq(total(), 9);
    }

    function test_aRoundWithoutCommitmentsSettlesAtZero() public {
        useRoster(Basis.Total);
        for (uint256 basis = 0; basis <= uint256(Basis.Named); ++basis) {
            (terms.basis, terms.deadline) = (Basis(basis), terms.deadline + 1 days);
            open();
            settle();
            vm.assertEq(total(), 0);
        }
    }

    function test_refusesTheBlockOfTheLastReveal() public {
        useSeals(0);
        open();
        commitSealed(ANN, 1, always(1));
        goTo(terms.deadline);
        reveal(0, always(1));
        expect(ICoordinator.SameBlock.selector);
        settle(ALL, "");
        vm.roll(block.number + 1);
        vm.assertTrue(settle(ALL, ""));
    }

    /* TOTAL AND AVERAGE */

    function test_sum_reportsItsProgress() public {
        _mixed();
        _assertProgress({settler: ANN, bound: 34, untallied: 4, walked: 0, lastRank: 0});
        // Hints don't count until every commitment is tallied.
        settle(3, hint(1, 0));
        _assertProgress({settler: address(this), bound: 34, untallied: 1, walked: 0, lastRank: 0});
        settle(1, hint(1, 0));
        // Bob's 6 can't fire, which leaves the table 8 to match.
        _assertProgress({settler: address(this), bound: 16, untallied: 0, walked: 6, lastRank: 106 << 32 | 1});
        _assertProgress({settler: ANN, bound: 16, untallied: 0, walked: 0, lastRank: 0});
        vm.assertTrue(settle(0, bytes.concat(hint(2, 1), hint(2, 0))));
        vm.assertEq(total(), 16);
    }

    function test_sum_aWalkStartsAgainUnlessItsFirstRankIsLower() public {
        _mixed();
        settle(4, bytes.concat(hint(1, 0), hint(2, 1)));
        vm.assertEq(coordinator.progressOf(id, address(this)).walked, 7);
        settle(0, hint(2, 1));
        vm.assertEq(coordinator.progressOf(id, address(this)).walked, 1);
    }

    function test_sum_refusesBadHintsAndSaysWhich() public {
        _mixed();
        settle(4, "");
        // After Bob's step: the same again, a table, steps past the last, an empty reaction, no commitment, a stub.
        bytes[7] memory bad = [hint(1, 0), hint(0, 0), hint(1, 1), hint(2, 2), hint(3, 0), hint(4, 0), hex"00"];
        for (uint256 i = 0; i < bad.length; ++i) {
            expect(ICoordinator.BadHint.selector, 1);
            settle(0, bytes.concat(hint(1, 0), bad[i]));
        }
        expect(ICoordinator.BadHint.selector, 1);
        settle(0, bytes.concat(hint(2, 0), hint(2, 1)));
        expect(ICoordinator.BadHint.selector, uint256(0));
        settle(0, hint(1, 1));
    }

    function test_sum_aSweepReadsNoMoreThanItsLimit() public {
        open();
        for (uint256 i = 0; i < 5; ++i) {
            commit(ANN, 1, always(1));
        }
        close();
        vm.assertFalse(settle(2, ""));
        vm.assertFalse(settle(2, ""));
        vm.assertTrue(settle(1, ""));
    }

    /// @dev Ann fires only while Bob stands, so the first sweep must not be taken for the last.
    function test_sum_aSweepThatUndercutsAnyOfItsStepsIsRepeated() public {
        open();
        commit(ANN, 1, step(2, 1));
        commit(BOB, 1, step(99, 1));
        commit(CAT, 1, always(1));
        settle();
        vm.assertEq(total(), 1);
    }

    /// @dev Each gives 1 if the others reach 20.
    function test_sum_equalTablesAllFall() public {
        open();
        for (uint256 i = 0; i < 3; ++i) {
            commit(ANN, 1, hex"0000000000000000000010");
        }
        settle();
        vm.assertEq(total(), 0);
    }

    /// @dev Ann matches the average of four others, which is 1, 1.25, 1.5 and 1.75 in turn.
    function test_average_roundsEachWay() public {
        uint8[4][3] memory matched = [[1, 1, 1, 1], [1, 1, 2, 2], [1, 2, 2, 2]];
        useSeats(Basis.Average, 5);
        for (uint32 i = 0; i < 12; ++i) {
            (terms.rounding, terms.deadline) = (Rounding(i / 4), terms.deadline + 1 days);
            open();
            commit(ANN, 20, MATCH_20);
            commit(BOB, 7, always(4 + i % 4));
            settle();
            vm.assertEq(commitment(0).invested, matched[i / 4][i % 4]);
        }
    }

    /* MINIMUM */

    /// @dev No common level above 0 suits both, yet each is content with what the other gives.
    function test_minimum_theLowestReadsTheSecondLowest() public {
        useSeats(Basis.Minimum, 2);
        open();
        commit(ANN, 2, step(5, 2));
        commit(BOB, 5, step(2, 5));
        settle();
        vm.assertEq(total(), 7);
        vm.assertEq(commitment(0).invested, 2);
    }

    function test_minimum_anEmptySeatInvestsNothing() public {
        useSeats(Basis.Minimum, 3);
        open();
        commit(ANN, 1, step(1, 1));
        commit(BOB, 1, step(1, 1));
        settle();
        vm.assertEq(total(), 0);
    }

    /// @dev Cat is read at 9 before a hint shows that Eve gives only 2.
    function test_minimum_aHintThatLowersABoundRestartsTheTurn() public {
        useSeats(Basis.Minimum, 4);
        open();
        commit(ANN, 5, always(5));
        commit(BOB, 5, always(5));
        commit(CAT, 9, bytes.concat(step(0, 5), step(5, 9)));
        commit(EVE, 2, always(2));
        close();
        settle(3, "");
        vm.assertTrue(settle(ALL, hint(3, 0)));
        vm.assertEq(total(), 17);
    }

    function test_minimum_refusesAHintThatHidesAFiringStep() public {
        useSeats(Basis.Minimum, 2);
        open();
        commit(ANN, 2, always(2));
        commit(BOB, 9, stairs(3, 1, 7));
        close();
        // Bob reads at most 2, so two of his three steps fire.
        expect(ICoordinator.BadHint.selector, 1);
        settle(0, bytes.concat(hint(0, 0), hint(1, 1)));
        expect(ICoordinator.BadHint.selector, 1);
        settle(0, bytes.concat(hint(0, 0), hint(1, 4)));
        settle(0, bytes.concat(hint(0, 0), hint(1, 3)));
        vm.assertEq(coordinator.progressOf(id, ANN).bound, 9);
        settle(0, hint(1, 2));
        vm.assertEq(coordinator.progressOf(id, ANN).bound, 8);
    }

    /* NAMED */

    function test_named_aHintMovesOnOnlyAPromiseThatFails() public {
        useRoster(Basis.Named);
        open();
        commit(CAT, 9, bytes.concat(promiseOf(9, 0, 0, condition(1, 1)), promiseOf(4, 0, 0, condition(0, 3))));
        commit(ANN, 3, promiseOf(3, 0, 4, ""));
        close();
        vm.assertEq(coordinator.progressOf(id, ANN).bound, 12);
        vm.assertFalse(settle(0, bytes.concat(hint(1, 0), hint(0, 0), hint(0, 0), hint(1, 0))));
        vm.assertEq(coordinator.progressOf(id, ANN).bound, 7);
        expect(ICoordinator.BadHint.selector, uint256(0));
        settle(0, hint(2, 0));
        vm.assertTrue(settle(2, ""));
        vm.assertEq(total(), 7);
    }

    function test_named_onesOwnMoneyCountsTowardsNeitherTotalNorMinimum() public {
        useRoster(Basis.Named);
        open();
        commit(ANN, 2, promiseOf(2, 5, 0, ""));
        commit(BOB, 5, promiseOf(5, 0, 0, ""));
        commit(CAT, 9, bytes.concat(promiseOf(9, 0, 8, ""), promiseOf(5, 0, 7, "")));
        settle();
        vm.assertEq(total(), 2 + 5 + 5);
    }

    /// @dev Cat's seat is 2, and her commitment is number 1.
    function test_named_aFailureUndoesAPromiseThatWasAlreadyRead() public {
        useRoster(Basis.Named);
        open();
        commit(ANN, 5, promiseOf(5, 0, 0, condition(2, 3)));
        commit(CAT, 3, promiseOf(3, 0, 99, ""));
        settle();
        vm.assertEq(total(), 0);
    }

    function _mixed() private {
        open();
        commit(ANN, 20, MATCH_20);
        commit(BOB, 6, step(100, 6));
        commit(CAT, 8, stairs(2, 0, 7));
        commit(EVE, 0, "");
        close();
    }

    function _assertProgress(address settler, uint256 bound, uint256 untallied, uint256 walked, uint256 lastRank)
        private
        view
    {
        Progress memory expected;
        (expected.bound, expected.untallied, expected.walked, expected.lastRank) = (bound, untallied, walked, lastRank);
        vm.assertEq(abi.encode(coordinator.progressOf(id, settler)), abi.encode(expected));
    }
}

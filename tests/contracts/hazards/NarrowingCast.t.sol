// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator} from "../../../contracts/ICoordinator.sol";
import {MATCH_20, MAX_AMOUNT, MAX_THRESHOLD, always, hint, promiseOf, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A narrowing cast
/// @notice The largest amounts, bond and unit add up to the wei. What does not fit is refused.
contract NarrowingCastTest is Fixture {
    function test_theLargestAmountsBondAndUnitAddUpToTheWei() public {
        terms.unit = type(uint128).max;
        useSeals(MAX_AMOUNT);
        useRoster(Basis.Total);
        for (uint256 basis = 0; basis <= uint256(Basis.Named); ++basis) {
            (terms.basis, terms.deadline) = (Basis(basis), terms.deadline + 7 days);
            open();
            uint64 reading = uint64(MAX_AMOUNT) * (terms.basis == Basis.Total ? 2 : 1);
            bytes memory reaction = step(reading, MAX_AMOUNT);
            if (terms.basis == Basis.Named) reaction = promiseOf(MAX_AMOUNT, MAX_AMOUNT, 2 * reading, "");
            for (uint256 i = 0; i < 6; ++i) {
                if (i < 3) commitSealed(roster[i], MAX_AMOUNT, reaction);
                else reveal(i - 3, reaction);
            }
            close();
            while (!settle(1, "")) {}
            payout();
            assertHolds(BENEFICIARY, (basis + 1) * 3 * MAX_AMOUNT);
            assertHolds(CAT, (basis + 1) * MAX_AMOUNT);
            assertHolds(address(coordinator), 0);
        }
    }

    /// @dev A lone step shares a word with its player only while its threshold has 30 bits.
    function test_aThresholdKeepsEveryBit() public {
        open();
        commit(ANN, 2 ** 30 - 1, always(2 ** 30 - 1));
        uint64[5] memory thresholds = [2 ** 30 - 1, 2 ** 30, 2 ** 31, 2 ** 32, MAX_THRESHOLD];
        for (uint256 i = 0; i < thresholds.length; ++i) {
            vm.assertEq(commitment(commit(BOB, 2, step(thresholds[i], 2))).content, step(thresholds[i], 2));
        }
        settle();
        vm.assertEq(total(), 2 ** 30 - 1 + 4);
    }

    /// @dev A table's deposit has 10 bits.
    function test_aDepositTooWideForATableIsRefused() public {
        open();
        vm.assertEq(commitment(commit(ANN, 1023, MATCH_20)).deposit, 1023);
        expect(ICoordinator.TableOutOfRange.selector, 20, 1024);
        commit(ANN, 1024, MATCH_20);
    }

    function test_theHighestRankSurvivesBetweenCalls() public {
        useSeats(Basis.Average, type(uint32).max);
        open();
        commit(ANN, 1, always(1));
        commit(EVE, MAX_AMOUNT, step(MAX_THRESHOLD, MAX_AMOUNT));
        close();
        settle(0, hint(1, 0));
        uint256 key = uint256(MAX_THRESHOLD) * (terms.seats - 1) + MAX_AMOUNT;
        vm.assertEq(coordinator.progressOf(id, address(this)).lastRank, key << 32 | 1);
        vm.assertTrue(settle(0, hint(0, 0)));
        vm.assertEq(total(), 1);
    }
}

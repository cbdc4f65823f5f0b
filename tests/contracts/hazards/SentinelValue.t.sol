// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Phase} from "../../../contracts/ICoordinator.sol";
import {MAX_AMOUNT, always, step} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A real value equals a sentinel
/// @notice A total, deposit, seat, seal or table of zero is a value like any other. So is the threshold that marks a
/// match in storage.
contract SentinelValueTest is Fixture {
    function test_aTotalOfZeroIsSettledAndStaysSo() public {
        open();
        commit(ANN, 5, step(1, 5));
        settle();
        expect(Phase.Settled);
        settle(ALL, "");
        goTo(settleEnd());
        assertPhase(Phase.Settled);
    }

    function test_aCommitmentOfNothingStillFillsSeatZero() public {
        useRoster(Basis.Total);
        open();
        commit(ANN, 0, "");
        expect(ICoordinator.AlreadyCommitted.selector, ANN);
        commit(ANN, 0, "");
    }

    function test_aSealOfZeroIsStillASeal() public {
        useSeals(2);
        open();
        commit(ANN, 5, new bytes(32));
        goTo(terms.deadline);
        assertPhase(Phase.Reveal);
        expect(ICoordinator.WrongSecret.selector, uint256(0));
        reveal(0, "");
        settle();
        assertOwed(0, 5);
    }

    function test_anEmptyReactionRevealedIsNotAWithheldOne() public {
        useSeals(2);
        open();
        commitSealed(ANN, 5, "");
        goTo(terms.deadline);
        reveal(0, "");
        settle();
        assertOwed(0, 7);
    }

    /// @dev In a commitment's word, this threshold marks a match.
    function test_aStepAtTheMarkOfAMatchIsAStep() public {
        open();
        commit(ANN, 5, step(2 ** 30 - 1, 5));
        commit(BOB, 9, always(9));
        settle();
        vm.assertEq(commitment(0).content, step(2 ** 30 - 1, 5));
        vm.assertEq(total(), 9);
    }

    function test_aTableOfZerosIsATable() public {
        open();
        commit(ANN, 5, new bytes(11));
        commit(BOB, 5, always(2));
        settle();
        vm.assertEq(commitment(0).content, new bytes(11));
        vm.assertEq(total(), 2);
    }

    /// @dev The search for the minimum starts at the largest amount, with the first player as the lowest.
    function test_theMinimumMayBeWhereItsSearchStarts() public {
        useSeats(Basis.Minimum, 2);
        open();
        commit(ANN, MAX_AMOUNT, step(MAX_AMOUNT, MAX_AMOUNT));
        commit(BOB, MAX_AMOUNT, step(MAX_AMOUNT, MAX_AMOUNT));
        close();
        vm.assertFalse(settle(1, ""));
        vm.assertTrue(settle(1, ""));
        vm.assertEq(total(), 2 * uint256(MAX_AMOUNT));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator} from "../../../contracts/ICoordinator.sol";
import {MATCH_20, always, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @dev Legal play that docs/explanation/security.md warns of, shown to be as bad as it says.
contract NotPromisedTest is Fixture {
    function test_aBeneficiaryCanMeetEveryConditionAndGetItsMoneyBack() public {
        open();
        commit(ANN, 5, step(1000, 5));
        commit(BENEFICIARY, 1000, always(1000));
        settle();
        payout();
        assertHolds(BENEFICIARY, 1005);
    }

    function test_anyoneCanTakeASeatAndSinkARound() public {
        useSeats(Basis.Minimum, 3);
        terms.minDeposit = 20;
        open();
        commit(ANN, 20, MATCH_20);
        commit(BOB, 20, MATCH_20);
        commit(EVE, 20, "");
        settle();
        payout();
        vm.assertEq(total(), 0);
        assertHolds(EVE, 20);
    }

    function test_theGreatestFixedPointNeedNotBeEveryonesFavourite() public {
        open();
        commit(ANN, 10, step(1, 10));
        commit(BOB, 1, step(10, 1));
        settle();
        vm.assertEq(commitment(0).invested, 10);
        vm.assertEq(commitment(1).invested, 1);
    }

    function test_aSealedReactionThatIsInvalidLosesItsBond() public {
        useSeals(1);
        open();
        commitSealed(ANN, 1024, MATCH_20);
        goTo(terms.deadline);
        expect(ICoordinator.TableOutOfRange.selector, 20, 1024);
        reveal(0, MATCH_20);
        settle();
        assertOwed(0, 1024);
    }

    function test_withholdingARevealBuysAWayOutForOneBond() public {
        useSeals(1);
        open();
        commitSealed(ANN, 50, step(50, 50));
        commitSealed(EVE, 50, always(50));
        goTo(terms.deadline);
        reveal(0, step(50, 50));
        settle();
        payout();
        vm.assertEq(total(), 0);
        assertHolds(EVE, 50);
    }

    function test_severalSealsBuyAChoiceAfterSeeingTheOthers() public {
        useSeals(1);
        open();
        commitSealed(ANN, 50, step(10, 50));
        commitSealed(EVE, 50, always(50));
        commitSealed(EVE, 50, always(10));
        goTo(terms.deadline);
        reveal(0, step(10, 50));
        reveal(2, always(10));
        settle();
        payout();
        vm.assertEq(total(), 60);
        assertHolds(EVE, 102 - 10 - 1);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {CommitmentView, ICoordinator} from "../../../contracts/ICoordinator.sol";
import {always, sealOf, stairs, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract RevealTest is Fixture {
    function setUp() public override {
        super.setUp();
        useSeals(2);
        open();
        commitSealed(ANN, 5, always(5));
        commitSealed(BOB, 9, stairs(3, 5, 6));
    }

    function test_showsTheSealAndThenTheReaction() public {
        vm.assertTrue(commitment(1).isSealed);
        vm.assertEq(commitment(1).content, sealOf(address(coordinator), id, BOB, stairs(3, 5, 6), SALT));
        vm.assertEq(coordinator.roundOf(id).unrevealed, 2);
        goTo(terms.deadline);

        vm.expectEmit(address(coordinator));
        emit ICoordinator.Revealed(id, 1, stairs(3, 5, 6));
        reveal(1, stairs(3, 5, 6));

        CommitmentView memory expected;
        (expected.player, expected.deposit, expected.content) = (BOB, 9, stairs(3, 5, 6));
        vm.assertEq(abi.encode(commitment(1)), abi.encode(expected));
        vm.assertEq(coordinator.roundOf(id).unrevealed, 1);
    }

    function test_aSealedRoundTakesOnlySeals() public {
        uint256[4] memory lengths = [uint256(0), 12, 31, 33];
        for (uint256 i = 0; i < lengths.length; ++i) {
            expect(ICoordinator.NotASeal.selector, lengths[i]);
            commit(CAT, 5, new bytes(lengths[i]));
        }
    }

    function test_refusesAnotherReactionOrSalt() public {
        goTo(terms.deadline);
        expect(ICoordinator.WrongSecret.selector, uint256(0));
        reveal(0, always(4));
        expect(ICoordinator.WrongSecret.selector, uint256(0));
        coordinator.reveal(id, 0, always(5), 0);
    }

    function test_refusesASecondReveal() public {
        goTo(terms.deadline);
        reveal(0, always(5));
        expect(ICoordinator.AlreadyRevealed.selector, uint256(0));
        reveal(0, always(5));
    }

    function test_refusesAnUnknownCommitment() public {
        goTo(terms.deadline);
        expect(ICoordinator.UnknownCommitment.selector, 2);
        reveal(2, "");
    }

    function test_checksARevealedReactionLikeAnyOther() public {
        bytes memory falling = bytes.concat(step(0, 2), step(1, 1));
        commitSealed(CAT, 5, always(6));
        commitSealed(EVE, 5, falling);
        goTo(terms.deadline);
        expect(ICoordinator.ReactionExceedsDeposit.selector, 6, 5);
        reveal(2, always(6));
        expect(ICoordinator.ReactionDecreases.selector, 1);
        reveal(3, falling);
    }

    function test_aWithheldRevealInvestsNothingAndBurnsItsBond() public {
        goTo(terms.deadline);
        reveal(0, always(5));
        settle();
        payout();
        assertHolds(ANN, 2);
        assertHolds(BOB, 9);
        assertHolds(BENEFICIARY, 5);
        assertHolds(address(coordinator), 2);
    }

    function test_aRevealEarnsItsBondEvenInAVoidRound() public {
        goTo(terms.deadline);
        reveal(0, always(5));
        goTo(settleEnd());
        payout();
        assertHolds(ANN, 7);
        assertHolds(BOB, 9);
        assertHolds(address(coordinator), 2);
    }
}

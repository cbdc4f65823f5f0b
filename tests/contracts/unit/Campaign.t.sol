// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Origin, Phase} from "../../../contracts/ICoordinator.sol";
import {always, hint, matchUpTo, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract CampaignTest is Fixture {
    function test_recordsAndPublishesTheGoalAndTheStory() public {
        useRoster(Basis.Total);
        bytes memory packed = abi.encodePacked(ANN, BOB, CAT);
        // Any bytes will do, valid UTF-8 or not.
        (bytes memory title, bytes memory description) = ("A roof", hex"ff00e280ae");
        bytes32 story = keccak256(abi.encode(keccak256(title), keccak256(description)));
        bytes32 expected =
            keccak256(abi.encode(block.chainid, coordinator, EVE, terms, keccak256(packed), SALT, 70, story));

        vm.expectEmit(address(coordinator));
        emit ICoordinator.Opened(expected, EVE, terms, packed, SALT);
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Described(expected, 70, title, description);
        vm.prank(EVE);
        vm.assertEq(coordinator.openCampaign(terms, packed, SALT, 70, title, description), expected);
        vm.assertEq(abi.encode(coordinator.originOf(expected)), abi.encode(EVE, SALT, keccak256(packed), 70, story));
    }

    function test_aPlainRoundsIdCanBeCheckedFromStorageAlone() public {
        vm.prank(EVE);
        id = coordinator.open(terms, "", SALT);
        Origin memory origin = coordinator.originOf(id);
        vm.assertEq(abi.encode(origin), abi.encode(EVE, SALT, keccak256(""), 0, 0));
        bytes memory stored = abi.encode(origin.creator, coordinator.roundOf(id).terms, origin.rosterHash, origin.salt);
        vm.assertEq(keccak256(bytes.concat(abi.encode(block.chainid, coordinator), stored)), id);
    }

    function test_anUnknownRoundHasNoOrigin() public {
        expect(ICoordinator.UnknownRound.selector, uint256(0));
        coordinator.originOf(0);
    }

    function test_theStoryHasLimits() public {
        coordinator.openCampaign(terms, "", SALT, 0, new bytes(120), new bytes(4096));
        expect(ICoordinator.StoryTooLong.selector, 121, 0);
        coordinator.openCampaign(terms, "", SALT, 0, new bytes(121), "");
        expect(ICoordinator.StoryTooLong.selector, 0, 4097);
        coordinator.openCampaign(terms, "", SALT, 0, "", new bytes(4097));
    }

    function test_aGoalThatIsJustMet() public {
        _play(70);
        settle();
        payout();
        assertHolds(BENEFICIARY, 70);
        assertHolds(CAT, 15);
    }

    function test_aGoalThatIsJustMissedIsSettledAtZero() public {
        _play(71);
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Settled(id, 0);
        settle();
        goTo(settleEnd());
        assertPhase(Phase.Settled);
        payout();
        assertHolds(CAT, 50);
        assertHolds(address(coordinator), 0);
    }

    function test_aGoalAboveAllTheLargestAmountsTakesNoRead() public {
        _play(146);
        vm.assertTrue(settle(0, ""));
        vm.assertEq(total(), 0);
    }

    function test_aWalkCanStopOnceTheGoalIsOutOfReach() public {
        _play(86);
        vm.assertFalse(settle(0, ""));
        vm.assertTrue(settle(0, hint(3, 0)));
        vm.assertEq(total(), 0);
    }

    /// @dev What the turn has added up so far is no bound on the total.
    function test_anUnfinishedMinimumHasNotMissedItsGoal() public {
        useSeats(Basis.Minimum, 2);
        goal = 10;
        open();
        commit(ANN, 5, always(5));
        commit(BOB, 5, always(5));
        close();
        while (!settle(1, "")) {}
        vm.assertEq(total(), 10);
    }

    function test_aMissedGoalReturnsTheBondsOfThoseWhoRevealed() public {
        useSeals(2);
        goal = 6;
        open();
        commitSealed(ANN, 5, always(5));
        commitSealed(BOB, 5, always(5));
        goTo(terms.deadline);
        reveal(0, always(5));
        settle();
        assertOwed(0, 7);
        assertOwed(1, 5);
    }

    /// @dev The example of docs/explanation/mechanism.md. The largest amounts add up to 145, and the outcome to 70.
    function _play(uint64 goal_) private {
        goal = goal_;
        open();
        commit(ANN, 15, always(15));
        commit(BOB, 20, step(40, 20));
        commit(CAT, 50, matchUpTo(50));
        commit(EVE, 60, step(100, 60));
        close();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Rounding, Terms} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {Fixture, deployCoordinator} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A term is left out of the round's id
/// @notice The id hashes every term, the goal, the title and description, the roster, the creator, the coordinator and
/// the chain.
/// @dev After a reorg, Eve opens a round that is nearly the same. A pending commitment must not land in it.
contract TermsLeftOutOfIdTest is Fixture {
    function setUp() public override {
        super.setUp();
        useSeats(Basis.Average, 3);
        useSeals(1);
        uint256 snapshot = vm.snapshotState();
        bytes32 original = coordinator.open(terms, "", SALT);
        vm.revertToState(snapshot);
        id = original;
    }

    function test_theSameRoundKeepsItsId() public {
        vm.assertEq(coordinator.open(terms, "", SALT), id);
    }

    function test_everyTermIsInTheId() public {
        Terms[11] memory others;
        // A new term must get a line below.
        vm.assertEq(abi.encode(terms).length, 32 * others.length);
        for (uint256 i = 0; i < others.length; ++i) {
            others[i] = terms;
        }
        ++others[0].unit;
        ++others[1].deadline;
        ++others[2].seats;
        ++others[3].minDeposit;
        others[4].basis = Basis.Minimum;
        others[5].rounding = Rounding.Up;
        others[6].beneficiary = EVE;
        ++others[7].settleWindow;
        ++others[8].revealWindow;
        ++others[9].bond;
        others[10].asset = address(new PlainToken("T", 18));
        for (uint256 i = 0; i < others.length; ++i) {
            vm.assertNotEq(coordinator.open(others[i], "", SALT), id);
        }
        expect(ICoordinator.UnknownRound.selector, uint256(id));
        commitSealed(ANN, 5, "");
    }

    function test_soAreTheGoalTheTitleAndTheDescription() public {
        // Opening the same id twice would revert.
        vm.assertNotEq(coordinator.openCampaign(terms, "", SALT, 0, "", ""), id);
        coordinator.openCampaign(terms, "", SALT, 1, "", "");
        coordinator.openCampaign(terms, "", SALT, 0, "ab", "");
        coordinator.openCampaign(terms, "", SALT, 0, "a", "b");
        coordinator.openCampaign(terms, "", SALT, 0, "", "ab");
        vm.assertEq(coordinator.open(terms, "", SALT), id);
    }

    function test_soAreTheRosterSaltCreatorCoordinatorAndChain() public {
        vm.assertNotEq(coordinator.open(terms, abi.encodePacked(ANN, BOB, EVE), SALT), id);
        vm.assertNotEq(coordinator.open(terms, "", 0), id);
        vm.prank(EVE);
        vm.assertNotEq(coordinator.open(terms, "", SALT), id);
        vm.assertNotEq(deployCoordinator().open(terms, "", SALT), id);
        vm.chainId(block.chainid + 1);
        vm.assertNotEq(coordinator.open(terms, "", SALT), id);
    }
}

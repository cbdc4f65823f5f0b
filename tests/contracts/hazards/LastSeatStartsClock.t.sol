// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Phase} from "../../../contracts/ICoordinator.sol";
import {always} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title The last seat starts a clock early
/// @notice An early start never moves an end.
/// @dev Eve takes the last seat at once, hoping that the others are away until a window that she started has passed.
contract LastSeatStartsClockTest is Fixture {
    function test_fullSeatsStartSettlementEarlyButDoNotMoveItsEnd() public {
        useSeats(Basis.Minimum, 2);
        open();
        commit(ANN, 5, always(5));
        commit(EVE, 0, "");
        assertPhase(Phase.Settle);
        expect(Phase.Settle);
        commit(BOB, 0, "");
        goTo(settleEnd() - 1);
        vm.assertTrue(settle(ALL, ""));
    }

    function test_fullSeatsAndTheLastRevealMoveNoEnd() public {
        useSeats(Basis.Minimum, 2);
        useSeals(1);
        open();
        commitSealed(ANN, 5, always(5));
        commitSealed(EVE, 0, "");
        reveal(1, "");
        uint256 snapshot = vm.snapshotState();
        goTo(revealEnd() - 1);
        reveal(0, always(5));

        vm.revertToState(snapshot);
        reveal(0, always(5));
        assertPhase(Phase.Settle);
        goTo(settleEnd() - 1);
        vm.assertTrue(settle(ALL, ""));
    }
}

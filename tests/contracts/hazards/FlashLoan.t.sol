// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Phase} from "../../../contracts/ICoordinator.sol";
import {always, step} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A flash loan takes the last seat
/// @notice Nothing settles in the block of the last commitment or reveal.
/// @dev The beneficiary would take the last seat with borrowed money, which draws in Ann's, and repay from the payout.
contract FlashLoanTest is Fixture {
    function test_theLastSeatsMoneyCannotLeaveInItsOwnBlock() public {
        useSeats(Basis.Average, 2);
        open();
        commit(ANN, 5, step(1000, 5));
        goTo(START + 1 hours);
        commit(BENEFICIARY, 1000, always(1000));

        expect(ICoordinator.SameBlock.selector);
        settle(ALL, "");
        expect(Phase.Settle);
        payout();
        expect(Phase.Settle);
        withdrawRefund(BENEFICIARY, 1, BENEFICIARY);

        vm.roll(block.number + 1);
        vm.assertTrue(settle(ALL, ""));
    }
}

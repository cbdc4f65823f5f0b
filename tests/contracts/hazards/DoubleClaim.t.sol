// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {always} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";

/// @title A claim is paid twice
/// @notice Pushes and withdrawals share one mark.
contract DoubleClaimTest is Fixture {
    /// @dev Bob's deposit is there to be stolen.
    function setUp() public override {
        super.setUp();
        open();
        commit(BOB, 100, "");
        open();
    }

    function test_afterAPush() public {
        commit(ANN, 5, always(3));
        settle();
        payout();
        _assertNoMore();
    }

    function test_afterAWithdrawal() public {
        commit(ANN, 5, always(3));
        settle();
        withdrawRefund(ANN, 0, ANN);
        withdrawTotal(BENEFICIARY);
        _assertNoMore();
    }

    /// @dev Payments are marked 256 to a word.
    function test_eachOfManyCommitmentsIsPaidOnceInOverlappingBatches() public {
        for (uint256 i = 0; i < 520; ++i) {
            commit(ANN, 1, "");
        }
        settle();
        withdrawRefund(ANN, 256, ANN);
        assertOwed(0, 1);
        coordinator.payout(id, 250, 10);
        coordinator.payout(id, 255, 260);
        assertHolds(ANN, 265);
        coordinator.payout(id, 0, 300);
        coordinator.payout(id, 0, ALL);
        assertHolds(ANN, 520);
    }

    function _assertNoMore() private {
        payout();
        expect(ICoordinator.NothingOwed.selector);
        withdrawRefund(ANN, 0, ANN);
        expect(ICoordinator.NothingOwed.selector);
        withdrawTotal(BENEFICIARY);
        assertHolds(address(coordinator), 100);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";

import {Mood, Wallet} from "../mocks/Wallets.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A recipient re-enters
/// @notice One guard covers every payment of every round.
contract RecipientReentersTest is Fixture {
    /// @dev From inside each way of being paid, the wallet tries each call that pays.
    function test_noPaymentCanStartAnother() public {
        Wallet wallet = new Wallet(Mood.Reenter);
        address owner = terms.beneficiary = address(wallet);
        open();
        commit(owner, 5, always(3));
        commit(BOB, 50, "");
        settle();
        bytes[3] memory calls = [
            abi.encodeCall(coordinator.payout, (id, 0, 1)),
            abi.encodeCall(coordinator.withdrawRefund, (id, 0, owner)),
            abi.encodeCall(coordinator.withdrawTotal, (id, owner))
        ];

        uint256 snapshot = vm.snapshotState();
        for (uint256 i = 0; i < 9; ++i) {
            vm.revertToState(snapshot);
            wallet.arm(address(coordinator), calls[i % 3]);
            vm.prank(owner);
            (bool success,) = address(coordinator).call(calls[i / 3]);
            vm.assertTrue(success);
            vm.assertEq(wallet.refusal(), ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
            assertHolds(owner, [5, 2, 3][i / 3]);
        }
    }

    function test_norOneInAnotherRound() public {
        Wallet wallet = new Wallet(Mood.Reenter);
        wallet.arm(address(coordinator), abi.encodeCall(coordinator.payout, (open(), 0, 1)));
        commit(BOB, 50, "");
        open();
        commit(address(wallet), 5, "");
        goTo(settleEnd());
        payout();
        vm.assertEq(wallet.refusal(), ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
        assertHolds(address(coordinator), 50);
    }
}

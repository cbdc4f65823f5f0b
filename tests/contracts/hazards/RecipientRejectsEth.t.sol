// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Mood, Wallet} from "../mocks/Wallets.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A recipient rejects ETH
/// @notice The payment stays owed, and holds up no other.
contract RecipientRejectsEthTest is Fixture {
    Wallet private _wallet = new Wallet(Mood.Reject);

    function setUp() public override {
        super.setUp();
        terms.beneficiary = address(_wallet);
        open();
        commit(address(_wallet), 5, always(3));
        commit(BOB, 4, "");
        settle();
    }

    function test_holdsUpNobodyAndCanBePushedLater() public {
        vm.expectEmit(address(coordinator));
        emit ICoordinator.PaymentFailed(id, address(_wallet), 3 * UNIT);
        vm.expectEmit(address(coordinator));
        emit ICoordinator.PaymentFailed(id, address(_wallet), 2 * UNIT);
        payout();
        assertHolds(BOB, 4);

        _wallet.setMood(Mood.Accept);
        payout();
        assertHolds(address(_wallet), 5);
    }

    function test_withdrawsToAnotherAddress() public {
        payout();
        expect(SafeTransferLib.ETHTransferFailed.selector);
        withdrawRefund(address(_wallet), 0, address(_wallet));
        withdrawRefund(address(_wallet), 0, ANN);
        withdrawTotal(CAT);
        assertHolds(ANN, 2);
        assertHolds(CAT, 3);
    }
}

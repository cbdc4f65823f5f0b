// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Answer, MoodyToken} from "../mocks/AwkwardTokens.sol";
import {Mood, Wallet} from "../mocks/Wallets.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A recipient burns all its gas
/// @notice The pusher loses only that allowance.
contract RecipientBurnsGasTest is Fixture {
    function test_costsThePusherABoundedAmountAndHoldsUpNobody() public {
        address burner = address(new Wallet(Mood.BurnGas));
        open();
        for (uint256 i = 0; i < 10; ++i) {
            commit(burner, 1, "");
        }
        commit(BOB, 4, "");
        settle();
        payout();
        vm.assertLe(vm.lastCallGas().used, 11 * 150_000);
        assertHolds(BOB, 4);
        assertOwed(9, 1);
    }

    function test_soDoesATokenThatBurnsIt() public {
        MoodyToken token = new MoodyToken();
        terms.asset = address(token);
        open();
        commit(ANN, 1, "");
        settle();
        token.setAnswer(Answer.BurnGas);
        payout();
        vm.assertLe(vm.lastCallGas().used, 350_000);
        assertOwed(0, 1);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Answer, MoodyToken} from "../mocks/AwkwardTokens.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title A token returns nothing
/// @notice It works.
contract TokenReturnsNothingTest is Fixture {
    function test_isDepositedWithdrawnAndPushed() public {
        MoodyToken token = new MoodyToken();
        token.setAnswer(Answer.Nothing);
        terms.asset = address(token);
        open();
        commit(ANN, 5, always(3));
        commit(BOB, 4, "");
        settle();
        withdrawRefund(BOB, 1, BOB);
        payout();
        assertHolds(ANN, 2);
        assertHolds(BOB, 4);
        assertHolds(BENEFICIARY, 3);
    }
}

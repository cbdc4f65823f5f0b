// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BlocklistToken} from "../mocks/AwkwardTokens.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title A token blocks a recipient
/// @notice The others are paid, and the owner withdraws to another address.
contract TokenBlocksRecipientTest is Fixture {
    BlocklistToken private _token = new BlocklistToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
        commit(ANN, 5, always(3));
        commit(BOB, 4, "");
    }

    function test_theBlockedHoldUpNobodyAndWithdrawElsewhere() public {
        _token.setBlocked(ANN, true);
        _token.setBlocked(BENEFICIARY, true);
        settle();
        payout();
        assertHolds(BOB, 4);
        withdrawRefund(ANN, 0, CAT);
        withdrawTotal(EVE);
        assertHolds(CAT, 2);
        assertHolds(EVE, 3);
    }
}

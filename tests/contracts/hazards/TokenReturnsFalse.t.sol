// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Answer, MoodyToken} from "../mocks/AwkwardTokens.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title A token returns false
/// @notice A deposit is refused. A payment is undone whole, and stays owed.
contract TokenReturnsFalseTest is Fixture {
    MoodyToken private _token = new MoodyToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
        commit(ANN, 5, always(3));
    }

    function test_aDepositThatDoesNotArriveIsRefused() public {
        fund(BOB, 5);
        _token.setAnswer(Answer.False);
        expect(SafeTransferLib.TransferFromFailed.selector);
        send(BOB, 5, "");
        _token.setAnswer(Answer.TrueButStays);
        expect(ICoordinator.DepositNotExact.selector, 5 * UNIT, 10 * UNIT);
        send(BOB, 5, "");
    }

    /// @dev A token that moved the money and said false would otherwise pay the same claim again and again.
    function test_aFailedPaymentIsUndoneWholeAndStaysOwed() public {
        settle();
        Answer[4] memory answers = [Answer.False, Answer.FalseButMoves, Answer.BurnGas, Answer.HugeRevert];
        for (uint256 i = 0; i < answers.length; ++i) {
            _token.setAnswer(answers[i]);
            payout();
            expect(SafeTransferLib.TransferFailed.selector);
            withdrawRefund(ANN, 0, ANN);
            assertHolds(address(coordinator), 5);
        }
        _token.setAnswer(Answer.True);
        payout();
        assertHolds(ANN, 2);
        assertHolds(BENEFICIARY, 3);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {Answer, BlocklistToken, FeeToken, MoodyToken, RebasingToken} from "../mocks/AwkwardTokens.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @dev Each test breaks one thing that ICoordinator assumes of a token, after the deposits are in, and shows what that
/// costs. The beneficiary is owed 3, Ann 2 and Bob 4. Rounds in ETH and in a sound token must never notice.
contract TokenAssumptionsTest is Fixture {
    modifier sparingOtherAssets() {
        address[2] memory assets = [address(0), address(new PlainToken("T", 18))];
        bytes32[2] memory ids;
        for (uint256 i = 0; i < 2; ++i) {
            terms.asset = assets[i];
            ids[i] = open();
            commit(CAT, 7, "");
        }
        _;
        goTo(settleEnd());
        for (uint256 i = 0; i < 2; ++i) {
            (terms.asset, id) = (assets[i], ids[i]);
            payout();
            assertHolds(CAT, 7);
        }
    }

    /* THE COORDINATOR'S BALANCE FALLS ONLY BY ITS OWN TRANSFERS */

    function test_aNegativeRebaseLeavesTheLastUnpaid() public sparingOtherAssets {
        RebasingToken token = new RebasingToken();
        _settleIn(token);
        token.rebase(80);
        payout();
        assertHolds(ANN, 2);
        assertOwed(1, 4);
    }

    /// @dev Rounds in one token share its balance, so the loss may fall on a round that was opened later.
    function test_aConfiscationFallsOnWhoeverIsPaidLastInThatToken() public sparingOtherAssets {
        BlocklistToken token = new BlocklistToken();
        bytes32 first = _settleIn(token);
        token.confiscate(address(coordinator), 9 * UNIT);
        terms.deadline += 1 days;
        open();
        commit(EVE, 9, "");
        coordinator.payout(first, 0, 2);
        assertHolds(BOB, 4);
        settle();
        payout();
        assertOwed(0, 9);
    }

    /* A TRANSFER MOVES EXACTLY ITS AMOUNT */

    function test_aFeeOnTopLeavesTheLastUnpaid() public sparingOtherAssets {
        FeeToken token = new FeeToken();
        _settleIn(token);
        token.setFee(UNIT, true);
        payout();
        assertHolds(ANN, 2);
        assertOwed(1, 4);
    }

    function test_aFeeOutOfWhatArrivesShortensEveryPayment() public sparingOtherAssets {
        FeeToken token = new FeeToken();
        _settleIn(token);
        token.setFee(UNIT, false);
        payout();
        assertHolds(BENEFICIARY, 2);
        assertHolds(ANN, 1);
        assertHolds(BOB, 3);
    }

    function test_aPaymentThatTheTokenOnlyClaimsToMakeIsLost() public sparingOtherAssets {
        MoodyToken token = new MoodyToken();
        _settleIn(token);
        token.setAnswer(Answer.TrueButStays);
        payout();
        assertOwed(0, 0);
        assertHolds(ANN, 0);
    }

    /* IT DOES NOT BLOCK, PAUSE OR FREEZE THE COORDINATOR */

    function test_aBlockedCoordinatorPaysNobodyUntilItIsFreed() public sparingOtherAssets {
        BlocklistToken token = new BlocklistToken();
        _settleIn(token);
        token.setBlocked(address(coordinator), true);
        _assertNobodyIsPaid();
        token.setBlocked(address(coordinator), false);
        _assertAllArePaid();
    }

    function test_aPausedTokenPaysNobodyHoweverLongUntilItResumes() public sparingOtherAssets {
        BlocklistToken token = new BlocklistToken();
        _settleIn(token);
        token.setPaused(true);
        _assertNobodyIsPaid();
        goTo(settleEnd() + 3650 days);
        token.setPaused(false);
        _assertAllArePaid();
    }

    /* `TRANSFER` RETURNS TRUE OR NOTHING WHEN IT SUCCEEDS */

    function test_aTokenThatSaysFalseOnSuccessPaysNobody() public sparingOtherAssets {
        MoodyToken token = new MoodyToken();
        _settleIn(token);
        token.setAnswer(Answer.FalseButMoves);
        _assertNobodyIsPaid();
    }

    /* NO TOKEN CAN AFFECT A ROUND IN ANOTHER ASSET */

    /// @dev It has code, so it can be named as one. Its calls to itself are the ones that `pushToken` trusts.
    function test_theCoordinatorAsItsOwnTokenTakesNoDeposit() public sparingOtherAssets {
        terms.asset = address(coordinator);
        open();
        expect(SafeTransferLib.TransferFromFailed.selector);
        send(EVE, 7, "");
    }

    function _settleIn(PlainToken token) private returns (bytes32) {
        terms.asset = address(token);
        open();
        commit(ANN, 5, always(3));
        commit(BOB, 4, "");
        settle();
        return id;
    }

    function _assertNobodyIsPaid() private {
        payout();
        expect(SafeTransferLib.TransferFailed.selector);
        withdrawRefund(BOB, 1, EVE);
        assertHolds(address(coordinator), 9);
        assertOwed(1, 4);
    }

    function _assertAllArePaid() private {
        payout();
        assertHolds(BENEFICIARY, 3);
        assertHolds(ANN, 2);
        assertHolds(BOB, 4);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Mood, Wallet} from "../mocks/Wallets.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title A recipient needs over 2,300 gas
/// @notice A push offers 100,000, which the pusher can raise but not lower. A withdrawal offers all there is.
contract RecipientNeedsGasTest is Fixture {
    Wallet private _wallet = new Wallet(Mood.Work);

    function setUp() public override {
        super.setUp();
        open();
        commit(address(_wallet), 5, "");
        settle();
    }

    function test_aPushOffersFarMoreThan2300() public {
        _wallet.setNeeds(100_000);
        payout();
        assertHolds(address(_wallet), 5);
    }

    function test_aPusherCanRaiseTheOffer() public {
        _wallet.setNeeds(400_000);
        payout();
        assertOwed(0, 5);
        coordinator.payoutWithGas(id, 0, 1, 400_000);
        assertHolds(address(_wallet), 5);
    }

    function test_aPusherCannotLowerTheOffer() public {
        _wallet.setNeeds(100_000);
        coordinator.payoutWithGas(id, 0, 1, 1);
        assertHolds(address(_wallet), 5);
    }

    function test_theBeneficiaryGetsTheRaisedOfferToo() public {
        terms.beneficiary = address(_wallet);
        terms.deadline += 7 days;
        open();
        commit(ANN, 3, always(3));
        settle();
        _wallet.setNeeds(400_000);
        coordinator.payoutWithGas(id, 0, 0, 400_000);
        assertHolds(address(_wallet), 3);
    }

    function test_aWithdrawalOffersAllThereIs() public {
        _wallet.setNeeds(5_000_000);
        payout();
        assertOwed(0, 5);
        withdrawRefund(address(_wallet), 0, address(_wallet));
        assertHolds(address(_wallet), 5);
    }
}

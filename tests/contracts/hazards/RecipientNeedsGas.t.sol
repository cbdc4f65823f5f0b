// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Mood, Wallet} from "../mocks/Wallets.sol";
import {Fixture} from "../support/Fixture.sol";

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

    function test_aWithdrawalOffersAllThereIs() public {
        _wallet.setNeeds(5_000_000);
        payout();
        assertOwed(0, 5);
        withdrawRefund(address(_wallet), 0, address(_wallet));
        assertHolds(address(_wallet), 5);
    }
}

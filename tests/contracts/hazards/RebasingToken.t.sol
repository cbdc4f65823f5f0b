// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {RebasingToken} from "../mocks/AwkwardTokens.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract RebasingTokenTest is Fixture {
    RebasingToken private _token = new RebasingToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
        commit(ANN, 4, "");
        commit(BOB, 4, "");
    }

    function test_aRiseChangesNobodysClaim() public {
        _token.rebase(200);
        commit(CAT, 4, "");
        settle();
        payout();
        assertHolds(ANN, 4);
        assertHolds(CAT, 4);
        assertHolds(address(coordinator), 8);
    }

    function test_assumption_aFallLeavesTheLastUnpaidButSparesOtherAssets() public {
        bytes32 rebasing = id;
        terms.asset = address(0);
        open();
        commit(CAT, 4, "");
        _token.rebase(50);
        goTo(settleEnd());

        coordinator.payout(rebasing, 0, ALL);
        vm.assertEq(_token.balanceOf(ANN), 4 * UNIT);
        vm.assertEq(coordinator.commitmentsOf(rebasing, 1, 1)[0].owed, 4 * UNIT);
        vm.assertEq(_token.balanceOf(address(coordinator)), 0);
        payout();
        assertHolds(CAT, 4);
    }
}

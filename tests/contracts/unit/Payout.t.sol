// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {always, step} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract PayoutTest is Fixture {
    /// @dev Ann is owed 2, Bob nothing, Cat 4 and the beneficiary 8.
    function setUp() public override {
        super.setUp();
        open();
        commit(ANN, 5, always(3));
        commit(BOB, 5, always(5));
        commit(CAT, 4, step(9, 4));
        settle();
    }

    function test_pushesTheTotalAndEveryRefund() public {
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Funded(id, BENEFICIARY, 8 * UNIT);
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Refunded(id, ANN, 0, 2 * UNIT);
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Refunded(id, CAT, 2, 4 * UNIT);
        vm.recordLogs();
        payout();
        vm.assertEq(vm.getRecordedLogs().length, 3);
        assertHolds(BENEFICIARY, 8);
        assertHolds(ANN, 2);
        assertHolds(CAT, 4);
        assertHolds(address(coordinator), 0);
    }

    function test_pushesOnlyItsPage() public {
        coordinator.payout(id, 3, ALL);
        coordinator.payout(id, ALL, ALL);
        coordinator.payout(id, 1, 1);
        assertHolds(address(coordinator), 14);
        coordinator.payout(id, 2, ALL);
        assertHolds(address(coordinator), 10);
        coordinator.payout(id, 0, 0);
        assertHolds(address(coordinator), 2);
    }

    function test_aPlayerWithdrawsWhereTheyChoose() public {
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Refunded(id, EVE, 2, 4 * UNIT);
        withdrawRefund(CAT, 2, EVE);
        assertHolds(EVE, 4);
        assertOwed(2, 0);
    }

    function test_theBeneficiaryWithdrawsWhereItChooses() public {
        vm.assertEq(coordinator.roundOf(id).owed, 8 * UNIT);
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Funded(id, EVE, 8 * UNIT);
        withdrawTotal(EVE);
        assertHolds(EVE, 8);
        vm.assertEq(coordinator.roundOf(id).owed, 0);
    }

    function test_onlyTheOwnerWithdraws() public {
        expect(ICoordinator.NotOwner.selector, ANN);
        withdrawRefund(BENEFICIARY, 0, ANN);
        // This contract deployed the coordinator and opened the round, which gives it no rights.
        expect(ICoordinator.NotOwner.selector, BENEFICIARY);
        coordinator.withdrawTotal(id, BENEFICIARY);
    }

    function test_aContractThatTheOwnerCallsIsNotTheOwner() public {
        expect(ICoordinator.NotOwner.selector, ANN);
        vm.prank(EVE, ANN);
        coordinator.withdrawRefund(id, 0, EVE);
    }

    function test_refusesToWithdrawNothing() public {
        expect(ICoordinator.NothingOwed.selector);
        withdrawRefund(BOB, 1, BOB);
        expect(ICoordinator.UnknownCommitment.selector, 3);
        withdrawRefund(address(0), 3, BOB);
    }

    function test_refusesToWithdrawWhereTheMoneyWouldBeLost() public {
        expect(ICoordinator.BadRecipient.selector, address(0));
        withdrawRefund(ANN, 0, address(0));
        expect(ICoordinator.BadRecipient.selector, address(coordinator));
        withdrawTotal(address(coordinator));
    }

    function test_refusesToWithdrawATokenToItself() public {
        (terms.asset, terms.deadline) = (address(new PlainToken("T", 18)), terms.deadline + 1 days);
        open();
        commit(ANN, 5, always(3));
        settle();
        expect(ICoordinator.BadRecipient.selector, terms.asset);
        withdrawRefund(ANN, 0, terms.asset);
        expect(ICoordinator.BadRecipient.selector, terms.asset);
        withdrawTotal(terms.asset);
    }

    function test_nobodyElseCanPushTokens() public {
        PlainToken token = new PlainToken("T", 18);
        token.mint(address(coordinator), 1);
        expect(ICoordinator.OnlySelf.selector);
        coordinator.pushToken(address(token), EVE, 1);
    }
}

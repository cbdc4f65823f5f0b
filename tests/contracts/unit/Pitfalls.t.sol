// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Mood, Wallet} from "../mocks/Wallets.sol";
import {always, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @dev Ways to lose money with no adversary, which docs/explanation/security.md warns of.
contract PitfallsTest is Fixture {
    function test_onesOwnCommitmentsMeetEachOthersConditions() public {
        open();
        commit(ANN, 20, step(20, 20));
        commit(ANN, 20, step(20, 20));
        settle();
        payout();
        assertHolds(BENEFICIARY, 40);
    }

    function test_aChangeOfChainIdCostsEverySealItsBond() public {
        useSeals(1);
        open();
        commitSealed(ANN, 50, always(50));
        goTo(terms.deadline);
        vm.chainId(block.chainid + 1);
        expect(ICoordinator.WrongSecret.selector, 0);
        reveal(0, always(50));
        settle();
        payout();
        vm.assertEq(total(), 0);
        assertHolds(ANN, 50);
        assertHolds(address(coordinator), 1);
    }

    function test_whatABeneficiaryCannotTakeGoesToNobodyElse() public {
        terms.beneficiary = address(new Wallet(Mood.Reject));
        open();
        commit(ANN, 5, always(5));
        settle();
        goTo(settleEnd() + 3650 days);
        payout();
        expect(ICoordinator.NothingOwed.selector);
        withdrawRefund(ANN, 0, ANN);
        expect(ICoordinator.NotOwner.selector, terms.beneficiary);
        coordinator.withdrawTotal(id, ANN);
        assertHolds(address(coordinator), 5);
    }
}

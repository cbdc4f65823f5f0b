// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {FallbackToken} from "../mocks/SigningTokens.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A token accepts any signature
/// @notice No money arrives, so nothing is committed.
/// @dev Eve forges an entry for Ann, in a token whose fallback says yes to anything.
contract TokenAcceptsAnySignatureTest is SignedFixture {
    SignedCommitment private _forged;

    function setUp() public override {
        super.setUp();
        terms.asset = address(new FallbackToken());
        useSeats(Basis.Average, 3);
        open();
        commit(BOB, 5, "");
        fund(_forged.player = ANN, 5);
    }

    function test_noMoneyArrivesSoNothingIsCommitted() public {
        _forged.deposit = 5;
        vm.assertEq(relay(_forged), abi.encodeWithSelector(ICoordinator.DepositNotExact.selector, 5 * UNIT, 10 * UNIT));
        vm.assertEq(count(), 1);
        assertHolds(ANN, 5);
    }

    function test_aDepositOfNothingTakesNoSeat() public {
        vm.assertEq(relay(_forged), abi.encodeWithSelector(ICoordinator.NothingEscrowed.selector));
        vm.assertEq(count(), 1);
    }
}

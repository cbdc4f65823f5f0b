// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {always, sealOf} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A seal is copied
/// @notice It is bound to the chain, coordinator, round and player.
/// @dev A copied seal can't be opened with the secret that its maker publishes.
contract CopiedSealTest is Fixture {
    bytes private _seal;

    function setUp() public override {
        super.setUp();
        useSeals(2);
        open();
        _seal = commitment(commitSealed(ANN, 5, always(5))).content;
    }

    function test_byAnotherPlayer() public {
        commit(EVE, 5, _seal);
        _assertStaysSealed(1);
        reveal(0, always(5));
    }

    function test_inAnotherRound() public {
        open();
        commit(ANN, 5, _seal);
        _assertStaysSealed(0);
    }

    function test_onAnotherChain() public {
        vm.chainId(block.chainid + 1);
        _assertStaysSealed(0);
    }

    function test_forAnotherCoordinator() public {
        commit(ANN, 5, sealOf(EVE, id, ANN, always(5), SALT));
        _assertStaysSealed(1);
    }

    function test_aCopiedRevealOnlyDoesItsMakerAFavour() public {
        goTo(terms.deadline);
        vm.prank(EVE);
        reveal(0, always(5));
        settle();
        payout();
        assertHolds(ANN, 2);
        assertHolds(EVE, 0);
    }

    function _assertStaysSealed(uint256 index) private {
        goTo(terms.deadline);
        expect(ICoordinator.WrongSecret.selector, index);
        vm.prank(ANN);
        reveal(index, always(5));
    }
}

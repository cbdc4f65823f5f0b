// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {always, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title Money is sent in from outside
/// @notice It is nobody's deposit, and changes no outcome.
contract MoneyFromOutsideTest is Fixture {
    function test_plainEthIsRefused() public {
        (bool success,) = address(coordinator).call{value: 1}("");
        vm.assertFalse(success);
    }

    /// @dev As a self-destruct or a block reward would force it in.
    function test_forcedEthIsNobodysDeposit() public {
        open();
        vm.deal(address(coordinator), 100 * UNIT);
        expect(ICoordinator.WrongValue.selector, 0, 5 * UNIT);
        coordinator.commit(id, 5, "", 0, new bytes32[](0));
        _playBesideTheGift();
    }

    function test_tokensSentInAreNobodysDeposit() public {
        terms.asset = address(new PlainToken("T", 18));
        open();
        PlainToken(terms.asset).mint(address(coordinator), 100 * UNIT);
        expect(SafeTransferLib.TransferFromFailed.selector);
        send(EVE, 5, "");
        _playBesideTheGift();
    }

    function _playBesideTheGift() private {
        commit(ANN, 5, step(50, 5));
        commit(BOB, 4, always(3));
        settle();
        payout();
        assertHolds(ANN, 5);
        assertHolds(BOB, 1);
        assertHolds(BENEFICIARY, 3);
        assertHolds(address(coordinator), 100);
    }
}

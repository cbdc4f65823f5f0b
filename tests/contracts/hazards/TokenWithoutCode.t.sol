// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A token has no code
/// @notice No round opens. If the code goes later, nothing is credited or marked paid.
/// @dev A call to an address without code succeeds and returns nothing, just as some tokens do.
contract TokenWithoutCodeTest is Fixture {
    function test_cannotBeARoundsAsset() public {
        terms.asset = EVE;
        expect(ICoordinator.NotAToken.selector, EVE);
        open();
    }

    function test_onceItsCodeIsGoneNothingIsCreditedOrMarkedPaid() public {
        terms.asset = address(new PlainToken("T", 18));
        open();
        commit(ANN, 5, "");
        vm.etch(terms.asset, "");
        expect(SafeTransferLib.TransferFromFailed.selector);
        send(EVE, 5, "");
        settle();
        payout();
        assertOwed(0, 5);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {PlainToken} from "../mocks/Tokens.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A token has 6 decimals
/// @notice The contract never reads decimals: the unit is in the token's smallest amount.
contract SixDecimalTokenTest is Fixture {
    function test_amountsAreInTheTokensOwnSmallestUnit() public {
        PlainToken token = new PlainToken("USD", 6);
        // One cent.
        (terms.asset, terms.unit) = (address(token), 10_000);
        open();
        commit(ANN, 250, always(199));
        vm.assertEq(token.balanceOf(address(coordinator)), 2_500_000);
        settle();
        payout();
        vm.assertEq(token.balanceOf(BENEFICIARY), 1_990_000);
        vm.assertEq(token.balanceOf(ANN), 510_000);
    }
}

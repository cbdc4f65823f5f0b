// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {FeeToken} from "../mocks/AwkwardTokens.sol";
import {always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title A token takes a fee
/// @notice The deposit is refused. A fee that begins later breaks an assumption.
/// @dev For a fee that begins after the deposits are in, see TokenAssumptions.t.sol.
contract FeeOnTransferTokenTest is Fixture {
    FeeToken private _token = new FeeToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
        commit(ANN, 5, always(3));
    }

    function test_aDepositThatArrivesShortIsRefused() public {
        _token.setFee(1, false);
        fund(BOB, 5);
        expect(ICoordinator.DepositNotExact.selector, 10 * UNIT - 1, 10 * UNIT);
        send(BOB, 5, "");
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {RebasingToken} from "../mocks/AwkwardTokens.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title A token rebases
/// @notice A rise changes nobody's claim. A fall breaks an assumption.
/// @dev No contract can make up for a fall: see TokenAssumptions.t.sol.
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
}

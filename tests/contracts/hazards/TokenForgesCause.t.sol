// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {FallbackToken} from "../mocks/SigningTokens.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A token forges the coordinator's errors
/// @notice Its reply is wrapped, and cut to 256 bytes.
/// @dev A token may pass on a wallet's revert, so a signer can choose what the coordinator hears.
contract TokenForgesCauseTest is SignedFixture {
    FallbackToken private _token = new FallbackToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
    }

    function test_theCoordinatorsOwnErrorDoesNotStopTheBatch() public {
        bytes memory reply = abi.encodeWithSelector(ICoordinator.NotEnoughGas.selector);
        _token.refuseWith(reply, 0);
        vm.assertEq(relay(signed(FIRST, 5, "")), refusal(reply));
    }

    function test_aHugeReplyIsCutShort() public {
        _token.refuseWith(new bytes(256), 160_000);
        vm.assertEq(relay(signed(FIRST, 5, "")), refusal(new bytes(256)));
    }
}

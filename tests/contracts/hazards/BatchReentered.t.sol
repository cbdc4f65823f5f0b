// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";

import {ICoordinator, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {CallbackToken} from "../mocks/AwkwardTokens.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A batch is re-entered
/// @notice No other deposit of tokens or payment can start within it.
/// @dev A batch follows the coordinator's balance from entry to entry, so nothing else may move it meanwhile.
contract BatchReenteredTest is SignedFixture {
    CallbackToken private _token = new CallbackToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
    }

    function test_noDepositCanBeNestedInAnEntry() public {
        bytes[2] memory calls = [
            abi.encodeCall(coordinator.commitSigned, (id, batchOf(signed(THIRD, 5, "")), 0)),
            abi.encodeCall(coordinator.commit, (id, 5, "", 0, new bytes32[](0)))
        ];
        for (uint32 i = 0; i < calls.length; ++i) {
            _token.arm(address(coordinator), calls[i]);
            vm.assertEq(relay(signed(FIRST, 5 + i, "")), "");
            vm.assertEq(_token.refusal(), ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
        }
        vm.assertEq(count(), 2);
    }

    function test_anEntryThatACallbackAddsToIsSkipped() public {
        _token.arm(address(_token), abi.encodeCall(_token.mint, (address(coordinator), 1)));
        SignedCommitment memory entry = signed(FIRST, 5, "");
        vm.assertEq(relay(entry), abi.encodeWithSelector(ICoordinator.DepositNotExact.selector, 5 * UNIT + 1, 5 * UNIT));
        assertHolds(entry.player, 5);
    }
}

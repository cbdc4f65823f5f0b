// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";

import {Basis, ICoordinator, Permit} from "../../../contracts/ICoordinator.sol";
import {CallbackToken} from "../mocks/AwkwardTokens.sol";
import {always, step} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A token calls back
/// @notice It can't start a payment or another deposit of tokens, or settle on an unpaid commitment.
contract TokenCallsBackTest is Fixture {
    CallbackToken private _token = new CallbackToken();

    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        open();
    }

    /// @dev A deposit inside a deposit would raise the balance once for both.
    function test_aDepositCannotBeNestedInAnother() public {
        Permit memory permit;
        bytes[2] memory calls = [
            abi.encodeCall(coordinator.commit, (id, 5, "", 0, new bytes32[](0))),
            abi.encodeCall(coordinator.commitWithPermit, (id, 5, "", 0, new bytes32[](0), permit))
        ];
        for (uint256 i = 0; i < calls.length; ++i) {
            _token.arm(address(coordinator), calls[i]);
            commit(ANN, 5, "");
            _assertTurnedAway();
        }
        vm.assertEq(coordinator.roundOf(id).count, 2);
    }

    /// @dev It moves no token, so no guard stops it. The outer commitment is whole by then.
    function test_aNestedCommitmentOfNothingIsJustTheNextOne() public {
        _token.arm(address(coordinator), abi.encodeCall(coordinator.commit, (id, 0, "", 0, new bytes32[](0))));
        vm.assertEq(commit(ANN, 5, always(3)), 0);
        vm.assertEq(commitment(1).player, address(_token));
        settle();
        payout();
        assertHolds(ANN, 2);
        assertHolds(BENEFICIARY, 3);
    }

    function test_aDepositThatACallbackAddsToIsRefused() public {
        _token.arm(address(_token), abi.encodeCall(_token.mint, (address(coordinator), 1)));
        fund(ANN, 5);
        expect(ICoordinator.DepositNotExact.selector, 5 * UNIT + 1, 5 * UNIT);
        send(ANN, 5, "");
    }

    function test_aPaymentCannotStartAnother() public {
        commit(ANN, 5, always(3));
        commit(BOB, 5, "");
        settle();
        bytes memory call = abi.encodeCall(coordinator.payout, (id, 0, ALL));
        _token.arm(address(coordinator), call);
        withdrawRefund(BOB, 1, BOB);
        _assertTurnedAway();
        _token.arm(address(coordinator), call);
        payout();
        _assertTurnedAway();
        assertHolds(ANN, 2);
        assertHolds(BOB, 5);
        assertHolds(BENEFICIARY, 3);
    }

    /// @dev `settle` has no guard, so here the rule about blocks is what stops it.
    function test_theLastSeatCannotSettleBeforeItsDepositArrives() public {
        useSeats(Basis.Minimum, 2);
        open();
        commit(ANN, 5, step(5, 5));
        vm.roll(block.number + 1);
        _token.arm(address(coordinator), abi.encodeCall(coordinator.settle, (id, ALL, "")));
        commit(EVE, 5, always(5));
        vm.assertEq(_token.refusal(), ICoordinator.SameBlock.selector);
    }

    function _assertTurnedAway() private view {
        vm.assertEq(_token.successes(), 0);
        vm.assertEq(_token.refusal(), ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
    }
}

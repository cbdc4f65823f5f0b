// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {always, hint, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A hostile settler stalls an honest one
/// @notice A walk belongs to its sender, and the bound only falls.
/// @dev A domino of ten, which leaves only the anchor's 1. Exact.t.sol does the same to random rounds of every basis.
contract HostileSettlerTest is Fixture {
    function setUp() public override {
        super.setUp();
        open();
        commit(ANN, 1, always(1));
        for (uint256 i = 1; i <= 10; ++i) {
            commit(BOB, 1, step(i + 1, 1));
        }
        close();
    }

    function test_cannotRestartOrStallAnHonestWalk() public {
        for (uint256 i = 10; i != 0; --i) {
            vm.assertFalse(settle(0, hint(i, 0)));
            _eve(0, hint(10, 0));
            _eve(1, hint(0, 0));
        }
        vm.assertTrue(settle(0, hint(0, 0)));
        vm.assertEq(total(), 1);
    }

    function test_cannotRestartASweep() public {
        uint256 snapshot = vm.snapshotState();
        uint256 alone = 1;
        while (!settle(3, "")) ++alone;

        vm.revertToState(snapshot);
        for (uint256 calls = 1; calls < alone; ++calls) {
            vm.assertFalse(settle(3, ""));
            _eve(0, hint(0, 0));
        }
        vm.assertTrue(settle(3, ""));
    }

    function test_cannotSettleByLeavingAStepOutOrNamingOneTwice() public {
        bytes memory allButTheTop;
        for (uint256 i = 10; i != 0; --i) {
            allButTheTop = bytes.concat(allButTheTop, hint(i - 1, 0));
        }
        _eve(0, allButTheTop);
        _eve(0, hint(0, 0));
        expect(ICoordinator.BadHint.selector, 10);
        settle(0, bytes.concat(allButTheTop, hint(0, 0)));
        vm.assertEq(coordinator.progressOf(id, EVE).bound, 11);
    }

    function test_cannotRaiseTheBoundAgain() public {
        settle(0, bytes.concat(hint(10, 0), hint(9, 0)));
        _eve(0, hint(10, 0));
        vm.assertEq(coordinator.progressOf(id, EVE).bound, 9);
    }

    function test_cannotRaiseItByFinishingASweepBegunEarlier() public {
        _eve(1, "");
        settle(0, bytes.concat(hint(10, 0), hint(9, 0)));
        _eve(10, "");
        vm.assertEq(coordinator.progressOf(id, EVE).bound, 9);
    }

    function _eve(uint256 limit, bytes memory hints) private {
        vm.prank(EVE);
        vm.assertFalse(settle(limit, hints));
    }
}

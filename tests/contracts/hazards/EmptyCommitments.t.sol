// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis} from "../../../contracts/ICoordinator.sol";
import {always} from "../support/Encoding.sol";
import {Fixture, GAS_CAP} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title Thousands of empty commitments block settlement
/// @notice Settling and paying go in batches, and settling costs less than the flood.
/// @dev Thousands of commitments of nothing lie between Ann and Bob. Each call is a transaction of its own here, so
/// storage is as cold as on a chain.
/// forge-config: default.isolate = true
contract EmptyCommitmentsTest is Fixture {
    uint32 private constant EMPTY = 2000;
    uint256 private constant BATCH = 500;

    function test_total() public {
        _cannotBlock(13);
    }

    function test_minimum() public {
        useSeats(Basis.Minimum, EMPTY + 2);
        _cannotBlock(7);
    }

    function _cannotBlock(uint256 outcome) private {
        open();
        commit(ANN, 20, hex"0000006000000000000090");
        uint256 committing = 0;
        for (uint256 i = 0; i < EMPTY; ++i) {
            coordinator.commit(id, 0, "", 0, new bytes32[](0));
            committing += vm.lastCallGas().used;
        }
        commit(BOB, 9, always(7));
        close();

        uint256 settling = 0;
        for (bool settled = false; !settled; settling += vm.lastCallGas().used) {
            settled = settle(BATCH, "");
        }
        vm.assertLe(settling, committing);
        for (uint256 start = 0; start < EMPTY + 2; start += BATCH) {
            coordinator.payout{gas: GAS_CAP}(id, start, BATCH);
        }
        assertHolds(BENEFICIARY, outcome);
        assertHolds(address(coordinator), 0);
    }
}

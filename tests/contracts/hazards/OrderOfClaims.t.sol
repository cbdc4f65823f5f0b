// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis} from "../../../contracts/ICoordinator.sol";
import {Dice} from "../support/Dice.sol";
import {MATCH_20, always, step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title The order of claims matters
/// @notice Every order pays the same.
contract OrderOfClaimsTest is Fixture {
    function setUp() public override {
        super.setUp();
        useSeats(Basis.Average, 3);
        open();
        commit(ANN, 20, MATCH_20);
        commit(BOB, 9, always(7));
        commit(CAT, 6, bytes.concat(step(2, 4), step(7, 6)));
        settle();
    }

    function testFuzz_everyOrderAndMeansPaysTheSame(bytes32 seed) public {
        Dice memory dice = Dice({state: seed});
        while (address(coordinator).balance != 0) {
            uint256 index = dice.below(4);
            if (dice.oneIn(2)) coordinator.payout(id, index, dice.below(3));
            else if (index == 3 && coordinator.roundOf(id).owed != 0) withdrawTotal(BENEFICIARY);
            else if (index < 3 && commitment(index).owed != 0) _claim(index);
        }
        assertHolds(ANN, 15);
        assertHolds(BOB, 2);
        assertHolds(CAT, 2);
        assertHolds(BENEFICIARY, 16);
    }

    function _claim(uint256 index) private {
        address player = commitment(index).player;
        withdrawRefund(player, index, player);
    }
}

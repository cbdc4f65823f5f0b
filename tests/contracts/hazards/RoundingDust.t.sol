// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Rounding} from "../../../contracts/ICoordinator.sol";
import {MATCH_20, always} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";

/// @title Rounding leaves dust
/// @notice Only readings are rounded. Money is whole units times the unit, and is never divided.
contract RoundingDustTest is Fixture {
    /// @dev Ann matches the average of 4 and 1, which is 2.5.
    function testFuzz_noUnitAndNoRoundingLeavesAWei(uint128 unit, uint8 choice) public {
        terms.unit = unit == 0 ? 1 : unit;
        terms.rounding = Rounding(choice % 3);
        useSeats(Basis.Average, 3);
        open();
        commit(ANN, 23, MATCH_20);
        commit(BOB, 7, always(4));
        commit(CAT, 1, always(1));
        settle();
        payout();
        uint256 matched = terms.rounding == Rounding.Down ? 2 : 3;
        assertHolds(ANN, 23 - matched);
        assertHolds(BENEFICIARY, 5 + matched);
        assertHolds(address(coordinator), 0);
    }
}

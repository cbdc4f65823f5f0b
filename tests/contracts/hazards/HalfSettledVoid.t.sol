// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Phase} from "../../../contracts/ICoordinator.sol";
import {MATCH_20, always, promiseOf, stairs} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A half-settled round is voided
/// @notice Every deposit goes back in full.
contract HalfSettledVoidTest is Fixture {
    function test_everyBasisRefundsInFullWhateverWasWorkedOut() public {
        useRoster(Basis.Total);
        for (uint256 basis = 0; basis <= uint256(Basis.Named); ++basis) {
            (terms.basis, terms.deadline) = (Basis(basis), terms.deadline + 7 days);
            bool named = terms.basis == Basis.Named;
            open();
            commit(ANN, 20, named ? promiseOf(20, 0, 99, "") : MATCH_20);
            commit(BOB, 7, named ? promiseOf(7, 0, 0, "") : always(7));
            commit(CAT, 9, named ? promiseOf(9, 0, 0, "") : stairs(2, 0, 8));
            close();
            vm.assertFalse(settle(3, ""));

            goTo(settleEnd());
            expect(Phase.Void);
            settle(ALL, "");
            payout();
            vm.assertEq(total(), 0);
            vm.assertEq(commitment(1).invested, 0);
            assertHolds(ANN, 20 * (basis + 1));
            assertHolds(BOB, 7 * (basis + 1));
            assertHolds(CAT, 9 * (basis + 1));
        }
    }
}

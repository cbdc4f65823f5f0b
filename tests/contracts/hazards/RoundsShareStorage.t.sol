// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator} from "../../../contracts/ICoordinator.sol";
import {MATCH_20, hint, promiseOf, stairs, step} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A round reads another's storage
/// @notice No slot of one is touched in playing another, and no index reaches past a round.
contract RoundsShareStorageTest is Fixture {
    mapping(bytes32 slot => bytes32 id) private _toucher;

    /// @dev Two rounds of each basis, with the same players, live their whole lives.
    function test_noSlotIsReadOrWrittenForTwoRounds() public {
        useRoster(Basis.Total);
        useSeals(1);
        for (uint256 i = 0; i < 8; ++i) {
            (terms.basis, terms.deadline) = (Basis(i / 2), terms.deadline + 7 days);
            open();
            vm.record();
            _play();
            (bytes32[] memory slots,) = vm.accesses(address(coordinator));
            vm.assertLe(100, slots.length);
            for (uint256 j = 0; j < slots.length; ++j) {
                vm.assertTrue(_toucher[slots[j]] == 0 || _toucher[slots[j]] == id, "a shared slot");
                _toucher[slots[j]] = id;
            }
        }
    }

    /// @dev An index far past the end could otherwise wrap round to any slot.
    function testFuzz_noIndexReachesPastARound(uint256 index) public {
        open();
        commit(ANN, 5, "");
        settle();
        if (index == 0) index = ALL;
        expect(ICoordinator.UnknownCommitment.selector, index);
        withdrawRefund(ANN, index, ANN);
        coordinator.payout(id, index, ALL);
        assertHolds(address(coordinator), 5);
    }

    function _play() private {
        bytes[3] memory reactions = [MATCH_20, stairs(9, 0, 1), step(99, 2)];
        for (uint256 i = 0; i < 3; ++i) {
            if (terms.basis == Basis.Named) {
                reactions[i] = bytes.concat(promiseOf(9, 0, 99, ""), promiseOf(2, 1, 0, ""));
            }
            commitSealed(roster[i], 20, reactions[i]);
        }
        for (uint256 i = 0; i < 3; ++i) {
            reveal(i, reactions[i]);
        }
        close();
        vm.assertFalse(settle(3, terms.basis < Basis.Minimum ? hint(2, 0) : bytes("")));
        settle();
        payout();
    }
}

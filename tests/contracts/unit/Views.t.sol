// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, CommitmentView, ICoordinator, Permit} from "../../../contracts/ICoordinator.sol";
import {always} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract ViewsTest is Fixture {
    function test_version() public view {
        vm.assertEq(coordinator.version(), 2);
    }

    function test_deployer() public view {
        vm.assertEq(coordinator.deployer(), address(this));
    }

    function test_onlyANamedRoundShowsSeatsSealedOrNot() public {
        useSeals(0);
        useRoster(Basis.Total);
        for (uint256 i = 0; i < 2; ++i) {
            (terms.basis, terms.deadline) = (i == 0 ? Basis.Total : Basis.Named, terms.deadline + 1 days);
            open();
            commitSealed(CAT, 0, "");
            vm.assertEq(commitment(0).seat, 2 * i);
            goTo(terms.deadline);
            reveal(0, "");
            vm.assertEq(commitment(0).seat, 2 * i);
        }
    }

    function test_theShippedCodeFitsEip170() public {
        vm.assertLe(vm.deployCode("rfcoord/chain/coordinator.json").code.length, 24_576);
    }

    function test_pagesStopAtTheEndOfTheList() public {
        vm.assertEq(coordinator.roundIds(0, ALL).length, 0);
        bytes32[3] memory ids = [open(), open(), open()];
        vm.assertEq(coordinator.roundCount(), 3);
        for (uint160 i = 0; i < 3; ++i) {
            commit(member(i), 0, "");
        }

        uint256[6] memory edges = [0, 1, 2, 3, 4, ALL];
        for (uint256 i = 0; i < 36; ++i) {
            (uint256 start, uint256 count) = (edges[i / 6], edges[i % 6]);
            bytes32[] memory rounds = coordinator.roundIds(start, count);
            CommitmentView[] memory commitments = coordinator.commitmentsOf(id, start, count);
            uint256 length = 0;
            for (uint160 index = 0; index < 3; ++index) {
                if (index < start || length == count) continue;
                vm.assertEq(rounds[length], ids[index]);
                vm.assertEq(commitments[length++].player, member(index));
            }
            vm.assertEq(rounds.length, length);
            vm.assertEq(commitments.length, length);
        }
    }

    function test_nothingIsInvestedOrOwedUntilTheRoundIsOver() public {
        open();
        commit(ANN, 5, always(3));
        close();
        vm.assertEq(commitment(0).invested, 0);
        assertOwed(0, 0);
        settle();
        vm.assertEq(commitment(0).invested, 3);
        assertOwed(0, 2);
    }

    function test_everyFunctionRefusesAnUnknownRound() public {
        Permit memory permit;
        bytes[10] memory calls = [
            abi.encodeCall(coordinator.commit, (SALT, 0, "", 0, new bytes32[](0))),
            abi.encodeCall(coordinator.commitWithPermit, (SALT, 0, "", 0, new bytes32[](0), permit)),
            abi.encodeCall(coordinator.reveal, (SALT, 0, "", 0)),
            abi.encodeCall(coordinator.settle, (SALT, 0, "")),
            abi.encodeCall(coordinator.payout, (SALT, 0, 0)),
            abi.encodeCall(coordinator.withdrawRefund, (SALT, 0, ANN)),
            abi.encodeCall(coordinator.withdrawTotal, (SALT, ANN)),
            abi.encodeCall(coordinator.roundOf, (SALT)),
            abi.encodeCall(coordinator.commitmentsOf, (SALT, 0, 0)),
            abi.encodeCall(coordinator.progressOf, (SALT, ANN))
        ];
        for (uint256 i = 0; i < calls.length; ++i) {
            (bool success, bytes memory reason) = address(coordinator).call(calls[i]);
            vm.assertFalse(success);
            vm.assertEq(reason, abi.encodeWithSelector(ICoordinator.UnknownRound.selector, SALT));
        }
    }
}

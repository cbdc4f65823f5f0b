// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {Basis, CommitmentView, ICoordinator, Phase} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract CommitTest is Fixture {
    function test_escrowsTheDepositAndPublishesTheReaction() public {
        open();
        commit(ANN, 1, "");
        vm.roll(9);

        vm.expectEmit(address(coordinator));
        emit ICoordinator.Committed(id, BOB, 1, 7, step(3, 5));
        vm.assertEq(commit(BOB, 7, step(3, 5)), 1);

        CommitmentView memory expected;
        (expected.player, expected.deposit, expected.content) = (BOB, 7, step(3, 5));
        vm.assertEq(abi.encode(commitment(1)), abi.encode(expected));
        vm.assertEq(coordinator.roundOf(id).changedAt, 9);
        assertHolds(address(coordinator), 8);
    }

    function test_withoutARosterOneAddressMayCommitTwice() public {
        open();
        commit(ANN, 3, step(4, 3));
        commit(ANN, 4, step(3, 4));
        settle();
        vm.assertEq(total(), 7);
    }

    function test_refusesLessThanTheLeastDeposit() public {
        terms.minDeposit = 5;
        open();
        expect(ICoordinator.DepositTooSmall.selector, 4, 5);
        commit(ANN, 4, "");
        vm.assertEq(commit(ANN, 5, ""), 0);
    }

    function test_refusesAWeiTooLittleOrTooMuch() public {
        open();
        for (uint256 value = 2 * UNIT - 1; value <= 2 * UNIT + 1; value += 2) {
            expect(ICoordinator.WrongValue.selector, value, 2 * UNIT);
            coordinator.commit{value: value}(id, 2, "", 0, new bytes32[](0));
        }
    }

    function test_refusesASealedDepositWithoutItsBond() public {
        useSeals(3);
        open();
        expect(ICoordinator.WrongValue.selector, 2 * UNIT, 5 * UNIT);
        coordinator.commit{value: 2 * UNIT}(id, 2, abi.encode(SALT), 0, new bytes32[](0));
    }

    function test_refusesEthInATokenRound() public {
        terms.asset = address(new PlainToken("T", 18));
        open();
        expect(ICoordinator.WrongValue.selector, 2 * UNIT, 0);
        coordinator.commit{value: 2 * UNIT}(id, 2, "", 0, new bytes32[](0));
    }

    function test_refusesATokenDepositBeyondTheAllowance() public {
        terms.asset = address(new PlainToken("T", 18));
        open();
        fund(ANN, 2);
        expect(SafeTransferLib.TransferFromFailed.selector);
        send(ANN, 3, "");
    }

    function test_aMemberCommitsOnce() public {
        useRoster(Basis.Total);
        open();
        commit(BOB, 1, "");
        expect(ICoordinator.AlreadyCommitted.selector, BOB);
        commit(BOB, 1, "");
    }

    function test_everySeatOfRostersOfEveryShapeCanCommit() public {
        for (uint32 seats = 1; seats <= 9; ++seats) {
            delete roster;
            useRoster(Basis.Total, seats);
            open();
            for (uint160 seat = 0; seat < seats; ++seat) {
                assertPhase(Phase.Commit);
                commit(member(seat), 0, "");
            }
            assertPhase(Phase.Settle);
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {KeysOnlyToken} from "../mocks/SigningTokens.sol";
import {Mood} from "../mocks/Wallets.sol";
import {always, condition, matchUpTo, promiseOf, sealOf, stairs} from "../support/Encoding.sol";
import {ALL} from "../support/Fixture.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {nonceOf, sign} from "../support/Signing.sol";
import {vm} from "../support/Vm.sol";

contract SignedTest is SignedFixture {
    function test_theSignersAreThePlayers() public {
        open();
        SignedCommitment[] memory entries = new SignedCommitment[](2);
        (entries[0], entries[1]) = (signed(FIRST, 5, always(3)), signed(SECOND, 9, matchUpTo(9)));
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Committed(id, vm.addr(SECOND), 1, 9, matchUpTo(9));
        vm.assertEq(abi.encode(relay(entries)), abi.encode(new bytes[](2)));
        assertHolds(address(coordinator), 14);
        vm.assertTrue(token.authorizationState(entries[0].player, nonceOf(id, entries[0])));

        settle();
        payout();
        assertHolds(vm.addr(FIRST), 2);
        assertHolds(vm.addr(SECOND), 6);
        assertHolds(BENEFICIARY, 6);
        assertHolds(EVE, 0);
    }

    function test_anotherSaltMakesAnotherCommitment() public {
        open();
        vm.assertEq(relay(signed(FIRST, 5, always(3))), "");
        SignedCommitment memory again = signed(FIRST, 5, always(3));
        again.salt = 0;
        sign(again, FIRST, address(coordinator), id, terms);
        vm.assertEq(relay(again), "");
        assertHolds(address(coordinator), 10);
    }

    function test_aSealedRoundWithARosterAndPromises() public {
        roster = [vm.addr(FIRST), vm.addr(SECOND)];
        useSeats(Basis.Named, 2);
        useSeals(2);
        open();
        bytes[2] memory reactions = [promiseOf(4, 0, 0, condition(1, 3)), promiseOf(3, 0, 0, condition(0, 4))];
        vm.assertEq(relay(signed(SECOND, 5, sealOf(address(coordinator), id, roster[1], reactions[1], SALT))), "");
        vm.assertEq(relay(signed(FIRST, 5, sealOf(address(coordinator), id, roster[0], reactions[0], SALT))), "");
        assertHolds(address(coordinator), 14);
        reveal(0, reactions[1]);
        reveal(1, reactions[0]);
        settle();
        payout();
        assertHolds(roster[0], 3);
        assertHolds(roster[1], 4);
    }

    function test_aBondAloneIsEscrowEnough() public {
        useSeals(2);
        open();
        vm.assertEq(relay(signed(FIRST, 0, abi.encode(SALT))), "");
        assertHolds(address(coordinator), 2);
    }

    /// @dev Storing it takes several times the gas that the token is offered.
    function test_theLongestReaction() public {
        open();
        vm.assertEq(relay(signed(FIRST, 256, stairs(256, 1, 1))), "");
        vm.assertEq(commitment(0).content, stairs(256, 1, 1));
    }

    function test_aWalletSignsWith65BytesOrMore() public {
        open();
        walletOf(FIRST, Mood.Accept);
        vm.assertEq(relay(signed(FIRST, 5, "")), "");
        SignedCommitment memory longer = signed(FIRST, 6, "");
        longer.signature = bytes.concat(longer.signature, new bytes(65));
        vm.assertEq(relay(longer), "");
    }

    function test_aTokenWithOnlyVrsTakesAKeyEvenIfItDelegates() public {
        terms.asset = address(new KeysOnlyToken());
        open();
        vm.assertEq(relay(signed(FIRST, 5, "")), "");
        vm.etch(vm.addr(SECOND), new bytes(23));
        vm.assertEq(relay(signed(SECOND, 5, "")), "");
        walletOf(THIRD, Mood.Accept);
        vm.assertEq(relay(signed(THIRD, 5, "")), refusal(""));
    }

    function test_moneyAlreadyThereIsNobodysDeposit() public {
        open();
        token.mint(address(coordinator), 7 * UNIT);
        vm.assertEq(relay(signed(FIRST, 5, "")), "");
        assertHolds(address(coordinator), 12);
    }

    function test_aBatchCannotShareABlockWithSettlement() public {
        useSeats(Basis.Minimum, 2);
        open();
        relay(signed(FIRST, 5, always(5)));
        vm.roll(block.number + 1);
        relay(signed(SECOND, 5, always(5)));
        expect(ICoordinator.SameBlock.selector);
        settle(ALL, "");
    }

    function test_refusesAnUnknownRoundAndOneInEth() public {
        SignedCommitment[] memory entries = new SignedCommitment[](1);
        expect(ICoordinator.UnknownRound.selector, uint256(0));
        relay(entries);
        terms.asset = address(0);
        open();
        expect(ICoordinator.NotAToken.selector, address(0));
        relay(entries);
    }

    /// @dev Otherwise the caller could name a lower balance, and count money already there as its deposit.
    function test_onlyTheCoordinatorMakesAnEntry() public {
        open();
        SignedCommitment memory entry = signed(FIRST, 5, "");
        expect(ICoordinator.OnlySelf.selector);
        coordinator.commitEntry(id, entry, 0, 0);
    }
}

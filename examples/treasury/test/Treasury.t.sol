// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICoordinator, Terms} from "rfcoord/ICoordinator.sol";
import {Reactions, Step} from "rfcoord/Reactions.sol";
import {Harness} from "rfcoord/testing/Harness.sol";

import {Treasury} from "../src/Treasury.sol";

/// @dev So that this example needs no download. With forge-std, inherit from its `Test` and drop this and `vm`.
interface Vm {
    function prank(address sender) external;
    function deal(address account, uint256 balance) external;
    function warp(uint256 timestamp) external;
    function roll(uint256 number) external;
    function expectRevert(bytes4 selector) external;
    function assertEq(uint256 left, uint256 right) external pure;
}

// forge-lint: disable-next-line(screaming-snake-case-const) as forge-std names it
Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);

contract TreasuryTest {
    uint128 private constant UNIT = 0.01 ether;
    address private constant ANN = address(0xA000A);
    address private constant PARK = address(0xF000F);

    ICoordinator private coordinator;
    Treasury private treasury;
    bytes32 private round;

    function setUp() public {
        coordinator = Harness.deployCoordinator();
        round = coordinator.open(Harness.defaultTerms(PARK, UNIT), "", 0);
        treasury = new Treasury{value: 100 * UNIT}(coordinator);
        treasury.matchGifts(round, 50);
    }

    function test_matchesAGiftAndTakesItsRefund() public {
        annCommits(Reactions.gift({amount: 20, deposit: 20}), 20);

        vm.assertEq(Harness.settle(coordinator, round), 40);
        treasury.collect(round);
        vm.assertEq(address(treasury).balance, 80 * UNIT);
    }

    function testFuzz_neverGivesMoreThanItsCap(uint8 gift) public {
        annCommits(Reactions.gift(gift, gift), gift);

        Harness.settle(coordinator, round);
        treasury.collect(round);
        vm.assertEq(address(treasury).balance, (gift < 50 ? 100 - gift : 50) * UNIT);
    }

    function test_refusesARoundInAToken() public {
        Terms memory terms = Harness.defaultTerms(PARK, 1e6);
        terms.asset = address(Harness.deployToken());
        bytes32 inToken = coordinator.open(terms, "", 0);

        vm.expectRevert(Treasury.SealedOrNotEth.selector);
        treasury.matchGifts(inToken, 50);
    }

    function test_onlyTheOwnerSpends() public {
        treasury.spend(PARK, UNIT);
        vm.assertEq(PARK.balance, UNIT);

        vm.expectRevert(Treasury.NotOwner.selector);
        vm.prank(ANN);
        treasury.spend(ANN, UNIT);
    }

    /// @dev A round can't be settled in the block of its last commitment. `Harness.settle` warps and rolls.
    function test_trap_warpWithoutRoll() public {
        vm.warp(coordinator.roundOf(round).terms.deadline);
        vm.expectRevert(ICoordinator.SameBlock.selector);
        coordinator.settle(round, type(uint256).max, "");

        vm.roll(block.number + 1);
        coordinator.settle(round, type(uint256).max, "");
    }

    /// @dev Anyone may push every refund at any time, so a contract must not count on claiming its own.
    function test_trap_claimAfterPayout() public {
        Harness.settle(coordinator, round);
        vm.prank(ANN);
        coordinator.payout(round, 0, 1);
        vm.assertEq(address(treasury).balance, 100 * UNIT);

        vm.expectRevert(ICoordinator.NothingOwed.selector);
        vm.prank(address(treasury));
        coordinator.withdrawRefund(round, 0, address(treasury));

        treasury.collect(round); // looks first, and so does not revert
    }

    /// @dev Ann means "30 if the total reaches 60", which her 30 and the treasury's 30 would do. But a step reads only
    /// the others, who give 30. An offer counts her own amount too.
    function test_trap_aThresholdCountsOnlyTheOthers() public {
        Step[] memory steps = new Step[](1);
        steps[0] = Step({threshold: 60, amount: 30});
        annCommits(Reactions.fromSteps(steps, 30), 30);
        vm.assertEq(Harness.settle(coordinator, round), 0);

        round = coordinator.open(Harness.defaultTerms(PARK, UNIT), "", 0);
        treasury.matchGifts(round, 50);
        annCommits(Reactions.offer({total: 60, amount: 30, deposit: 30}), 30);
        vm.assertEq(Harness.settle(coordinator, round), 60);
    }

    function annCommits(bytes memory reaction, uint32 deposit) private {
        vm.deal(ANN, deposit * UNIT);
        vm.prank(ANN);
        coordinator.commit{value: deposit * UNIT}(round, deposit, reaction, 0, new bytes32[](0));
    }
}

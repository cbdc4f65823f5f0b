// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {Step} from "../../../contracts/Reactions.sol";
import {step} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";
import {Encoder} from "./Encoder.sol";

/// @dev `Reactions` refuses just what the coordinator does, with the same error.
contract RefusalsTest is Fixture {
    Encoder private encoder = new Encoder();
    Step[] private steps;

    function setUp() public override {
        super.setUp();
        open();
    }

    function test_stepsThatDoNotRise() public {
        steps.push(Step({threshold: 5, amount: 0}));
        assertBothRefuse(9, ICoordinator.ReactionOutOfOrder.selector);
        steps[0].amount = 3;
        steps.push(Step({threshold: 7, amount: 2}));
        assertBothRefuse(9, ICoordinator.ReactionDecreases.selector);
        steps[1].amount = 3;
        assertBothRefuse(9, ICoordinator.ReactionOutOfOrder.selector);
        steps[1] = Step({threshold: 5, amount: 4});
        assertBothRefuse(9, ICoordinator.ReactionOutOfOrder.selector);
    }

    function test_oneStepTooMany() public {
        for (uint32 i = 1; i <= 256; ++i) {
            steps.push(Step({threshold: 2 * i, amount: i}));
        }
        assertAgree(256);
        assertBothRefuse(255, ICoordinator.ReactionExceedsDeposit.selector);
        steps.push(Step({threshold: 1000, amount: 257}));
        assertBothRefuse(257, ICoordinator.ReactionTooLong.selector);
    }

    /// @dev Each number moves by -1 to 6 from the last, so some lists rise and some do not.
    function testFuzz_anySteps(uint256 seed) public {
        bytes32 moves = keccak256(abi.encode(seed));
        (uint64 threshold, uint32 amount) = (4, 4);
        for (uint256 i = 0; i < uint8(moves[31]) % 5; ++i) {
            threshold = threshold + uint8(moves[2 * i]) % 8 - 1;
            amount = amount + uint8(moves[2 * i + 1]) % 8 - 1;
            steps.push(Step({threshold: threshold, amount: amount}));
        }
        assertAgree(amount + uint8(moves[30]) % 4);
    }

    function test_aDepositThatIsTooSmall() public {
        expect(ICoordinator.ReactionExceedsDeposit.selector, 5, 4);
        encoder.gift(5, 4);
        expect(ICoordinator.ReactionExceedsDeposit.selector, 5, 4);
        encoder.offer(50, 5, 4);
        expect(ICoordinator.ReactionExceedsDeposit.selector, 5, 4);
        encoder.matchUpTo(5, 4);
    }

    function test_aTableThatIsEmptyOrFalls() public {
        expect(ICoordinator.MalformedReaction.selector, 0);
        encoder.fromTable(new uint32[](0), 9);

        uint32[] memory amounts = new uint32[](4);
        amounts[2] = 1;
        expect(ICoordinator.ReactionDecreases.selector, 3);
        encoder.fromTable(amounts, 9);
    }

    function assertBothRefuse(uint32 deposit, bytes4 selector) private {
        // forge-lint: disable-next-line(unsafe-typecast) the selector
        vm.assertEq(bytes4(assertAgree(deposit)), selector);
    }

    /// @dev Holds the library against the coordinator, which gets the steps as they are.
    function assertAgree(uint32 deposit) private returns (bytes memory refusal) {
        bytes memory plain;
        for (uint256 i = 0; i < steps.length; ++i) {
            plain = bytes.concat(plain, step(steps[i].threshold, steps[i].amount));
        }
        refusal = refusalOf(deposit, plain);
        try encoder.fromSteps(steps, deposit) returns (bytes memory content) {
            vm.assertEq(refusal, "");
            vm.assertEq(refusalOf(deposit, content), "");
        } catch (bytes memory cause) {
            vm.assertEq(cause, refusal);
        }
    }

    function refusalOf(uint32 deposit, bytes memory content) private returns (bytes memory refusal) {
        try coordinator.commit{value: escrow(deposit)}(id, deposit, content, 0, new bytes32[](0)) {}
        catch (bytes memory cause) {
            refusal = cause;
        }
    }
}

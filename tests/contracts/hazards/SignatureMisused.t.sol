// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20Errors} from "@openzeppelin/contracts/interfaces/draft-IERC6093.sol";

import {SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {always, step} from "../support/Encoding.sol";
import {deployCoordinator} from "../support/Fixture.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {nonceOf} from "../support/Signing.sol";
import {vm} from "../support/Vm.sol";

/// @title A signature is put to another use
/// @notice It fits no other reaction, deposit, player, round, coordinator or chain, and no direct call of the token.
/// @dev Promise 6. Eve holds a signature for "5 if the others give 100", and wants it to mean something else.
contract SignatureMisusedTest is SignedFixture {
    SignedCommitment private _entry;

    function setUp() public override {
        super.setUp();
        open();
        _entry = signed(FIRST, 5, step(100, 5));
        // Neither a short balance nor a missing allowance is what stops her.
        token.mint(_entry.player, 95 * UNIT);
        vm.prank(_entry.player);
        token.approve(address(coordinator), type(uint256).max);
    }

    function test_anotherReaction() public {
        _entry.content = always(5);
        _assertRefused();
    }

    function test_anotherDeposit() public {
        _entry.deposit = 6;
        _assertRefused();
    }

    function test_anotherSalt() public {
        _entry.salt = 0;
        _assertRefused();
    }

    function test_anotherPlayer() public {
        token.mint(_entry.player = EVE, 5 * UNIT);
        _assertRefused();
    }

    /// @dev Her round asks the token for the same amount by the same deadline.
    function test_anotherRound() public {
        terms.beneficiary = EVE;
        open();
        _assertRefused();
    }

    function test_anotherCoordinator() public {
        (coordinator, id) = (deployCoordinator(), 0);
        open();
        _assertRefused();
    }

    function test_anotherChain() public {
        vm.chainId(block.chainid + 1);
        _assertRefused();
    }

    /// @dev That would send the money to the coordinator with no commitment behind it.
    function test_takenStraightToTheToken() public {
        (address player, bytes32 nonce) = (_entry.player, nonceOf(id, _entry));
        expect(IERC20Errors.ERC20InvalidReceiver.selector, address(coordinator));
        token.receiveWithAuthorization(
            player, address(coordinator), 5 * UNIT, 0, terms.deadline, nonce, _entry.signature
        );
        expect(bytes4(keccak256("ERC3009InvalidSignature()")));
        token.transferWithAuthorization(
            player, address(coordinator), 5 * UNIT, 0, terms.deadline, nonce, _entry.signature
        );
    }

    function test_submittingItFirstMakesTheSameCommitmentOnce() public {
        vm.assertEq(relay(_entry), "");
        vm.assertTrue(coordinator.commitSigned(id, batchOf(_entry), 0)[0].length != 0);
        vm.assertEq(count(), 1);
        vm.assertEq(commitment(0).player, _entry.player);
        vm.assertEq(commitment(0).content, step(100, 5));
        assertHolds(_entry.player, 95);
    }

    function _assertRefused() private {
        vm.assertEq(relay(_entry), badSignature());
        vm.assertEq(count(), 0);
        assertHolds(vm.addr(FIRST), 100);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20Errors} from "@openzeppelin/contracts/interfaces/draft-IERC6093.sol";
import {Nonces} from "@openzeppelin/contracts/utils/Nonces.sol";

import {Basis, ICoordinator, Phase, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {Mood} from "../mocks/Wallets.sol";
import {always} from "../support/Encoding.sol";
import {balanceIn} from "../support/Fixture.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {digestFor, nonceOf} from "../support/Signing.sol";
import {vm} from "../support/Vm.sol";

/// @title One bad signature stops a batch
/// @notice The entry is skipped with its cause, and the others are made.
/// @dev Each test puts one bad entry between two good ones.
contract BadSignedEntryTest is SignedFixture {
    function setUp() public override {
        super.setUp();
        open();
    }

    function test_noFunds() public {
        SignedCommitment memory entry = signed(SECOND, 5, "");
        token.confiscate(entry.player, 1);
        bytes4 selector = IERC20Errors.ERC20InsufficientBalance.selector;
        _assertSkipped(entry, refusal(abi.encodeWithSelector(selector, entry.player, 5 * UNIT - 1, 5 * UNIT)));
        // The skip used nothing up.
        token.mint(entry.player, 1);
        vm.assertEq(relay(entry), "");
    }

    function test_blocked() public {
        SignedCommitment memory entry = signed(SECOND, 5, "");
        token.setBlocked(entry.player, true);
        _assertSkipped(entry, refusal(abi.encodeWithSignature("Error(string)", "blocked")));
    }

    function test_cancelled() public {
        SignedCommitment memory entry = signed(SECOND, 5, "");
        bytes32 kind = keccak256("CancelAuthorization(address authorizer,bytes32 nonce)");
        bytes32 digest = digestFor(terms.asset, abi.encode(kind, entry.player, nonceOf(id, entry)));
        (uint8 v, bytes32 r, bytes32 s) = vm.sign(SECOND, digest);
        token.cancelAuthorization(entry.player, nonceOf(id, entry), v, r, s);
        _assertSkipped(entry, _spent(entry));
    }

    function test_replayed() public {
        vm.assertEq(relay(signed(SECOND, 5, "")), "");
        SignedCommitment memory entry = signed(SECOND, 5, "");
        _assertSkipped(entry, _spent(entry));
    }

    function test_aSignatureCutShort() public {
        SignedCommitment memory entry = signed(SECOND, 5, "");
        entry.signature = hex"1234";
        _assertSkipped(entry, badSignature());
    }

    function test_aWalletThatBurnsGasCostsOnlyItsAllowance() public {
        walletOf(SECOND, Mood.BurnGas);
        SignedCommitment memory entry = signed(SECOND, 5, "");
        uint256 gas = gasleft();
        relay(entry);
        vm.assertLe(gas - gasleft(), 550_000);
        _assertSkipped(entry, badSignature());
    }

    function test_aWalletThatRepliesHugely() public {
        walletOf(SECOND, Mood.HugeRevert);
        _assertSkipped(signed(SECOND, 5, ""), badSignature());
    }

    function test_aReactionAboveItsDeposit() public {
        bytes memory cause = abi.encodeWithSelector(ICoordinator.ReactionExceedsDeposit.selector, 6, 5);
        _assertSkipped(signed(SECOND, 5, always(6)), cause);
    }

    function test_aDepositTooSmall() public {
        terms.minDeposit = 2;
        open();
        _assertSkipped(signed(SECOND, 1, ""), abi.encodeWithSelector(ICoordinator.DepositTooSmall.selector, 1, 2));
    }

    function test_aStrangerToTheRoster() public {
        roster = [vm.addr(FIRST), vm.addr(THIRD)];
        useSeats(Basis.Total, 2);
        open();
        bytes memory cause = abi.encodeWithSelector(ICoordinator.NotOnRoster.selector, vm.addr(SECOND));
        _assertSkipped(signed(SECOND, 5, ""), cause);
    }

    function test_aMemberWhoHasCommitted() public {
        roster = [vm.addr(FIRST), vm.addr(SECOND), vm.addr(THIRD)];
        useSeats(Basis.Total, 3);
        open();
        commit(roster[1], 1, "");
        _assertSkipped(signed(SECOND, 5, ""), abi.encodeWithSelector(ICoordinator.AlreadyCommitted.selector, roster[1]));
    }

    function test_expired() public {
        SignedCommitment[2] memory entries = [signed(FIRST, 5, ""), signed(SECOND, 5, "")];
        goTo(terms.deadline - 1);
        vm.assertEq(relay(entries[0]), "");
        goTo(terms.deadline);
        vm.assertEq(relay(entries[1]), abi.encodeWithSelector(ICoordinator.WrongPhase.selector, Phase.Settle));
    }

    function test_theSeatsFillWithinTheBatch() public {
        useSeats(Basis.Average, 2);
        open();
        SignedCommitment[] memory entries = new SignedCommitment[](3);
        (entries[0], entries[1], entries[2]) = (signed(FIRST, 5, ""), signed(SECOND, 5, ""), signed(THIRD, 5, ""));
        vm.assertEq(relay(entries)[2], abi.encodeWithSelector(ICoordinator.WrongPhase.selector, Phase.Settle));
        assertHolds(address(coordinator), 10);
    }

    function _spent(SignedCommitment memory entry) private view returns (bytes memory) {
        uint256 next = uint256(nonceOf(id, entry)) + 1;
        return refusal(abi.encodeWithSelector(Nonces.InvalidAccountNonce.selector, entry.player, next));
    }

    function _assertSkipped(SignedCommitment memory bad, bytes memory cause) private {
        SignedCommitment[] memory entries = new SignedCommitment[](3);
        (entries[0], entries[1], entries[2]) = (signed(FIRST, 3, always(3)), bad, signed(THIRD, 4, always(4)));
        (uint256 before, uint256 held) = (count(), balanceIn(terms.asset, address(coordinator)));
        uint256 kept = balanceIn(terms.asset, bad.player);

        vm.expectEmit(address(coordinator));
        emit ICoordinator.Skipped(id, bad.player, 1, cause);
        bytes[] memory causes = relay(entries);

        vm.assertEq(abi.encode(causes[0], causes[1], causes[2]), abi.encode("", cause, ""));
        vm.assertEq(count(), before + 2);
        vm.assertEq(commitment(before + 1).player, entries[2].player);
        vm.assertEq(balanceIn(terms.asset, address(coordinator)), held + 7 * UNIT);
        vm.assertEq(balanceIn(terms.asset, bad.player), kept);
    }
}

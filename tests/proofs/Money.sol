// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Coordinator} from "../../contracts/Coordinator.sol";
import {CommitmentView, ICoordinator, SignedCommitment, Terms} from "../../contracts/ICoordinator.sol";
import {sealOf} from "../contracts/support/Encoding.sol";
import {any, any32, any64, both, each, implies, vm} from "./support/Symbols.sol";

/// @dev Keeps the coordinator's balance, and nothing else. Asked for a signed transfer, it credits what it likes.
contract WilfulToken {
    uint256 public held;
    uint256 private credit;

    function prepare(uint256 held_, uint256 credit_) external {
        (held, credit) = (held_, credit_);
    }

    function balanceOf(address) external view returns (uint256) {
        return held;
    }

    fallback() external {
        held += credit;
    }
}

/// @notice What has been paid, what is still owed and any burnt bond add up to exactly what came in. All but the
/// matcher's round run on the bytecode that the package ships.
/// - One gift of 3 in ETH, with a deposit of 32 bits: after each of two claims. Each claim is a push, the player's
///   withdrawal or the beneficiary's, and the two may be the same.
/// - One signed commitment, with any deposit and any balance before, in a token that credits whatever it likes: after
///   the batch. The commitment is made only if exactly its deposit arrived, and that is not 0.
/// - Slow: a matcher and one step in ETH, with deposits, cap, step and goal of 8 bits each: after settling, and after a
///   push.
/// - Slow: two sealed commitments with a bond and deposits of 32 bits, of which one is revealed: in the settled round
///   and in the void one, before and after a push.
/// @dev The unit is 1, since Halmos can't follow a product of symbols. It also takes the gas left for a
/// symbol, so a payout or a batch may revert for want of gas, and only the paths on which it does not are followed.
/// @custom:halmos --panic-error-codes 1
/// @custom:halmos --solver-command "yices-smt2 --smt2-model-format" --solver-timeout-branching 50ms
contract MoneyProofs {
    ICoordinator private constant COORDINATOR = ICoordinator(address(0xC00D));
    address private constant ANN = address(0xA000A);
    address private constant BOB = address(0xB000B);
    address private constant BENEFICIARY = address(0xF000F);
    uint40 private constant DEADLINE = 1 days;
    /// @dev Other rounds' money, which keeps a payment that is too large from failing for want of funds.
    uint256 private constant OTHERS = 2 ** 64;

    Terms private terms;
    bytes32 private id;
    uint256 private cameIn;

    function setUp() external {
        vm.etch(address(COORDINATOR), vm.envBytes("COORDINATOR_CODE"));
        (terms.unit, terms.deadline, terms.beneficiary, terms.settleWindow) = (1, DEADLINE, BENEFICIARY, 1 days);
    }

    /// @dev A matcher and a step, any goal, and then a push. This one runs on a fresh build, with the plain `min`.
    function slowSettledRoundOwesWhatCameIn() external {
        vm.etch(address(COORDINATOR), type(Coordinator).runtimeCode);
        _open(8);
        _commit(ANN, any(8, "deposit"), abi.encodePacked(uint32(any(8, "cap"))));
        _commit(BOB, any(8, "deposit"), abi.encodePacked(uint64(any(8, "threshold")), uint32(any(8, "amount"))));
        _settle();
        _assertBooksBalance(0);
        vm.assume(_call(ANN, abi.encodeCall(COORDINATOR.payout, (id, 0, 2))));
        _assertBooksBalance(0);
    }

    /// @dev Any two ways out, in any order, the same one twice included.
    function proveNoClaimIsPaidTwice() external {
        _open(0);
        _commit(ANN, any(32, "deposit"), abi.encodePacked(uint64(0), uint32(3)));
        _settle();
        bytes[3] memory ways = [
            abi.encodeCall(COORDINATOR.payoutWithGas, (id, 0, 1, 0)),
            abi.encodeCall(COORDINATOR.withdrawRefund, (id, 0, ANN)),
            abi.encodeCall(COORDINATOR.withdrawTotal, (id, BENEFICIARY))
        ];
        for (uint256 turn = 0; turn < 2; ++turn) {
            uint256 way = each(0, 2, "way");
            _call(way == 2 ? BENEFICIARY : ANN, ways[way]);
            _assertBooksBalance(0);
        }
    }

    /// @dev Ann reveals and Bob does not. The round is settled, or is left to go void.
    function slowSealedRoundBurnsOnlyAWithheldBond() external {
        (terms.revealWindow, terms.bond) = (1 days, 2);
        _open(0);
        bytes memory reaction = abi.encodePacked(uint64(0), uint32(3));
        _commit(ANN, any(32, "deposit"), sealOf(address(COORDINATOR), id, ANN, reaction, 0));
        _commit(BOB, any(32, "deposit"), new bytes(32));
        vm.warp(DEADLINE);
        vm.assume(_call(ANN, abi.encodeCall(COORDINATOR.reveal, (id, 0, reaction, 0))));
        if (each(0, 1, "void") == 0) _settle();
        else vm.warp(DEADLINE + 2 days);
        _assertBooksBalance(terms.bond);
        vm.assume(_call(ANN, abi.encodeCall(COORDINATOR.payout, (id, 0, 2))));
        _assertBooksBalance(terms.bond);
    }

    /// @dev Whatever the token credits, a signed entry is made only if that is its deposit, and is otherwise undone.
    function proveSignedEntryOwesWhatCameIn() external {
        WilfulToken token = new WilfulToken();
        (uint256 before, uint256 credit) = (any64("held"), any64("credit"));
        token.prepare(before, credit);
        terms.asset = address(token);
        _open(0);
        SignedCommitment[] memory entries = new SignedCommitment[](1);
        (entries[0].player, entries[0].deposit) = (ANN, any32("deposit"));
        vm.assume(_call(BOB, abi.encodeCall(COORDINATOR.commitSigned, (id, entries, 0))));

        vm.warp(DEADLINE + 1 days);
        uint256 owed = _owed();
        bool made = COORDINATOR.roundOf(id).count != 0;
        assert(both(token.held() == before + owed, implies(made, both(owed == entries[0].deposit, owed != 0))));
    }

    function _open(uint256 goalBits) private {
        vm.deal(address(COORDINATOR), OTHERS);
        id = COORDINATOR.openCampaign(terms, "", 0, goalBits == 0 ? 0 : uint64(any(goalBits, "goal")), "", "");
    }

    /// @dev Only commitments that the coordinator takes go on.
    function _commit(address player, uint256 deposit, bytes memory content) private {
        // forge-lint: disable-next-line(unsafe-typecast) it has at most 32 bits
        bytes memory data = abi.encodeCall(COORDINATOR.commit, (id, uint32(deposit), content, 0, new bytes32[](0)));
        uint256 escrow = deposit + terms.bond;
        vm.deal(player, escrow);
        vm.prank(player);
        (bool committed,) = address(COORDINATOR).call{value: escrow}(data);
        vm.assume(committed);
        cameIn += escrow;
    }

    function _settle() private {
        vm.warp(DEADLINE + terms.revealWindow);
        vm.roll(block.number + 1);
        assert(_call(ANN, abi.encodeCall(COORDINATOR.settle, (id, 6, ""))));
    }

    function _call(address sender, bytes memory data) private returns (bool success) {
        vm.prank(sender);
        (success,) = address(COORDINATOR).call(data);
    }

    function _owed() private view returns (uint256 owed) {
        owed = COORDINATOR.roundOf(id).owed;
        CommitmentView[] memory page = COORDINATOR.commitmentsOf(id, 0, 2);
        for (uint256 index = 0; index < page.length; ++index) {
            owed += page[index].owed;
        }
    }

    /// @dev What is paid, what is owed and what is `burnt` add up to what came in.
    function _assertBooksBalance(uint256 burnt) private view {
        uint256 owed = _owed();
        unchecked {
            uint256 paid = OTHERS + cameIn - address(COORDINATOR).balance;
            assert(both(paid <= cameIn, paid + owed + burnt == cameIn));
        }
    }
}

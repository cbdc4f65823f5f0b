// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, CommitmentView, ICoordinator, Rounding, Terms} from "../../contracts/ICoordinator.sol";
import {packRoster, proofOf} from "../contracts/support/Encoding.sol";
import {Game} from "./support/Game.sol";
import {Rounds} from "./support/Rounds.sol";
import {both, vm} from "./support/Symbols.sol";

/// @notice Exactness on the bytecode that the package ships, through its public functions alone. Each proof is slow,
/// and has two players, each with any one step or promise.
/// - `total`, and `average` to nearest in 3 seats: amounts of 6 bits, and any 2 hints.
/// - `minimum` in 2 seats: amounts of 32 bits, and no hints.
/// - `named` in 2 seats: amounts of 8 bits, and no hints.
/// @dev Halmos can't see that a product with the unit does not overflow, so here only a failed assertion is a failure.
/// `Rounds` asserts that committing and settling succeed.
/// @custom:halmos --panic-error-codes 1
/// @custom:halmos --solver-command "yices-smt2 --smt2-model-format" --solver-timeout-branching 50ms
contract ShippedProofs is Rounds {
    ICoordinator private constant COORDINATOR = ICoordinator(address(0xC00D));
    uint40 private constant DEADLINE = 1 days;

    bytes32 private id;
    address[] private roster;

    function setUp() external {
        vm.etch(address(COORDINATOR), vm.envBytes("COORDINATOR_CODE"));
    }

    function slowShippedTotal() external {
        _walk(open(Basis.Total, Rounding.Down, 2, 6));
    }

    function slowShippedAverage() external {
        _walk(open(Basis.Average, Rounding.Nearest, 3, 6));
    }

    function slowShippedMinimum() external {
        Game memory game = open(Basis.Minimum, Rounding.Down, 2, 32);
        commitAnySteps(game, 1);
        commitAnySteps(game, 1);
        finish(game, "");
    }

    function slowShippedNamed() external {
        Game memory game = open(Basis.Named, Rounding.Down, 2, 8);
        commitAnyPledges(game, 1);
        commitAnyPledges(game, 1);
        finish(game, "");
    }

    /// @dev Any two hints that are accepted list both steps, so no sweep follows.
    function _walk(Game memory game) private {
        commitAnySteps(game, 1);
        commitAnySteps(game, 1);
        finish(game, anyHints(game, 2, 0));
    }

    function _open(Terms memory terms) internal override {
        (terms.unit, terms.deadline, terms.beneficiary, terms.settleWindow) = (1, DEADLINE, address(1), 1 days);
        if (terms.basis == Basis.Named) roster = [ANN, BOB];
        id = COORDINATOR.open(terms, packRoster(roster), 0);
    }

    function _commit(uint16 seat, uint32 deposit, bytes memory reaction) internal override {
        bytes memory data = abi.encodeCall(COORDINATOR.commit, (id, deposit, reaction, seat, proofOf(roster, seat)));
        vm.deal(seat == 0 ? ANN : BOB, deposit);
        vm.prank(seat == 0 ? ANN : BOB);
        (bool committed,) = address(COORDINATOR).call{value: deposit}(data);
        assert(committed);
    }

    function _settle(address sender, uint256 limit, bytes memory hints) internal override returns (bool, bytes memory) {
        vm.warp(DEADLINE);
        vm.roll(block.number + 1);
        vm.prank(sender);
        return address(COORDINATOR).call(abi.encodeCall(COORDINATOR.settle, (id, limit, hints)));
    }

    /// @dev The total is what the beneficiary is owed. Each player must be owed the rest of their deposit.
    function _result(uint256 count) internal view override returns (uint256[] memory investments, uint256) {
        CommitmentView[] memory page = COORDINATOR.commitmentsOf(id, 0, count);
        investments = new uint256[](count);
        bool whole = true;
        for (uint256 index = 0; index < count; ++index) {
            investments[index] = page[index].invested;
            unchecked {
                whole = both(whole, page[index].invested + page[index].owed == page[index].deposit);
            }
        }
        assert(whole);
        return (investments, COORDINATOR.roundOf(id).owed);
    }
}

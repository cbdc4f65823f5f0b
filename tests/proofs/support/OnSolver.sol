// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Terms} from "../../../contracts/ICoordinator.sol";
import {Book} from "../../../contracts/libraries/Book.sol";
import {Game} from "./Game.sol";
import {Rounds} from "./Rounds.sol";
import {vm} from "./Symbols.sol";

/// @dev Rounds on the real book and one real solver, called as the coordinator calls them.
///
/// The solver's state is in plain sight, which allows induction over calls: its invariant holds at the start, and from
/// any state where it holds, a call either keeps it or settles at the outcome.
abstract contract OnSolver is Rounds {
    Terms internal terms;
    uint256 internal settledTotal;
    Book internal book;

    /// @dev External, as is `solve`, because the libraries take calldata.
    function write(uint16 seat, uint32 deposit, bytes calldata reaction) external virtual;
    function solve(uint256 limit, bytes calldata hints) external virtual returns (bool done);
    function _investment(uint256 index) internal view virtual returns (uint256);
    function _invariant(Game memory game, uint256[] memory outcome) internal view virtual returns (bool);
    /// @dev Overwrites the solver's state with symbols.
    function _forget(Game memory game) internal virtual;

    /// @dev The base of the induction, and its step for a call that reads once, or else takes any `hints` hints.
    function induct(Game memory game, uint256 hints, uint256 lastStep) internal {
        (uint256[] memory outcome, bool isOutcome) = game.anyOutcome();
        vm.assume(isOutcome);
        assert(_invariant(game, outcome));

        _forget(game);
        vm.assume(_invariant(game, outcome));
        settle(BOB, hints == 0 ? 1 : 0, anyHints(game, hints, lastStep));
        assert(settled ? pays(game, outcome) : _invariant(game, outcome));
    }

    function _open(Terms memory terms_) internal override {
        terms = terms_;
    }

    function _commit(uint16 seat, uint32 deposit, bytes memory reaction) internal override {
        (bool written,) = address(this).call(abi.encodeCall(this.write, (seat, deposit, reaction)));
        assert(written);
    }

    function _settle(address sender, uint256 limit, bytes memory hints) internal override returns (bool, bytes memory) {
        bytes memory data = abi.encodeCall(this.solve, (limit, hints));
        vm.prank(sender);
        return address(this).call(data);
    }

    function _result(uint256 count) internal view override returns (uint256[] memory investments, uint256) {
        investments = new uint256[](count);
        for (uint256 index = 0; index < count; ++index) {
            investments[index] = _investment(index);
        }
        return (investments, settledTotal);
    }
}

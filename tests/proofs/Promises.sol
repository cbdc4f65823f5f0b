// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Blob} from "../../contracts/libraries/Blob.sol";
import {Head, Promises} from "../../contracts/libraries/Promises.sol";
import {Pledge, anyPledge, encodePledges, inOrder} from "./support/Definitions.sol";
import {any, anyBytes, both, each, vm} from "./support/Symbols.sol";

/// @notice Promises are accepted exactly when they are whole and in order: 2 promises, with 2 and 0 conditions (slow:
/// up to 2 each). They read back: 2 promises, with 3 and 2 conditions.
contract PromisesProofs {
    Blob private blob;

    function provePromisesAreChecked() external view {
        _check(_anyTwo(2, 0));
    }

    function slowPromisesAreChecked() external view {
        _check(_anyTwo(each(0, 2, "conditions"), each(0, 2, "conditions")));
    }

    /// @dev A head that is cut short is refused, and so is one that counts more conditions than follow it.
    function provePromisesAreWhole(uint128 fields, uint32 conditions) external view {
        uint256 following = each(0, 5, "bytes");
        vm.assume(conditions > following / 5);
        _assertRefused(abi.encodePacked(fields, conditions, anyBytes(following, "conditions")));
        _assertRefused(anyBytes(19 - 3 * following, "head"));
    }

    function provePromisesReadBack() external {
        Pledge[] memory pledges = _anyTwo(3, 2);
        bytes memory encoded = encodePledges(pledges);
        this.store(encoded);
        (uint256 offset, bool same) = (0, true);
        for (uint256 i = 0; i < pledges.length; ++i) {
            same = both(same, _readsBack(pledges[i], offset));
            same = both(same, Promises.investAt(blob, offset, encoded.length) == pledges[i].invest);
            offset += Promises.size(Promises.headAt(blob, offset));
        }
        assert(both(same, both(offset == encoded.length, Promises.investAt(blob, offset, encoded.length) == 0)));
    }

    function check(bytes calldata promises, uint256 ownSeat, uint256 seats) external pure returns (uint256) {
        return Promises.check(promises, ownSeat, seats);
    }

    function store(bytes calldata promises) external {
        blob.store(promises);
    }

    function _anyTwo(uint256 firstConditions, uint256 secondConditions) private pure returns (Pledge[] memory pledges) {
        pledges = new Pledge[](2);
        (pledges[0], pledges[1]) = (anyPledge(firstConditions, 32, 64), anyPledge(secondConditions, 32, 64));
    }

    /// @dev `check` accepts exactly the promises that are in order, and returns the largest.
    function _check(Pledge[] memory pledges) private view {
        (uint256 ownSeat, uint256 seats) = (any(16, "ownSeat"), any(32, "seats"));
        bool valid = inOrder(pledges, ownSeat, seats);
        try this.check(encodePledges(pledges), ownSeat, seats) returns (uint256 largest) {
            assert(both(valid, largest == pledges[0].invest));
        } catch {
            assert(!valid);
        }
    }

    function _assertRefused(bytes memory promises) private view {
        try this.check(promises, 0, Promises.MAX_SEATS) {
            assert(false);
        } catch {}
    }

    function _readsBack(Pledge memory pledge, uint256 offset) private view returns (bool same) {
        Head memory head = Promises.headAt(blob, offset);
        same = both(head.invest == pledge.invest, head.minimum == pledge.minimum);
        same = both(same, both(head.total == pledge.total, head.conditions == pledge.conditions.length));
        for (uint256 i = 0; i < pledge.conditions.length; ++i) {
            (uint256 seat, uint256 amount) = Promises.conditionAt(blob, offset, i);
            same = both(same, both(seat == pledge.conditions[i].seat, amount == pledge.conditions[i].amount));
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Rounding, Terms} from "../ICoordinator.sol";
import {Promises} from "./Promises.sol";

/// @dev Which terms make a round, and what follows from them.
library TermsLib {
    uint256 private constant MIN_WINDOW = 1 days;
    uint256 private constant MAX_WINDOW = 90 days;
    uint256 private constant MAX_TITLE_BYTES = 120;
    uint256 private constant MAX_DESCRIPTION_BYTES = 4096;

    function check(Terms memory terms, uint256 rosterSeats) internal view {
        checkRecipient(terms.beneficiary, terms.asset);
        if (terms.asset != address(0) && terms.asset.code.length == 0) revert ICoordinator.NotAToken(terms.asset);
        if (terms.unit == 0) revert ICoordinator.ZeroUnit();
        // The deadline has no least distance, since nobody knows how long a transaction will wait to be mined.
        if (terms.deadline <= block.timestamp || terms.deadline > block.timestamp + MAX_WINDOW) {
            revert ICoordinator.BadDeadline(terms.deadline);
        }
        _checkWindow(terms.settleWindow);
        if (terms.revealWindow != 0) _checkWindow(terms.revealWindow);
        else if (terms.bond != 0) revert ICoordinator.BondWithoutSeal();
        if (terms.basis != Basis.Average && terms.rounding != Rounding.Down) {
            revert ICoordinator.RoundingWithoutAverage();
        }
        if (!_seatsFit(terms.basis, terms.seats, rosterSeats)) revert ICoordinator.BadSeats(terms.seats);
    }

    /// @dev Each part is hashed alone, so that no text can move from one to the other under the same hash.
    function hashStory(bytes calldata title, bytes calldata description) internal pure returns (bytes32) {
        if (title.length > MAX_TITLE_BYTES || description.length > MAX_DESCRIPTION_BYTES) {
            revert ICoordinator.StoryTooLong(title.length, description.length);
        }
        return keccak256(abi.encode(keccak256(title), keccak256(description)));
    }

    /// @dev Money sent to nobody, to the coordinator or to the token itself would be lost.
    function checkRecipient(address recipient, address asset) internal view {
        if (recipient == address(0) || recipient == address(this) || recipient == asset) {
            revert ICoordinator.BadRecipient(recipient);
        }
    }

    /// @dev Under `Total` and `Average`, a reading is `(the others' sum + offset) / divisor`.
    function scale(Terms storage terms) internal view returns (uint256 divisor, uint256 offset) {
        divisor = terms.basis == Basis.Average ? terms.seats - 1 : 1;
        if (terms.rounding == Rounding.Nearest) offset = divisor / 2;
        else if (terms.rounding == Rounding.Up) offset = divisor - 1;
    }

    function _checkWindow(uint256 window) private pure {
        if (window < MIN_WINDOW || window > MAX_WINDOW) revert ICoordinator.BadWindow(window);
    }

    function _seatsFit(Basis basis, uint256 seats, uint256 rosterSeats) private pure returns (bool) {
        if (basis == Basis.Total) return seats == rosterSeats;
        if (basis == Basis.Named) return seats == rosterSeats && seats >= 2 && seats <= Promises.MAX_SEATS;
        return seats >= 2 && (rosterSeats == 0 || seats == rosterSeats);
    }
}

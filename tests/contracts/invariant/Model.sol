// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Phase, Terms} from "../../../contracts/ICoordinator.sol";
import {Player, Textbook} from "../support/Textbook.sol";

/// @dev A commitment as the handler remembers making it.
struct Entry {
    address player;
    uint32 deposit;
    uint32 invested;
    uint16 seat;
    bool isSealed;
    bool paid;
    bytes reaction;
}

/// @dev What a round must be, worked out from the calls that were made and never from the coordinator's answers.
/// @param scale The size of the round's amounts.
/// @param held What the round has taken in and not paid out, in the asset.
/// @param hints The honest hints, once they have been needed.
struct Model {
    bytes32 id;
    Terms terms;
    address[] roster;
    Entry[] entries;
    uint64 goal;
    uint32 scale;
    uint32 unrevealed;
    bool settled;
    bool funded;
    uint256 assetIndex;
    uint256 total;
    uint256 changedAt;
    uint256 held;
    bytes hints;
}

using ModelLib for Model global;

library ModelLib {
    function phase(Model storage self) internal view returns (Phase) {
        if (self.settled) return Phase.Settled;
        if (block.timestamp >= self.end(Phase.Settle)) return Phase.Void;
        if (block.timestamp >= self.end(Phase.Reveal)) return Phase.Settle;
        bool full = self.terms.seats != 0 && self.entries.length == self.terms.seats;
        if (block.timestamp < self.end(Phase.Commit) && !full) return Phase.Commit;
        return self.unrevealed == 0 ? Phase.Settle : Phase.Reveal;
    }

    function end(Model storage self, Phase phase_) internal view returns (uint256 timestamp) {
        timestamp = self.terms.deadline;
        if (phase_ >= Phase.Reveal) timestamp += self.terms.revealWindow;
        if (phase_ >= Phase.Settle) timestamp += self.terms.settleWindow;
    }

    function players(Model storage self) internal view returns (Player[] memory all) {
        all = new Player[](self.entries.length);
        for (uint256 i = 0; i < all.length; ++i) {
            all[i].seat = self.entries[i].seat;
            if (!self.entries[i].isSealed) all[i].reaction = self.entries[i].reaction;
        }
    }

    function settle(Model storage self) internal {
        uint256[] memory outcome = Textbook.solve(self.terms, self.goal, self.players());
        for (uint256 i = 0; i < outcome.length; ++i) {
            self.entries[i].invested = uint32(outcome[i]);
        }
        (self.settled, self.total) = (true, Textbook.sum(outcome));
    }

    /// @dev In a round that is settled or void.
    function refundOwed(Model storage self, uint256 index) internal view returns (uint256) {
        Entry storage entry = self.entries[index];
        if (entry.paid) return 0;
        return (uint256(entry.deposit) - entry.invested + (entry.isSealed ? 0 : self.terms.bond)) * self.terms.unit;
    }

    function totalOwed(Model storage self) internal view returns (uint256) {
        return self.funded ? 0 : self.total * self.terms.unit;
    }

    function burnt(Model storage self) internal view returns (uint256) {
        return uint256(self.unrevealed) * self.terms.bond * self.terms.unit;
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";

import {Basis, ICoordinator, Phase, Terms} from "../ICoordinator.sol";
import {MinimumState} from "../solvers/MinimumSolver.sol";
import {NamedState} from "../solvers/NamedSolver.sol";
import {SumState} from "../solvers/SumSolver.sol";
import {Book} from "./Book.sol";
import {Commitment, SEALED} from "./Commitment.sol";
import {TermsLib} from "./TermsLib.sol";

/// @dev A round exists when its unit is not 0. It uses the one solver state that its basis calls for.
/// @param total 0 unless the round is settled and met its goal.
/// @param funded Whether the beneficiary has been paid.
/// @param seated The roster's seats that have committed.
/// @param refunded The commitments that have been paid.
struct Round {
    Terms terms;
    bytes32 rosterRoot;
    uint64 openedAt;
    uint64 goal;
    uint64 total;
    bool settled;
    bool funded;
    address creator;
    bytes32 salt;
    bytes32 rosterHash;
    bytes32 storyHash;
    BitMaps.BitMap seated;
    BitMaps.BitMap refunded;
    SumState sum;
    MinimumState minimum;
    NamedState named;
    Book book;
}

/// @dev What working out a refund needs of its round, read once for a whole batch.
/// @param bond In units.
/// @param invests Whether anyone invests: not before settlement, in a void round, or if the goal was missed.
struct Payment {
    address asset;
    uint256 unit;
    uint256 bond;
    bool invests;
    Basis basis;
    uint256 divisor;
    uint256 level;
}

using RoundLib for Round global;

/// @dev What follows from a round's state: its phase, and who is owed what. Nothing here writes, or moves money.
library RoundLib {
    using BitMaps for BitMaps.BitMap;
    using TermsLib for Terms;

    /* PHASES */

    function expect(Round storage round, Phase expected) internal view {
        Phase actual = round.phase();
        if (actual != expected) revert ICoordinator.WrongPhase(actual);
    }

    /// @dev This and `phase` are all that read a round's clock, so no two phases can overlap.
    function isOpen(uint256 deadline, uint256 seats, uint256 count) internal view returns (bool) {
        return block.timestamp < deadline && (seats == 0 || count < seats);
    }

    function phase(Round storage round) internal view returns (Phase) {
        if (isOpen(round.terms.deadline, round.terms.seats, round.book.count)) return Phase.Commit;
        if (round.settled) return Phase.Settled;
        uint256 revealsEnd = uint256(round.terms.deadline) + round.terms.revealWindow;
        if (block.timestamp < revealsEnd && round.book.unrevealed != 0) return Phase.Reveal;
        return block.timestamp < revealsEnd + round.terms.settleWindow ? Phase.Settle : Phase.Void;
    }

    /* WHO GETS WHAT */

    function paymentOf(Round storage round) internal view returns (Payment memory) {
        (uint256 divisor, uint256 offset) = round.terms.scale();
        return Payment({
            asset: round.terms.asset,
            unit: round.terms.unit,
            bond: round.terms.bond,
            invests: round.total != 0,
            basis: round.terms.basis,
            divisor: divisor,
            level: round.total + offset
        });
    }

    function totalOwed(Round storage round) internal view returns (uint256) {
        return round.funded ? 0 : uint256(round.total) * round.terms.unit;
    }

    /// @dev In a round that is settled or void.
    function refundOwed(Round storage round, Payment memory payment, uint256 index, Commitment commitment)
        internal
        view
        returns (uint256)
    {
        if (round.refunded.get(index)) return 0;
        uint256 refund = commitment.deposit() - round.investment(payment, index, commitment);
        return (commitment.form() == SEALED ? refund : refund + payment.bond) * payment.unit;
    }

    function investment(Round storage round, Payment memory payment, uint256 index, Commitment commitment)
        internal
        view
        returns (uint256)
    {
        if (!payment.invests) return 0;
        if (payment.basis == Basis.Minimum) return round.minimum.investment(round.book, index, commitment);
        if (payment.basis == Basis.Named) return round.named.investment(round.book, index, commitment);
        return round.book.amountAt(index, commitment, payment.divisor, payment.level);
    }
}

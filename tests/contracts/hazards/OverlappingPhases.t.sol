// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Phase} from "../../../contracts/ICoordinator.sol";
import {always} from "../support/Encoding.sol";
import {ALL, Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title Two phases are open in one second
/// @notice Every action is tried a second before each end, at it, and a second after. Exactly those of one phase work.
contract OverlappingPhasesTest is Fixture {
    function test_anOpenRound() public {
        open();
        commit(ANN, 5, always(3));
        _around(terms.deadline, Phase.Commit, Phase.Settle);
        _around(settleEnd(), Phase.Settle, Phase.Void);
    }

    function test_aSealedRound() public {
        useSeals(1);
        open();
        commitSealed(ANN, 5, always(3));
        _around(terms.deadline, Phase.Commit, Phase.Reveal);
        _around(revealEnd(), Phase.Reveal, Phase.Settle);
        _around(settleEnd(), Phase.Settle, Phase.Void);
    }

    function test_aRoundSettledEarlyIsSettledAtEveryEnd() public {
        useSeals(1);
        useSeats(Basis.Minimum, 2);
        open();
        commitSealed(ANN, 5, always(3));
        commitSealed(BOB, 0, "");
        reveal(0, always(3));
        reveal(1, "");
        goTo(START + 1);
        settle(ALL, "");
        _around(terms.deadline, Phase.Settled, Phase.Settled);
        _around(revealEnd(), Phase.Settled, Phase.Settled);
        _around(settleEnd(), Phase.Settled, Phase.Settled);
    }

    function _around(uint256 end, Phase ending, Phase starting) private {
        _only(end - 1, ending);
        _only(end, starting);
        _only(end + 1, starting);
    }

    function _only(uint256 timestamp, Phase phase) private {
        goTo(timestamp);
        assertPhase(phase);
        uint256 snapshot = vm.snapshotState();

        if (phase != Phase.Commit) expect(phase);
        commit(BOB, 0, new bytes(terms.revealWindow == 0 ? 0 : 32));
        vm.revertToState(snapshot);

        if (phase != Phase.Reveal) expect(phase);
        reveal(0, always(3));
        vm.revertToState(snapshot);

        if (phase != Phase.Settle) expect(phase);
        settle(ALL, "");
        vm.revertToState(snapshot);

        if (phase < Phase.Settled) expect(phase);
        withdrawRefund(ANN, 0, ANN);
        if (phase < Phase.Settled) expect(phase);
        if (phase == Phase.Void) expect(ICoordinator.NothingOwed.selector);
        withdrawTotal(BENEFICIARY);
        if (phase < Phase.Settled) expect(phase);
        payout();
        vm.revertToState(snapshot);
    }
}

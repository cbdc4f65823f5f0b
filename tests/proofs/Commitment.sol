// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Commitment, CommitmentLib, LONG, SEALED, STEP, TABLE} from "../../contracts/libraries/Commitment.sol";
import {Table} from "../../contracts/libraries/Table.sol";
import {vm} from "./support/Symbols.sol";

/// @notice Every field of a commitment's word reads back as it was written, whatever its neighbours hold. Only a match
/// reads as one.
contract CommitmentProofs {
    function proveStepPacks(address player, uint32 deposit, uint256 threshold, uint32 amount) external pure {
        vm.assume(threshold <= CommitmentLib.MAX_STEP_THRESHOLD);
        Commitment commitment = CommitmentLib.ofStep(player, deposit, threshold, amount);
        _assertHead(commitment, player, STEP, deposit);
        (uint256 readThreshold, uint256 readAmount) = commitment.step();
        assert(readThreshold == threshold && readAmount == amount && !commitment.isMatch());
    }

    function proveMatchPacks(address player, uint32 deposit, uint32 cap) external pure {
        Commitment commitment = CommitmentLib.ofMatch(player, deposit, cap);
        _assertHead(commitment, player, STEP, deposit);
        (uint256 threshold, uint256 amount) = commitment.step();
        assert(threshold == cap && amount == cap && commitment.isMatch());
    }

    function proveTablePacks(address player, uint256 deposit, uint256 table) external pure {
        vm.assume(deposit <= CommitmentLib.MAX_TABLE_DEPOSIT && table < 2 ** 84);
        Commitment commitment = CommitmentLib.ofTable(player, deposit, Table.wrap(table));
        _assertHead(commitment, player, TABLE, deposit);
        assert(Table.unwrap(commitment.table()) == table && !commitment.isMatch());
    }

    function proveLongPacks(address player, uint32 deposit, uint16 seat, uint16 length) external pure {
        Commitment commitment = CommitmentLib.ofLong(player, deposit, seat, length);
        _assertHead(commitment, player, LONG, deposit);
        assert(commitment.seat() == seat && commitment.length() == length && !commitment.isMatch());
    }

    function proveSealPacks(address player, uint32 deposit, uint16 seat) external pure {
        Commitment commitment = CommitmentLib.ofSeal(player, deposit, seat);
        _assertHead(commitment, player, SEALED, deposit);
        assert(commitment.seat() == seat && commitment.length() == 0 && !commitment.isMatch());
    }

    function _assertHead(Commitment commitment, address player, uint256 form, uint256 deposit) private pure {
        assert(commitment.player() == player && commitment.form() == form && commitment.deposit() == deposit);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Commitment, CommitmentLib, LONG, SEALED, STEP, TABLE} from "../../../contracts/libraries/Commitment.sol";
import {Table} from "../../../contracts/libraries/Table.sol";
import {vm} from "../support/Vm.sol";

/// @dev Twin: the fields as separate variables. Each is given at its full width, so an overlap would show.
contract CommitmentTwinTest {
    function testFuzz_step(address player, uint32 deposit, uint32 threshold, uint32 amount) public pure {
        Commitment packed = CommitmentLib.ofStep(player, deposit, threshold % (2 ** 30 - 1), amount);
        _assertCommon(packed, player, STEP, deposit);
        (uint256 foundThreshold, uint256 foundAmount) = packed.step();
        vm.assertEq(foundThreshold, threshold % (2 ** 30 - 1));
        vm.assertEq(foundAmount, amount);
    }

    function testFuzz_match(address player, uint32 deposit, uint32 cap) public pure {
        Commitment packed = CommitmentLib.ofMatch(player, deposit, cap);
        _assertCommon(packed, player, STEP, deposit);
        vm.assertTrue(packed.isMatch());
        (uint256 threshold, uint256 amount) = packed.step();
        vm.assertEq(threshold, cap);
        vm.assertEq(amount, cap);
    }

    function test_noOtherFormIsTakenForAMatch() public pure {
        vm.assertFalse(CommitmentLib.ofStep(address(0), 1, CommitmentLib.MAX_STEP_THRESHOLD, 1).isMatch());
        vm.assertFalse(CommitmentLib.ofTable(address(0), 1, Table.wrap(2 ** 84 - 1)).isMatch());
        vm.assertFalse(CommitmentLib.ofLong(address(0), 1, 2 ** 16 - 1, 2 ** 16 - 1).isMatch());
    }

    function testFuzz_table(address player, uint16 deposit, uint88 digits) public pure {
        Commitment packed = CommitmentLib.ofTable(player, deposit % 1024, Table.wrap(digits / 16));
        _assertCommon(packed, player, TABLE, deposit % 1024);
        vm.assertEq(Table.unwrap(packed.table()), digits / 16);
    }

    function testFuzz_long(address player, uint32 deposit, uint16 seat, uint16 length) public pure {
        Commitment packed = CommitmentLib.ofLong(player, deposit, seat, length);
        _assertCommon(packed, player, LONG, deposit);
        vm.assertEq(packed.seat(), seat);
        vm.assertEq(packed.length(), length);
    }

    function testFuzz_seal(address player, uint32 deposit, uint16 seat) public pure {
        Commitment packed = CommitmentLib.ofSeal(player, deposit, seat);
        _assertCommon(packed, player, SEALED, deposit);
        vm.assertEq(packed.seat(), seat);
        // The named solver reads a commitment that was never revealed as a reaction of no bytes.
        vm.assertEq(packed.length(), 0);
    }

    function _assertCommon(Commitment packed, address player, uint256 form, uint256 deposit) private pure {
        vm.assertEq(packed.player(), player);
        vm.assertEq(packed.form(), form);
        vm.assertEq(packed.deposit(), deposit);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Mood, Wallet} from "../mocks/Wallets.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A recipient returns a huge reply
/// @notice The reply is never copied.
contract RecipientReturnsHugeReplyTest is Fixture {
    /// @dev The reply costs its maker 64,000 gas, and copying it would cost the pusher 79,000 more.
    function test_theReplyIsNeverCopied() public {
        Wallet wallet = new Wallet(Mood.Accept);
        open();
        commit(address(wallet), 5, "");
        settle();
        uint256 snapshot = vm.snapshotState();
        payout();
        uint256 plain = vm.lastCallGas().used;

        for (uint256 i = 0; i < 2; ++i) {
            vm.revertToState(snapshot);
            wallet.setMood(i == 0 ? Mood.HugeReply : Mood.HugeRevert);
            payout();
            vm.assertLe(vm.lastCallGas().used, plain + 80_000);
            assertOwed(0, i == 0 ? 0 : 5);
        }
    }
}

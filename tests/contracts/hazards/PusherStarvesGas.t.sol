// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator} from "../../../contracts/ICoordinator.sol";
import {HungryToken} from "../mocks/AwkwardTokens.sol";
import {Mood, Wallet} from "../mocks/Wallets.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A pusher supplies too little gas
/// @notice The call reverts, or the payment gets its full allowance. So a good recipient never looks as if it had
/// refused.
contract PusherStarvesGasTest is Fixture {
    function test_eth() public {
        Wallet wallet = new Wallet(Mood.Work);
        // The allowance and the 2,300 that come with any ETH, less the few that it takes to start.
        wallet.setNeeds(102_200);
        _tryEveryLimit(address(wallet));
    }

    function test_token() public {
        HungryToken token = new HungryToken();
        token.setNeeds(285_000);
        terms.asset = address(token);
        _tryEveryLimit(ANN);
    }

    /// @dev A 64th of this offer is more than the margin that covers the call.
    function test_aRaisedOffer() public {
        Wallet wallet = new Wallet(Mood.Work);
        wallet.setNeeds(6_002_200);
        open();
        commit(address(wallet), 5, "");
        settle();
        bytes memory data = abi.encodeCall(coordinator.payoutWithGas, (id, 0, 1, 6_000_000));
        bool success = false;
        for (uint256 gas = 6_000_000; !success; gas += 5000) {
            (success,) = address(coordinator).call{gas: gas}(data);
            vm.assertLe(gas, 6_300_000);
        }
        assertHolds(address(wallet), 5);
    }

    function _tryEveryLimit(address player) private {
        open();
        commit(player, 5, "");
        settle();
        expect(ICoordinator.NotEnoughGas.selector);
        coordinator.payout{gas: 140_000}(id, 0, 1);

        bool success = false;
        for (uint256 gas = 0; !success; gas += 1000) {
            (success,) = address(coordinator).call{gas: gas}(abi.encodeCall(coordinator.payout, (id, 0, 1)));
            vm.assertLe(gas, 500_000);
        }
        assertHolds(player, 5);
    }
}

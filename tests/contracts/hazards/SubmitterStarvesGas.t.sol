// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {Mood} from "../mocks/Wallets.sol";
import {stairs} from "../support/Encoding.sol";
import {SignedFixture} from "../support/SignedFixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A submitter supplies too little gas
/// @notice The batch reverts, or a good entry is made. It is never skipped.
contract SubmitterStarvesGasTest is SignedFixture {
    function setUp() public override {
        super.setUp();
        open();
    }

    function test_aKey() public {
        SignedCommitment[] memory entries = batchOf(signed(FIRST, 5, ""));
        expect(ICoordinator.NotEnoughGas.selector);
        coordinator.commitSigned{gas: 400_000}(id, entries, 0);
        _tryEveryLimit(entries, 0, 5000);
    }

    /// @dev The token keeps a 64th of its allowance, and spends some before it asks the wallet.
    function test_aWalletThatNeedsNearlyAllOfTheAllowance() public {
        walletOf(FIRST, Mood.Work).setNeeds(380_000);
        _tryEveryLimit(batchOf(signed(FIRST, 5, "")), 1, 5000);
    }

    function test_aWalletThatNeedsARaisedAllowance() public {
        walletOf(FIRST, Mood.Work).setNeeds(900_000);
        SignedCommitment memory entry = signed(FIRST, 5, "");
        vm.assertEq(relay(entry), badSignature());
        _tryEveryLimit(batchOf(entry), 930_000, 10_000);
    }

    /// @dev The gas runs out while the reaction is stored, and the 64th that is left would be enough to log a skip.
    function test_aLongReaction() public {
        _tryEveryLimit(batchOf(signed(FIRST, 256, stairs(256, 1, 1))), 0, 250_000);
    }

    function _tryEveryLimit(SignedCommitment[] memory entries, uint32 gasEach, uint256 stride) private {
        bytes memory data = abi.encodeCall(coordinator.commitSigned, (id, entries, gasEach));
        bool success = false;
        for (uint256 gas = 0; !success; gas += stride) {
            (success,) = address(coordinator).call{gas: gas}(data);
            vm.assertLe(gas, 4_000_000);
        }
        vm.assertEq(count(), 1);
    }
}

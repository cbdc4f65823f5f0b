// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator, Phase, Terms} from "../../../contracts/ICoordinator.sol";
import {Reactions} from "../../../contracts/Reactions.sol";
import {COORDINATOR_CODE} from "../../../contracts/testing/Bytecode.sol";
import {Harness} from "../../../contracts/testing/Harness.sol";
import {IDemoToken} from "../../../contracts/testing/IDemoToken.sol";
import {Launcher} from "../../../contracts/testing/Launcher.sol";
import {sealOf} from "../support/Encoding.sol";
import {vm} from "../support/Vm.sol";

contract FailingLauncher is Launcher(hex"5f5ffd") {}

contract HarnessTest {
    using Harness for ICoordinator;

    address private constant BENEFICIARY = address(0xF000F);

    ICoordinator private coordinator = Harness.deployCoordinator();
    Terms private terms = Harness.defaultTerms(BENEFICIARY, 1);

    function test_eachCoordinatorIsGenuine() public {
        assertGenuine(coordinator);
        vm.prank(BENEFICIARY);
        assertGenuine(Harness.deployCoordinator());
    }

    function test_aFailedDeploymentSaysWhatToCheck() public {
        string memory reason = "rfcoord: deployment failed; is evm_version cancun or later?";
        vm.expectRevert(abi.encodeWithSignature("Error(string)", reason));
        new FailingLauncher();
    }

    function test_aRoundInTheToken() public {
        IDemoToken token = Harness.deployToken();
        terms.asset = address(token);
        bytes32 id = coordinator.open(terms, "", 0);
        token.mint(address(this), 12);
        token.approve(address(coordinator), 12);
        coordinator.commit(id, 3, Reactions.gift(3, 3), 0, new bytes32[](0));
        coordinator.commit(id, 9, Reactions.matchUpTo(9, 9), 0, new bytes32[](0));

        vm.assertEq(coordinator.settle(id), 6);
        coordinator.payout(id, 0, 2);
        vm.assertEq(token.balanceOf(BENEFICIARY), 6);
    }

    function test_aSealedRoundWithOneSealUnopened() public {
        terms.revealWindow = 1 days;
        bytes32 id = coordinator.open(terms, "", 0);
        bytes memory gift = Reactions.gift(3, 3);
        bytes memory seal = sealOf(address(coordinator), id, address(this), gift, 0);
        coordinator.commit{value: 3}(id, 3, seal, 0, new bytes32[](0));
        coordinator.commit{value: 3}(id, 3, seal, 0, new bytes32[](0));

        coordinator.close(id);
        coordinator.reveal(id, 0, gift, 0);
        vm.assertEq(coordinator.settle(id), 3);
    }

    function test_theClockNeverGoesBack() public {
        bytes32 id = coordinator.open(terms, "", 0);
        vm.warp(terms.deadline + terms.settleWindow);
        coordinator.close(id);
        vm.assertTrue(coordinator.roundOf(id).phase == Phase.Void);
    }

    function assertGenuine(ICoordinator made) private view {
        bytes32 hash = keccak256(abi.encodePacked(hex"ff", made.deployer(), uint256(0), keccak256(COORDINATOR_CODE)));
        vm.assertEq(address(made), address(uint160(uint256(hash))));
    }
}

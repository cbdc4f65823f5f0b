// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICoordinator, Terms} from "../ICoordinator.sol";
import {RfcoordCoordinatorLauncher, RfcoordTokenLauncher} from "./Bytecode.sol";
import {IDemoToken} from "./IDemoToken.sol";
import {Launcher} from "./Launcher.sol";

/// @title Rounds in a Foundry test
/// @notice It needs nothing else, and works beside forge-std. The EVM version must be Cancun or later.
library Harness {
    IHarnessVm private constant VM = IHarnessVm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);

    /// @notice A new coordinator that rfcoord accepts as genuine: the released code, deployed by CREATE2 with salt 0.
    /// @dev `new Coordinator()` is neither, since the code would depend on your compiler's settings.
    function deployCoordinator() internal returns (ICoordinator) {
        return ICoordinator(_launch(type(RfcoordCoordinatorLauncher).name));
    }

    /// @notice A new token that nobody holds yet.
    function deployToken() internal returns (IDemoToken) {
        return IDemoToken(_launch(type(RfcoordTokenLauncher).name));
    }

    /// @notice Terms to open a round with, or to change first: on the basis `Total`, in ETH, open to anyone and not
    /// sealed, with a week to commit and a week to settle.
    function defaultTerms(address beneficiary, uint128 unit) internal view returns (Terms memory terms) {
        terms.beneficiary = beneficiary;
        terms.unit = unit;
        // forge-lint: disable-next-line(unsafe-typecast) 40 bits last for 30,000 years
        terms.deadline = uint40(VM.getBlockTimestamp() + 7 days);
        terms.settleWindow = 7 days;
    }

    /// @notice Moves to a new block, no earlier than the round's deadline. A sealed round can then be revealed.
    function close(ICoordinator coordinator, bytes32 id) internal {
        _newBlock(coordinator.roundOf(id).terms.deadline);
    }

    /// @notice Moves to a new block in which commitments and reveals have ended, and settles the round. It pays nobody.
    /// @return total The sum of the investments, in units.
    function settle(ICoordinator coordinator, bytes32 id) internal returns (uint256 total) {
        Terms memory terms = coordinator.roundOf(id).terms;
        _newBlock(terms.deadline + terms.revealWindow);
        // With no limit, one call finishes.
        coordinator.settle(id, type(uint256).max, "");
        return coordinator.roundOf(id).total;
    }

    /// @dev By name, since `new` would have via-IR spend seconds on the bytecode again for each test contract.
    function _launch(string memory launcher) private returns (address) {
        return Launcher(VM.deployCode(launcher)).LAUNCHED();
    }

    /// @dev Asks forge for the time, since a compiler may reuse `block.timestamp` from before an earlier warp.
    function _newBlock(uint256 earliest) private {
        if (VM.getBlockTimestamp() < earliest) VM.warp(earliest);
        VM.roll(VM.getBlockNumber() + 1);
    }
}

/// @dev The cheatcodes of forge that `Harness` uses.
interface IHarnessVm {
    function deployCode(string calldata artifact) external returns (address);
    function warp(uint256 timestamp) external;
    function roll(uint256 number) external;
    function getBlockTimestamp() external view returns (uint256);
    function getBlockNumber() external view returns (uint256);
}

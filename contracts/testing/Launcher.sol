// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @dev Runs creation code through CREATE2 with salt 0, which is how rfcoord tells that a coordinator is genuine. That
/// gives each deployer one address for one code, so every deployment has a launcher of its own.
abstract contract Launcher {
    // slither-disable-next-line naming-convention
    address public immutable LAUNCHED;

    constructor(bytes memory code) {
        address created;
        assembly ("memory-safe") {
            created := create2(0, add(code, 32), mload(code), 0)
        }
        require(created != address(0), "rfcoord: deployment failed; is evm_version cancun or later?");
        LAUNCHED = created;
    }
}

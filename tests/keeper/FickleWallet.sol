// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev Takes any signature (ERC-1271) until it is told to turn, and then burns whatever gas it is given.
contract FickleWallet {
    bool private turned;

    function turn() external {
        turned = true;
    }

    function isValidSignature(bytes32, bytes calldata) external view returns (bytes4) {
        while (turned) {}
        return this.isValidSignature.selector;
    }
}

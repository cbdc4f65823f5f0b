// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);
Svm constant svm = Svm(0xF3993A62377BCd56AE39D773740A5390411E8BC9);

/// @dev The cheatcodes of forge that the proofs use.
interface Vm {
    function assume(bool condition) external pure;
    function prank(address sender) external;
    function warp(uint256 timestamp) external;
    function roll(uint256 number) external;
    function deal(address account, uint256 balance) external;
    function etch(address account, bytes calldata code) external;
    function envBytes(string calldata name) external view returns (bytes memory);
}

/// @dev Those of Halmos.
interface Svm {
    function createUint(uint256 bits, string calldata name) external pure returns (uint256);
    function createBytes(uint256 length, string calldata name) external pure returns (bytes memory);
    function enableSymbolicStorage(address account) external;
}

/// @dev Every number of so many bits at once. A counterexample gives its value under `name`.
function any(uint256 bits, string memory name) pure returns (uint256) {
    return svm.createUint(bits, name);
}

function any32(string memory name) pure returns (uint32) {
    return uint32(any(32, name));
}

function any64(string memory name) pure returns (uint64) {
    return uint64(any(64, name));
}

function anyBytes(uint256 length, string memory name) pure returns (bytes memory) {
    return length == 0 ? bytes("") : svm.createBytes(length, name);
}

/// @dev Every number from `least` to `most`, each on a path of its own: Halmos needs to know an offset in memory or
/// calldata, and a length.
function each(uint256 least, uint256 most, string memory name) pure returns (uint256 value) {
    uint256 choice = any(16, name);
    for (value = least; value < most; ++value) {
        if (choice == value) break;
    }
}

// `&&`, `||` and `?:` jump, and every jump doubles the paths. These do not.

function both(bool a, bool b) pure returns (bool result) {
    assembly ("memory-safe") {
        result := and(a, b)
    }
}

function either(bool a, bool b) pure returns (bool result) {
    assembly ("memory-safe") {
        result := or(a, b)
    }
}

function implies(bool a, bool b) pure returns (bool) {
    return either(!a, b);
}

function pick(bool condition, uint256 ifTrue, uint256 ifFalse) pure returns (uint256 result) {
    assembly ("memory-safe") {
        let mask := sub(0, condition)
        result := or(and(mask, ifTrue), and(not(mask), ifFalse))
    }
}

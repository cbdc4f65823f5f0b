// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev A hostile crowd for the gas benchmark. It makes many commitments in one transaction, which spares each the
/// 21,000 and the cold reads that a person pays.
contract Crowd {
    /// @dev Whether it wastes all the gas that a refund comes with, so that the refund fails.
    bool private immutable BURNS;

    constructor(bool burns) {
        BURNS = burns;
    }

    receive() external payable {
        while (BURNS) {}
    }

    /// @dev `calls` is calldata for `commit`, `size` bytes each. Each call has the same share of the value.
    function commitAll(address coordinator, bytes calldata calls, uint256 size) external payable {
        uint256 value = msg.value / (calls.length / size);
        assembly {
            for { let start := 0 } lt(start, calls.length) { start := add(start, size) } {
                calldatacopy(0, add(calls.offset, start), size)
                if iszero(call(gas(), coordinator, value, 0, size, 0, 0)) { revert(0, 0) }
            }
            stop()
        }
    }
}

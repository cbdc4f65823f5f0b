// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// Makes one call many times, which fills a large round in a few transactions.
contract Repeater {
    function repeat(address to, bytes calldata data, uint256 times) external payable {
        for (uint256 i; i < times; ++i) {
            (bool ok,) = to.call{value: msg.value / times}(data);
            require(ok);
        }
    }

    receive() external payable {}
}

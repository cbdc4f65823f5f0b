// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";
import {ERC3009} from "@openzeppelin/contracts/token/ERC20/extensions/draft-ERC3009.sol";

/// @notice Play money for demos and tests, which anyone can mint. Like USDC, it has permits and signed transfers.
/// @dev It ships compiled, so that nobody needs OpenZeppelin to use it. contracts/testing has its interface.
contract DemoToken is ERC20Permit, ERC3009 {
    constructor(address[] memory holders, uint256 each) ERC20("Demo dollar", "DUSD") ERC20Permit("Demo dollar") {
        for (uint256 i; i < holders.length; ++i) {
            _mint(holders[i], each);
        }
    }

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function decimals() public pure override returns (uint8) {
        return 6;
    }
}

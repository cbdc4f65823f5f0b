// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice Play money for `rfcoord serve --demo`. demo_token.json is this file, compiled.
contract DemoToken is ERC20 {
    constructor(address[] memory holders, uint256 each) ERC20("Demo dollar", "DUSD") {
        for (uint256 i; i < holders.length; ++i) {
            _mint(holders[i], each);
        }
    }

    function decimals() public pure override returns (uint8) {
        return 6;
    }
}

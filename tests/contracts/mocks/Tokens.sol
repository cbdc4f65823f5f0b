// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";

// The Python tests compile this file too, so these two keep their names, constructors and `mint`.

/// @dev A standard token without a permit, which anyone can mint.
contract PlainToken is ERC20 {
    uint8 private immutable DECIMALS;

    constructor(string memory symbol_, uint8 decimals_) ERC20(symbol_, symbol_) {
        DECIMALS = decimals_;
    }

    function mint(address to, uint256 amount) public {
        _mint(to, amount);
    }

    function decimals() public view virtual override returns (uint8) {
        return DECIMALS;
    }
}

/// @dev The same with EIP-2612. Its name is its symbol, and its domain's version is "1".
contract PermitToken is PlainToken, ERC20Permit {
    constructor(string memory symbol_, uint8 decimals_) PlainToken(symbol_, decimals_) ERC20Permit(symbol_) {}

    function decimals() public view override(ERC20, PlainToken) returns (uint8) {
        return super.decimals();
    }
}

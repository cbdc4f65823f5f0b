// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC3009} from "@openzeppelin/contracts/token/ERC20/extensions/draft-ERC3009.sol";
import {
    ERC20TransferAuthorization
} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20TransferAuthorization.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";

/// @dev Like USDC in its decimals, but anyone can mint it.
abstract contract Mintable is ERC20 {
    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function decimals() public pure virtual override returns (uint8) {
        return 6;
    }
}

/// @dev OpenZeppelin's plain ERC-3009: any nonce, and signatures only as `v, r, s`.
contract Erc3009Token is ERC3009, Mintable {
    constructor() ERC20("Erc3009Token", "OZ") EIP712("Erc3009Token", "1") {}

    function decimals() public pure override(ERC20, Mintable) returns (uint8) {
        return Mintable.decimals();
    }
}

/// @dev OpenZeppelin's variant whose nonce is a 192-bit key and a sequence number. It takes ERC-1271 signatures too.
contract KeyedNonceToken is ERC20TransferAuthorization, Mintable {
    constructor() ERC20("KeyedNonceToken", "OZK") EIP712("KeyedNonceToken", "1") {}

    function decimals() public pure override(ERC20, Mintable) returns (uint8) {
        return Mintable.decimals();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {
    ERC20TransferAuthorization
} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20TransferAuthorization.sol";
import {ERC3009} from "@openzeppelin/contracts/token/ERC20/extensions/draft-ERC3009.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";

import {PlainToken} from "./Tokens.sol";

/// @dev OpenZeppelin's ERC-3009 with keyed nonces, which takes a signature in both forms.
contract SigningToken is PlainToken, ERC20TransferAuthorization {
    constructor(string memory symbol_, uint8 decimals_) PlainToken(symbol_, decimals_) EIP712(symbol_, "1") {}

    function decimals() public view override(ERC20, PlainToken) returns (uint8) {
        return super.decimals();
    }
}

/// @dev OpenZeppelin's plain ERC-3009, which takes only `v, r, s`.
contract KeysOnlyToken is PlainToken("KEYS", 18), EIP712("KEYS", "1"), ERC3009 {
    function decimals() public view override(ERC20, PlainToken) returns (uint8) {
        return super.decimals();
    }
}

/// @dev Has no ERC-3009. Its fallback accepts any call, as WETH's does, or else reverts with what it is told to.
contract FallbackToken is PlainToken("FALL", 18) {
    bytes private _reply;
    uint256 private _padding;

    function refuseWith(bytes calldata reply, uint256 padding) external {
        (_reply, _padding) = (reply, padding);
    }

    fallback() external {
        (bytes memory reply, uint256 padding) = (_reply, _padding);
        if (reply.length == 0) return;
        assembly {
            revert(add(reply, 32), add(mload(reply), padding))
        }
    }
}

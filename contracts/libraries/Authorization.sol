// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC3009} from "@openzeppelin/contracts/interfaces/draft-IERC3009.sol";
import {LibCall} from "solady/src/utils/LibCall.sol";

import {ICoordinator, SignedCommitment} from "../ICoordinator.sol";

/// @dev The form of `receiveWithAuthorization` that takes the signature of an ERC-1271 wallet.
interface IWalletAuthorization {
    function receiveWithAuthorization(
        address from,
        address to,
        uint256 value,
        uint256 validAfter,
        uint256 validBefore,
        bytes32 nonce,
        bytes calldata signature
    ) external;
}

/// @dev A signed commitment's ERC-3009 authorization. The token checks the signature, and that it is used only once.
library Authorization {
    /// @dev A reply is logged at the submitter's expense, so only its start is kept.
    uint16 private constant MAX_REPLY_BYTES = 256;
    uint256 private constant KEY_SIGNATURE_BYTES = 65;
    /// @dev The code of an account that has a key and delegates under EIP-7702. No wallet fits in so little.
    uint256 private constant DELEGATION_BYTES = 23;

    /// @dev Asks the token for `amount` on the player's signature. That the token agrees does not show that it paid.
    function redeem(
        address asset,
        bytes32 id,
        SignedCommitment calldata entry,
        uint256 amount,
        uint256 deadline,
        uint256 allowance
    ) internal {
        bytes memory request = _request(entry, amount, deadline, _nonce(id, entry));
        (bool accepted,, bytes memory reply) = LibCall.tryCall(asset, 0, allowance, MAX_REPLY_BYTES, request);
        // Wrapping the reply keeps a token from passing its errors off as the coordinator's.
        if (!accepted) revert ICoordinator.AuthorizationRefused(reply);
    }

    /// @dev The nonce is what ties the signature to one commitment. Its low 64 bits are 0, since some tokens read them
    /// as a sequence number under the other 192.
    function _nonce(bytes32 id, SignedCommitment calldata entry) private pure returns (bytes32) {
        return keccak256(abi.encode(id, entry.deposit, keccak256(entry.content), entry.salt)) >> 64 << 64;
    }

    /// @dev Every token with ERC-3009 takes `v, r, s`. Only some take bytes, which is what a wallet needs.
    function _request(SignedCommitment calldata entry, uint256 amount, uint256 deadline, bytes32 nonce)
        private
        view
        returns (bytes memory)
    {
        (address player, bytes calldata signature) = (entry.player, entry.signature);
        if (signature.length != KEY_SIGNATURE_BYTES || player.code.length > DELEGATION_BYTES) {
            return abi.encodeCall(
                IWalletAuthorization.receiveWithAuthorization,
                (player, address(this), amount, 0, deadline, nonce, signature)
            );
        }
        (bytes32 r, bytes32 s) = abi.decode(signature, (bytes32, bytes32));
        return abi.encodeCall(
            IERC3009.receiveWithAuthorization,
            (player, address(this), amount, 0, deadline, nonce, uint8(signature[64]), r, s)
        );
    }
}

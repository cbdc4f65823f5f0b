// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SignedCommitment, Terms} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {vm} from "./Vm.sol";

// Signed commitments, written from the NatSpec of ICoordinator and from ERC-3009 alone.

function nonceOf(bytes32 id, SignedCommitment memory entry) pure returns (bytes32) {
    return bytes24(keccak256(abi.encode(id, entry.deposit, keccak256(entry.content), entry.salt)));
}

/// @dev The EIP-712 digest of `message`, for a token whose domain has its name and the version "1".
function digestFor(address token, bytes memory message) view returns (bytes32) {
    bytes32 kind = keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");
    bytes32 name = keccak256(bytes(PlainToken(token).name()));
    bytes32 domain = keccak256(abi.encode(kind, name, keccak256("1"), block.chainid, token));
    return keccak256(abi.encodePacked("\x19\x01", domain, keccak256(message)));
}

/// @dev Fills in the entry's signature.
function sign(SignedCommitment memory entry, uint256 key, address coordinator, bytes32 id, Terms memory terms) view {
    bytes32 kind = keccak256(
        "ReceiveWithAuthorization(address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,bytes32 nonce)"
    );
    uint256 value = (uint256(entry.deposit) + terms.bond) * terms.unit;
    bytes32 nonce = nonceOf(id, entry);
    bytes memory message = abi.encode(kind, entry.player, coordinator, value, 0, terms.deadline, nonce);
    (uint8 v, bytes32 r, bytes32 s) = vm.sign(key, digestFor(terms.asset, message));
    entry.signature = abi.encodePacked(r, s, v);
}

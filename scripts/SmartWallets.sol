// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {LibClone} from "solady/src/utils/LibClone.sol";

bytes4 constant VALID = 0x1626ba7e; // ERC-1271

/// @dev A stand-in for Coinbase Smart Wallet, whose code no package ships. It takes the signatures that viem makes for
/// one, from owners that are keys. It has no passkeys and no user operations.
contract SmartWallet is EIP712("Coinbase Smart Wallet", "1") {
    struct Signature {
        uint256 ownerIndex;
        bytes data;
    }

    bytes[] private owners;
    mapping(bytes owner => bool) private isOwner;

    function initialize(bytes[] calldata first) external {
        require(owners.length == 0);
        for (uint256 index = 0; index < first.length; ++index) {
            owners.push(first[index]);
            isOwner[first[index]] = true;
        }
    }

    function execute(address to, uint256 value, bytes calldata data) external {
        require(isOwner[abi.encode(msg.sender)]);
        (bool done,) = to.call{value: value}(data);
        require(done);
    }

    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        Signature memory signed = abi.decode(signature, (Signature));
        bytes32 message = keccak256(abi.encode(keccak256("CoinbaseSmartWalletMessage(bytes32 hash)"), hash));
        (address signer,,) = ECDSA.tryRecover(_hashTypedDataV4(message), signed.data);
        return signer == abi.decode(owners[signed.ownerIndex], (address)) ? VALID : bytes4(0xffffffff);
    }
}

/// @dev Has the interface of Coinbase's factory. Each wallet is an ERC-1967 proxy, whose address its owners decide.
contract SmartWalletFactory {
    address private immutable IMPLEMENTATION = address(new SmartWallet());

    function createAccount(bytes[] calldata owners, uint256 nonce) external returns (address) {
        (bool existed, address wallet) =
            LibClone.createDeterministicERC1967(IMPLEMENTATION, keccak256(abi.encode(owners, nonce)));
        if (!existed) SmartWallet(wallet).initialize(owners);
        return wallet;
    }

    function getAddress(bytes[] calldata owners, uint256 nonce) external view returns (address) {
        bytes32 salt = keccak256(abi.encode(owners, nonce));
        return LibClone.predictDeterministicAddressERC1967(IMPLEMENTATION, salt, address(this));
    }
}

/// @dev Code for a key to delegate to (EIP-7702), which takes that key's plain signature.
contract KeyDelegate {
    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        return ECDSA.recover(hash, signature) == address(this) ? VALID : bytes4(0xffffffff);
    }
}

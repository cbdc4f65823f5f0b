// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Blob, BlobLib} from "../../contracts/libraries/Blob.sol";
import {any, anyBytes, both, each, svm, vm} from "./support/Symbols.sol";

/// @notice A read of a long reaction gives the bytes at its offset. Bytes load as they were stored, at six lengths up
/// to 96 (slow: the longest, 10,240).
contract BlobProofs {
    /// @dev In a mapping, as in the book, where Halmos can follow an index that is a symbol.
    mapping(uint256 index => Blob) private blobs;

    /// @dev `read` gives the bytes at its offset, as if the words were laid out in memory, whatever they hold.
    function proveBlobReads() external {
        svm.enableSymbolicStorage(address(this));
        Blob storage blob = blobs[0];
        (uint256 word, uint256 size) = (any(9, "word"), any(6, "size"));
        uint256 skipped = each(0, 31, "skipped");
        uint256 window;
        assembly ("memory-safe") {
            let slot := add(blob.slot, word)
            mstore(0, sload(slot))
            mstore(32, sload(add(slot, 1)))
            window := mload(skipped)
        }
        unchecked {
            uint256 offset = word << 5 | skipped;
            vm.assume(both(size - 1 < 32, offset + size <= BlobLib.MAX_BYTES));
            assert(blob.read(offset, size) == window >> (256 - 8 * size));
        }
    }

    function proveBlobKeeps() external {
        uint8[6] memory lengths = [0, 1, 31, 32, 33, 96];
        this.keep(anyBytes(lengths[each(0, 5, "length")], "data"));
    }

    function slowLongestBlobKeeps() external {
        this.keep(anyBytes(BlobLib.MAX_BYTES, "data"));
    }

    /// @dev Bytes are stored in order with zeros after them, and load as they were.
    function keep(bytes calldata data) external {
        blobs[0].store(data);
        uint256[] memory words = new uint256[]((data.length + 31) / 32);
        for (uint256 i = 0; i < words.length; ++i) {
            words[i] = blobs[0].words[i];
        }
        bytes memory padded = abi.encodePacked(data, new bytes(32 * words.length - data.length));
        assert(keccak256(abi.encodePacked(words)) == keccak256(padded));
        assert(keccak256(blobs[0].load(data.length)) == keccak256(data));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev The longest reaction is 256 promises of 20 bytes and 1,024 conditions of 5.
uint256 constant BLOB_WORDS = 320;

/// @dev A long reaction's bytes. Unlike `bytes`, it spends no slot on a length, and a few bytes can be read alone.
struct Blob {
    uint256[BLOB_WORDS] words;
}

using BlobLib for Blob global;

library BlobLib {
    uint256 internal constant MAX_BYTES = 32 * BLOB_WORDS;

    function store(Blob storage self, bytes calldata data) internal {
        for (uint256 offset = 0; offset < data.length; offset += 32) {
            // forge-lint: disable-next-line(unsafe-typecast) the next 32 bytes, padded with zeros
            self.words[offset / 32] = uint256(bytes32(data[offset:]));
        }
    }

    function load(Blob storage self, uint256 length) internal view returns (bytes memory data) {
        uint256[] memory words = new uint256[]((length + 31) / 32);
        for (uint256 i = 0; i < words.length; ++i) {
            words[i] = self.words[i];
        }
        // The array becomes bytes in place: only the unit of its length differs.
        assembly ("memory-safe") {
            data := words
            mstore(data, length)
        }
    }

    /// @dev The `size` bytes from `offset` as a big-endian number, for a size from 1 to 32.
    function read(Blob storage self, uint256 offset, uint256 size) internal view returns (uint256) {
        unchecked {
            uint256 skipped = offset % 32;
            uint256 window = self.words[offset / 32] << (8 * skipped);
            if (skipped + size > 32) window |= self.words[offset / 32 + 1] >> (256 - 8 * skipped);
            return window >> (256 - 8 * size);
        }
    }
}

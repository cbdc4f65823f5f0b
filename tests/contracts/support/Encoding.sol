// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

// The encodings of ICoordinator, written from its NatSpec alone.

uint32 constant MAX_AMOUNT = type(uint32).max;
uint64 constant MAX_THRESHOLD = type(uint64).max;

/// @dev The table that invests the reading, up to 20.
bytes constant MATCH_20 = hex"0111111111111111111110";

function step(uint256 threshold, uint256 amount) pure returns (bytes memory) {
    require(threshold <= MAX_THRESHOLD && amount <= MAX_AMOUNT, "not a step");
    // forge-lint: disable-next-line(unsafe-typecast) checked above
    return abi.encodePacked(uint64(threshold), uint32(amount));
}

function always(uint256 amount) pure returns (bytes memory) {
    return step(0, amount);
}

function matchUpTo(uint32 cap) pure returns (bytes memory) {
    return abi.encodePacked(cap);
}

/// @dev `count` steps, each one higher in threshold and in amount than the one before.
function stairs(uint256 count, uint256 threshold, uint256 amount) pure returns (bytes memory steps) {
    for (uint256 i = 0; i < count; ++i) {
        steps = bytes.concat(steps, step(threshold + i, amount + i));
    }
}

function promiseOf(uint32 invest, uint32 minimum, uint64 total, bytes memory conditions) pure returns (bytes memory) {
    // forge-lint: disable-next-line(unsafe-typecast) a length in memory
    return abi.encodePacked(invest, minimum, total, uint32(conditions.length / 5), conditions);
}

function condition(uint8 seat, uint32 amount) pure returns (bytes memory) {
    return abi.encodePacked(seat, amount);
}

function hint(uint256 index, uint256 position) pure returns (bytes memory) {
    require(index <= type(uint32).max && position <= type(uint16).max, "not a hint");
    // forge-lint: disable-next-line(unsafe-typecast) checked above
    return abi.encodePacked(uint32(index), uint16(position));
}

function repeat(bytes memory part, uint256 times) pure returns (bytes memory whole) {
    for (uint256 i = 0; i < times; ++i) {
        whole = bytes.concat(whole, part);
    }
}

function sealOf(address coordinator, bytes32 id, address player, bytes memory reaction, bytes32 salt)
    view
    returns (bytes memory)
{
    return abi.encode(keccak256(abi.encode(block.chainid, coordinator, id, player, keccak256(reaction), salt)));
}

/// @dev The `size` bytes from `offset`, as a big-endian number.
function numberAt(bytes memory data, uint256 offset, uint256 size) pure returns (uint256 number) {
    for (uint256 i = 0; i < size; ++i) {
        number = number * 256 + uint8(data[offset + i]);
    }
}

function slice(bytes memory data, uint256 start, uint256 end) pure returns (bytes memory part) {
    part = new bytes(end - start);
    for (uint256 i = start; i < end; ++i) {
        part[i - start] = data[i];
    }
}

function packRoster(address[] memory roster) pure returns (bytes memory packed) {
    packed = new bytes(20 * roster.length);
    for (uint256 i = 0; i < packed.length; ++i) {
        packed[i] = bytes20(roster[i / 20])[i % 20];
    }
}

/// @dev Empty without a roster.
function proofOf(address[] memory roster, uint256 seat) pure returns (bytes32[] memory proof) {
    bytes32[] memory nodes = new bytes32[](roster.length);
    for (uint16 i = 0; i < roster.length; ++i) {
        nodes[i] = keccak256(abi.encodePacked(i, roster[i]));
    }
    bytes memory siblings;
    for (uint256 width = nodes.length; width > 1; (width, seat) = ((width + 1) / 2, seat / 2)) {
        if (seat ^ 1 < width) siblings = bytes.concat(siblings, nodes[seat ^ 1]);
        for (uint256 i = 0; i < width; i += 2) {
            if (i + 1 == width) nodes[i / 2] = nodes[i];
            else if (nodes[i] < nodes[i + 1]) nodes[i / 2] = keccak256(abi.encode(nodes[i], nodes[i + 1]));
            else nodes[i / 2] = keccak256(abi.encode(nodes[i + 1], nodes[i]));
        }
    }
    return abi.decode(bytes.concat(abi.encode(32, siblings.length / 32), siblings), (bytes32[]));
}

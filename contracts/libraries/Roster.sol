// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";

import {ICoordinator} from "../ICoordinator.sol";

/// @dev A roster is kept as a Merkle root, since 4,096 slots would not fit in one transaction. The root is computed
/// here from the published list, so the creator can't hide a member.
library Roster {
    uint256 internal constant MAX_SEATS = 4096;

    uint256 private constant ADDRESS_BYTES = 20;

    function seats(bytes calldata roster) internal pure returns (uint256) {
        if (roster.length % ADDRESS_BYTES != 0 || roster.length > MAX_SEATS * ADDRESS_BYTES) {
            revert ICoordinator.BadRosterLength(roster.length);
        }
        return roster.length / ADDRESS_BYTES;
    }

    /// @dev For a roster that is not empty. Ascending order is what shows that its addresses are distinct.
    function root(bytes calldata roster) internal pure returns (bytes32) {
        bytes32[] memory nodes = new bytes32[](seats(roster));
        address previous = address(0);
        for (uint16 seat = 0; seat < nodes.length; ++seat) {
            // forge-lint: disable-next-line(unsafe-typecast) the next address
            address member = address(bytes20(roster[seat * ADDRESS_BYTES:]));
            if (member <= previous) revert ICoordinator.RosterNotAscending(seat);
            nodes[seat] = _leaf(seat, member);
            previous = member;
        }
        for (uint256 width = nodes.length; width > 1; width = (width + 1) / 2) {
            for (uint256 i = 0; i < width; i += 2) {
                nodes[i / 2] = i + 1 < width ? Hashes.commutativeKeccak256(nodes[i], nodes[i + 1]) : nodes[i];
            }
        }
        return nodes[0];
    }

    function lists(bytes32 root_, uint16 seat, address member, bytes32[] calldata proof) internal pure returns (bool) {
        return MerkleProof.verifyCalldata(proof, root_, _leaf(seat, member));
    }

    /// @dev A leaf hashes 22 bytes and an inner node 64, so neither can pass for the other.
    function _leaf(uint16 seat, address member) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(seat, member));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Hints} from "../../contracts/libraries/Hints.sol";
import {anyBytes, each} from "./support/Symbols.sol";

/// @notice A hint reads back, and is refused exactly when it names no commitment: 3 hints, and lengths up to 13 bytes.
contract HintsProofs {
    function proveHintsAreWhole() external view {
        uint256 length = each(0, 13, "length");
        try this.count(anyBytes(length, "hints")) returns (uint256 hints) {
            assert(hints * 6 == length);
        } catch {
            assert(length % 6 != 0);
        }
    }

    /// @dev A hint reads back between any neighbours, and is refused exactly when it names no commitment.
    function proveHintsDecode(uint32 index, uint16 step, uint256 commitments) external view {
        uint256 position = each(0, 2, "position");
        bytes memory hints =
            abi.encodePacked(anyBytes(6 * position, "before"), index, step, anyBytes(6 * (2 - position), "after"));
        try this.get(hints, position, commitments) returns (uint256 readIndex, uint256 readStep) {
            assert(readIndex == index && readStep == step && index < commitments);
        } catch {
            assert(index >= commitments);
        }
    }

    function count(bytes calldata hints) external pure returns (uint256) {
        return Hints.count(hints);
    }

    function get(bytes calldata hints, uint256 position, uint256 commitments) external pure returns (uint256, uint256) {
        return Hints.get(hints, position, commitments);
    }
}

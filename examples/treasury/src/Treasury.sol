// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICoordinator, Terms} from "rfcoord/ICoordinator.sol";
import {Reactions} from "rfcoord/Reactions.sol";

/// @notice A treasury of ETH that matches other people's gifts up to a cap, and takes back what is not needed.
contract Treasury {
    ICoordinator public immutable COORDINATOR;
    address public immutable OWNER;

    /// @dev A commitment's place in its round, plus one, so that 0 means none.
    mapping(bytes32 round => uint256) private _places;

    error NotOwner();
    error SealedOrNotEth();
    error AlreadyMatched();
    error NotMatched();
    error PaymentFailed();

    modifier onlyOwner() {
        if (msg.sender != OWNER) revert NotOwner();
        _;
    }

    constructor(ICoordinator coordinator) payable {
        COORDINATOR = coordinator;
        OWNER = msg.sender;
    }

    /// @dev Refunds arrive here. One that is pushed has 100,000 gas, and stays owed if it needs more.
    receive() external payable {}

    /// @notice Give as much as the others do, up to `cap` of the round's units. The whole cap is escrowed now.
    function matchGifts(bytes32 round, uint32 cap) external onlyOwner {
        Terms memory terms = COORDINATOR.roundOf(round).terms;
        if (terms.asset != address(0) || terms.revealWindow != 0) revert SealedOrNotEth();
        if (_places[round] != 0) revert AlreadyMatched();

        bytes memory reaction = Reactions.matchUpTo({cap: cap, deposit: cap});
        uint256 escrow = uint256(cap) * terms.unit;
        _places[round] = 1 + COORDINATOR.commit{value: escrow}(round, cap, reaction, 0, new bytes32[](0));
    }

    /// @notice Takes the refund, once the round is settled or void. Anyone may ask.
    function collect(bytes32 round) external {
        if (_places[round] == 0) revert NotMatched();
        uint256 index = _places[round] - 1;
        // Anyone's `payout` may have sent the refund already, and claiming it then reverts with `NothingOwed()`.
        if (COORDINATOR.commitmentsOf(round, index, 1)[0].owed != 0) {
            COORDINATOR.withdrawRefund(round, index, address(this));
        }
    }

    function spend(address to, uint256 amount) external onlyOwner {
        (bool paid,) = to.call{value: amount}("");
        if (!paid) revert PaymentFailed();
    }
}

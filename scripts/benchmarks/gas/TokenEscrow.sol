// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC3009} from "@openzeppelin/contracts/interfaces/draft-IERC3009.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";

interface IToken is IERC20, IERC3009 {}

/// @dev A baseline for the gas benchmark: a plain escrow for one campaign in USDC. It stores one word for a deposit,
/// and trusts its owner to say who is refunded what. It has no conditions, no deadline and no check of what arrived,
/// and one bad signature or blocked account reverts a whole batch.
contract TokenEscrow {
    struct Deposit {
        address player;
        uint96 amount;
    }

    struct Signed {
        address player;
        uint96 amount;
        bytes32 nonce;
        uint8 v;
        bytes32 r;
        bytes32 s;
    }

    struct Refund {
        uint256 index;
        uint256 amount;
    }

    address private immutable OWNER = msg.sender;
    IToken private immutable TOKEN;
    address private immutable BENEFICIARY;

    Deposit[] public deposits;
    /// @dev Refunds go in the order of the deposits, so one number is enough to pay nobody twice.
    uint256 private unrefunded;

    event Deposited(address indexed player, uint256 amount);
    event Refunded(address indexed player, uint256 amount);

    error Refused();

    constructor(IToken token, address beneficiary) {
        TOKEN = token;
        BENEFICIARY = beneficiary;
    }

    function deposit(uint96 amount) external {
        _record(msg.sender, amount);
        if (!TOKEN.transferFrom(msg.sender, address(this), amount)) revert Refused();
    }

    function depositSigned(Signed[] calldata entries, uint256 validBefore) external {
        for (uint256 i; i < entries.length; ++i) {
            Signed calldata entry = entries[i];
            _record(entry.player, entry.amount);
            TOKEN.receiveWithAuthorization(
                entry.player, address(this), entry.amount, 0, validBefore, entry.nonce, entry.v, entry.r, entry.s
            );
        }
    }

    function refund(Refund[] calldata refunds) external {
        if (msg.sender != OWNER) revert Refused();
        uint256 next = unrefunded;
        for (uint256 i; i < refunds.length; ++i) {
            Refund calldata each = refunds[i];
            Deposit memory held = deposits[each.index];
            if (each.index < next || each.amount > held.amount) revert Refused();
            next = each.index + 1;
            emit Refunded(held.player, each.amount);
            if (!TOKEN.transfer(held.player, each.amount)) revert Refused();
        }
        unrefunded = next;
    }

    /// @dev Pay the beneficiary all that was not refunded.
    function close() external {
        if (msg.sender != OWNER || !TOKEN.transfer(BENEFICIARY, TOKEN.balanceOf(address(this)))) revert Refused();
    }

    function _record(address player, uint96 amount) private {
        deposits.push(Deposit({player: player, amount: amount}));
        emit Deposited(player, amount);
    }
}

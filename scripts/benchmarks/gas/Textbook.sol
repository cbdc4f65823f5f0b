// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev A baseline for the gas benchmark, and not fit to hold money: it has no clock, and one recipient can stall its
/// payout. It is one round as a first draft would have it: reactions in storage arrays, and sweeps until nothing moves.
/// The arrays are packed and a sweep uses each new amount at once, so that the comparison is fair.
contract Textbook {
    struct Step {
        uint64 threshold;
        uint32 amount;
    }

    /// @dev A reaction is a table or steps, and the other is empty.
    struct Player {
        address account;
        uint32 deposit;
        uint32 invested;
        bool hasTable;
        uint8[] table;
        Step[] steps;
    }

    /// @dev Enough to finish one player and save the cursor.
    uint256 private constant RESERVE = 100_000;

    address private immutable BENEFICIARY;
    uint256 private immutable UNIT;
    uint256 private immutable DIVISOR;

    Player[] public players;
    uint64 public total;
    uint32 private _cursor;
    uint32 private _quiet;
    uint32 private _paid;
    bool public settled;
    bool public finished;

    event Committed(address indexed account, uint256 index);
    event Refunded(address indexed account, uint256 amount);

    error Refused();

    constructor(address beneficiary, uint256 unit, uint256 divisor) {
        (BENEFICIARY, UNIT, DIVISOR) = (beneficiary, unit, divisor);
    }

    function commitTable(uint32 deposit, uint8[] calldata table) external payable {
        for (uint256 i = 1; i < table.length; ++i) {
            _require(table[i] >= table[i - 1]);
        }
        Player storage player = _join(deposit, table[table.length - 1], true);
        player.table = table;
    }

    function commitSteps(uint32 deposit, Step[] calldata steps) external payable {
        Player storage player = _join(deposit, steps.length == 0 ? 0 : steps[steps.length - 1].amount, false);
        for (uint256 i = 0; i < steps.length; ++i) {
            _require(i == 0 || (steps[i].threshold > steps[i - 1].threshold && steps[i].amount > steps[i - 1].amount));
            player.steps.push(steps[i]);
        }
    }

    /// @dev Goes on for as long as its gas lasts.
    function settle() external {
        (uint64 sum, uint32 cursor, uint32 quiet, uint256 count) = (total, _cursor, _quiet, players.length);
        while (quiet < count && gasleft() > RESERVE) {
            Player storage player = players[cursor];
            uint32 invested = player.invested;
            uint32 amount = invested == 0 ? 0 : _react(player, (sum - invested) / DIVISOR);
            if (amount == invested) ++quiet;
            else (player.invested, sum, quiet) = (amount, sum - invested + amount, 0);
            if (++cursor == count) cursor = 0;
        }
        (total, _cursor, _quiet, settled) = (sum, cursor, quiet, quiet == count);
    }

    /// @dev Likewise.
    function payout() external {
        _require(settled && !finished);
        (uint32 index, uint256 count) = (_paid, players.length);
        for (; index < count && gasleft() > RESERVE; ++index) {
            Player storage player = players[index];
            (address account, uint256 refund) = (player.account, (player.deposit - player.invested) * UNIT);
            if (refund == 0) continue;
            emit Refunded(account, refund);
            payable(account).transfer(refund);
        }
        (_paid, finished) = (index, index == count);
        if (finished) payable(BENEFICIARY).transfer(total * UNIT);
    }

    function _join(uint32 deposit, uint32 largest, bool hasTable) private returns (Player storage player) {
        _require(!settled && largest <= deposit && msg.value == deposit * UNIT);
        emit Committed(msg.sender, players.length);
        player = players.push();
        (player.account, player.deposit, player.invested, player.hasTable) = (msg.sender, deposit, largest, hasTable);
        total += largest;
    }

    function _react(Player storage player, uint256 reading) private view returns (uint32 amount) {
        if (player.hasTable) {
            uint256 last = player.table.length - 1;
            return player.table[reading < last ? reading : last];
        }
        for (uint256 i = player.steps.length; i != 0; --i) {
            Step memory step = player.steps[i - 1];
            if (step.threshold <= reading) return step.amount;
        }
    }

    function _require(bool condition) private pure {
        if (!condition) revert Refused();
    }
}

// SPDX-License-Identifier: MIT
// forge-lint: disable-start(unsafe-typecast) each field was made with that many bits
pragma solidity ^0.8.28;

import {any, both, pick} from "./Symbols.sol";

// What reactions mean and how they are encoded, from the NatSpec of ICoordinator alone. Nothing here branches on a
// symbol. Nothing overflows either: a threshold has 64 bits, and an amount 32.

struct Step {
    uint256 threshold;
    uint256 amount;
}

struct Condition {
    uint256 seat;
    uint256 amount;
}

struct Pledge {
    uint256 invest;
    uint256 minimum;
    uint256 total;
    Condition[] conditions;
}

/// @dev Any `count` steps, in order or not.
function anySteps(uint256 count, uint256 thresholdBits, uint256 amountBits) pure returns (Step[] memory steps) {
    steps = new Step[](count);
    for (uint256 i = 0; i < count; ++i) {
        steps[i] = Step({threshold: any(thresholdBits, "threshold"), amount: any(amountBits, "amount")});
    }
}

/// @dev Whether thresholds and amounts strictly rise, and no amount is 0.
function rises(Step[] memory steps) pure returns (bool valid) {
    valid = steps.length == 0 || steps[0].amount != 0;
    for (uint256 i = 1; i < steps.length; ++i) {
        valid = both(valid, both(steps[i - 1].threshold < steps[i].threshold, steps[i - 1].amount < steps[i].amount));
    }
}

function encodeSteps(Step[] memory steps) pure returns (bytes memory encoded) {
    for (uint256 i = 0; i < steps.length; ++i) {
        encoded = abi.encodePacked(encoded, uint64(steps[i].threshold), uint32(steps[i].amount));
    }
}

/// @dev The rise at `reading` of a table of 21 hex digits.
function riseOf(uint256 table, uint256 reading) pure returns (uint256) {
    unchecked {
        return (table >> (4 * (20 - reading))) & 0xf;
    }
}

/// @dev A table as one step for each reading, whether it rises there or not. The rises at even and at odd readings are
/// added up apart, since a solver takes long to see that the order of a sum does not matter.
function stepsOfTable(uint256 table) pure returns (Step[] memory steps) {
    steps = new Step[](21);
    uint256[2] memory sums;
    unchecked {
        for (uint256 reading = 0; reading <= 20; ++reading) {
            sums[reading % 2] += riseOf(table, reading);
            steps[reading] = Step({threshold: reading, amount: sums[0] + sums[1]});
        }
    }
}

function encodeTable(uint256 table) pure returns (bytes memory) {
    return abi.encodePacked(uint88(table << 4));
}

function largestOf(Step[] memory steps) pure returns (uint256) {
    return steps.length == 0 ? 0 : steps[steps.length - 1].amount;
}

/// @dev The reaction itself: the amount of the last step whose threshold `reading` reaches.
function amountAtReading(Step[] memory steps, uint256 reading) pure returns (uint256 amount) {
    for (uint256 i = 0; i < steps.length; ++i) {
        amount = pick(steps[i].threshold <= reading, steps[i].amount, amount);
    }
}

function keyOf(Step memory step, uint256 divisor) pure returns (uint256) {
    unchecked {
        return step.threshold * divisor + step.amount;
    }
}

/// @dev The amount and key of the last step whose key `level` reaches; zeros if none.
function lastFiring(Step[] memory steps, uint256 divisor, uint256 level) pure returns (uint256 amount, uint256 key) {
    for (uint256 i = 0; i < steps.length; ++i) {
        uint256 candidate = keyOf(steps[i], divisor);
        (amount, key) = (pick(candidate <= level, steps[i].amount, amount), pick(candidate <= level, candidate, key));
    }
}

/// @dev Any promise with so many conditions, valid or not.
function anyPledge(uint256 conditions, uint256 amountBits, uint256 totalBits) pure returns (Pledge memory pledge) {
    (pledge.invest, pledge.minimum) = (any(amountBits, "invest"), any(amountBits, "minimum"));
    pledge.total = any(totalBits, "total");
    pledge.conditions = new Condition[](conditions);
    for (uint256 i = 0; i < conditions; ++i) {
        pledge.conditions[i] = Condition({seat: any(8, "seat"), amount: any(amountBits, "asked")});
    }
}

/// @dev Whether `invest` never rises and is not 0, and each promise names other seats in rising order.
function inOrder(Pledge[] memory pledges, uint256 ownSeat, uint256 seats) pure returns (bool valid) {
    valid = true;
    for (uint256 i = 0; i < pledges.length; ++i) {
        valid = both(valid, pledges[i].invest != 0);
        if (i != 0) valid = both(valid, pledges[i].invest <= pledges[i - 1].invest);
        Condition[] memory conditions = pledges[i].conditions;
        for (uint256 j = 0; j < conditions.length; ++j) {
            valid = both(valid, both(conditions[j].seat != ownSeat, conditions[j].seat < seats));
            if (j != 0) valid = both(valid, conditions[j - 1].seat < conditions[j].seat);
        }
    }
}

function encodePledges(Pledge[] memory pledges) pure returns (bytes memory encoded) {
    for (uint256 i = 0; i < pledges.length; ++i) {
        Pledge memory p = pledges[i];
        encoded = abi.encodePacked(
            encoded, uint32(p.invest), uint32(p.minimum), uint64(p.total), uint32(p.conditions.length)
        );
        for (uint256 j = 0; j < p.conditions.length; ++j) {
            encoded = abi.encodePacked(encoded, uint8(p.conditions[j].seat), uint32(p.conditions[j].amount));
        }
    }
}

/// @dev Whether all the conditions of a promise by seat `own` hold, given what each seat invests.
function holds(Pledge memory pledge, uint256[] memory amounts, uint256 own) pure returns (bool result) {
    result = both(sumOfOthers(amounts, own) >= pledge.total, lowestOfOthers(amounts, own) >= pledge.minimum);
    for (uint256 i = 0; i < pledge.conditions.length; ++i) {
        result = both(result, amounts[pledge.conditions[i].seat] >= pledge.conditions[i].amount);
    }
}

/// @dev The largest `invest` whose conditions all hold; else 0.
function largestKept(Pledge[] memory pledges, uint256[] memory amounts, uint256 own) pure returns (uint256 largest) {
    for (uint256 i = 0; i < pledges.length; ++i) {
        largest = pick(both(holds(pledges[i], amounts, own), pledges[i].invest > largest), pledges[i].invest, largest);
    }
}

function sumOfOthers(uint256[] memory amounts, uint256 own) pure returns (uint256 sum) {
    unchecked {
        for (uint256 seat = 0; seat < amounts.length; ++seat) {
            if (seat != own) sum += amounts[seat];
        }
    }
}

function lowestOfOthers(uint256[] memory amounts, uint256 own) pure returns (uint256 lowest) {
    lowest = type(uint32).max;
    for (uint256 seat = 0; seat < amounts.length; ++seat) {
        if (seat != own) lowest = pick(amounts[seat] < lowest, amounts[seat], lowest);
    }
}
// forge-lint: disable-end(unsafe-typecast)

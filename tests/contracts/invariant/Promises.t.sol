// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Handler, Sight} from "./Handler.sol";

/// @dev The five promises under random play. They share one invariant, since forge gives each its own calls.
contract PromisesTest {
    struct FuzzSelector {
        address target;
        bytes4[] selectors;
    }

    Handler private _handler;
    bytes4[] private _moves;

    event log_named_uint(string key, uint256 value);

    function setUp() public {
        _handler = new Handler();
        _moves = [
            Handler.open.selector,
            Handler.commit.selector,
            Handler.reveal.selector,
            Handler.settle.selector,
            Handler.payout.selector,
            Handler.withdraw.selector,
            Handler.wait.selector,
            Handler.meddle.selector
        ];
    }

    function invariant_exactSolventWholeLiveBinding() public view {
        _handler.check();
    }

    /// @dev Runs after each run. `forge test -vv` prints the last one's counts.
    function afterInvariant() public {
        string[9] memory names = [
            "rounds settled",
            "rounds void",
            "reveals",
            "rounds with a withheld reveal",
            "payments pushed",
            "pushes that failed",
            "withdrawals",
            "unfinished settle calls",
            "calls refused"
        ];
        for (uint256 i = 0; i < names.length; ++i) {
            uint256 count = _handler.seen(Sight(i));
            emit log_named_uint(names[i], count);
            require(count != 0, string.concat("a run had no ", names[i]));
        }
        _handler.finish();
    }

    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(_handler);
    }

    function targetSelectors() public view returns (FuzzSelector[] memory targets) {
        targets = new FuzzSelector[](1);
        targets[0] = FuzzSelector({target: address(_handler), selectors: _moves});
    }
}

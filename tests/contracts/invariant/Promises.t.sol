// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, Phase} from "../../../contracts/ICoordinator.sol";
import {Handler, Sight} from "./Handler.sol";

/// @dev The six promises under random play. They share one invariant, since forge gives each its own calls.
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
            Handler.relay.selector,
            Handler.reveal.selector,
            Handler.settle.selector,
            Handler.payout.selector,
            Handler.withdraw.selector,
            Handler.wait.selector,
            Handler.meddle.selector
        ];
    }

    function invariant_exactSolventWholeLiveBindingConsented() public view {
        _handler.check();
    }

    /// @dev Runs after each run, and fails one that did not reach everything. `forge test -vv` prints the last counts.
    function afterInvariant() public {
        _checkSights();
        _checkVisits();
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

    function _checkSights() private {
        string[16] memory names = [
            "rounds settled",
            "rounds settled above 0",
            "rounds void",
            "reveals",
            "rounds with a withheld reveal",
            "payments pushed",
            "pushes that failed",
            "withdrawals",
            "unfinished settle calls",
            "calls refused",
            "goals met",
            "goals missed",
            "signed commitments made",
            "signed commitments that could not be made",
            "signed commitments tampered with",
            "signed commitments replayed"
        ];
        for (uint256 i = 0; i < names.length; ++i) {
            uint256 count = _handler.seen(Sight(i));
            emit log_named_uint(names[i], count);
            require(count != 0, string.concat("a run had no ", names[i]));
        }
    }

    /// @dev Every basis and every asset was played in every phase, and every basis was settled in every asset.
    function _checkVisits() private view {
        for (uint256 phase = 0; phase <= uint256(type(Phase).max); ++phase) {
            for (uint256 i = 0; i < 4; ++i) {
                (uint256 ofBasis, uint256 inAsset) = (0, 0);
                for (uint256 j = 0; j < 4; ++j) {
                    uint256 visits = _handler.visits(Phase(phase), Basis(i), j);
                    require(visits != 0 || Phase(phase) != Phase.Settled, "a run never settled a basis in an asset");
                    ofBasis += visits;
                    inAsset += _handler.visits(Phase(phase), Basis(j), i);
                }
                require(ofBasis != 0, "a run missed a phase of a basis");
                require(inAsset != 0, "a run missed a phase in an asset");
            }
        }
    }
}

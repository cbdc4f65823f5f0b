// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeTransferLib} from "solady/src/utils/SafeTransferLib.sol";

import {ICoordinator, Permit} from "../../../contracts/ICoordinator.sol";
import {PermitToken} from "../mocks/Tokens.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A permit is front-run
/// @notice The commitment still goes through, and the permit is no use to anyone else.
contract PermitFrontRunTest is Fixture {
    uint256 private constant KEY = 0xA11CE;

    PermitToken private _token = new PermitToken("T", 18);
    address private _signer = vm.addr(KEY);
    Permit private _permit;

    /// @dev The permit is for a deposit of 5 and a bond of 2.
    function setUp() public override {
        super.setUp();
        terms.asset = address(_token);
        useSeals(2);
        open();
        _token.mint(_signer, 100 * UNIT);
        bytes32 kind = keccak256("Permit(address owner,address spender,uint256 value,uint256 nonce,uint256 deadline)");
        bytes32 message = keccak256(abi.encode(kind, _signer, coordinator, 7 * UNIT, 0, START));
        _permit.deadline = START;
        (_permit.v, _permit.r, _permit.s) =
            vm.sign(KEY, keccak256(abi.encodePacked("\x19\x01", _token.DOMAIN_SEPARATOR(), message)));
    }

    function test_aPermitAloneCommitsOnce() public {
        vm.expectEmit(address(coordinator));
        emit ICoordinator.Committed(id, _signer, 0, 5, abi.encode(SALT));
        _commit(_signer);
        assertHolds(address(coordinator), 7);
        expect(SafeTransferLib.TransferFromFailed.selector);
        _commit(_signer);
    }

    function test_aPermitThatSomeoneElseSubmittedStillCommits() public {
        _frontRun();
        _commit(_signer);
        assertHolds(address(coordinator), 7);
    }

    function test_aStolenPermitSpendsNothingOfTheSigners() public {
        expect(SafeTransferLib.TransferFromFailed.selector);
        _commit(EVE);
        _frontRun();
        expect(SafeTransferLib.TransferFromFailed.selector);
        _commit(EVE);
    }

    function test_anEthRoundTakesNoPermit() public {
        terms.asset = address(0);
        open();
        expect(ICoordinator.NotAToken.selector, address(0));
        _commit(_signer);
    }

    function _frontRun() private {
        _token.permit(_signer, address(coordinator), 7 * UNIT, START, _permit.v, _permit.r, _permit.s);
    }

    function _commit(address sender) private {
        vm.prank(sender);
        coordinator.commitWithPermit(id, 5, abi.encode(SALT), 0, new bytes32[](0), _permit);
    }
}

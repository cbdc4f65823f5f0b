// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Permit} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {proofOf} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @title A roster is checked against the wrong address
/// @notice A proof binds the sender and the seat.
contract RosterWrongAddressTest is Fixture {
    function setUp() public override {
        super.setUp();
        useRoster(Basis.Total);
        terms.asset = address(new PlainToken("T", 18));
        open();
    }

    /// @dev Not even in a transaction that the member signed.
    function test_aMembersProofIsNoUseToAnotherSender() public {
        expect(ICoordinator.NotOnRoster.selector, EVE);
        vm.prank(EVE, ANN);
        coordinator.commit(id, 0, "", 0, proofOf(roster, 0));

        Permit memory permit;
        expect(ICoordinator.NotOnRoster.selector, EVE);
        vm.prank(EVE, ANN);
        coordinator.commitWithPermit(id, 0, "", 0, proofOf(roster, 0), permit);
    }

    function test_aMemberCannotTakeAnotherSeat() public {
        for (uint256 seat = 0; seat < 2; ++seat) {
            expect(ICoordinator.NotOnRoster.selector, ANN);
            vm.prank(ANN);
            coordinator.commit(id, 0, "", 1, proofOf(roster, seat));
        }
    }

    function test_aProofForAnotherRosterIsNoUse() public {
        roster = [ANN, BOB, EVE];
        expect(ICoordinator.NotOnRoster.selector, EVE);
        send(EVE, 0, "");
    }

    function test_anEthRoundChecksItsRosterToo() public {
        terms.asset = address(0);
        open();
        expect(ICoordinator.NotOnRoster.selector, EVE);
        send(EVE, 0, "");
    }
}

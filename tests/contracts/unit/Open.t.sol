// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Rounding, RoundView} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {always, packRoster} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

contract OpenTest is Fixture {
    function test_recordsAndPublishesTheTerms() public {
        useRoster(Basis.Average);
        useSeals(4);
        (terms.rounding, terms.minDeposit, terms.asset) = (Rounding.Up, 2, address(new PlainToken("T", 18)));
        bytes memory packed = abi.encodePacked(ANN, BOB, CAT);
        bytes32 expected = keccak256(abi.encode(block.chainid, coordinator, EVE, terms, keccak256(packed), SALT));
        vm.roll(77);

        vm.expectEmit(address(coordinator));
        emit ICoordinator.Opened(expected, EVE, terms, packed, SALT);
        vm.prank(EVE);
        vm.assertEq(coordinator.open(terms, packed, SALT), expected);

        RoundView memory round;
        (round.terms, round.openedAt, round.changedAt) = (terms, 77, 77);
        round.rosterRoot = _pair(_pair(_leaf(0, ANN), _leaf(1, BOB)), _leaf(2, CAT));
        vm.assertEq(abi.encode(coordinator.roundOf(expected)), abi.encode(round));
    }

    function test_refusesTheSameRoundTwice() public {
        bytes32 first = coordinator.open(terms, "", SALT);
        expect(ICoordinator.RoundExists.selector, uint256(first));
        coordinator.open(terms, "", SALT);
    }

    function test_refusesABeneficiaryWhoWouldLoseTheMoney() public {
        terms.beneficiary = address(0);
        expect(ICoordinator.BadRecipient.selector, address(0));
        open();
        terms.beneficiary = address(coordinator);
        expect(ICoordinator.BadRecipient.selector, address(coordinator));
        open();
        terms.beneficiary = terms.asset = address(new PlainToken("T", 18));
        expect(ICoordinator.BadRecipient.selector, terms.asset);
        open();
    }

    function test_refusesAZeroUnit() public {
        terms.unit = 0;
        expect(ICoordinator.ZeroUnit.selector);
        open();
    }

    function test_deadlineIsAheadByAtMost90Days() public {
        uint40[6] memory deadlines =
            [START - 1, START, START + 1, START + 90 days - 1, START + 90 days, START + 90 days + 1];
        for (uint256 i = 0; i < deadlines.length; ++i) {
            terms.deadline = deadlines[i];
            if (i < 2 || i == 5) expect(ICoordinator.BadDeadline.selector, deadlines[i]);
            open();
        }
    }

    function test_windowsAre1To90Days() public {
        uint32[6] memory windows = [uint32(1 days - 1), 1 days, 1 days + 1, 90 days - 1, 90 days, 90 days + 1];
        for (uint256 i = 0; i < 2 * windows.length; ++i) {
            uint32 window = windows[i / 2];
            (terms.settleWindow, terms.revealWindow) = i % 2 == 0 ? (window, uint32(0)) : (uint32(1 days), window);
            if (i / 2 == 0 || i / 2 == 5) expect(ICoordinator.BadWindow.selector, window);
            open();
        }
        terms.settleWindow = 0;
        expect(ICoordinator.BadWindow.selector, uint256(0));
        open();
    }

    function test_refusesABondWithoutASeal() public {
        terms.bond = 1;
        expect(ICoordinator.BondWithoutSeal.selector);
        open();
    }

    function test_refusesRoundingWithoutAnAverage() public {
        useRoster(Basis.Total);
        for (uint256 i = 0; i < 8; ++i) {
            (terms.basis, terms.rounding) = (Basis(i / 2), Rounding(1 + i % 2));
            if (terms.basis != Basis.Average) expect(ICoordinator.RoundingWithoutAverage.selector);
            open();
        }
    }

    function test_seatsMustFitTheBasisAndTheRoster() public {
        _seats(Basis.Total, 0, 0, true);
        _seats(Basis.Total, 1, 1, true);
        _seats(Basis.Total, 2, 0, false);
        _seats(Basis.Total, 0, 2, false);
        for (uint256 i = uint256(Basis.Average); i <= uint256(Basis.Named); ++i) {
            _seats(Basis(i), 0, 0, false);
            _seats(Basis(i), 1, 0, false);
            _seats(Basis(i), 1, 1, false);
            _seats(Basis(i), 2, 2, true);
            _seats(Basis(i), 2, 3, false);
            _seats(Basis(i), 3, 2, false);
            _seats(Basis(i), 32, 32, true);
            _seats(Basis(i), 2, 0, Basis(i) != Basis.Named);
            _seats(Basis(i), 33, 33, Basis(i) != Basis.Named);
        }
    }

    function test_refusesARosterThatIsNotWholeAddresses() public {
        expect(ICoordinator.BadRosterLength.selector, 21);
        coordinator.open(terms, new bytes(21), SALT);
    }

    function test_refusesARosterThatDoesNotAscend() public {
        terms.seats = 3;
        address[3][3] memory rosters = [[address(0), ANN, BOB], [ANN, ANN, BOB], [ANN, CAT, BOB]];
        for (uint256 seat = 0; seat < rosters.length; ++seat) {
            roster = rosters[seat];
            expect(ICoordinator.RosterNotAscending.selector, seat);
            open();
        }
    }

    function test_theLongestRosterFitsInOneTransaction() public {
        useRoster(Basis.Total, 4096);
        open();
        commit(member(4095), 1, always(1));
        vm.assertEq(commitment(0).player, member(4095));

        terms.seats = 4097;
        expect(ICoordinator.BadRosterLength.selector, 4097 * 20);
        coordinator.open(terms, new bytes(4097 * 20), SALT);
    }

    function _seats(Basis basis, uint32 seats, uint32 listed, bool fits) private {
        delete roster;
        useRoster(basis, listed);
        terms.seats = seats;
        if (!fits) expect(ICoordinator.BadSeats.selector, seats);
        bytes32 opened = coordinator.open(terms, packRoster(roster), SALT);
        if (fits) vm.assertEq(coordinator.roundOf(opened).terms.seats, seats);
    }

    function _leaf(uint16 seat, address player) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(seat, player));
    }

    function _pair(bytes32 a, bytes32 b) private pure returns (bytes32) {
        return keccak256(a < b ? abi.encode(a, b) : abi.encode(b, a));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, CommitmentView, ICoordinator, Phase, Terms} from "../../../contracts/ICoordinator.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {packRoster, proofOf, sealOf} from "./Encoding.sol";
import {vm} from "./Vm.sol";

/// @dev The most gas that one transaction may have (EIP-7825).
uint256 constant GAS_CAP = 16_777_216;
uint256 constant ALL = type(uint256).max;

/// @dev By artifact and not by import, so that the same tests run on the shipped code, and a change to the coordinator
/// recompiles none of them.
function deployCoordinator() returns (ICoordinator) {
    return ICoordinator(vm.deployCode(vm.envOr("COORDINATOR_ARTIFACT", "contracts/Coordinator.sol:Coordinator")));
}

function balanceIn(address asset, address account) view returns (uint256) {
    return asset == address(0) ? account.balance : PlainToken(asset).balanceOf(account);
}

/// @dev A test changes `terms`, calls `open`, and plays that round. Players are given exactly what they escrow, so
/// their balance afterwards is what they got back. Every call that changes the coordinator is held to `GAS_CAP`.
abstract contract Fixture {
    uint128 internal constant UNIT = 1e15;
    uint40 internal constant START = 1_800_000_000;
    bytes32 internal constant SALT = keccak256("salt");

    // In ascending order, as a roster is.
    address internal constant ANN = address(0xA000A);
    address internal constant BOB = address(0xB000B);
    address internal constant CAT = address(0xC000C);
    address internal constant EVE = address(0xE000E);
    address internal constant BENEFICIARY = address(0xF000F);

    ICoordinator internal coordinator;
    Terms internal terms;
    address[] internal roster;
    uint64 internal goal;
    bytes32 internal id;

    function setUp() public virtual {
        vm.warp(START);
        coordinator = deployCoordinator();
        terms.unit = UNIT;
        terms.deadline = START + 7 days;
        terms.beneficiary = BENEFICIARY;
        terms.settleWindow = 3 days;
    }

    /* TERMS */

    function useSeats(Basis basis, uint32 seats) internal {
        (terms.basis, terms.seats) = (basis, seats);
    }

    /// @dev A roster of Ann, Bob and Cat.
    function useRoster(Basis basis) internal {
        roster = [ANN, BOB, CAT];
        useSeats(basis, 3);
    }

    /// @dev A roster of `member(0)` and so on.
    function useRoster(Basis basis, uint32 seats) internal {
        for (uint160 seat = 0; seat < seats; ++seat) {
            roster.push(member(seat));
        }
        useSeats(basis, seats);
    }

    function useSeals(uint32 bond) internal {
        (terms.revealWindow, terms.bond) = (2 days, bond);
    }

    function member(uint160 seat) internal pure returns (address) {
        return address(0x1000000 + seat);
    }

    /* PLAYING */

    /// @dev The last round's id is the salt, so the same terms can be opened again.
    function open() internal returns (bytes32) {
        if (goal != 0) return id = coordinator.openCampaign{gas: GAS_CAP}(terms, packRoster(roster), id, goal, "", "");
        return id = coordinator.open{gas: GAS_CAP}(terms, packRoster(roster), id);
    }

    function commit(address player, uint32 deposit, bytes memory content) internal returns (uint256 index) {
        fund(player, deposit);
        return send(player, deposit, content);
    }

    function commitSealed(address player, uint32 deposit, bytes memory reaction) internal returns (uint256 index) {
        return commit(player, deposit, sealOf(address(coordinator), id, player, reaction, SALT));
    }

    /// @dev The first half of `commit`. In a token round it makes calls, so `expect` goes between the halves.
    function fund(address player, uint32 deposit) internal {
        if (terms.asset == address(0)) return vm.deal(player, player.balance + escrow(deposit));
        PlainToken(terms.asset).mint(player, escrow(deposit));
        vm.prank(player);
        PlainToken(terms.asset).approve(address(coordinator), escrow(deposit));
    }

    function send(address player, uint32 deposit, bytes memory content) internal returns (uint256 index) {
        uint16 seat = 0;
        while (seat < roster.length && roster[seat] != player) ++seat;
        bytes32[] memory proof = proofOf(roster, seat);
        uint256 value = terms.asset == address(0) ? escrow(deposit) : 0;
        vm.prank(player);
        return coordinator.commit{value: value, gas: GAS_CAP}(id, deposit, content, seat, proof);
    }

    function reveal(uint256 index, bytes memory reaction) internal {
        coordinator.reveal{gas: GAS_CAP}(id, index, reaction, SALT);
    }

    /// @dev Moves to a new block at `timestamp`.
    function goTo(uint256 timestamp) internal {
        vm.warp(timestamp);
        vm.roll(block.number + 1);
    }

    function close() internal {
        goTo(revealEnd());
    }

    function settle(uint256 limit, bytes memory hints) internal returns (bool) {
        return coordinator.settle{gas: GAS_CAP}(id, limit, hints);
    }

    /// @dev Closes the round and settles it in one call.
    function settle() internal {
        close();
        vm.assertTrue(settle(ALL, ""), "not settled");
    }

    function payout() internal {
        coordinator.payout{gas: GAS_CAP}(id, 0, ALL);
    }

    function withdrawRefund(address player, uint256 index, address to) internal {
        vm.prank(player);
        coordinator.withdrawRefund{gas: GAS_CAP}(id, index, to);
    }

    function withdrawTotal(address to) internal {
        vm.prank(terms.beneficiary);
        coordinator.withdrawTotal{gas: GAS_CAP}(id, to);
    }

    /* LOOKING */

    function escrow(uint256 deposit) internal view returns (uint256) {
        return (deposit + terms.bond) * terms.unit;
    }

    function revealEnd() internal view returns (uint256) {
        return terms.deadline + terms.revealWindow;
    }

    function settleEnd() internal view returns (uint256) {
        return revealEnd() + terms.settleWindow;
    }

    function commitment(uint256 index) internal view returns (CommitmentView memory) {
        return coordinator.commitmentsOf(id, index, 1)[0];
    }

    function total() internal view returns (uint256) {
        return coordinator.roundOf(id).total;
    }

    function assertPhase(Phase phase) internal view {
        vm.assertEq(uint256(coordinator.roundOf(id).phase), uint256(phase), "phase");
    }

    /// @dev That `account` holds exactly `units` of the round's asset.
    function assertHolds(address account, uint256 units) internal view {
        vm.assertEq(balanceIn(terms.asset, account), units * terms.unit, "balance");
    }

    function assertOwed(uint256 index, uint256 units) internal view {
        vm.assertEq(commitment(index).owed, units * terms.unit, "owed");
    }

    /* THE NEXT CALL MUST REVERT WITH EXACTLY THIS */

    function expect(bytes4 selector) internal {
        vm.expectRevert(abi.encodeWithSelector(selector));
    }

    function expect(bytes4 selector, uint256 value) internal {
        vm.expectRevert(abi.encodeWithSelector(selector, value));
    }

    function expect(bytes4 selector, address value) internal {
        vm.expectRevert(abi.encodeWithSelector(selector, value));
    }

    function expect(bytes4 selector, uint256 first, uint256 second) internal {
        vm.expectRevert(abi.encodeWithSelector(selector, first, second));
    }

    function expect(Phase wrong) internal {
        expect(ICoordinator.WrongPhase.selector, uint256(wrong));
    }
}

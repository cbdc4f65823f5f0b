// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, CommitmentView, ICoordinator, Phase, RoundView} from "../../../contracts/ICoordinator.sol";
import {Answer, BlocklistToken, CallbackToken, MoodyToken} from "../mocks/AwkwardTokens.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {Mood, Wallet} from "../mocks/Wallets.sol";
import {sealOf} from "../support/Encoding.sol";
import {balanceIn, deployCoordinator} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";
import {Entry, Model} from "./Model.sol";

/// @dev One coordinator, four assets, six actors and the rounds among them, with a ledger of what each must hold.
abstract contract World {
    uint256 internal constant WEALTH = 2 ** 200;
    bytes32 internal constant SALT = keccak256("salt");
    /// @dev Where a refused payment is withdrawn to. It takes anything.
    address internal constant REFUGE = address(0xF000F);
    /// @dev How many rounds are under way at once.
    uint256 internal constant LIVE = 4;

    ICoordinator internal coordinator = deployCoordinator();
    BlocklistToken internal blocklist = new BlocklistToken();
    MoodyToken internal moody = new MoodyToken();
    CallbackToken internal hooked = new CallbackToken();
    address[4] internal assets = [address(0), address(blocklist), address(moody), address(hooked)];
    /// @dev In ascending order. Every other one is a `Wallet`.
    address[6] internal actors;
    mapping(address actor => uint256) internal keys;
    Answer internal answer;

    Model[] internal rounds;
    uint256[LIVE] internal live;
    /// @dev What each account must hold of each asset.
    mapping(address asset => mapping(address account => uint256)) internal ledger;
    /// @dev What the coordinator holds for no live round: gifts, and the burnt bonds of rounds that are over.
    mapping(address asset => uint256) internal stranded;

    constructor() {
        bytes memory wallet = address(new Wallet(Mood.Accept)).code;
        uint256 key = 1;
        for (uint256 i = 0; i < actors.length; ++i) {
            // The first hex digit of an actor's address is its place.
            while (uint160(vm.addr(key)) >> 156 != i) ++key;
            address actor = actors[i] = vm.addr(key);
            keys[actor] = key;
            if (i % 2 == 1) vm.etch(actor, wallet);
            vm.deal(actor, ledger[address(0)][actor] = WEALTH);
            for (uint256 a = 1; a < assets.length; ++a) {
                PlainToken(assets[a]).mint(actor, ledger[assets[a]][actor] = WEALTH);
                vm.prank(actor);
                PlainToken(assets[a]).approve(address(coordinator), type(uint256).max);
            }
        }
    }

    /// @dev The promises, as far as they can be seen in one state. The handler checks the rest call by call.
    function check() public view {
        for (uint256 slot = 0; slot < LIVE; ++slot) {
            checkRound(rounds[live[slot]]);
        }
        for (uint256 a = 0; a < assets.length; ++a) {
            _checkAsset(assets[a]);
        }
    }

    function checkRound(Model storage round) internal view {
        RoundView memory seen = coordinator.roundOf(round.id);
        Phase phase = round.phase();
        require(seen.phase == phase, "live: the phase");
        require(keccak256(abi.encode(seen.terms)) == keccak256(abi.encode(round.terms)), "binding: the terms");
        require(coordinator.originOf(round.id).goal == round.goal, "binding: the goal");
        require(seen.count == round.entries.length && seen.unrevealed == round.unrevealed, "binding: the count");
        require(seen.total == round.total, "exact: the total");
        require(seen.owed == round.totalOwed(), "whole: what the beneficiary is owed");

        uint256 owed = seen.owed;
        CommitmentView[] memory page = coordinator.commitmentsOf(round.id, 0, seen.count);
        for (uint256 i = 0; i < page.length; ++i) {
            _checkEntry(round, round.entries[i], page[i]);
            require(page[i].owed == (phase >= Phase.Settled ? round.refundOwed(i) : 0), "whole: what a player is owed");
            owed += page[i].owed;
        }
        if (phase >= Phase.Settled) require(owed + round.burnt() == round.held, "solvent: a round owes its own money");
    }

    /// @dev Whether a payment or a deposit in `asset` would go through for `account` just now.
    function canTransfer(address asset, address account) internal view returns (bool) {
        if (asset == address(blocklist)) return !blocklist.isBlocked(account);
        return asset != address(moody) || answer <= Answer.Nothing;
    }

    function canReceive(address asset, address account) internal view returns (bool) {
        if (asset != address(0)) return canTransfer(asset, account);
        return isObliging(account);
    }

    /// @dev Whether the account would take ETH, and stand by its signature, just now.
    function isObliging(address account) internal view returns (bool) {
        if (account.code.length == 0) return true;
        Mood mood = Wallet(payable(account)).mood();
        return mood != Mood.Reject && mood != Mood.BurnGas && mood != Mood.HugeRevert;
    }

    function _checkEntry(Model storage round, Entry storage entry, CommitmentView memory seen) private view {
        bytes memory content = entry.reaction;
        if (entry.isSealed) content = sealOf(address(coordinator), round.id, entry.player, content, SALT);
        require(seen.player == entry.player && seen.deposit == entry.deposit, "binding: the player and the deposit");
        require(
            seen.isSealed == entry.isSealed && keccak256(seen.content) == keccak256(content), "binding: the reaction"
        );
        require(seen.seat == (round.terms.basis == Basis.Named ? entry.seat : 0), "binding: the seat");
        require(seen.invested == entry.invested, "exact: an investment");
    }

    function _checkAsset(address asset) private view {
        uint256 held = stranded[asset];
        for (uint256 slot = 0; slot < LIVE; ++slot) {
            if (rounds[live[slot]].terms.asset == asset) held += rounds[live[slot]].held;
        }
        require(balanceIn(asset, address(coordinator)) == held, "solvent: the coordinator's balance");
        require(balanceIn(asset, REFUGE) == ledger[asset][REFUGE], "whole: the refuge's balance");
        for (uint256 i = 0; i < actors.length; ++i) {
            require(balanceIn(asset, actors[i]) == ledger[asset][actors[i]], "whole: an actor's balance");
        }
    }
}

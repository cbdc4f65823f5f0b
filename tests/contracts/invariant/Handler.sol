// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Basis, ICoordinator, Phase, Rounding, SignedCommitment, Terms} from "../../../contracts/ICoordinator.sol";
import {Answer} from "../mocks/AwkwardTokens.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {Intruder, Mood, Wallet} from "../mocks/Wallets.sol";
import {Dice} from "../support/Dice.sol";
import {packRoster, proofOf, sealOf} from "../support/Encoding.sol";
import {ALL, GAS_CAP} from "../support/Fixture.sol";
import {HonestHints} from "../support/HonestHints.sol";
import {sign} from "../support/Signing.sol";
import {vm} from "../support/Vm.sol";
import {Entry, Model} from "./Model.sol";
import {World} from "./World.sol";

/// @dev What a run must have seen to count as a test.
enum Sight {
    Settled,
    Invested,
    Void,
    Revealed,
    Unrevealed,
    Pushed,
    PushFailed,
    Withdrawn,
    Unfinished,
    Refused,
    GoalMet,
    GoalMissed,
    Relayed,
    Skipped,
    Tampered,
    Replayed
}

/// @dev The fuzzer's moves. Each calls the coordinator whether or not the call should work, and the model says which:
/// a call that should work must (promise 4), and one that should not must revert.
contract Handler is World {
    mapping(Sight => uint256) public seen;
    /// @dev How often a move picked a round in that phase, of that basis, in the asset with that index.
    mapping(Phase => mapping(Basis => uint256[4])) public visits;
    uint256 private _calls;
    /// @dev The last signed commitment that was made, in whichever round.
    bytes private _spent;

    constructor() {
        Dice memory dice;
        for (uint256 slot = 0; slot < LIVE; ++slot) {
            _open(dice, slot);
        }
    }

    /* MOVES */

    /// @dev Replaces a round that is over, or else commits.
    function open(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        uint256 slot = dice.below(LIVE);
        if (rounds[live[slot]].phase() < Phase.Settled || dice.oneIn(3)) return _commit(dice);
        Model storage round = rounds[live[slot]];
        _drain(round);
        stranded[round.terms.asset] += round.held;
        _open(dice, slot);
    }

    function commit(bytes32 seed) external {
        _commit(_dice(seed));
    }

    /// @dev Promise 6. Anyone submits a batch in which some entries are not what was signed, or were made before.
    function relay(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        Model storage round = _pick(dice, Phase.Commit);
        SignedCommitment[] memory entries = new SignedCommitment[](1 + dice.below(3));
        if (round.terms.asset == address(0)) {
            _call(_anyone(dice), 0, abi.encodeCall(coordinator.commitSigned, (round.id, entries, 0)), false);
            return;
        }
        bool[] memory valid = new bool[](entries.length);
        for (uint256 i = 0; i < entries.length; ++i) {
            (entries[i], valid[i]) = _signed(dice, round);
        }
        vm.prank(_anyone(dice));
        bytes[] memory causes = coordinator.commitSigned{gas: GAS_CAP}(round.id, entries, 0);
        for (uint256 i = 0; i < entries.length; ++i) {
            require(causes[i].length == 0 || !valid[i], "live: a valid entry was skipped");
            require(causes[i].length != 0 || valid[i], "consented: an invalid entry was made");
        }
    }

    function reveal(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        Model storage round = _pick(dice, Phase.Reveal);
        if (round.entries.length == 0) return _commit(dice);
        uint256 index = dice.below(round.entries.length);
        Entry storage entry = round.entries[index];
        bool honest = !dice.oneIn(8);
        bytes memory data = abi.encodeCall(coordinator.reveal, (round.id, index, entry.reaction, honest ? SALT : ~SALT));
        if (!_call(_anyone(dice), 0, data, honest && entry.isSealed && round.phase() == Phase.Reveal)) return;
        (entry.isSealed, round.changedAt) = (false, block.number);
        --round.unrevealed;
        ++seen[Sight.Revealed];
    }

    /// @dev With no hints, honest ones or spoilt ones, and seldom enough reads to finish.
    function settle(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        Model storage round = _pick(dice, Phase.Settle);
        if (round.phase() != Phase.Settle || round.changedAt == block.number) {
            _call(_anyone(dice), 0, abi.encodeCall(coordinator.settle, (round.id, ALL, "")), false);
            return;
        }
        uint256 way = dice.below(4);
        bytes memory hints;
        if (way >= 1) hints = _honestHints(round);
        if (way >= 2) hints = dice.spoil(hints, round.entries.length);
        uint256 limit = dice.upTo(4);
        vm.prank(_anyone(dice));
        try coordinator.settle{gas: GAS_CAP}(round.id, limit, hints) returns (bool settled) {
            if (settled) round.settle();
            ++seen[settled ? Sight.Settled : Sight.Unfinished];
            if (round.total != 0) ++seen[Sight.Invested];
            if (settled && round.goal != 0) ++seen[round.total == 0 ? Sight.GoalMissed : Sight.GoalMet];
        } catch (bytes memory reason) {
            // forge-lint: disable-next-line(unsafe-typecast) the error's selector
            require(way >= 2 && bytes4(reason) == ICoordinator.BadHint.selector, "live: settle failed");
        }
    }

    function payout(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        Model storage round = _pick(dice, dice.oneIn(3) ? Phase.Void : Phase.Settled);
        (uint256 start, uint256 count) = (dice.oneIn(2) ? 0 : dice.upTo(4), dice.upTo(5));
        _meddle(dice);
        bytes memory data = abi.encodeCall(coordinator.payout, (round.id, start, count));
        if (dice.oneIn(3)) {
            data = abi.encodeCall(coordinator.payoutWithGas, (round.id, start, count, dice.upTo(500_000)));
        }
        if (!_call(_anyone(dice), 0, data, round.phase() >= Phase.Settled)) return;

        if (start == 0 && _pushed(round, round.terms.beneficiary, round.totalOwed())) round.funded = true;
        for (uint256 i = start; i < start + count && i < round.entries.length; ++i) {
            if (_pushed(round, round.entries[i].player, round.refundOwed(i))) round.entries[i].paid = true;
        }
    }

    /// @dev By the owner or by a thief, for the first time or again.
    function withdraw(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        Model storage round = _pick(dice, dice.oneIn(3) ? Phase.Void : Phase.Settled);
        uint256 index = dice.below(round.entries.length + 1);
        address to = _anyone(dice);
        // A withdrawal's gas is its owner's to waste, and wasting it here would only slow the run.
        if (!canReceive(round.terms.asset, to)) to = REFUGE;
        _withdraw(round, index, dice.oneIn(4) ? _anyone(dice) : _owner(round, index), to);
    }

    /// @dev Mostly an hour or two. Otherwise to the end of a round's phase, give or take a second.
    function wait(bytes32 seed) external {
        Dice memory dice = _dice(seed);
        uint256 timestamp = block.timestamp + dice.upTo(3 hours);
        if (dice.oneIn(8)) {
            Model storage round = rounds[live[dice.below(LIVE)]];
            uint256 edge = round.end(round.phase()) - 1 + dice.upTo(2);
            if (edge > block.timestamp && round.phase() < Phase.Settled) timestamp = edge;
        }
        vm.warp(timestamp);
        vm.roll(block.number + 1);
    }

    function meddle(bytes32 seed) external {
        _meddle(_dice(seed));
    }

    /// @dev Promise 4, from wherever the run stopped: one honest settler finishes every round that is not void yet,
    /// everyone gets their money out, and only gifts and burnt bonds are left.
    function finish() external {
        vm.roll(block.number + 1);
        // No round lasts five days, and no settle window is missed in steps of one.
        for (uint256 day = 0; day < 5; ++day) {
            for (uint256 slot = 0; slot < LIVE; ++slot) {
                Model storage round = rounds[live[slot]];
                if (round.phase() != Phase.Settle) continue;
                uint256 reads = round.entries.length;
                require(coordinator.settle{gas: GAS_CAP}(round.id, reads, _honestHints(round)), "live: not settled");
                round.settle();
            }
            vm.warp(block.timestamp + 1 days);
        }
        for (uint256 slot = 0; slot < LIVE; ++slot) {
            _drain(rounds[live[slot]]);
        }
        check();
        for (uint256 i = 0; i < rounds.length; ++i) {
            checkRound(rounds[i]);
        }
        require(hooked.successes() == 0, "whole: a token re-entered");
        for (uint256 i = 1; i < actors.length; i += 2) {
            require(Wallet(payable(actors[i])).successes() == 0, "whole: a wallet re-entered");
        }
    }

    /* OPENING AND COMMITTING */

    function _open(Dice memory dice, uint256 slot) private {
        live[slot] = rounds.length;
        Model storage round = rounds.push();
        Terms storage terms = round.terms;
        terms.unit = [1, 7, 1e18, type(uint128).max][dice.below(4)];
        terms.deadline = uint40(block.timestamp) + 1 + dice.upTo(2 days);
        terms.minDeposit = dice.upTo(1);
        // In turn, so that every basis meets every asset. ETH has two turns in five.
        (terms.basis, round.assetIndex) = (Basis(rounds.length % 4), ((rounds.length / 4) % 5) % 4);
        terms.asset = assets[round.assetIndex];
        terms.beneficiary = _anyone(dice);
        terms.settleWindow = 1 days;
        if (terms.basis == Basis.Average) terms.rounding = Rounding(dice.upTo(2));
        if (dice.oneIn(2)) (terms.revealWindow, terms.bond) = (1 days, dice.upTo(3));
        bool listed = terms.basis == Basis.Named || dice.oneIn(3);
        if (listed || terms.basis != Basis.Total) terms.seats = 2 + dice.upTo(3);
        for (uint256 first = dice.below(2); listed && round.roster.length < terms.seats;) {
            round.roster.push(actors[first + round.roster.length]);
        }
        (round.scale, round.changedAt) = (dice.scale(), block.number);
        if (dice.oneIn(2)) round.goal = dice.upTo(round.scale);
        (bytes memory roster, bytes32 salt) = (packRoster(round.roster), bytes32(rounds.length));
        vm.prank(_anyone(dice));
        if (round.goal == 0) round.id = coordinator.open{gas: GAS_CAP}(terms, roster, salt);
        else round.id = coordinator.openCampaign{gas: GAS_CAP}(terms, roster, salt, round.goal, "A title", "");
    }

    function _commit(Dice memory dice) private {
        Model storage round = _pick(dice, Phase.Commit);
        (Entry memory entry, bool valid) = _draw(dice, round);
        bytes32[] memory proof = proofOf(round.roster, entry.seat);
        bytes memory data =
            abi.encodeCall(coordinator.commit, (round.id, entry.deposit, _content(round, entry), entry.seat, proof));
        if (_call(entry.player, round.terms.asset == address(0) ? _escrow(round, entry) : 0, data, valid)) {
            _enter(round, entry);
        }
    }

    /// @dev One entry of a batch. If it is valid the model takes it at once, since the next may depend on that.
    function _signed(Dice memory dice, Model storage round)
        private
        returns (SignedCommitment memory signed, bool valid)
    {
        if (_spent.length != 0 && dice.oneIn(8)) {
            ++seen[Sight.Replayed];
            return (abi.decode(_spent, (SignedCommitment)), false);
        }
        Entry memory entry;
        (entry, valid) = _draw(dice, round);
        (signed.player, signed.deposit, signed.content) = (entry.player, entry.deposit, _content(round, entry));
        (signed.seat, signed.proof, signed.salt) = (entry.seat, proofOf(round.roster, entry.seat), bytes32(dice.roll()));
        sign(signed, keys[entry.player], address(coordinator), round.id, round.terms);
        if (dice.oneIn(4)) {
            _tamper(dice, round, signed);
            return (signed, false);
        }
        valid = valid && _escrow(round, entry) != 0 && round.terms.asset != address(moody) && isObliging(entry.player);
        ++seen[valid ? Sight.Relayed : Sight.Skipped];
        if (!valid) return (signed, false);
        _enter(round, entry);
        _spent = abi.encode(signed);
    }

    function _tamper(Dice memory dice, Model storage round, SignedCommitment memory signed) private {
        uint256 way = dice.below(5);
        if (way == 0) {
            signed.deposit ^= 1;
        } else if (way == 1) {
            signed.content =
                signed.content.length == 32 ? abi.encode(dice.roll()) : new bytes(signed.content.length == 0 ? 11 : 0);
        } else if (way == 2) {
            signed.salt = ~signed.salt;
        } else if (way == 3) {
            signed.player = actors[signed.player == actors[0] ? 2 : 0];
        } else {
            sign(signed, keys[signed.player], address(coordinator), ~round.id, round.terms);
        }
        ++seen[Sight.Tampered];
    }

    /// @dev A commitment by anyone, and whether the round should take it.
    function _draw(Dice memory dice, Model storage round) private view returns (Entry memory entry, bool valid) {
        Terms memory terms = round.terms;
        entry.isSealed = terms.revealWindow != 0;
        entry.player = _anyone(dice);
        if (round.roster.length != 0) {
            // forge-lint: disable-next-line(unsafe-typecast) at most 5 seats
            entry.seat = uint16(dice.below(terms.seats));
            if (!dice.oneIn(8)) entry.player = round.roster[entry.seat];
        }
        (entry.reaction, entry.deposit) =
            dice.reaction(terms, round.scale, terms.seats == 0 ? 4 : terms.seats, entry.seat);
        if (entry.deposit < 1000) entry.deposit += dice.upTo(3);

        valid = round.phase() == Phase.Commit && entry.deposit >= terms.minDeposit && _seatIsFree(round, entry)
            && (_escrow(round, entry) == 0 || canTransfer(terms.asset, entry.player));
    }

    function _enter(Model storage round, Entry memory entry) private {
        round.entries.push(entry);
        round.changedAt = block.number;
        if (entry.isSealed) ++round.unrevealed;
        round.held += _escrow(round, entry);
        ledger[round.terms.asset][entry.player] -= _escrow(round, entry);
    }

    function _escrow(Model storage round, Entry memory entry) private view returns (uint256) {
        return (uint256(entry.deposit) + round.terms.bond) * round.terms.unit;
    }

    function _content(Model storage round, Entry memory entry) private view returns (bytes memory) {
        if (!entry.isSealed) return entry.reaction;
        return sealOf(address(coordinator), round.id, entry.player, entry.reaction, SALT);
    }

    function _seatIsFree(Model storage round, Entry memory entry) private view returns (bool) {
        if (round.roster.length == 0) return true;
        for (uint256 i = 0; i < round.entries.length; ++i) {
            if (round.entries[i].seat == entry.seat) return false;
        }
        return round.roster[entry.seat] == entry.player;
    }

    function _honestHints(Model storage round) private returns (bytes memory) {
        if (round.hints.length == 0) round.hints = HonestHints.make(round.terms, round.players());
        return round.hints;
    }

    /* PAYING */

    /// @dev The beneficiary's claim has the index after the last commitment's.
    function _withdraw(Model storage round, uint256 index, address sender, address to) private {
        bool isTotal = index == round.entries.length;
        uint256 amount = _owed(round, index);
        bool valid = round.phase() >= Phase.Settled && amount != 0 && sender == _owner(round, index)
            && canReceive(round.terms.asset, to);
        bytes memory data = isTotal
            ? abi.encodeCall(coordinator.withdrawTotal, (round.id, to))
            : abi.encodeCall(coordinator.withdrawRefund, (round.id, index, to));
        if (!_call(sender, 0, data, valid)) return;
        if (isTotal) round.funded = true;
        else round.entries[index].paid = true;
        _credit(round, to, amount);
        ++seen[Sight.Withdrawn];
    }

    /// @dev Every owner takes out what is left, however the wallets behave. Only the token has to work.
    function _drain(Model storage round) private {
        checkRound(round);
        if (round.terms.asset == address(moody)) moody.setAnswer(answer = Answer.Nothing);
        for (uint256 index = 0; index <= round.entries.length; ++index) {
            if (_owed(round, index) != 0) _withdraw(round, index, _owner(round, index), REFUGE);
        }
        require(round.held == round.burnt(), "whole: only burnt bonds are left");
        if (!round.settled) ++seen[Sight.Void];
        if (round.unrevealed != 0) ++seen[Sight.Unrevealed];
    }

    function _pushed(Model storage round, address to, uint256 amount) private returns (bool paid) {
        if (amount == 0) return false;
        paid = canReceive(round.terms.asset, to);
        if (paid) _credit(round, to, amount);
        ++seen[paid ? Sight.Pushed : Sight.PushFailed];
    }

    function _credit(Model storage round, address to, uint256 amount) private {
        round.held -= amount;
        ledger[round.terms.asset][to] += amount;
    }

    function _owner(Model storage round, uint256 index) private view returns (address) {
        return index == round.entries.length ? round.terms.beneficiary : round.entries[index].player;
    }

    function _owed(Model storage round, uint256 index) private view returns (uint256) {
        return index == round.entries.length ? round.totalOwed() : round.refundOwed(index);
    }

    /* CHOOSING, MEDDLING AND CALLING */

    /// @dev The fuzzer repeats its favourite seeds, which must not repeat the move.
    function _dice(bytes32 seed) private returns (Dice memory) {
        return Dice({state: keccak256(abi.encode(seed, ++_calls))});
    }

    /// @dev A wallet or a token changes its behaviour, or money arrives from outside.
    function _meddle(Dice memory dice) private {
        uint256 way = dice.below(5);
        if (way == 0) {
            blocklist.setBlocked(_anyone(dice), dice.oneIn(3));
        } else if (way == 1) {
            answer = [Answer.True, Answer.Nothing, Answer.Nothing, Answer.False, Answer.FalseButMoves][dice.below(5)];
            moody.setAnswer(answer);
        } else if (way == 2) {
            _arm(dice, hooked);
        } else if (way == 3) {
            Wallet wallet = Wallet(payable(actors[1 + 2 * dice.below(3)]));
            wallet.setMood(Mood(dice.upTo(uint32(type(Mood).max))));
            _arm(dice, wallet);
        } else {
            (address asset, uint256 gift) = (assets[dice.below(assets.length)], dice.upTo(1e9));
            if (asset == address(0)) vm.deal(address(coordinator), address(coordinator).balance + gift);
            else PlainToken(asset).mint(address(coordinator), gift);
            stranded[asset] += gift;
        }
    }

    /// @dev Prepares a call that would move money, for the next time that the intruder is in control.
    function _arm(Dice memory dice, Intruder intruder) private {
        bytes32 id = _pick(dice, Phase.Settled).id;
        bytes memory data = abi.encodeCall(coordinator.payout, (id, 0, ALL));
        if (dice.oneIn(2)) data = abi.encodeCall(coordinator.withdrawRefund, (id, dice.upTo(2), REFUGE));
        intruder.arm(address(coordinator), data);
    }

    /// @dev Mostly a live round in the wanted phase, if there is one.
    function _pick(Dice memory dice, Phase wanted) private returns (Model storage round) {
        uint256 first = dice.below(LIVE);
        uint256 tries = dice.oneIn(8) ? 1 : LIVE;
        round = rounds[live[first]];
        for (uint256 i = 1; i < tries && round.phase() != wanted; ++i) {
            round = rounds[live[(first + i) % LIVE]];
        }
        ++visits[round.phase()][round.terms.basis][round.assetIndex];
    }

    function _anyone(Dice memory dice) private view returns (address) {
        return actors[dice.below(actors.length)];
    }

    function _call(address sender, uint256 value, bytes memory data, bool valid) private returns (bool success) {
        vm.prank(sender);
        (success,) = address(coordinator).call{value: value, gas: GAS_CAP}(data);
        require(success || !valid, "live: a valid call failed");
        require(valid || !success, "binding: an invalid call went through");
        if (!success) ++seen[Sight.Refused];
    }
}

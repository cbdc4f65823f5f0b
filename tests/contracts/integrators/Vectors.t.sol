// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Basis, ICoordinator, Rounding, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {Reactions, Step} from "../../../contracts/Reactions.sol";
import {Harness} from "../../../contracts/testing/Harness.sol";
import {IDemoToken} from "../../../contracts/testing/IDemoToken.sol";
import {condition, packRoster, promiseOf} from "../support/Encoding.sol";
import {Fixture} from "../support/Fixture.sol";
import {vm} from "../support/Vm.sol";

/// @dev The published vectors, held against `Reactions` and against the coordinator itself.
contract VectorsTest is Fixture {
    using SafeCast for uint256;

    string private json = vm.readFile("contracts/testing/vectors.json");

    function setUp() public override {
        super.setUp();
        vm.chainId(number("", "chain_id"));
        vm.etch(account("", "coordinator"), address(coordinator).code);
        coordinator = ICoordinator(account("", "coordinator"));
    }

    function test_reactions() public {
        open();
        uint256 count = countOf(".reactions");
        for (uint256 i = 0; i < count; ++i) {
            string memory vector = item(".reactions", i);
            uint32 deposit = number(vector, "deposit").toUint32();
            vm.assertEq(encode(vector, deposit), data(vector, "content"));
            vm.assertEq(commitment(commit(ANN, deposit, data(vector, "content"))).content, data(vector, "content"));
        }
    }

    function test_roundIds() public {
        for (uint256 i = 0; i < countOf(".rounds"); ++i) {
            openVector(item(".rounds", i));
            vm.assertEq(id, word(item(".rounds", i), "id"));
        }
    }

    function test_promises() public {
        string memory vector = ".promises[0]";
        openRoundOf(vector);
        bytes memory content;
        for (uint256 i = 0; has(item(path(vector, "promises"), i)); ++i) {
            content = bytes.concat(content, encodePromise(item(path(vector, "promises"), i)));
        }
        vm.assertEq(content, data(vector, "content"));
        commit(roster[number(vector, "seat")], number(vector, "deposit").toUint32(), content);
    }

    function test_seals() public {
        openRoundOf(".seals[0]");
        for (uint256 i = 0; i < countOf(".seals"); ++i) {
            string memory vector = item(".seals", i);
            commit(account(vector, "player"), number(vector, "deposit").toUint32(), data(vector, "seal"));
        }
        goTo(terms.deadline);
        for (uint256 i = 0; i < countOf(".seals"); ++i) {
            coordinator.reveal(id, i, data(item(".seals", i), "reaction"), word(item(".seals", i), "salt"));
        }
        vm.assertEq(coordinator.roundOf(id).unrevealed, 0);
    }

    function test_signedNonces() public {
        openRoundOf(".signed[0]");
        SignedCommitment[] memory entries = new SignedCommitment[](1);
        for (uint256 i = 0; i < countOf(".signed"); ++i) {
            (string memory vector, SignedCommitment memory entry) = (item(".signed", i), entries[0]);
            (entry.player, entry.deposit) = (account(vector, "player"), number(vector, "deposit").toUint32());
            (entry.content, entry.salt) = (data(vector, "content"), word(vector, "salt"));
            entry.signature = data(vector, "signature");
            IDemoToken(terms.asset).mint(entry.player, escrow(entry.deposit));

            vm.assertEq(coordinator.commitSigned(id, entries, 0)[0], "");
            vm.assertTrue(IDemoToken(terms.asset).authorizationState(entry.player, word(vector, "nonce")));
        }
    }

    /* FROM A VECTOR TO A CALL */

    function encode(string memory vector, uint32 deposit) private view returns (bytes memory) {
        if (has(path(vector, "gift"))) return Reactions.gift(number(vector, "gift").toUint32(), deposit);
        if (has(path(vector, "match"))) return Reactions.matchUpTo(number(vector, "match").toUint32(), deposit);
        if (has(path(vector, "table"))) return Reactions.fromTable(amountsAt(path(vector, "table")), deposit);
        if (has(path(vector, "offer"))) {
            (uint64 offered, uint32 amount) = pairAt(path(vector, "offer"));
            return Reactions.offer(offered, amount, deposit);
        }
        Step[] memory steps = new Step[](lengthOf(path(vector, "steps")));
        for (uint256 i = 0; i < steps.length; ++i) {
            (steps[i].threshold, steps[i].amount) = pairAt(item(path(vector, "steps"), i));
        }
        return Reactions.fromSteps(steps, deposit);
    }

    function encodePromise(string memory given) private view returns (bytes memory) {
        bytes memory conditions;
        for (uint256 i = 0; i < lengthOf(path(given, "conditions")); ++i) {
            (uint256 seat, uint32 amount) = pairAt(item(path(given, "conditions"), i));
            conditions = bytes.concat(conditions, condition(seat.toUint8(), amount));
        }
        (uint32 invest, uint32 minimum) = (number(given, "invest").toUint32(), number(given, "minimum").toUint32());
        return promiseOf(invest, minimum, number(given, "total").toUint64(), conditions);
    }

    function openRoundOf(string memory vector) private {
        uint256 i = 0;
        while (word(item(".rounds", i), "id") != word(vector, "round")) ++i;
        openVector(item(".rounds", i));
    }

    function openVector(string memory vector) private {
        readTerms(path(vector, "terms"));
        roster = vm.parseJsonAddressArray(json, path(vector, "roster"));
        if (terms.asset != address(0)) vm.etch(terms.asset, address(Harness.deployToken()).code);
        string memory campaign = path(vector, "campaign");

        vm.prank(account(vector, "creator"));
        if (!has(campaign)) {
            id = coordinator.open(terms, packRoster(roster), word(vector, "salt"));
        } else {
            goal = number(campaign, "goal").toUint64();
            (bytes memory title, bytes memory description) = (text(campaign, "title"), text(campaign, "description"));
            id = coordinator.openCampaign(terms, packRoster(roster), word(vector, "salt"), goal, title, description);
        }
    }

    function readTerms(string memory given) private {
        terms.unit = number(given, "unit").toUint128();
        terms.deadline = number(given, "deadline").toUint40();
        terms.seats = number(given, "seats").toUint32();
        terms.minDeposit = number(given, "minDeposit").toUint32();
        terms.basis = Basis(number(given, "basis"));
        terms.rounding = Rounding(number(given, "rounding"));
        terms.beneficiary = account(given, "beneficiary");
        terms.settleWindow = number(given, "settleWindow").toUint32();
        terms.revealWindow = number(given, "revealWindow").toUint32();
        terms.bond = number(given, "bond").toUint32();
        terms.asset = account(given, "asset");
    }

    /* READING JSON */

    function path(string memory parent, string memory key) private pure returns (string memory) {
        return string.concat(parent, ".", key);
    }

    function item(string memory list, uint256 i) private pure returns (string memory) {
        return string.concat(list, "[", vm.toString(i), "]");
    }

    function has(string memory key) private view returns (bool) {
        return vm.keyExistsJson(json, key);
    }

    function lengthOf(string memory list) private view returns (uint256 length) {
        while (has(item(list, length))) ++length;
    }

    /// @dev The length of a list of vectors. An empty one would pass any test.
    function countOf(string memory list) private view returns (uint256 count) {
        count = lengthOf(list);
        vm.assertTrue(count != 0, list);
    }

    function pairAt(string memory key) private view returns (uint64, uint32) {
        uint256[] memory pair = vm.parseJsonUintArray(json, key);
        return (pair[0].toUint64(), pair[1].toUint32());
    }

    function amountsAt(string memory key) private view returns (uint32[] memory) {
        return abi.decode(abi.encode(vm.parseJsonUintArray(json, key)), (uint32[]));
    }

    function number(string memory parent, string memory key) private view returns (uint256) {
        return vm.parseJsonUint(json, path(parent, key));
    }

    function account(string memory parent, string memory key) private view returns (address) {
        return vm.parseJsonAddress(json, path(parent, key));
    }

    function word(string memory parent, string memory key) private view returns (bytes32) {
        return vm.parseJsonBytes32(json, path(parent, key));
    }

    function data(string memory parent, string memory key) private view returns (bytes memory) {
        return vm.parseJsonBytes(json, path(parent, key));
    }

    function text(string memory parent, string memory key) private view returns (bytes memory) {
        return bytes(vm.parseJsonString(json, path(parent, key)));
    }
}

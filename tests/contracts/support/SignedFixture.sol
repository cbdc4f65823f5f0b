// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ICoordinator, SignedCommitment} from "../../../contracts/ICoordinator.sol";
import {BlocklistToken} from "../mocks/AwkwardTokens.sol";
import {PlainToken} from "../mocks/Tokens.sol";
import {Mood, Wallet} from "../mocks/Wallets.sol";
import {proofOf} from "./Encoding.sol";
import {Fixture, GAS_CAP} from "./Fixture.sol";
import {sign} from "./Signing.sol";
import {vm} from "./Vm.sol";

/// @dev A `Fixture` in a token with ERC-3009, whose players have keys and hold no ETH. Eve is the submitter.
abstract contract SignedFixture is Fixture {
    // Their addresses ascend, as a roster's do.
    uint256 internal constant FIRST = 4;
    uint256 internal constant SECOND = 2;
    uint256 internal constant THIRD = 3;

    BlocklistToken internal token = new BlocklistToken();

    function setUp() public virtual override {
        super.setUp();
        terms.asset = address(token);
    }

    /// @dev Gives the key's address just what it will escrow, and signs.
    function signed(uint256 key, uint32 deposit, bytes memory content)
        internal
        returns (SignedCommitment memory entry)
    {
        (entry.player, entry.deposit, entry.content, entry.salt) = (vm.addr(key), deposit, content, SALT);
        while (entry.seat < roster.length && roster[entry.seat] != entry.player) ++entry.seat;
        entry.proof = proofOf(roster, entry.seat);
        PlainToken(terms.asset).mint(entry.player, escrow(deposit));
        sign(entry, key, address(coordinator), id, terms);
    }

    /// @dev Makes the key's address an ERC-1271 wallet.
    function walletOf(uint256 key, Mood mood) internal returns (Wallet wallet) {
        wallet = Wallet(payable(vm.addr(key)));
        vm.etch(address(wallet), address(new Wallet(mood)).code);
        wallet.setMood(mood);
    }

    function batchOf(SignedCommitment memory entry) internal pure returns (SignedCommitment[] memory entries) {
        entries = new SignedCommitment[](1);
        entries[0] = entry;
    }

    function relay(SignedCommitment[] memory entries) internal returns (bytes[] memory causes) {
        vm.prank(EVE);
        return coordinator.commitSigned{gas: GAS_CAP}(id, entries, 0);
    }

    function relay(SignedCommitment memory entry) internal returns (bytes memory cause) {
        return relay(batchOf(entry))[0];
    }

    function count() internal view returns (uint256) {
        return coordinator.roundOf(id).count;
    }

    /// @dev The cause for an entry that the token refused with `reply`.
    function refusal(bytes memory reply) internal pure returns (bytes memory) {
        return abi.encodeWithSelector(ICoordinator.AuthorizationRefused.selector, reply);
    }

    function badSignature() internal pure returns (bytes memory) {
        return refusal(abi.encodeWithSignature("ERC3009InvalidSignature()"));
    }
}

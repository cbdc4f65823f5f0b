// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev Makes one prepared call when prompted, swallows its failure, and remembers how it went.
abstract contract Intruder {
    address private _target;
    uint32 public successes;
    bytes4 public refusal;
    bytes private _data;

    function arm(address target, bytes calldata data) external {
        (_target, _data, refusal) = (target, data, 0);
    }

    function _intrude() internal {
        if (_target == address(0)) return;
        (bool success, bytes memory reply) = _target.call(_data);
        if (success) ++successes;
        // forge-lint: disable-next-line(unsafe-typecast) the error's selector
        else refusal = bytes4(reply);
    }
}

/// @dev What a `Wallet` does when it is sent ETH.
enum Mood {
    Accept,
    Reject,
    Work,
    BurnGas,
    HugeReply,
    HugeRevert,
    Reenter
}

/// @dev A contract that receives ETH badly. Tests act in its name with a prank.
contract Wallet is Intruder {
    Mood public mood;
    /// @dev The gas that `Work` needs.
    uint64 public needs;

    constructor(Mood mood_) {
        mood = mood_;
    }

    function setMood(Mood mood_) external {
        mood = mood_;
    }

    function setNeeds(uint64 gas) external {
        needs = gas;
    }

    /// @dev ERC-1271, for a wallet whose code was put at the address of a key. Its mood applies here too.
    function isValidSignature(bytes32 digest, bytes calldata signature) external view returns (bytes4) {
        uint256 gas = gasleft();
        if (mood == Mood.BurnGas) burnAllGas();
        if (mood == Mood.HugeRevert) replyHugely(false);
        if (mood == Mood.Reject || (mood == Mood.Work && gas < needs)) return 0;
        (bytes32 r, bytes32 s) = abi.decode(signature, (bytes32, bytes32));
        return ecrecover(digest, uint8(signature[64]), r, s) == address(this) ? msg.sig : bytes4(0);
    }

    receive() external payable {
        uint256 gas = gasleft();
        if (mood == Mood.Reject) revert("no, thank you");
        if (mood == Mood.BurnGas) burnAllGas();
        if (mood == Mood.HugeReply) replyHugely(true);
        if (mood == Mood.HugeRevert) replyHugely(false);
        if (mood == Mood.Reenter) _intrude();
        // Burning the gas instead would starve the payout too, whose revert would hide the short offer.
        if (mood == Mood.Work && gas < needs) revert("too little gas");
    }
}

function burnAllGas() pure {
    assembly {
        invalid()
    }
}

/// @dev Ends the call with 160,000 bytes, which cost 64,000 gas to make and more than that to copy.
function replyHugely(bool success) pure {
    assembly {
        if success { return(0, 160000) }
        revert(0, 160000)
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SigningToken} from "./SigningTokens.sol";
import {PlainToken} from "./Tokens.sol";
import {Intruder, burnAllGas, replyHugely} from "./Wallets.sol";

/// @dev Burns a fee on each transfer, out of what arrives or on top of what leaves.
contract FeeToken is PlainToken("FEE", 18) {
    uint256 private _fee;
    bool private _onTop;

    function setFee(uint256 fee, bool onTop) external {
        (_fee, _onTop) = (fee, onTop);
    }

    function _update(address from, address to, uint256 amount) internal override {
        super._update(from, to, amount);
        if (from != address(0)) super._update(_onTop ? from : to, address(0), _fee);
    }
}

/// @dev Holds shares, whose worth changes for everyone at once.
contract RebasingToken is PlainToken("REB", 18) {
    uint256 private _percent = 100;

    function rebase(uint256 percent) external {
        _percent = percent;
    }

    function balanceOf(address account) public view override returns (uint256) {
        return (super.balanceOf(account) * _percent) / 100;
    }

    function _update(address from, address to, uint256 amount) internal override {
        super._update(from, to, (amount * 100) / _percent);
    }
}

/// @dev What a `MoodyToken` does when asked to transfer.
enum Answer {
    True,
    Nothing,
    False,
    FalseButMoves,
    TrueButStays,
    BurnGas,
    HugeRevert
}

contract MoodyToken is PlainToken("MOOD", 18) {
    Answer private _answer;

    function setAnswer(Answer answer) external {
        _answer = answer;
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        if (_moves()) super.transfer(to, amount);
        return _reply();
    }

    function transferFrom(address from, address to, uint256 amount) public override returns (bool) {
        if (_moves()) super.transferFrom(from, to, amount);
        return _reply();
    }

    function _moves() private view returns (bool) {
        return _answer != Answer.False && _answer != Answer.TrueButStays;
    }

    function _reply() private view returns (bool) {
        if (_answer == Answer.BurnGas) burnAllGas();
        if (_answer == Answer.HugeRevert) replyHugely(false);
        if (_answer == Answer.Nothing) {
            assembly {
                return(0, 0)
            }
        }
        return _answer == Answer.True || _answer == Answer.TrueButStays;
    }
}

/// @dev Has 6 decimals and an issuer who can block an account, pause and confiscate, as some stablecoins do.
contract BlocklistToken is SigningToken("BLOCK", 6) {
    mapping(address account => bool) public isBlocked;
    bool private _paused;

    function setBlocked(address account, bool blocked) external {
        isBlocked[account] = blocked;
    }

    function setPaused(bool paused) external {
        _paused = paused;
    }

    function confiscate(address account, uint256 amount) external {
        _burn(account, amount);
    }

    function _update(address from, address to, uint256 amount) internal override {
        require(!_paused && !isBlocked[from] && !isBlocked[to], "blocked");
        super._update(from, to, amount);
    }
}

/// @dev Calls out in the middle of each transfer, as the hooks of ERC-777 do.
contract CallbackToken is SigningToken("HOOK", 18), Intruder {
    function _update(address from, address to, uint256 amount) internal override {
        if (from != address(0)) _intrude();
        super._update(from, to, amount);
    }
}

/// @dev Fails unless a transfer is offered this much gas.
contract HungryToken is PlainToken("GAS", 18) {
    uint256 private _needs;

    function setNeeds(uint256 gas) external {
        _needs = gas;
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        if (gasleft() < _needs) burnAllGas();
        return super.transfer(to, amount);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @dev A baseline for the gas benchmark: a plain refundable escrow. People deposit, and its owner either takes the
/// money or lets each of them withdraw. It has no conditions, no rounds and no deadline.
contract Escrow {
    enum State {
        Active,
        Refunding,
        Closed
    }

    address private immutable OWNER = msg.sender;

    State public state;
    mapping(address account => uint256) public deposits;

    event Deposited(address indexed account, uint256 amount);
    event Withdrawn(address indexed account, uint256 amount);

    error Refused();

    function deposit() external payable {
        if (state != State.Active) revert Refused();
        deposits[msg.sender] += msg.value;
        emit Deposited(msg.sender, msg.value);
    }

    function close() external {
        _end(State.Closed);
        _send(address(this).balance);
    }

    function enableRefunds() external {
        _end(State.Refunding);
    }

    function withdraw() external {
        if (state != State.Refunding) revert Refused();
        uint256 amount = deposits[msg.sender];
        delete deposits[msg.sender];
        emit Withdrawn(msg.sender, amount);
        _send(amount);
    }

    function _end(State last) private {
        if (msg.sender != OWNER || state != State.Active) revert Refused();
        state = last;
    }

    function _send(uint256 amount) private {
        (bool sent,) = msg.sender.call{value: amount}("");
        if (!sent) revert Refused();
    }
}

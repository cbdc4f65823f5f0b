// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice Play money, which anyone can mint. Like USDC, it has 6 decimals, permits (EIP-2612) and signed transfers
/// (ERC-3009). It is OpenZeppelin's ERC-20, so any interface of those standards reaches the functions not listed here.
interface IDemoToken {
    function mint(address to, uint256 amount) external;

    function approve(address spender, uint256 amount) external returns (bool);

    function transfer(address to, uint256 amount) external returns (bool);

    function balanceOf(address account) external view returns (uint256);

    function allowance(address owner, address spender) external view returns (uint256);

    function authorizationState(address authorizer, bytes32 nonce) external view returns (bool);
}

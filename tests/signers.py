"""People who hold a token and no ETH, and the things that they can do to a signature."""

from eth_account import Account

from rfcoord import Reaction
from rfcoord.chain.contract.abi import to_hex
from rfcoord.chain.node.fees import offered_fees
from rfcoord.chain.rounds import tokens
from scripts.real_contracts import deploy_key_delegate, send
from tests.nodes import deploy, open_round

DOLLAR = 10**6


def holder(token, dollars=100):
    key = Account.create()
    token.mint(key.address, dollars * DOLLAR)
    return key


def token_round(coordinator, token, **terms):
    """A round whose unit is one whole token of 6 decimals."""
    return open_round(coordinator, token=token.address, unit="1", **terms)


def gift(amount):
    return Reaction([(0, amount)])


def empty(token, key):
    """Have the holder move all their money away."""
    token.chain.fund({key.address: 10**18})
    send(token.chain, key, token.address, "transfer(address,uint256)", token.owner.address, token.balance(key.address))


def cancel(token, key, signed):
    fields = {"authorizer": ("address", key.address), "nonce": ("bytes32", "0x" + signed.nonce.hex())}
    request = tokens.typed_data(tokens.signing_domain(token.chain, token.address), "CancelAuthorization", fields)
    made = key.sign_typed_data(full_message=request)
    arguments = (key.address, signed.nonce, made.v, made.r.to_bytes(32), made.s.to_bytes(32))
    send(
        token.chain,
        token.owner,
        token.address,
        "cancelAuthorization(address,bytes32,uint8,bytes32,bytes32)",
        *arguments,
    )


def fickle_wallet(token, dollars=100):
    wallet = deploy(token.chain, token.owner, "tests/keeper/FickleWallet.sol", "FickleWallet")
    token.mint(wallet, dollars * DOLLAR)
    return wallet


def turn(token, wallet):
    send(token.chain, token.owner, wallet, "turn()")


def turn_into_burners(token, keys):
    """Have keys delegate (EIP-7702) to code that burns all of its gas. USDC then asks that code about signatures."""
    _delegate_to(token, keys, _with_code(token.chain, "0xfe"))


def delegate(token, key, accepts=False):
    """Have a key delegate (EIP-7702) to code that `accepts` its plain signature, or knows nothing of signatures."""
    _delegate_to(token, [key], deploy_key_delegate(token.chain) if accepts else _with_code(token.chain, "0x00"))


def _with_code(chain, code):
    chain.node.request("anvil_setCode", address := Account.create().address, code)
    return address


def _delegate_to(token, keys, address):
    chain = token.chain
    delegations = [{"chainId": chain.id, "address": address, "nonce": chain.nonce(key.address)} for key in keys]
    fields = {"chainId": chain.id, "nonce": chain.nonce(token.owner.address), "to": token.owner.address}
    fields |= {
        "gas": 10**6,
        **offered_fees(chain),
        "authorizationList": [key.sign_authorization(each) for key, each in zip(keys, delegations, strict=True)],
    }
    chain.node.request(
        "eth_sendRawTransactionSync", to_hex(bytes(token.owner.sign_transaction(fields).raw_transaction))
    )


def before_broadcast(action, times=1):
    """A proxy's fault: `action()` is mined after the client's last check, and before its transaction."""
    left = [times]

    def fault(request, forward):
        if request["method"] == "eth_sendRawTransaction" and left[0]:
            left[0] -= 1
            action()
        return forward(request)

    return fault

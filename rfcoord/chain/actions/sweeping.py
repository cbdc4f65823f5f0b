"""Sweeping: sending all of an account's coin, less the fee, to another address."""

from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import ZERO_ADDRESS, parse_address
from rfcoord.chain.contract.call import Call, call_request
from rfcoord.chain.contract.money import Amount
from rfcoord.chain.errors import ChainError, FeeTooHigh, Reverted
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.fees import Quote, data_fee, offered_fees
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.transactions import Sender
from rfcoord.core.errors import InputError

_TRANSFER_GAS = 21_000


class Sweep:
    """The `amount` of wei that `account` can send `to` an address now, after a `fee` of at most so many.

    The amount is 0 if the balance would not cover the fee. Sweeping again is harmless, so nothing is recorded.
    """

    def __init__(self, chain: Chain, account: LocalAccount, to: str) -> None:
        self._chain, self._account, self.to = chain, account, parse_address(to, "the recipient")
        if self.to in (account.address, ZERO_ADDRESS):
            raise InputError(f"the recipient is {'the zero' if self.to == ZERO_ADDRESS else 'the same'} address")
        pending, self._nonce = chain.nonce(account.address, pending=True), chain.nonce(account.address)
        if pending > self._nonce:
            raise ChainError(f"{account.address} has a transaction waiting; try again once it is mined")
        self.balance = chain.balance(account.address)
        self._quote = self._quoted(Call(self.to, b"", self.balance))
        self.fee, self.amount = self._quote.most, max(0, self.balance - self._quote.most)
        if self.amount and self.fee > chain.max_fee:
            raise FeeTooHigh(cost=Amount(chain.coin, self.fee), fees="gas", most=Amount(chain.coin, chain.max_fee))

    def send(self) -> Receipt:
        call = Call(self.to, b"", self.amount, description=f"Send {self._chain.coin.format(self.amount)} to {self.to}")
        return Sender(self._chain, self._account).send(call, self._quote, self._nonce).receipt

    def _quoted(self, call: Call) -> Quote:
        """What an offer leaves unspent would stay behind, too little to send. So the offer is modest, and all paid."""
        chain, fees = self._chain, offered_fees(self._chain)
        if "maxPriorityFeePerGas" in fees:
            fees = dict.fromkeys(fees, (chain.head().base_fee or 0) * 5 // 4 + fees["maxPriorityFeePerGas"])
        gas, price = _TRANSFER_GAS, max(fees.values())
        if self.balance > gas * price:
            request = call_request(self._account.address, Call(call.to, b"", self.balance - gas * price))
            try:
                gas = int(chain.node.request("eth_estimateGas", request), 16)
            except Reverted:
                raise InputError(f"{self.to} is a contract that takes no {chain.coin.symbol}") from None
            gas += gas // 8 * (gas > _TRANSFER_GAS)
        on_top = data_fee(chain, call, gas)
        return Quote(gas, fees, gas * price + on_top, on_top)

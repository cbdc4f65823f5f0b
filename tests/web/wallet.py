"""A wallet for the browser, which signs with real keys and can misbehave; and the clicks that many tests share."""

import json
import re
from collections import Counter
from pathlib import Path

from eth_account import Account
from playwright.sync_api import expect

from rfcoord.chain.contract.abi import to_hex

SIGN, SEND = "eth_signTypedData_v4", "eth_sendTransaction"

_SILENT = ("eth_accounts", "eth_chainId", "eth_getCode")


class WalletError(Exception):
    """An EIP-1193 error, as its code, its message and perhaps its data."""


class Wallet:
    """Like some real wallets it chooses its own nonce, so the page's guards are tested without that help.

    Each of `scripts` handles one request to send, given the function that would sign and send it. `failures`
    has the error that a method gives next.
    """

    def __init__(self, page, chain):
        self.chain, self.network, self.code = chain, chain.id, None
        self.key = chain.funded_account()
        self.switches, self.scripts = True, []
        self.asked, self.signed, self._sent, self.failures = [], [], [], {}
        self.prompts, self.added = [], []
        self.install(page)

    def install(self, page):
        page.expose_function("askWallet", self._answer)
        page.add_init_script(path=Path(__file__).with_name("wallet.js"))
        return page

    @property
    def address(self):
        return self.key.address

    def become(self, key, page):
        self.key = key
        page.evaluate("address => testWallet.emit('accountsChanged', [address])", key.address.lower())
        expect(page.locator("#you")).to_have_attribute("data-account", key.address)

    def without_eth(self, usdc, amount):
        """Become a new account that holds only so many USDC."""
        self.key = Account.create()
        usdc.mint(self.address, amount * 10**6)

    def cancel(self, _):
        """A script that sends nothing to itself with the nonce, and gives the hash of what that replaced."""
        self._send(
            {
                "from": self.address,
                "to": self.address,
                "data": "0x",
                "value": "0x0",
                "gas": hex(21_000),
                "chainId": hex(self.chain.id),
            }
        )
        return "0x" + "cd" * 32

    def fees(self):
        """What each address has paid for gas."""
        paid = Counter()
        for address, digest in self._sent:
            receipt = self.chain.node.request("eth_getTransactionReceipt", digest)
            paid[address] += int(receipt["gasUsed"], 16) * int(receipt["effectiveGasPrice"], 16)
        return paid

    def _answer(self, method, params):
        self.prompts += [] if method in _SILENT else [method]
        try:
            if method in self.failures:
                raise self.failures.pop(method)
            return {"result": getattr(self, f"_{method}")(*params)}
        except WalletError as error:
            return {"error": dict(zip(("code", "message", "data"), error.args, strict=False))}

    def _eth_accounts(self):
        return [self.address.lower()]

    _eth_requestAccounts = _eth_accounts

    def _eth_chainId(self):
        return hex(self.network)

    def _eth_getCode(self, address, block):
        return self.code or self.chain.node.request("eth_getCode", address, block)

    def _wallet_switchEthereumChain(self, wanted):
        if not self.switches:
            raise unknown_chain(wanted["chainId"])
        self.network = int(wanted["chainId"], 16)

    def _wallet_addEthereumChain(self, network):
        self.added.append(network)
        self.switches = True

    def _eth_signTypedData_v4(self, address, text):
        assert address == self.address.lower()
        self.signed.append(json.loads(text))
        return to_hex(self._sign(self.signed[-1]))

    def _sign(self, data):
        return bytes(self.key.sign_typed_data(full_message=data).signature)

    def _eth_sendTransaction(self, transaction):
        self.asked.append(transaction)
        script = self.scripts.pop(0) if self.scripts else lambda send: send()
        return script(lambda: self._send(transaction))

    def _send(self, transaction):
        assert transaction["from"] == self.address
        fields = {name: int(transaction[name], 16) for name in ("value", "gas", "chainId")}
        fields |= {"to": transaction["to"], "data": transaction["data"], "gasPrice": 10**11}
        signed = self.key.sign_transaction({**fields, "nonce": self.chain.nonce(self.address, pending=True)})
        digest = self.chain.node.request("eth_sendRawTransaction", to_hex(bytes(signed.raw_transaction)))
        self._sent.append((self.address, digest))
        return digest


class SmartWallet(Wallet):
    """A real Safe, as its app connects it: a request joins its `queue`, and the hash it returns is no transaction's."""

    def __init__(self, page, safe):
        super().__init__(page, safe.factory.chain)
        self.safe, self.queue, self.executes = safe, [], True

    @property
    def address(self):
        return self.safe.address

    def execute(self):
        while self.queue:
            self.safe.execute([self.queue.pop(0)])

    def _sign(self, data):
        return self.safe.sign_typed_data(data)

    def _send(self, transaction):
        self.queue.append({**transaction, "value": int(transaction["value"], 16)})
        if self.executes:
            self.execute()
        return to_hex(len(self.asked).to_bytes(32))


def unknown_chain(id):
    return WalletError(4902, f'Unrecognized chain ID "{id}". Try adding the chain using wallet_addEthereumChain first.')


def decline(_):
    raise WalletError(4001, "User rejected the request.")


def lose_the_reply(send):
    send()
    raise WalletError(-32603, "Internal JSON-RPC error.")


def lose_the_request(_):
    raise WalletError(-32603, "Internal JSON-RPC error.")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def connect(page, url):
    page.goto(url)
    page.locator("#wallet").click()
    expect(page.locator("#wallet")).to_contain_text("0x")
    if "/rounds/" in url:
        expect(page.locator("#you")).not_to_have_attribute("data-account", "")


def said(page, text):
    expect(page.locator(".notice .note")).to_contain_text(text)


def choose(page, mode, amount, target=None):
    page.locator(f"[name=mode][value={mode}]").check()
    page.locator("[name=amount]").fill(amount)
    if target:
        page.locator("[name=target]").fill(target)


def review(page):
    page.locator("#review").click()
    expect(page.locator("#sentence")).to_be_visible()


def sign(page):
    press(page, "Sign and pledge")


def commit(page):
    review(page)
    sign(page)
    said(page, re.compile("Your pledge is (counted|in, and sealed)"))


def badges(page, *texts):
    """The states of the account's own pledges."""
    expect(page.locator(".own .badge:visible")).to_have_text(list(texts))


def give(page, amount):
    choose(page, "give", amount)
    review(page)


def tick(page):
    page.get_by_label("Make this pledge as well").check()


def hold(page, method):
    """Leave each prompt of this kind open, until `release`."""
    page.evaluate("method => testWallet.hold(method)", method)


def release(page, method):
    page.evaluate("method => testWallet.release(method)", method)


def reveal_and_finish(page):
    for button, done in {"Reveal": "is revealed", "Work out the result": "is in", "Pay everyone": "been paid"}.items():
        press(page, button)
        said(page, done)


def figures(page):
    return page.locator("#commit-dialog .facts dd")


def save_secret(page, folder):
    with page.expect_download() as download:
        press(page, "Save the secret")
    download.value.save_as(path := folder / download.value.suggested_filename)
    page.get_by_label("I have the file").check()
    return path


def refresh(page):
    """As when the tab comes back into view, which spares a test the wait for the next refresh."""
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

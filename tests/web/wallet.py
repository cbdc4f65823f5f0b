"""A wallet for the browser, which signs with real keys and can misbehave; and the clicks that many tests share."""

from collections import Counter
from pathlib import Path

from playwright.sync_api import expect

from rfcoord.chain.contract.abi import to_hex


class WalletError(Exception):
    """An EIP-1193 error, as (code, message)."""


class Wallet:
    """Like some real wallets it chooses its own nonce, so the page's guards are tested without that help.

    Each of `scripts` handles one request to send, given the function that would sign and send it.
    """

    def __init__(self, page, chain):
        self.chain, self.network, self.code = chain, chain.id, None
        self.key = chain.funded_account()
        self.switches, self.scripts = True, []
        self.asked, self._sent = [], []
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

    def fees(self):
        """What each address has paid for gas."""
        paid = Counter()
        for address, digest in self._sent:
            receipt = self.chain._node.request("eth_getTransactionReceipt", digest)
            paid[address] += int(receipt["gasUsed"], 16) * int(receipt["effectiveGasPrice"], 16)
        return paid

    def _answer(self, method, params):
        try:
            return {"result": getattr(self, f"_{method}")(*params)}
        except WalletError as error:
            return {"error": dict(zip(("code", "message"), error.args, strict=True))}

    def _eth_accounts(self):
        return [self.address.lower()]

    _eth_requestAccounts = _eth_accounts

    def _eth_chainId(self):
        return hex(self.network)

    def _eth_getCode(self, address, block):
        return self.code or self.chain._node.request("eth_getCode", address, block)

    def _wallet_switchEthereumChain(self, wanted):
        if not self.switches:
            raise WalletError(4902, "Unrecognized chain ID")
        self.network = int(wanted["chainId"], 16)

    def _eth_sendTransaction(self, transaction):
        self.asked.append(transaction)
        script = self.scripts.pop(0) if self.scripts else lambda send: send()
        return script(lambda: self._send(transaction))

    def _send(self, transaction):
        assert transaction["from"] == self.address
        fields = {name: int(transaction[name], 16) for name in ("value", "gas", "chainId")}
        fields |= {"to": transaction["to"], "data": transaction["data"], "gasPrice": 10**11}
        signed = self.key.sign_transaction({**fields, "nonce": self.chain._nonce(self.address, "pending")})
        digest = self.chain._node.request("eth_sendRawTransaction", to_hex(bytes(signed.raw_transaction)))
        self._sent.append((self.address, digest))
        return digest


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
    press(page, "Test wallet")
    expect(page.locator("#wallet")).to_contain_text("0x")


def said(page, text):
    expect(page.locator(".notice .note")).to_contain_text(text)


def pledge(page, amount, threshold):
    page.get_by_label("Pledge above a threshold").check()
    page.get_by_label("I invest").fill(amount)
    page.get_by_label("reaches").fill(threshold)


def commit(page):
    press(page, "Review and commit")
    press(page, "Sign and commit")
    said(page, "You have committed")


def save_secret(page, folder):
    with page.expect_download() as download:
        press(page, "Save the secret")
    download.value.save_as(path := folder / download.value.suggested_filename)
    page.get_by_label("I have the file").check()
    return path


def refresh(page):
    """As when the tab comes back into view, which spares a test the wait for the next refresh."""
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

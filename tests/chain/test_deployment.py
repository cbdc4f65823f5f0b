"""Only a coordinator whose address proves its constructor is trusted with money."""

import json

import pytest

from rfcoord import InputError
from rfcoord.chain import Chain, ChainError, Coordinator
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import CREATION_CODE, DEPLOYED_CODE, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.rounds.genuine import address_from
from rfcoord.chain.rounds.views import view
from scripts.anvil import anvil
from tests.nodes import new_address

# anvil has this well-known CREATE2 factory, as most public chains do.
FACTORY = "0x4e59b44847b379578588920cA78FbF26c0B4956C"
SHARED = "0x6Ab431d1EeDcE41d8bc8bd82CCD04135855CcBF4"


def _returning(code, first=b""):
    """A constructor that runs `first`, and then returns `code`."""
    return first + bytes.fromhex(f"61{len(code):04x}8060{len(first) + 10:02x}5f395ff3") + code


def _created(chain, constructor):
    return send(chain, chain.funded_account(), Call(None, constructor)).created


def test_an_address_without_code(chain):
    with pytest.raises(InputError, match="there is no code at"):
        Coordinator(chain, new_address())


def test_other_code(chain):
    with pytest.raises(ChainError, match="is not this coordinator's; do not send it money"):
        Coordinator(chain, _created(chain, _returning(DEPLOYED_CODE + b"\0")))


def test_the_right_code_from_a_constructor_that_names_an_honest_deployer(coordinator, chain):
    honest = view(chain, coordinator.address, "deployer")
    address = _created(chain, _returning(DEPLOYED_CODE, first=b"\x73" + from_hex(honest) + bytes.fromhex("600255")))
    assert (chain.code(address), view(chain, address, "deployer")) == (DEPLOYED_CODE, honest)
    with pytest.raises(ChainError, match="its maker may have left a way to take deposits"):
        Coordinator(chain, address)


def test_any_create2_factory_will_do(on_anvil):
    chain = on_anvil.chain
    send(chain, chain.funded_account(), Call(FACTORY, bytes(32) + CREATION_CODE))
    assert Coordinator(chain, address_from(FACTORY)).round_count() == 0


@pytest.mark.usefixtures("anvil_url")
def test_a_chain_that_could_never_pay_out_refuses_the_contract():
    with anvil("--hardfork", "shanghai") as url:
        chain = Chain.connect(url)
        with pytest.raises(ChainError, match="this chain does not have the Cancun rules"):
            Coordinator.deploy(chain, chain.funded_account())
        with pytest.raises(ChainError, match="the call was refused"):
            _created(chain, CREATION_CODE)


@pytest.mark.parametrize("nonce", [0, 1, 127, 128, 256, 2**32])
def test_the_address_is_known_before_the_deployment_is_mined(on_anvil, nonce):
    chain, key = on_anvil.chain, on_anvil.chain.funded_account()
    chain.node.request("anvil_setNonce", key.address, hex(nonce))
    (call,) = (plan := Coordinator.plan_deploy(chain, key.address)).calls()
    send(chain, key, call)
    assert Coordinator(chain, plan.address).round_count() == 0


@pytest.mark.usefixtures("anvil_url")
def test_the_shared_coordinator_is_made_once_and_found_by_every_command(cli, monkeypatch):
    with anvil("--chain-id", "4242") as url:
        chain = Chain.connect(url)
        key, rival = chain.funded_account(), chain.funded_account()
        monkeypatch.setenv("ETH_RPC_URL", url)
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.hex())
        lacking = cli("rounds", "--json")
        assert (lacking.returncode, json.loads(lacking.stdout)["error"]["code"]) == (2, "no_coordinator")
        assert "rfcoord deploy --shared" in lacking.stderr

        # Someone else gets there while this one is being confirmed.
        plan = Coordinator.plan_deploy(chain, key.address, shared=True)
        assert plan.send(key, confirm=lambda _: Coordinator.deploy(chain, rival, shared=True)) == []
        assert json.loads(cli("deploy", "--shared", "--json").stdout) == {"coordinator": SHARED}
        assert (chain.nonce(key.address), Coordinator(chain).address, plan.address) == (0, SHARED, SHARED)
        assert json.loads(cli("rounds", "--json").stdout) == {"rounds": []}


def test_a_chain_without_the_factory_has_no_shared_coordinator(in_memory):
    with pytest.raises(ChainError) as caught:
        Coordinator.deploy(in_memory.chain, in_memory.chain.funded_account(), shared=True)
    assert caught.value.code == "no_factory"

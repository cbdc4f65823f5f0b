import pytest


@pytest.fixture
def settings(on_anvil, anvil_url, monkeypatch):
    """Point the chain commands at anvil and its coordinator, with a funded key, which is the result."""
    key = on_anvil.chain.funded_account()
    monkeypatch.setenv("ETH_RPC_URL", anvil_url)
    monkeypatch.setenv("RFCOORD_COORDINATOR", on_anvil.address)
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.to_0x_hex())
    return key

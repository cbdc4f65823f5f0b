import pytest


@pytest.fixture(params=["in_memory", "on_anvil"])
def coordinator(request):
    """A coordinator on each kind of node in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def chain(coordinator):
    return coordinator.chain

from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from rfcoord.cli import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys):
    """Run the command in this process, which spares a test the imports. The result is shaped like a subprocess's."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        stdout, stderr = capsys.readouterr()
        return SimpleNamespace(returncode=code, stdout=stdout, stderr=stderr)

    return run

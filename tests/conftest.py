import signal

import pytest
from hypothesis import HealthCheck, settings

from hexcell import cli

# The first example may compile, and a failure must repeat on another machine.
settings.register_profile(
    "hexcell",
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("hexcell")

# Tests send these to their children, which would inherit deafness from `nohup` or a shell's `&`.
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "built_lab" in item.fixturenames:
            item.add_marker(pytest.mark.system)
            item.add_marker(pytest.mark.xdist_group("lab"))
        if "browser" in item.fixturenames or item.get_closest_marker("system"):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def work(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(work, capsys):
    """Runs `hexcell` in this process. Returns its exit status, output and errors."""

    def run(*arguments):
        capsys.readouterr()
        status = cli.run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run

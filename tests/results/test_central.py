"""The central simulator's figures beside an emulation's."""

from pathlib import Path

import pytest

import hexcell
from hexcell.simulator import yardstick
from tests.support import simulated, trace_file

pytestmark = pytest.mark.usefixtures("work")

SMALL = {"layout": "3x3", "channels": 49, "warmup": 100, "seconds": 600, "seed": 5}


def emulated(**settings):
    return hexcell.emulate(hexcell.Scenario(transport="memory", slot=20, **settings)).summary


def test_they_are_those_of_simulate_on_the_same_seed_and_on_the_next():
    summary = emulated(**SMALL)
    central, same = summary.central, simulated(runs=1, **SMALL).summary
    assert (central.blocking, central.blocked) == (same.blocking, same.calls.blocked)
    assert central.price.mean == pytest.approx(summary.blocking.mean - same.blocking.mean)
    assert central.price.mean != 0
    others = simulated(runs=central.runs, **SMALL | {"seed": 6}).summary
    assert central.long_run == others.blocking


def test_a_trace_has_no_other_seeds():
    central = emulated(layout="1x1", channels=1, trace=trace_file([(1, 0, 9), (2, 0, 9)])).central
    assert (central.blocking.mean, central.runs, central.long_run.mean) == (0.5, 0, None)


@pytest.mark.parametrize(
    ("error", "status"), [(hexcell.RunError("no"), 0), (KeyboardInterrupt(), 130)]
)
def test_the_emulation_stays_complete_if_they_cannot_be_had(command, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(yardstick, "central_figures", fail)
    found, _, errors = command(
        "emulate", "--transport=memory", "--layout=2x1", "--out=run", "--json"
    )
    summary = hexcell.load(Path("run")).summary
    assert (found, "central simulator" in errors) == (status, True)
    assert (summary.complete, summary.violations, summary.central.blocked) == (True, 0, None)

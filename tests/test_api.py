"""The Python interface."""

import subprocess
import sys
from pathlib import Path

import pytest

import hexcell
from tests.support import EXAMPLES

pytestmark = pytest.mark.usefixtures("work")


def test_a_script_needs_no_main_guard_and_may_sit_beside_its_own_topology_py():
    for name in ("topology", "nodes", "coordinator"):
        Path(f"{name}.py").write_text("MINE = True")
    Path("script.py").write_text(
        "import hexcell, topology\n"
        f"small = dict(layout='3x3', seconds=60, policy='{EXAMPLES}/my_policy.py:Packer')\n"
        "runs = hexcell.simulate(hexcell.Scenario(runs=2, **small)).summary.runs\n"
        "stations = hexcell.emulate(hexcell.Scenario(**small)).summary.stations\n"
        "print(topology.MINE, runs, len(stations))\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "True 2 9\n"


def test_the_public_names():
    assert " ".join(hexcell.__all__) == (
        "Event HexcellError InputError Message Network Policy Protocol Result RunError Scenario "
        "Status View __version__ emulate load simulate"
    )
    assert all(getattr(hexcell, name) for name in hexcell.__all__)

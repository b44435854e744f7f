"""The wheel, installed into a clean environment and run outside the checkout."""

import json
import os
import subprocess
import sys

import pytest

import hexcell
from tests.support import ROOT


@pytest.mark.timeout(600)
def test_the_wheel_emulates_from_a_folder_that_has_its_own_topology_py(work):
    def run(*command, **variables):
        return subprocess.check_output(
            command, text=True, env=os.environ | {"PYTHONPATH": ""} | variables
        )

    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    run(sys.executable, "-m", "venv", "clean")
    run("clean/bin/pip", "install", "--quiet", "--no-compile", *(work / "dist").glob("*.whl"))
    for name in ("topology", "nodes", "coordinator", "zmq"):
        (work / f"{name}.py").write_text("raise SystemExit('the working folder was imported')")

    command = "clean/bin/hexcell"
    assert run(command, "--version").startswith(f"hexcell {hexcell.__version__}+")
    assert "0 violations" in run(
        command, "emulate", "--layout", "3x3", "--seconds", "60", "--out", "run"
    )
    assert (
        len(
            {
                station["pid"]
                for station in json.loads((work / "run/summary.json").read_text())["stations"]
            }
        )
        == 9
    )
    assert (work / "run/report.html").stat().st_size > 10_000
    assert len(list(work.glob("clean/lib/*/site-packages/hexcell/py.typed"))) == 1
    typed = {"COMP_WORDS": "hexcell emulate --protocol d", "COMP_CWORD": "3"}
    assert run(command, _HEXCELL_COMPLETE="complete_bash", **typed).split() == ["demand"]
